"""Trying a move under all the rules: make it, retime only what it touches, and take it back if need be."""

from typing import NamedTuple

import numpy as np

from solvers.graph.data import Indices, ProblemData
from solvers.graph.disjunctive import Graph, move
from solvers.graph.timing import occupy, slot_after
from solvers.jit import at, inline
from solvers.schedule import Ints


class Move(NamedTuple):
    """Put `op` behind the node `after`, on the machine of `option`."""

    op: int
    option: int
    after: int


class Trail(NamedTuple):
    """The operations that the last trial retimed, with their slots before it."""

    op: Indices
    start: Ints
    end: Ints
    window: Indices


def new_trail(data: ProblemData) -> Trail:
    op, window = np.zeros((2, data.size), np.uint32)
    start, end = np.zeros((2, data.size), np.int64)
    return Trail(op, start, end, window)


@inline
def where_it_is(graph: Graph, op: int) -> Move:
    return Move(op + 0, graph.option[op] + 0, graph.machine_pred[op] + 0)


@inline
def is_possible(data: ProblemData, graph: Graph, trial: Move) -> bool:
    """Whether the move changes something and closes no cycle."""
    op, _, after = trial
    if after == op or after == graph.machine_pred[op]:
        return False
    before = graph.machine_succ[after]
    return not (
        _leads_to(data, graph, data.job_succ[op] + 0, after)
        or _leads_to(data, graph, before + 0, data.job_pred[op] + 0)
    )


@inline
def _leads_to(data: ProblemData, graph: Graph, origin: int, goal: int) -> bool:
    if origin >= data.size or goal >= data.size:
        return False
    if origin == goal:
        return True
    first, last = graph.position[origin], graph.position[goal]
    if first > last or graph.end[origin] > graph.start[goal]:
        return False
    marked = graph.marked
    marked[origin] = 1
    for position in range(first + 1, last + 1):
        op = at(graph.order, position)
        marked[op] = marked[data.job_pred[op]] | marked[graph.machine_pred[op]]
    reached = bool(marked[goal])
    for position in range(first, last + 1):
        marked[at(graph.order, position)] = 0
    return reached


@inline
def attempt(data: ProblemData, graph: Graph, trail: Trail, trial: Move) -> int:
    """Makes the move. Returns the length of the trail."""
    left_behind = graph.machine_succ[trial.op]
    position, _ = move(data, graph, trial.op, trial.option, trial.after)
    pending = _mark(data, graph, left_behind) + _mark(data, graph, graph.order[graph.position[trial.op]])
    pending += _mark(data, graph, graph.machine_succ[trial.op])
    length = 0
    while pending:
        op = at(graph.order, position)
        position += 1
        if not graph.marked[op]:
            continue
        graph.marked[op] = 0
        pending -= 1
        slot = slot_after(data, graph, op, graph.option[op], graph.machine_pred[op])
        trail.op[length], trail.window[length] = op, graph.window[op]
        trail.start[length], trail.end[length] = graph.start[op], graph.end[op]
        length += 1
        if slot.end != graph.end[op]:
            pending += _mark(data, graph, data.job_succ[op]) + _mark(data, graph, graph.machine_succ[op])
        occupy(graph, op, slot)
    return length


@inline
def _mark(data: ProblemData, graph: Graph, node: int) -> int:
    """Marks an operation for retiming. Returns one if it was not marked yet."""
    new = int(node < data.size) - graph.marked[node]
    graph.marked[node] += new
    return int(new)


@inline
def take_back(data: ProblemData, graph: Graph, trail: Trail, length: int, origin: Move) -> None:
    move(data, graph, origin.op, origin.option, origin.after)
    for index in range(length):
        op = trail.op[index]
        graph.start[op], graph.end[op], graph.window[op] = trail.start[index], trail.end[index], trail.window[index]
