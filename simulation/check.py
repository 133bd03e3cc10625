"""Checks every rule on a whole schedule with array arithmetic, in a small share of the time that simulating it takes.

It is written apart from both the solvers and the simulation, so that one mistake cannot pass two of them.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, repeat

import numpy as np

from simulation.faults import Faults
from solvers.columns import NONE, JobColumns, SetupTimes, family_key
from solvers.problem import Machine, Problem
from solvers.schedule import Ints, Schedule
from solvers.table import Bools, stable_order


def check(problem: Problem, schedule: Schedule) -> list[str]:
    """The faults, with the first operation that has each."""
    columns = JobColumns.of(problem.jobs)
    faults = Faults(columns, schedule)
    if (work := faults.durations(len(problem.machines))) is not None:
        for cause, broken in _broken_rules(columns, problem.machines, schedule, work):
            if len(broken):
                faults.add(broken[0], cause)
    return faults.found


def _broken_rules(
    columns: JobColumns, machines: Sequence[Machine], schedule: Schedule, work: Ints
) -> Iterator[tuple[str, Ints]]:
    operations, start, end, job = columns.operations, schedule.start, schedule.end, columns.job_of_operation
    place, numbers = np.empty_like(schedule.order), np.arange(len(job))
    place[schedule.order] = numbers
    yield "lies in the past", numbers[start < 0]
    yield "comes before its fixed start", numbers[start < operations.fixed_start]
    yield "has no part", numbers[start < _previous(end + operations.wait_after, job, columns.jobs.release)]
    yield "is listed before its job's previous operation", numbers[1:][(job[1:] == job[:-1]) & (place[1:] < place[:-1])]

    queues = schedule.order[stable_order(schedule.machine[schedule.order])]
    on, start, end, work = schedule.machine[queues], start[queues], end[queues], work[queues]
    free = _previous(end, on, np.array([machine.ready for machine in machines], np.int64))
    readings, is_open = _meter_readings(machines, on, np.array([free, start, end - 1]))
    at_free, at_start, before_end = readings
    is_mistimed = np.where(work, (before_end + 1 - at_start != work) | ~is_open[2], end != start)
    yield "finds its machine busy", queues[start < free]
    yield "has no time for its setup", queues[at_start - at_free < _setups(machines, on, operations.family[queues])]
    yield "starts while its machine is closed", queues[~is_open[1]]
    yield "would have to pause, but is not splittable", queues[~operations.splittable[queues] & (end - start > work)]
    yield "ends at the wrong time", queues[is_mistimed]


def _previous(values: Ints, group: Ints, initial: Ints) -> Ints:
    """For each row, the value of the one before it in its group, or else the group's initial value."""
    previous = initial[group]
    np.copyto(previous[1:], values[:-1], where=group[1:] == group[:-1])
    return previous


def _setups(machines: Sequence[Machine], on: Ints, family: Ints) -> Ints:
    """For operations in the order of the queues."""
    rows, setups = np.flatnonzero(family != NONE), np.zeros_like(on)
    initial = np.array([family_key(machine.family) for machine in machines], np.int64)
    has_setups = np.array([bool(machine.setups or machine.setup_default) for machine in machines], np.bool_)
    old = _previous(family[rows], on[rows], initial)
    changes = (old != family[rows]) & (old != NONE) & has_setups[on[rows]]
    rows = rows[changes]
    pairs, times = zip(old[changes].tolist(), family[rows].tolist(), strict=True), list[int]()
    for machine, count in zip(machines, np.bincount(on[rows]).tolist(), strict=False):
        times += map(SetupTimes.of(machine).get, islice(pairs, count), repeat(machine.setup_default))
    setups[rows] = times
    return setups


def _meter_readings(machines: Sequence[Machine], on: Ints, times: Ints) -> tuple[Ints, Bools]:
    """Clock times by a meter that runs only while the machine is open, and whether it is."""
    readings, is_open = times.copy(), np.ones(times.shape, np.bool_)
    calendars = {id(each.closed): each.closed for each in machines if len(each.closed)}
    calendar = np.array([id(each.closed) for each in machines], np.uint64)[on]
    for key, closed in calendars.items():
        closes, opens = np.array(closed, np.int64).T
        own = np.flatnonzero(calendar == key)
        clock = times.take(own, axis=1)
        begun = np.searchsorted(closes, clock, "right")
        lost, reopens = np.append(0, np.cumsum(opens - closes)).take(begun), np.append(NONE, opens).take(begun)
        readings[:, own], is_open[:, own] = np.maximum(clock, reopens) - lost, clock >= reopens
    return readings, is_open
