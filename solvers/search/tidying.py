"""Chooses among schedules of equal cost: less setup, then fewer changes against a reference, then earlier finishes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.data import Indices, ProblemData
from solvers.graph.decoding import Solution, build, decode
from solvers.graph.disjunctive import Graph, machine_node, new_graph
from solvers.graph.timing import Cost, cost_of, setup_time
from solvers.jit import inline, kernel
from solvers.rng import Rng, below, new_rng
from solvers.search.proposals import anywhere
from solvers.search.trials import Move, Trail, attempt, is_possible, new_trail, take_back, where_it_is

_MAX_TRIALS, _PATIENCE = 300, 40  # per operation
_MACHINE_CHANGE = 3  # counts as much as so many pairs in the wrong order

Worth = NDArray[np.float64]
"""Per operation, what it costs to put it off by one unit of time."""


class Reference(NamedTuple):
    counts: bool
    place: Indices  # of each operation in its order
    option: Indices


def tidied(
    data: ProblemData,
    solution: Solution,
    reference: Solution | None,
    limit: Cost,
    worth: Worth,
    seed: int,
    spent: Callable[[int], float],
) -> Solution:
    """Descends by moves that keep the cost within `limit`, and put off no `worth`, until they stop paying.

    `spent` gives the share of the budget that is gone after so many trials.
    """
    graph, trail, rng = new_graph(data), new_trail(data), new_rng(np.random.default_rng(seed % 2**64))
    model = reference or solution
    home = Reference(reference is not None, np.argsort(model.order).astype(np.uint32), model.option)
    build(data, graph, solution.order, solution.option, data.size)
    batch = 200_000 // (data.size + 100) + 1  # about a millisecond
    trials = fruitless = 0
    while data.size and trials < _MAX_TRIALS * data.size and fruitless < _PATIENCE * data.size and spent(trials) < 1:
        trials += batch
        fruitless = 0 if _descend(data, graph, trail, rng, home, limit, worth, batch) else fruitless + batch
    return decode(data, graph, graph.order.copy(), graph.option.copy())


@kernel
def _descend(
    data: ProblemData, graph: Graph, trail: Trail, rng: Rng, home: Reference, limit: Cost, worth: Worth, trials: int
) -> int:
    """Returns how many moves paid."""
    gains, finishes = 0, _finishes(data, graph)
    for _ in range(trials):
        op = below(rng, data.size)
        trial = _homeward(data, graph, home, op) if home.counts and below(rng, 2) else anywhere(data, graph, rng, op)
        if not is_possible(data, graph, trial):
            continue
        origin = where_it_is(graph, op)
        setup = _setup_added(data, graph, trial) - _setup_added(data, graph, origin)
        changes = _changes(data, graph, home, trial) - _changes(data, graph, home, origin)
        if (setup, changes) > (0, 0):
            continue
        length = attempt(data, graph, trail, trial)
        cost, delay = cost_of(data, graph), _finishes(data, graph) - finishes
        pays = (setup, changes, delay) < (0, 0, 0.0) and is_within(cost, limit)
        if pays and postponement(graph, trail, length, worth) <= 0:
            gains, finishes = gains + 1, finishes + delay
        else:
            take_back(data, graph, trail, length, origin)
    return gains


@inline
def is_within(cost: Cost, limit: Cost) -> bool:
    return cost.slip <= limit.slip and cost.tardiness <= limit.tardiness and cost.makespan <= limit.makespan


@inline
def postponement(graph: Graph, trail: Trail, length: int, worth: Worth) -> float:
    """How much later the last trial made operations end, each weighted by its worth."""
    total = 0.0
    for index in range(length):
        op = trail.op[index]
        total += worth[op] * (graph.end[op] - trail.end[index])
    return total


@inline
def _homeward(data: ProblemData, graph: Graph, home: Reference, op: int) -> Move:
    """To its machine in the reference, at the place where it is out of order with the fewest operations."""
    best = node = machine_node(data, home.option[op])
    balance = least = 0
    while graph.machine_succ[node] < data.size:
        node = graph.machine_succ[node]
        if node != op and graph.option[node] == home.option[node]:
            balance += 1 if home.place[node] > home.place[op] else -1
            if balance < least:
                best, least = node, balance
    return Move(op, home.option[op] + 0, best + 0)


@inline
def _changes(data: ProblemData, graph: Graph, home: Reference, place: Move) -> int:
    """How far from the reference an operation would be in this place."""
    op, option, after = place
    if not home.counts:
        return 0
    if option != home.option[op]:
        return _MACHINE_CHANGE
    node = machine_node(data, option)
    ahead, wrong = node != after, 0
    while graph.machine_succ[node] < data.size:
        node = graph.machine_succ[node]
        if node != op and graph.option[node] == home.option[node]:
            wrong += ahead == (home.place[node] > home.place[op])
        ahead &= node != after
    return wrong


@inline
def _setup_added(data: ProblemData, graph: Graph, place: Move) -> int:
    op, option, after = place
    machine, before = data.option_machine[option], graph.machine_succ[after]
    before = graph.machine_succ[op] if before == op else before
    added = setup_time(data.rules, machine, after, op)
    if before < data.size:
        added += setup_time(data.rules, machine, op, before) - setup_time(data.rules, machine, after, before)
    return added


@inline
def _finishes(data: ProblemData, graph: Graph) -> float:
    total = 0.0  # an integer could overflow
    for node in range(data.size + data.machines, data.size + data.machines + data.jobs):
        total += graph.end[data.job_pred[node]]
    return total
