"""Checks every rule on a whole schedule with array arithmetic, in a small share of the time that simulating it takes.

It is written apart from both the solvers and the simulation, so that one mistake cannot pass two of them.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, repeat

import numpy as np

from simulation.faults import Faults
from solvers.columns import NONE, JobColumns
from solvers.problem import Closed, Machine, Problem
from solvers.schedule import Ints, Schedule
from solvers.table import Bools, stable_order


def check(problem: Problem, schedule: Schedule) -> list[str]:
    """The faults, with the first operation that has each."""
    columns = JobColumns.of(problem.jobs)
    faults = Faults(columns, schedule)
    if (work := faults.durations(len(problem.machines))) is not None:
        for cause, broken in _broken_rules(columns, problem.machines, schedule, work):
            if broken.any():
                faults.add(int(broken.argmax()), cause)
    return faults.found


def _broken_rules(
    columns: JobColumns, machines: Sequence[Machine], schedule: Schedule, work: Ints
) -> Iterator[tuple[str, Bools]]:
    operations, start, end = columns.operations, schedule.start, schedule.end
    job, place = columns.job_of_operation, np.empty_like(schedule.order)
    place[schedule.order] = np.arange(len(place))
    follows = np.diff(job, prepend=-1) == 0
    part_ready = np.where(follows, np.roll(end + operations.wait_after, 1), columns.jobs.release[job])
    yield "lies in the past", start < 0
    yield "comes before its fixed start", start < operations.fixed_start
    yield "has no part", start < part_ready
    yield "is listed before its job's previous operation", follows & (place < np.roll(place, 1))

    free, setup = _machine_needs(operations.family, machines, schedule)
    at_free, at_start, after_start, before_end, at_end = _meters(
        machines, schedule.machine, np.array([free, start, start + 1, end - 1, end])
    )
    yield "finds its machine busy", start < free
    yield "leaves too little time for its setup", at_start - at_free < setup
    yield "starts while its machine is closed", after_start == at_start
    yield "would have to pause, but is not splittable", ~operations.splittable & (end - start > work)
    yield "ends at the wrong time", np.where(work, (at_end - at_start != work) | (before_end == at_end), end != start)


def _machine_needs(family: Ints, machines: Sequence[Machine], schedule: Schedule) -> tuple[Ints, Ints]:
    """For each operation, when its machine has done the work before it, and the setup that it then needs."""
    queues = schedule.order[stable_order(schedule.machine[schedule.order])]
    on = schedule.machine[queues]
    free, setup = np.zeros((2, len(queues)), np.int64)
    ready = np.array([machine.ready for machine in machines], np.int64)
    free[queues] = np.where(np.diff(on, prepend=-1), ready[on], np.roll(schedule.end[queues], 1))

    on, queues = on[family[queues] != NONE], queues[family[queues] != NONE]
    initial = np.array([NONE if machine.family is None else machine.family for machine in machines], np.int64)
    old = np.where(np.diff(on, prepend=-1), initial[on], np.roll(family[queues], 1))
    changes = (old != family[queues]) & (old != NONE)
    pairs = zip(old[changes].tolist(), family[queues[changes]].tolist(), strict=True)
    times: list[int] = []
    for machine, count in zip(machines, np.bincount(on[changes], minlength=len(machines)).tolist(), strict=True):
        times += map(machine.setups.get, islice(pairs, count), repeat(machine.setup_default))
    setup[queues[changes]] = times
    return free, setup


def _meters(machines: Sequence[Machine], machine: Ints, times: Ints) -> Ints:
    """Clock times as readings of a meter that runs only while the machine is open. A column for each operation."""
    readings, sharing = times.copy(), {id(each.closed): each.closed for each in machines if len(each.closed)}
    calendar = np.array([id(each.closed) for each in machines], np.uint64)[machine]
    for key, closed in sharing.items():
        operations = np.flatnonzero(calendar == key)
        readings[:, operations] -= _closed_until(closed, times[:, operations])
    return readings


def _closed_until(closed: Closed, times: Ints) -> Ints:
    """How much closed time lies before each."""
    closes, opens = np.array(closed, np.int64).T
    last = np.searchsorted(closes, times) - 1
    lost: Ints = np.where(last < 0, 0, np.cumsum(opens - closes)[last] - np.maximum(opens[last] - times, 0))
    return lost
