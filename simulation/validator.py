"""Runs a schedule as the shop floor would, and reports wherever the floor cannot keep to it.

Each machine is a process that works through its queue. It idles until an operation's planned start, waits
for the part if that has yet to be taken up on another machine, and works. As nothing interrupts work, its start
settles when machine and part are free again. A schedule is valid if all of this happens at exactly the planned times.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy
from simpy.core import EmptySchedule

from simulation.faults import Faults
from simulation.hours import OpeningHours
from solvers.columns import NONE, JobColumns, SetupTimes, family_key
from solvers.problem import Machine, Problem
from solvers.schedule import Ints, Schedule
from solvers.table import rows_by


@dataclass(frozen=True)
class Verdict:
    ok: bool
    faults: tuple[str, ...]
    """Earliest first. Jobs, their operations and machines are counted from 0."""


def validate(problem: Problem, schedule: Schedule) -> Verdict:
    faults = Simulation(problem, schedule).run()
    return Verdict(not faults, tuple(faults))


class Simulation:
    """One run of a schedule, which can be made a stretch at a time. Each operation hands its part to the next."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        columns = JobColumns.of(problem.jobs)
        self._env = simpy.Environment(min([0, *(machine.ready for machine in problem.machines)]))
        self._faults = Faults(columns, schedule)
        self._part_ready: dict[int, int] = {}
        self._awaited: dict[int, simpy.Event] = {}
        self._begun = 0
        self.is_over = False
        if (work := self._faults.durations(len(problem.machines))) is not None:
            self._start_machines(problem, columns, schedule, work)

    def run(self, operations: float = math.inf) -> list[str]:
        """Goes on until so many more have begun. Returns all faults so far."""
        goal, step = self._begun + operations, self._env.step
        try:
            while self._begun < goal:
                step()
        except EmptySchedule:
            self.is_over = True
            for number in self._awaited:
                self._faults.add(number, "waits for ever for its job's previous operation")
            self._awaited.clear()
        return self._faults.found

    def _start_machines(self, problem: Problem, columns: JobColumns, schedule: Schedule, work: Ints) -> None:
        """Gives each machine its process, with a row for each operation in its queue."""
        operations, job = columns.operations, columns.job_of_operation
        release = np.where(np.diff(job, prepend=-1), columns.jobs.release[job], NONE)
        timing = np.arange(len(job)), schedule.start, schedule.end, work, release
        rules = operations.fixed_start, operations.family, operations.splittable, operations.wait_after
        rows, queues = np.array([*timing, *rules]).T, rows_by(schedule.machine[schedule.order], len(problem.machines))
        calendars = {id(each.closed): each.closed for each in problem.machines if len(each.closed)}
        hours = {key: OpeningHours(closed) for key, closed in calendars.items()}
        for machine, queue in zip(problem.machines, queues, strict=True):
            if len(queue):
                self._env.process(
                    self._work_through(machine, hours.get(id(machine.closed)), rows, schedule.order[queue])
                )

    def _work_through(
        self, machine: Machine, hours: OpeningHours | None, rows: Ints, queue: Ints
    ) -> Generator[simpy.Event, None, None]:
        env, fault, clock = self._env, self._faults.add, int(self._env.now)
        free, set_up_for, setups = machine.ready, family_key(machine.family), SetupTimes.of(machine)
        for row in queue:
            number, start, end, work, release, fixed_start, family, splittable, wait_after = rows[row].tolist()
            if start > clock:
                yield simpy.Timeout(env, start - clock)
                clock = start
            if release == NONE and number not in self._part_ready:
                self._awaited[number] = env.event()
                yield self._awaited[number]
                clock = int(env.now)
            part_ready = self._part_ready.pop(number) if release == NONE else release
            self._check_start(number, start, free, part_ready, fixed_start)
            if family != NONE:
                if set_up_for not in (NONE, family):
                    setup = setups.get((set_up_for, family), machine.setup_default)
                    room = max(hours.working_time(free, start) if hours else start - free, 0)
                    if setup > room:
                        fault(number, f"leaves {room} for a setup of {setup}")
                set_up_for = family
            free = hours.finish(start, work) if hours else start + work
            if hours and not hours.is_open(start):
                fault(number, "starts while its machine is closed")
            elif free > start + work and not splittable:
                fault(number, "would have to pause, but is not splittable")
            if free != end:
                fault(number, f"ends at {free}, not at {end}")
            self._hand_on(number + 1, free + wait_after)

    def _check_start(self, number: int, start: int, machine_free: int, part_ready: int, fixed_start: int) -> None:
        self._begun += 1
        if start < 0:
            self._faults.add(number, "lies in the past")
        if start < machine_free:
            self._faults.add(number, f"finds its machine busy until {machine_free}")
        if start < part_ready:
            self._faults.add(number, f"has no part until {part_ready}")
        if fixed_start >= 0 and start < fixed_start:
            self._faults.add(number, f"comes before its fixed start at {fixed_start}")

    def _hand_on(self, number: int, ready: int) -> None:
        """The first operation of another job does not ask for the part."""
        self._part_ready[number] = ready
        if number in self._awaited:
            self._awaited.pop(number).succeed()
