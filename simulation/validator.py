"""Runs a schedule as the shop floor would, and reports wherever the floor cannot keep to it.

Each machine is a process that works through its queue. It idles until an operation's planned start, waits
for the part if that has yet to be taken up on another machine, and works. As nothing interrupts work, its start
settles when machine and part are free again. A schedule is valid if all of this happens at exactly the planned times.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import simpy

from simulation.hours import OpeningHours
from solvers.problem import Machine, Operation, Problem
from solvers.schedule import Schedule

MAX_FAULTS = 10
"""One delay causes many more, so only the earliest are of interest."""


@dataclass(frozen=True)
class Verdict:
    ok: bool
    faults: tuple[str, ...]
    """Earliest first. Jobs, their operations and machines are counted from 0."""


def validate(problem: Problem, schedule: Schedule) -> Verdict:
    faults = list(islice(_misfits(problem, schedule), MAX_FAULTS)) or _Floor(problem, schedule).run()
    return Verdict(not faults, tuple(faults))


def _misfits(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """What keeps the schedule from being run at all."""
    count = len(problem.operations)
    if any(len(column) != count for column in (schedule.machine, schedule.start, schedule.end)):
        yield f"the schedule does not give a machine, a start and an end to each of {count} operations"
        return
    if not np.array_equal(np.sort(schedule.order), np.arange(count)):
        yield f"the order does not list each of {count} operations once"
    machines = range(len(problem.machines))
    for number, (operation, machine) in enumerate(zip(problem.operations, schedule.machine.tolist(), strict=True)):
        if machine not in operation.durations or machine not in machines:
            yield f"{_name(problem, number)} cannot be done on machine {machine}"


class _Floor:
    """One run of a schedule. A part is a resource that each operation hands to the next of its job."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem = problem
        self._machine: list[int] = schedule.machine.tolist()
        self._start: list[int] = schedule.start.tolist()
        self._end: list[int] = schedule.end.tolist()
        self._order: list[int] = schedule.order.tolist()
        self._env = simpy.Environment(min([0, *(machine.ready for machine in problem.machines)]))
        self._faults: list[str] = []
        self._awaited: dict[int, simpy.Event] = {}
        # For each operation, when its part can be had, once that is known; and whether another follows it.
        self._part_ready: list[int | None] = [None] * len(self._start)
        self._hands_on = [True] * len(self._start)
        first = 0
        for job in problem.jobs:
            if job.operations:
                self._part_ready[first] = job.release
                first += len(job.operations)
                self._hands_on[first - 1] = False

    def run(self) -> list[str]:
        queues: list[list[int]] = [[] for _ in self._problem.machines]
        for number in self._order:
            queues[self._machine[number]].append(number)
        for machine, queue in zip(self._problem.machines, queues, strict=True):
            if queue:
                self._env.process(self._work_through(machine, queue))
        self._env.run()
        for number in self._awaited:
            self._fault(number, "waits for ever for its job's previous operation")
        return self._faults

    def _work_through(self, machine: Machine, queue: list[int]) -> Generator[simpy.Event, None, None]:
        env, operations, part_ready = self._env, self._problem.operations, self._part_ready
        hours = OpeningHours(machine.closed) if machine.closed else None
        clock, free, family = int(env.now), machine.ready, machine.family
        for number in queue:
            operation, start = operations[number], self._start[number]
            if start > clock:
                yield simpy.Timeout(env, start - clock)
                clock = start
            if part_ready[number] is None:
                self._awaited[number] = env.event()
                yield self._awaited[number]
                clock = int(env.now)
            self._check_start(number, operation, free)
            if family != operation.family and family is not None and operation.family is not None:
                setup = machine.setups.get((family, operation.family), machine.setup_default)
                self._check_setup(number, setup, free, hours)
            free = self._check_end(number, operation, hours)
            family = family if operation.family is None else operation.family
            if self._hands_on[number]:
                part_ready[number + 1] = free + operation.wait_after
                if number + 1 in self._awaited:
                    self._awaited.pop(number + 1).succeed()

    def _check_start(self, number: int, operation: Operation, machine_free: int) -> None:
        start, part_ready = self._start[number], self._part_ready[number]
        if start < 0:
            self._fault(number, "lies in the past")
        if start < machine_free:
            self._fault(number, f"finds its machine busy until {machine_free}")
        if part_ready is not None and start < part_ready:
            self._fault(number, f"has no part until {part_ready}")
        if operation.fixed_start is not None and start < operation.fixed_start:
            self._fault(number, f"comes before its fixed start at {operation.fixed_start}")

    def _check_setup(self, number: int, setup: int, machine_free: int, hours: OpeningHours | None) -> None:
        start = self._start[number]
        room = hours.working_time(machine_free, start) if hours else start - machine_free
        if setup > max(room, 0):
            self._fault(number, f"leaves {max(room, 0)} for a setup of {setup}")

    def _check_end(self, number: int, operation: Operation, hours: OpeningHours | None) -> int:
        """Returns when the work is really done."""
        start, work = self._start[number], operation.durations[self._machine[number]]
        end = hours.finish(start, work) if hours else start + work
        if hours and not hours.is_open(start):
            self._fault(number, "starts while its machine is closed")
        elif end > start + work and not operation.splittable:
            self._fault(number, "would have to pause, but is not splittable")
        if end != self._end[number]:
            self._fault(number, f"ends at {end}, not at {self._end[number]}")
        return end

    def _fault(self, number: int, cause: str) -> None:
        if len(self._faults) < MAX_FAULTS:
            place = f"on machine {self._machine[number]} at {self._start[number]}"
            self._faults.append(f"{_name(self._problem, number)} {place} {cause}")


def _name(problem: Problem, number: int) -> str:
    for index, job in enumerate(problem.jobs):
        if number < len(job.operations):
            return f"job {index} operation {number}"
        number -= len(job.operations)
    raise IndexError(number)
