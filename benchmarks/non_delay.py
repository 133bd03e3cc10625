"""A shop run by a dispatch rule, without the solvers' help.

A machine that is free and on shift takes the best of the operations that are waiting and can run on it, then sets up.
Machines that are free at the same moment choose in the order of their numbers.
"""

from bisect import bisect_right
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers import Machine, Problem, Schedule

Floats = NDArray[np.float64]

_NEVER_DUE = 1e12
_PART_COMES, _MACHINE_LOOKS = range(2)
"""In this order within one moment, so that a machine sees every part that has come."""


class Queue(NamedTuple):
    """What a machine can choose from. Each array has an entry for each waiting operation."""

    now: int
    duration: Floats
    """On this machine, and at least 1."""
    setup: Floats
    weight: Floats
    due: Floats
    shortest: Floats
    """On any machine, and at least 1."""
    rest: Floats
    """The job's later shortest durations and waits."""
    steps: Floats
    """How many operations the job has left, with this one."""


Rule = Callable[[Queue], Floats]
"""Scores the waiting operations. The highest is taken, and among equals that of the first job."""


def simulate(problem: Problem, rule: Rule) -> Schedule:
    return NonDelayShop(problem).run(rule)


class _Shifts:
    def __init__(self, machine: Machine) -> None:
        self._closes = [start for start, _ in machine.closed]
        self._opens = [end for _, end in machine.closed]

    def next_open(self, time: int, unbroken: int = 1) -> int:
        window = bisect_right(self._opens, time)
        while window < len(self._opens) and time + max(unbroken, 1) > self._closes[window]:
            time, window = self._opens[window], window + 1
        return time

    def finish(self, time: int, work: int) -> int:
        """For work that starts while the machine is open."""
        window = bisect_right(self._opens, time)
        while window < len(self._opens) and time + work > self._closes[window]:
            work -= self._closes[window] - time
            time, window = self._opens[window], window + 1
        return time + work


class NonDelayShop:
    """The tables of one problem, which serve any number of runs."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._shifts = [_Shifts(machine) for machine in problem.machines]
        self._facts = _facts(problem)
        self._job = [number for number, job in enumerate(problem.jobs) for _ in job.operations]
        self._first = np.cumsum([0, *(len(job.operations) for job in problem.jobs)]).tolist()
        families = list({None} | {each.family for each in (*problem.operations, *problem.machines)})
        self._family = np.array([families.index(each.family) for each in problem.operations], dtype=np.int64)
        self._setups = [_setups(machine, families) for machine in problem.machines]

    def run(self, rule: Rule) -> Schedule:
        jobs, machines, operations = self._problem.jobs, self._problem.machines, self._problem.operations
        place, start, end = np.zeros((3, len(operations)), dtype=np.int64)
        taken: list[int] = []
        current = np.zeros(len(jobs), dtype=np.int64)
        offered = np.zeros((len(machines), len(jobs)))  # the duration of what waits, and 0 where nothing does
        set_up_for, idle = [machine.family for machine in machines], set[int]()
        events = [(max(job.release, 0), _PART_COMES, first) for job, first in zip(jobs, self._first, strict=False)]
        events += [self._look(number, max(machine.ready, 0)) for number, machine in enumerate(machines)]
        heapify(events)
        while events:
            now, kind, subject = heappop(events)
            if kind == _PART_COMES:
                current[self._job[subject]] = subject
                for machine, duration in operations[subject].durations.items():
                    offered[machine, self._job[subject]] = max(duration, 1)
                    if machine in idle:
                        idle.remove(machine)
                        heappush(events, self._look(machine, now))
                continue
            machine, waiting = subject, (offered[subject] > 0).nonzero()[0]
            if not len(waiting):
                idle.add(machine)
                continue
            numbers = current[waiting]
            setups = self._setups[machine][set_up_for[machine]][self._family[numbers]]
            best = rule(Queue(now, offered[machine][waiting], setups, *self._facts.take(numbers, axis=1))).argmax()
            number, job = int(numbers[best]), int(waiting[best])
            begins, ends = self._times(number, machine, now, int(setups[best]))
            place[number], start[number], end[number] = machine, begins, ends
            taken.append(number)
            offered[:, job] = 0
            if operations[number].family is not None:
                set_up_for[machine] = operations[number].family
            heappush(events, self._look(machine, ends))
            if number + 1 < self._first[job + 1]:
                heappush(events, (ends + operations[number].wait_after, _PART_COMES, number + 1))
        order = np.array(taken, dtype=np.int64)
        return Schedule(order=order[np.argsort(start[order], kind="stable")], machine=place, start=start, end=end)

    def _look(self, machine: int, time: int) -> tuple[int, int, int]:
        return self._shifts[machine].next_open(time), _MACHINE_LOOKS, machine

    def _times(self, number: int, machine: int, now: int, setup: int) -> tuple[int, int]:
        operation, shifts = self._problem.operations[number], self._shifts[machine]
        duration, ready = operation.durations[machine], max(shifts.finish(now, setup), operation.fixed_start or 0)
        start = shifts.next_open(ready, 1 if operation.splittable else duration)
        return start, shifts.finish(start, duration)


def _facts(problem: Problem) -> Floats:
    """A row for each field of a queue from `weight` on, and a column for each operation."""
    columns = []
    for job in problem.jobs:
        due = _NEVER_DUE if job.due is None else job.due
        rest = sum(min(each.durations.values()) + each.wait_after for each in job.operations)
        for done, operation in enumerate(job.operations):
            shortest = min(operation.durations.values())
            columns.append((job.weight, due, max(shortest, 1), rest - shortest, len(job.operations) - done))
            rest -= shortest + operation.wait_after
    return np.array(columns, dtype=np.float64).T.copy()


def _setups(machine: Machine, families: list[int | None]) -> dict[int | None, Floats]:
    """From each family, to all of them in order."""

    def setup(old: int | None, new: int | None) -> int:
        return 0 if old is None or new is None or old == new else machine.setups.get((old, new), machine.setup_default)

    return {old: np.array([setup(old, new) for new in families], dtype=np.float64) for old in families}
