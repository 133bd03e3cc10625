"""When an operation can run with a team, and with parts that come in batches. It times all `staffed` problems."""

import math
from typing import NamedTuple

from solvers.graph.arrays import NEVER
from solvers.graph.calendars import Slot, clock_time, earliest_slot, working_time
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy
from solvers.graph.roster import last_free, take
from solvers.graph.teams import SETUP, WORK
from solvers.graph.timing import occupy, part_ready, setup_time
from solvers.jit import at, inline, subroutine, unsigned
from solvers.schedule import Ints

KEEP = NEVER // 2
"""A *loyalty* is by how much another team must end sooner to replace the present one. With this, none does."""
UNLESS_SOONER = 1


class Task(NamedTuple):
    """An operation or its setup."""

    group: int
    ready: int
    duration: int
    splittable: bool
    fed: int  # the operation, if its predecessors may send batches; else -1


class Booking(NamedTuple):
    team: int
    start: int
    end: int


@subroutine
def time_range(data: ProblemData, graph: Graph, first: int, last: int) -> None:
    """Times these positions of the order. The operations must be linked, and those before them timed."""
    roster = graph.roster
    copy(roster.free_before[first >> roster.row_bits], roster.free)
    for position in range(first >> roster.row_bits << roster.row_bits, last):
        op = at(graph.order, position)
        staff(data, graph, op, KEEP)
        if not (position + 1) & ((1 << roster.row_bits) - 1):
            copy(roster.free, roster.free_before[(position + 1) >> roster.row_bits])


@subroutine
def staff(data: ProblemData, graph: Graph, op: int, loyalty: int) -> None:
    """Times an operation that is linked to its machine, and takes its units."""
    setup, work = bookings(data, graph, op, graph.option[op], graph.machine_pred[op], loyalty)
    graph.roster.setup_start[op], graph.roster.setup_end[op] = setup.start, setup.end
    if setup.start >= 0:
        _engage(data, graph, op, SETUP, setup)
    _engage(data, graph, op, WORK, work)
    occupy(data, graph, op, Slot(work.start, work.end))


@inline
def _engage(data: ProblemData, graph: Graph, op: int, phase: int, booking: Booking) -> None:
    roster = graph.roster
    roster.team[phase, op] = booking.team
    roster.awaited_until[phase, op], roster.awaited[phase, op] = last_free(data.teams, roster.free, booking.team)
    take(data.teams, roster.free, booking.team, Slot(booking.start, booking.end))


@inline
def bookings(
    data: ProblemData, graph: Graph, op: int, option: int, after: int, loyalty: int
) -> tuple[Booking, Booking]:
    """For the setup, which goes as early as it can and starts at -1 if there is none, and for the work."""
    roster, setup = graph.roster, Booking(0, -1, graph.end[after])
    time = setup_time(data.rules, data.option_machine[option], graph.family[after], data.rules.family[op])
    if time:
        task = Task(data.teams.group[SETUP, option] + 0, graph.end[after], time, True, -1)
        setup = best_team(data, graph, roster.free, task, roster.team[SETUP, op] + 0, loyalty)
    task = work_from(data, graph, op, option, setup.end)
    return setup, best_team(data, graph, roster.free, task, roster.team[WORK, op] + 0, loyalty)


@inline
def work_from(data: ProblemData, graph: Graph, op: int, option: int, time: int) -> Task:
    """From that time on, once its parts are there."""
    ready = max(time, data.rules.release[op] if data.overlaps else part_ready(data, graph, op))
    group, duration = data.teams.group[WORK, option] + 0, data.option_duration[option]
    return Task(group, ready, duration, data.rules.splittable[op], op + 0 if data.overlaps else -1)


@inline
def best_team(data: ProblemData, graph: Graph, free: Ints, task: Task, own: int, loyalty: int) -> Booking:
    """The one that ends first, given when the units are `free`."""
    team, last = teams_to_try(data, task, own, loyalty)
    best, least = Booking(team, NEVER, NEVER), NEVER
    while team < last:
        ready, bonus = max(task.ready, last_free(data.teams, free, team)[0]), loyalty if team == own else 0
        if ready + task.duration - bonus < least:
            slot = team_slot(data, graph, task, team, ready)
            if slot.end - bonus < least:
                best, least = Booking(team, slot.start, slot.end), slot.end - bonus
        team += 1
    return best


@subroutine
def first_start(data: ProblemData, graph: Graph, group: int, time: int) -> int:
    """When, from that time on, any team of a group is free and on shift."""
    return best_team(data, graph, graph.roster.free, Task(group, time, 0, True, -1), -1, 0).start


@inline
def teams_to_try(data: ProblemData, task: Task, own: int, loyalty: int) -> tuple[int, int]:
    first, last = at(data.teams.first, task.group) + 0, at(data.teams.first, task.group + 1) + 0
    return (own, own + 1) if loyalty == KEEP and first <= own < last else (first, last)


@inline
def team_slot(data: ProblemData, graph: Graph, task: Task, team: int, ready: int) -> Slot:
    """The earliest from a time on the clock. Unattended work starts by one calendar, and runs by another."""
    calendars, calendar, run = data.rules.calendars, at(data.teams.calendar, team), at(data.teams.run_calendar, team)
    if task.fed >= 0:
        ready = max(ready, _batches_ready(data, graph, task.fed, task.duration, run))
    while True:
        if run != calendar:
            ready = clock_time(calendars, calendar, working_time(calendars, calendar, ready))
        slot = earliest_slot(calendars, run, working_time(calendars, run, ready), task.duration, task.splittable)
        if run == calendar or slot.start == ready:
            return slot
        ready = slot.start


@subroutine
def _batches_ready(data: ProblemData, graph: Graph, op: int, duration: int, run: int) -> int:
    """The first batch of each predecessor is there by then, and the work will not run out before the last."""
    rules, ready = data.rules, 0
    if rules.last_share[op]:
        ready = _paced(data, run, duration, rules.last_batch[op], rules.last_share[op])
    for arc in range(data.arcs.first_pred[op], data.arcs.first_pred[op + 1]):
        pred = data.arcs.pred[arc]
        arrival, share = graph.end[pred] + rules.wait_after[pred], rules.transfer[pred]
        if data.arcs.overlaps[arc]:
            its = data.teams.run_calendar[graph.roster.team[WORK, pred]]
            work = working_time(rules.calendars, its, graph.start[pred])
            first = earliest_slot(rules.calendars, its, work, batch(share, graph.duration[pred]), True).end
            arrival = max(first + rules.wait_after[pred], _paced(data, run, duration, arrival, share))
        ready = max(ready, arrival)
    return ready


@inline
def _paced(data: ProblemData, run: int, duration: int, arrival: int, share: float) -> int:
    """The first start that leaves a share of the work undone when the last batch arrives."""
    calendars = data.rules.calendars
    work = working_time(calendars, run, arrival) - duration + batch(share, duration)
    return clock_time(calendars, unsigned(run), max(work, 0))


@inline
def batch(share: float, duration: int) -> int:
    """Rounded up, though not for the error of a float."""
    return math.ceil(share * duration * (1 - 1e-12))
