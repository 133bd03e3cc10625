"""Anneals a slice of the order, where a move costs the same however large the shop is.

Jobs that end within the window are judged exactly. Work that leaves it, by a job or by a machine, is judged by the
price of the first operation beyond that waits for it. A window that holds the whole order is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph
from solvers.graph.penalties import BREACH, Penalties, penalty_at
from solvers.graph.prices import Prices, new_prices
from solvers.graph.timing import machine_ready, pace, part_ready, retime, setup_time, worked_by
from solvers.jit import at, inline, kernel
from solvers.references import by_reference
from solvers.rng import Rng, below, uniform
from solvers.search.changes import Reference, changes_by, homeward, others_moved
from solvers.search.moves import UndoLog, attempt, commit, new_undo_log, undo
from solvers.search.proposals import propose
from solvers.table import Floats

_LEAST_PRICE = 0.003
"""Keeps work from drifting later where nothing seems to wait for it."""
_STEEPEST = 4.0  # in widths: the delay beyond which a price rises no further


class Window(NamedTuple):
    first: int  # position
    last: int  # one past the end
    trials: int
    temperature: float
    width: float  # as for the prices


@by_reference
class Scratch(NamedTuple):
    prices: Prices
    log: UndoLog
    penalty: Floats  # per node
    tried: Floats  # per touched node: its penalty after the move
    entry: Indices  # per machine: its last node before the window
    rng: Rng


def new_scratch(data: ProblemData, rng: Rng) -> Scratch:
    penalty, tried = np.zeros((2, len(data.ready)))
    return Scratch(new_prices(data), new_undo_log(data), penalty, tried, np.zeros(data.machines, np.uint32), rng)


@kernel
def anneal_window(
    data: ProblemData, graph: Graph, penalties: Penalties, reference: Reference, scratch: Scratch, window: Window
) -> int:
    """All before the window must be timed, and `scratch.entry` set. Returns how many nodes the trials touched."""
    first, last, log, rng, touched = window.first, window.last, scratch.log, scratch.rng, 0
    _open(data, graph, penalties, scratch, window)
    for _ in range(window.trials):
        op = at(graph.order, first + below(rng, last - first))
        if reference.cost and below(rng, 2):
            move = homeward(data, graph, reference, op, scratch.entry, last)
        else:
            move = propose(data, graph, rng, op, scratch.entry)
        worse = (
            reference.cost * changes_by(data, graph, reference, move, scratch.entry, last) if reference.cost else 0.0
        )
        if worse > 0 and not penalties.setup:
            continue
        trial = attempt(data, graph, log, move, first, last)
        if not trial.moved:
            continue
        touched += trial.touched
        worse += reference.cost * others_moved(graph, log, trial)
        for index in range(trial.touched):
            scratch.tried[index] = _penalty(data, graph, penalties, scratch.prices, log.touched[index], window)
            worse += scratch.tried[index] - scratch.penalty[log.touched[index]]
        if worse < 0 or (worse < 12 * window.temperature and worse < -window.temperature * math.log(uniform(rng))):
            commit(graph, log, trial)
            for index in range(trial.touched):
                scratch.penalty[log.touched[index]] = scratch.tried[index]
        else:
            undo(data, graph, log, trial)
    return touched


@inline
def _open(data: ProblemData, graph: Graph, penalties: Penalties, scratch: Scratch, window: Window) -> None:
    """Times the window, and notes the penalties of all nodes that a move in it can touch."""
    nodes, count = scratch.log.touched, 0
    for position in range(window.first, window.last):
        op = graph.order[position]
        retime(data, graph, op)
        count = _list(graph, nodes, count, op)
        for arc in range(data.arcs.first_succ[op], data.arcs.first_succ[op + 1]):
            count = _list(graph, nodes, count, data.arcs.succ[arc])
    for node in scratch.entry:
        beyond = graph.machine_succ[node]
        while graph.position[beyond] < window.last:
            beyond = graph.machine_succ[beyond]
        count = _list(graph, nodes, count, beyond)
    for node in nodes[:count]:
        scratch.penalty[node], graph.marked[node] = _penalty(data, graph, penalties, scratch.prices, node, window), 0


@inline
def _list(graph: Graph, nodes: Indices, count: int, node: int) -> int:
    nodes[count] = node
    count += 1 - graph.marked[node]
    graph.marked[node] = 1
    return int(count)


@inline
def _penalty(data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, node: int, window: Window) -> float:
    inside = graph.position[node] < window.last
    if inside and not penalties.on_operations:
        return 0.0
    if node >= data.size:
        end = part_ready(data, graph, node)
        return penalty_at(penalties, node, end, end)
    machine, after = data.option_machine[graph.option[node]], graph.machine_pred[node]
    total = penalties.setup * setup_time(data.rules, machine, graph.family[after], data.rules.family[node])
    if inside:
        return total + penalty_at(penalties, node, graph.start[node], graph.end[node])
    scale = pace(data, machine) / window.width
    part = worked_by(data, machine, part_ready(data, graph, node))
    free = machine_ready(data, graph, node, machine, after)
    total += window.width * _delay_cost(prices.part[node], (part - prices.part_ready[node]) * scale)
    total += window.width * _delay_cost(prices.machine[node], (free - prices.machine_ready[node]) * scale)
    return float(total + BREACH * (max(part - prices.latest[node], 0) + max(free - prices.latest[node], 0)))


@inline
def _delay_cost(price: float, delay: float) -> float:
    """Convex, as a longer delay reaches more of the later work, and a gain is soon lost in other waits."""
    if delay == 0:
        return price + _LEAST_PRICE
    return (price + _LEAST_PRICE) * math.exp(min(delay, _STEEPEST)) * (1 + max(delay - _STEEPEST, 0.0))
