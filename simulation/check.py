"""Checks every rule on a whole schedule with array arithmetic, in a small share of the time that simulating it takes.

It is written apart from both the solvers and the simulation, so that one mistake cannot pass two of them.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from simulation.faults import Faults
from simulation.teams import Staffing, Terms
from solvers.columns import NONE, JobColumns, SetupTimes, family_key
from solvers.problem import Closed, Machine, Problem, Resource
from solvers.schedule import Ints, Schedule
from solvers.table import Bools, Floats, stable_order

_Broken = Iterator[tuple[str, Ints]]
"""Each rule, with the operations that break it."""


def check(problem: Problem, schedule: Schedule) -> list[str]:
    """The faults, with the first operation that has each."""
    columns = JobColumns.of(problem.jobs)
    faults = Faults(columns, schedule)
    if (work := faults.durations(len(problem.machines))) is not None:
        staffing = Staffing(problem, columns, schedule)
        for cause, broken in chain(
            _broken_links(columns, schedule, staffing, work), _broken_queues(problem, columns, schedule, staffing, work)
        ):
            if len(broken):
                faults.add(broken[0], cause)
    return faults.found


def _broken_links(columns: JobColumns, schedule: Schedule, staffing: Staffing, work: Ints) -> _Broken:
    operations, start, job = columns.operations, schedule.start, columns.job_of_operation
    (earlier, later), overlaps = columns.linked, columns.overlaps
    place, numbers = np.empty_like(schedule.order), np.arange(len(job))
    place[schedule.order] = numbers
    arrival = (schedule.end + operations.wait_after)[earlier]
    yield "lies in the past", numbers[start < 0]
    yield "comes before its fixed start", numbers[start < operations.fixed_start]
    yield "has no part", numbers[start < np.maximum(columns.jobs.release[job], operations.release)]
    yield "has no part", later[(start[later] < arrival) & ~overlaps]
    yield "is listed before an operation that it waits for", later[place[later] < place[earlier]]
    sender, taker, fed = earlier[overlaps], later[overlaps], np.flatnonzero(operations.last_share)
    if len(sender) or len(fed):
        pauses, share = [each.runs for each in staffing.terms], operations.transfer[sender]
        sent = start[taker] - operations.wait_after[sender]
        (began, by_then), _ = _meter_readings(pauses, staffing.work[sender], np.array([start[sender], sent]))
        yield "has no first batch", taker[(by_then - began < _batches(share, work[sender])) | (sent < start[sender])]
        fed, share = np.append(taker, fed), np.append(share, operations.last_share[fed])
        last = np.append(arrival[overlaps], operations.last_batch[fed[len(taker) :]])
        (began, by_then), _ = _meter_readings(pauses, staffing.work[fed], np.array([start[fed], last]))
        yield "runs out of parts", fed[work[fed] - (by_then - began) < _batches(share, work[fed])]


def _broken_queues(
    problem: Problem, columns: JobColumns, schedule: Schedule, staffing: Staffing, work: Ints
) -> _Broken:
    machines, operations, terms = problem.machines, columns.operations, staffing.terms
    queues = schedule.order[stable_order(schedule.machine[schedule.order])]
    on, start, end, work = schedule.machine[queues], schedule.start[queues], schedule.end[queues], work[queues]
    free = _previous(end, on, np.array([machine.ready for machine in machines], np.int64))
    setups, starts = _setups(machines, on, operations.family[queues]), [each.starts for each in terms]
    times = np.array([free, start, end - 1])
    (at_free, at_start, before_end), is_open = _meter_readings(
        [each.runs for each in terms], staffing.work[queues], times
    )
    is_mistimed = np.where(work, (before_end + 1 - at_start != work) | ~is_open[2], end != start)
    yield "finds its machine busy", queues[start < free]
    if staffing.applies:
        given = start if schedule.setup_start is None else schedule.setup_start[queues]
        has_setters = np.array([bool(each.team) for each in terms])[staffing.setup[queues]]
        begin = np.where(has_setters, np.maximum(given, free), free)
        (at_free, at_start), _ = _meter_readings(starts, staffing.setup[queues], np.array([begin, start]))
        _, (is_open[1],) = _meter_readings(starts, staffing.work[queues], start[np.newaxis])
        setters = has_setters & (setups > 0)
        yield "is set up while its machine is busy", queues[setters & (given < free)]
        is_qualified = np.array([each.is_qualified for each in terms])
        yield "lacks a resource", np.flatnonzero(~is_qualified[staffing.work])
        yield "lacks a resource for its setup", queues[~is_qualified[staffing.setup[queues]] & (setups > 0)]
        set_up = _clock_times(starts, staffing.setup[queues[setters]], (at_free + setups)[setters])
        if schedule.setup_end is not None:
            yield "is set up by the wrong time", queues[setters][set_up != schedule.setup_end[queues[setters]]]
        spans = np.append(schedule.start, begin[setters]), np.append(schedule.end, set_up)
        users = np.append(np.arange(len(on)), queues[setters])
        kinds = np.append(staffing.work, staffing.setup[queues[setters]])
        yield "finds a resource busy", users[_overbooked(problem.resources, terms, kinds, *spans)]
    yield "has no time for its setup", queues[at_start - at_free < setups]
    yield "starts while its machine or a resource is closed", queues[~is_open[1]]
    yield "would have to pause, but is not splittable", queues[~operations.splittable[queues] & (end - start > work)]
    yield "ends at the wrong time", queues[is_mistimed]


def _batches(share: Floats, work: Ints) -> Ints:
    return np.ceil(share * work * (1 - 1e-12)).astype(np.int64)


def _overbooked(resources: Sequence[Resource], terms: Sequence[Terms], kind: Ints, start: Ints, end: Ints) -> Ints:
    """The spans at whose start more units of a resource are in use than it has."""
    found = [np.zeros(0, np.int64)]
    counts = np.zeros((len(resources), 3, len(terms)), np.int64)
    for number, each in enumerate(terms):
        for column, members in enumerate((each.team, each.holds, each.leaving)):
            for member in members:
                counts[member, column, number] += 1
    for resource, (all_units, all_held, all_leaving) in zip(resources, counts, strict=True):
        own = np.flatnonzero(all_units[kind])
        units, held = all_units[kind], all_held[kind[own]]
        spans, holders = np.repeat(own, units[own] - held), np.repeat(own, held)
        until = np.where(all_leaving[kind[spans]], start[spans], end[spans])
        lasts, since = until > start[spans], start[spans]
        from_zero = np.append(np.array(resource.ready, np.int64), end[holders])
        begins, ends = np.sort(since[lasts]), np.sort(np.append(until[lasts], from_zero))
        begun = np.where(lasts, np.searchsorted(begins, since, "right"), np.searchsorted(begins, since) + units[spans])
        found.append(spans[len(from_zero) + begun - np.searchsorted(ends, since, "right") > resource.count])
    return np.concatenate(found)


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


def _meter_readings(closed: Sequence[Closed], which: Ints, times: Ints) -> tuple[Ints, Bools]:
    """Clock times by a meter that stands still in `which` list of windows, and whether it runs."""
    readings, is_open = times.copy(), np.ones(times.shape, np.bool_)
    for own, closes, opens in _by_calendar(closed, which):
        clock = times.take(own, axis=1)
        begun = np.searchsorted(closes, clock, "right")
        lost, reopens = np.append(0, np.cumsum(opens - closes)).take(begun), np.append(NONE, opens).take(begun)
        readings[:, own], is_open[:, own] = np.maximum(clock, reopens) - lost, clock >= reopens
    return readings, is_open


def _clock_times(closed: Sequence[Closed], which: Ints, readings: Ints) -> Ints:
    """When the meter first shows each of these."""
    times = readings.copy()
    for own, closes, opens in _by_calendar(closed, which):
        lost = np.append(0, np.cumsum(opens - closes))
        times[own] += lost[np.searchsorted(closes - lost[:-1], readings[own])]
    return times


def _by_calendar(closed: Sequence[Closed], which: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """For each distinct list of windows that is not empty: the rows that have it, and the windows' starts and ends."""
    calendar = np.array(list(map(id, closed)), np.uint64)[which]
    for key, windows in {id(each): each for each in closed if len(each)}.items():
        if len(own := np.flatnonzero(calendar == key)):
            closes, opens = np.array(windows, np.int64).T
            yield own, closes, opens
