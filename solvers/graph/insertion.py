"""Puts the rest of a chain where it costs least: its job's lateness, plus the price of pushing other work back.

This is a shortest path through the machines' queues. A *label* is one way to get the part past one of its operations.
Of the labels that end at about the same time, only the cheapest is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.graph.arcs import mark_descendants
from solvers.graph.arrays import NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy, job_node, machine_node
from solvers.graph.penalties import BREACH, Penalties, penalty_at
from solvers.graph.prices import Prices, set_prices
from solvers.graph.roster import ANY_TEAM
from solvers.graph.staffing import Task, best_team
from solvers.graph.teams import SETUP, STARTS, WORK
from solvers.graph.timing import (
    family_after,
    machine_ready,
    pace,
    part_ready,
    setup_time,
    slot_from,
    time_at,
    worked_by,
)
from solvers.jit import inline, kernel, subroutine, twice, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

_LABELS = 96
"""For each operation. They are closer in time at first, and four fifths of them cover the present plan."""
_LEAD = 3.0  # how many times its working time the work that waits for a chain is taken to last


@by_reference
class Labels(NamedTuple):
    """A row for each operation that is inserted, after one for the start. The columns ascend in time."""

    cost: Floats
    start: Ints
    ready: Ints  # for the next operation
    option: Indices
    after: Indices
    parent: Indices


class Terms(NamedTuple):
    """What an insertion goes by."""

    placed: int  # how many operations of the order count; the rest stand last in their queues, and delay nothing
    width: float  # of the prices
    urgency: float  # multiplies the job's own penalties
    least_price: float  # of a machine's time
    frozen_until: int  # work that starts sooner keeps its start
    by_end: bool  # whether the order is sorted by end, not start. Only then can a machine be kept idle for the part


def new_labels(data: ProblemData) -> Labels:
    shape = int(np.diff(data.arcs.chain_start).max(initial=0)) + 1, _LABELS
    option, after, parent = np.zeros((3, *shape), np.uint32)
    start, ready = np.zeros((2, *shape), np.int64)
    return Labels(np.zeros(shape), start, ready, option, after, parent)


@kernel
def put_last(data: ProblemData, graph: Graph, first: int, placed: int) -> int:
    """Takes an operation, the rest of its job and all that waits for them out of the first `placed` of the order.

    Returns how many are left. Work that holds a tool stays, as nothing could have that tool without it.
    """
    for op in range(first, data.job_pred[job_node(data, data.job[first])] + 1):
        graph.marked[op] = not (data.staffed and data.teams.is_holder[op])
    if not data.linear:
        mark_descendants(data.arcs, graph.marked)
    left = taken = 0
    for op in graph.order[:placed]:
        graph.order[unsigned(left)] = graph.spare[unsigned(taken)] = op
        is_taken = graph.marked[op] + 0
        left, taken = left + 1 - is_taken, taken + is_taken
    copy(graph.spare[:taken], graph.order[left:placed])
    for op in graph.order[left:]:
        graph.marked[op] = 0
    return left


@kernel
def insert(
    data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, labels: Labels, first: int, terms: Terms
) -> int:
    """Gives an operation and the rest of its chain options and places, and returns how many are placed now.

    All that it waits for must be placed. The graph must then be rebuilt.
    """
    set_prices(data, graph, penalties, prices, terms.width, terms.placed)
    node = job_node(data, data.job[first])
    steps = data.arcs.chain_start[data.arcs.chain[first] + 1] + 0 - first
    begin = part_ready(data, graph, first)
    span = max(graph.end[graph.order[max(terms.placed - 1, 0)]] - begin, 0) + graph.duration[first] * steps + 1
    for step in range(steps + 1):
        for column in range(_LABELS):
            labels.cost[step, column] = np.inf
    labels.cost[0, 0], labels.ready[0, 0] = 0.0, begin
    slope = terms.urgency * (penalties.rate[node] + penalties.weight[node])
    for step in range(steps):
        for option in range(data.first_option[first + step], data.first_option[first + step + 1]):
            if data.staffed:
                _extend_staffed(data, graph, prices, labels, step, first + step, option, terms, begin, span, slope)
            else:
                _extend_unstaffed(data, graph, prices, labels, step, first + step, option, terms, begin, span, slope)
    best, least = 0, np.inf
    for column in range(_LABELS):
        total = labels.cost[steps, column]
        if total < least:
            total += terms.urgency * _lateness(data, graph, penalties, first + steps - 1, labels.ready[steps, column])
        if total < least:
            best, least = column, total
    for step in range(steps, 0, -1):
        labels.after[step, 0], graph.option[first + step - 1] = labels.after[step, best], labels.option[step, best]
        labels.start[step, 0], best = labels.start[step, best], labels.parent[step, best]
    _reorder(data, graph, labels, first, steps, terms.placed)
    return int(terms.placed + steps)


@inline
def _lateness(data: ProblemData, graph: Graph, penalties: Penalties, op: int, time: int) -> float:
    """The penalties of the jobs along one path onward from an operation whose part is ready at that time."""
    total = 0.0
    while True:
        following = data.size
        for succ in data.arcs.succ[data.arcs.first_succ[op] : data.arcs.first_succ[op + 1]]:
            total += penalty_at(penalties, succ, time, time) if succ >= data.size else 0.0
            following = min(following, succ)
        if following == data.size:
            return total
        op = following
        stretch = _LEAD * pace(data, data.option_machine[graph.option[op]])
        time += int(stretch * graph.duration[op]) + data.rules.wait_after[op]


def _extend(
    data: ProblemData,
    graph: Graph,
    prices: Prices,
    labels: Labels,
    step: int,
    op: int,
    option: int,
    terms: Terms,
    begin: int,
    span: int,
    slope: float,
) -> None:
    """Tries each place in one queue: for the cheapest label that is there by then, and cheaper ones that arrive."""
    rules, machine = data.rules, data.option_machine[option]
    next_arc = data.arcs.first_pred[op + 1]
    is_followed = op + 1 < data.arcs.chain_start[data.arcs.chain[op] + 1]
    lag = data.arcs.lag[next_arc] if is_followed else rules.wait_after[op]
    after, column, parent, is_new = machine_node(data, option), 0, -1, False
    while True:
        before = graph.machine_succ[after]
        is_last = graph.position[before] >= terms.placed
        if parent >= 0 and is_new:
            arrival = worked_by(data, machine, max(labels.ready[step, parent], rules.release[op]))
            work, delays = max(arrival, machine_ready(data, graph, op, machine, after)), 0.0
            if data.staffed:
                slot, delays = _with_team(data, graph, prices, op, option, time_at(data, machine, work), terms.placed)
            else:
                slot = slot_from(data, op, option, work)
            cost = labels.cost[step, parent] + terms.least_price * data.option_duration[option]
            if not is_last:
                setup = setup_time(rules, machine, family_after(rules, graph.family[after], op), rules.family[before])
                free = worked_by(data, machine, slot.end) + setup
                push = max(free - prices.ready[before], 0)
                delays = max(delays, push * pace(data, machine) * (prices.whole[before] + terms.least_price))
                cost += BREACH * (
                    push if graph.start[before] < terms.frozen_until else max(free - prices.latest[before], 0)
                )
            cost, ready = cost + delays, slot.end + lag
            target = min(int(_LABELS * math.sqrt((ready - begin) / span) * 0.8), _LABELS - 1)
            if cost + slope * (ready - labels.ready[step + 1, target]) < labels.cost[step + 1, target]:
                labels.cost[step + 1, target], labels.ready[step + 1, target] = cost, ready
                labels.option[step + 1, target], labels.after[step + 1, target] = option, after
                labels.parent[step + 1, target], labels.start[step + 1, target] = parent, slot.start
        is_new, limit = False, NEVER if is_last else graph.end[before] - 1 if terms.by_end else graph.start[before]
        while (
            column < _LABELS
            and not is_new
            and (labels.cost[step, column] == np.inf or labels.ready[step, column] <= limit)
        ):
            if labels.cost[step, column] < (labels.cost[step, parent] if parent >= 0 else np.inf):
                parent, is_new = column, True
            column += 1
        if not is_new:
            if is_last:
                return
            after, is_new = before, True


_extend_staffed, _extend_unstaffed = twice(_extend)


@subroutine
def _with_team(
    data: ProblemData, graph: Graph, prices: Prices, op: int, option: int, ready: int, placed: int
) -> tuple[Slot, float]:
    """Behind the work that starts before it is ready. Also the price of keeping its units from the rest."""
    teams, low, high = data.teams, 0, placed
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if graph.start[graph.order[middle]] < ready else (low, middle)
    row, price = low >> graph.roster.row_bits, 0.0
    task = Task(teams.group[WORK, option] + 0, ready, data.option_duration[option], data.rules.splittable[op], -1)
    booking = best_team(data, graph, graph.roster.free_before[row], task, -1, 0)
    for member in range(teams.first_member[booking.team], teams.first_member[booking.team + 1] if low < placed else 0):
        price += prices.unit[row, teams.resource[member]] * teams.units[member] * (teams.role[member] != STARTS)
    stretch = data.rules.calendars.pace[teams.run_calendar[booking.team]]
    return Slot(booking.start, booking.end), price * task.duration * stretch


@inline
def _reorder(data: ProblemData, graph: Graph, labels: Labels, first: int, steps: int, placed: int) -> None:
    """Each operation goes as far forward as what it waits for lets it. With a team, only as far as its start."""
    for step in range(steps):
        op, after = first + step, labels.after[step + 1, 0]
        target = graph.position[after] + 1 if after < data.size else 0
        for arc in range(data.arcs.first_pred[op], data.arcs.first_pred[op + 1]):
            target = max(target, graph.position[data.arcs.pred[arc]] + 1)
        if data.staffed:
            graph.roster.team[WORK, op] = graph.roster.team[SETUP, op] = ANY_TEAM
            graph.start[op], limit = labels.start[step + 1, 0], graph.position[graph.machine_succ[after]]
            while target < min(limit, placed + step) and graph.start[graph.order[target]] < graph.start[op]:
                target += 1
        for position in range(graph.position[op], target, -1):
            graph.order[position] = graph.order[position - 1]
            graph.position[graph.order[position]] = position
        graph.order[target], graph.position[op] = op, target
