"""Puts the rest of a job where it costs least: its own lateness, plus the price of pushing other work back.

This is a shortest path through the machines' queues. A *label* is one way to get the job past one of its operations.
Of the labels that end at about the same time, only the cheapest is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, job_node, machine_node
from solvers.graph.penalties import BREACH, Penalties, penalty_at
from solvers.graph.prices import Prices, set_prices
from solvers.graph.timing import family_after, machine_ready, pace, part_ready, setup_time, slot_from, worked_by
from solvers.jit import inline, kernel, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

_LABELS = 96
"""For each operation. They are closer in time at first, and four fifths of them cover the present plan."""


@by_reference
class Labels(NamedTuple):
    """A row for each operation that is inserted, after one for the start. The columns ascend in time."""

    cost: Floats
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
    shape = int(np.bincount(data.job).max(initial=0)) + 1, _LABELS
    option, after, parent = np.zeros((3, *shape), np.uint32)
    return Labels(np.zeros(shape), np.zeros(shape, np.int64), option, after, parent)


@kernel
def put_last(data: ProblemData, graph: Graph, first: int, placed: int) -> int:
    """Takes an operation and the rest of its job out of the first `placed` of the order. Returns how many are left."""
    last, left = data.job_pred[job_node(data, data.job[first])], 0
    for op in graph.order[:placed]:
        graph.order[unsigned(left)] = op
        left += (op < first) | (op > last)
    for position in range(left, placed):
        graph.order[position] = first + position - left
    return left


@kernel
def insert(
    data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, labels: Labels, first: int, terms: Terms
) -> int:
    """Gives an operation and the rest of its job options and places, and returns how many are placed now.

    The graph must then be rebuilt.
    """
    set_prices(data, graph, penalties, prices, terms.width, terms.placed)
    node = job_node(data, data.job[first])
    steps = data.job_pred[node] + 1 - first
    begin = part_ready(data, graph, first)
    span = max(graph.end[graph.order[max(terms.placed - 1, 0)]] - begin, 0) + graph.duration[first] * steps + 1
    for step in range(steps + 1):
        for column in range(_LABELS):
            labels.cost[step, column] = np.inf
    labels.cost[0, 0], labels.ready[0, 0] = 0.0, begin
    slope = terms.urgency * (penalties.rate[node] + penalties.weight[node])
    for step in range(steps):
        for option in range(data.first_option[first + step], data.first_option[first + step + 1]):
            _extend(data, graph, prices, labels, step, first + step, option, terms, begin, span, slope)
    best, least = 0, np.inf
    for column in range(_LABELS):
        end = labels.ready[steps, column]
        total = labels.cost[steps, column] + terms.urgency * penalty_at(penalties, node, end, end)
        if total < least:
            best, least = column, total
    for step in range(steps, 0, -1):
        labels.after[step, 0], graph.option[first + step - 1] = labels.after[step, best], labels.option[step, best]
        best = labels.parent[step, best]
    _reorder(data, graph, labels, first, steps)
    return int(terms.placed + steps)


@inline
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
    after, column, parent, is_new = machine_node(data, option), 0, -1, False
    while True:
        before = graph.machine_succ[after]
        is_last = graph.position[before] >= terms.placed
        if parent >= 0 and is_new:
            arrival = worked_by(data, machine, max(labels.ready[step, parent], rules.release[op]))
            slot = slot_from(data, op, option, max(arrival, machine_ready(data, graph, op, machine, after)))
            cost = labels.cost[step, parent] + terms.least_price * data.option_duration[option]
            if not is_last:
                setup = setup_time(rules, machine, family_after(rules, graph.family[after], op), rules.family[before])
                free = worked_by(data, machine, slot.end) + setup
                push = max(free - max(prices.part_ready[before], prices.machine_ready[before]), 0)
                cost += push * pace(data, machine) * (prices.part[before] + prices.machine[before] + terms.least_price)
                cost += BREACH * (
                    push if graph.start[before] < terms.frozen_until else max(free - prices.latest[before], 0)
                )
            ready = slot.end + rules.wait_after[op]
            target = min(int(_LABELS * math.sqrt((ready - begin) / span) * 0.8), _LABELS - 1)
            if cost + slope * (ready - labels.ready[step + 1, target]) < labels.cost[step + 1, target]:
                labels.cost[step + 1, target], labels.ready[step + 1, target] = cost, ready
                labels.option[step + 1, target], labels.after[step + 1, target] = option, after
                labels.parent[step + 1, target] = parent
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


@inline
def _reorder(data: ProblemData, graph: Graph, labels: Labels, first: int, steps: int) -> None:
    """Each operation goes as far forward as its machine's and its job's previous operation let it."""
    for step in range(steps):
        op, target = first + step, 0
        for earlier in (labels.after[step + 1, 0], data.job_pred[op]):
            target = max(target, graph.position[earlier] + 1) if earlier < data.size else target
        for position in range(graph.position[op], target, -1):
            graph.order[position] = graph.order[position - 1]
            graph.position[graph.order[position]] = position
        graph.order[target], graph.position[op] = op, target
