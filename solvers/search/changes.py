"""How far a schedule is from the one that the floor knows, as far as a window can see."""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph
from solvers.graph.solution import Solution
from solvers.graph.teams import WORK
from solvers.jit import inline
from solvers.references import by_reference
from solvers.search.moves import Move, Trial, UndoLog, move_behind
from solvers.search.team_moves import RESTAFFED, TeamLog

_MACHINE_CHANGE = 3  # counts as much as so many pairs in the wrong order


@by_reference
class Reference(NamedTuple):
    cost: float  # of each pair in the wrong order; zero if changes do not count
    place: Indices  # of each operation in its order
    option: Indices
    team: Indices


NO_REFERENCE = Reference(0.0, np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros((2, 0), np.uint32))


def reference_to(solution: Solution, cost: float) -> Reference:
    return Reference(cost, np.argsort(solution.order).astype(np.uint32), solution.option, solution.team)


@inline
def homeward(data: ProblemData, graph: Graph, reference: Reference, op: int, entry: Indices, last: int) -> Move:
    """To its machine in the reference, at the place where it is out of order with the fewest operations."""
    best = node = entry[data.option_machine[reference.option[op]]]
    balance = least = 0
    while graph.position[graph.machine_succ[node]] < last:
        node = graph.machine_succ[node]
        if node != op and graph.option[node] == reference.option[node]:
            balance += 1 if reference.place[node] > reference.place[op] else -1
            if balance < least:
                best, least = node, balance
    return move_behind(data, graph, op, reference.option[op], best)


@inline
def changes_by(data: ProblemData, graph: Graph, reference: Reference, move: Move, entry: Indices, last: int) -> int:
    """How many more there are after the move."""
    here = Move(move.op, graph.option[move.op] + 0, graph.machine_pred[move.op] + 0, -1)
    return _changes(data, graph, reference, move, entry, last) - _changes(data, graph, reference, here, entry, last)


@inline
def others_moved(graph: Graph, log: UndoLog, trial: Trial) -> int:
    """How many of the steps that went along with a move have changed their places in their queues."""
    count = 0
    for index in range(1, trial.moved):
        count += graph.machine_pred[log.moved[index]] != log.after[index]
    return count


@inline
def teams_changed(graph: Graph, reference: Reference, log: TeamLog) -> int:
    """How many more operations have another team than in the reference."""
    count = 0
    for index in range(log.extent[RESTAFFED]):
        op = log.restaffed[index]
        known = reference.team[WORK, op]
        count += int(graph.roster.team[WORK, op] != known) - int(log.team[WORK, index] != known)
    return count


@inline
def _changes(data: ProblemData, graph: Graph, reference: Reference, place: Move, entry: Indices, last: int) -> int:
    op, option, after, _ = place
    if option != reference.option[op]:
        return _MACHINE_CHANGE
    node = entry[data.option_machine[option]]
    ahead, wrong = node != after, 0
    while graph.position[graph.machine_succ[node]] < last:
        node = graph.machine_succ[node]
        if node != op and graph.option[node] == reference.option[node]:
            wrong += ahead == (reference.place[node] > reference.place[op])
        ahead &= node != after
    return wrong
