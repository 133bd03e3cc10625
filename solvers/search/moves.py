"""The one kind of move: an operation takes another place in the order, and perhaps another machine.

Steps of its job that are in the way go along, so no move closes a cycle, however many predecessors an operation has.
Only what a move touches is retimed, and only up to the end of the window that is being searched. With teams, see
`team_moves`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, link, unlink
from solvers.graph.timing import retime
from solvers.jit import at, inline, lowest_bit, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints

_MOST_MOVED = 6


class Move(NamedTuple):
    """Put `op` behind the node `after`, on the machine of `option`."""

    op: int
    option: int
    after: int
    target: int  # its position in the order; -1 if this is no move


@by_reference
class UndoLog(NamedTuple):
    """How things were before the move that is being tried."""

    moved: Indices  # the operation, then the steps that go along, nearest first
    option: Indices  # of each of these
    after: Indices
    touched: Indices  # the nodes that were retimed, and those beyond the window that wait for one
    start: Ints  # of each of these
    end: Ints
    family: Indices
    pending: NDArray[np.uint64]  # a bit per position: yet to be retimed


class Trial(NamedTuple):
    moved: int  # how many operations; zero if the move was not made
    touched: int
    target: int  # the position that they go to


def new_undo_log(data: ProblemData) -> UndoLog:
    moved, option, after = np.zeros((3, _MOST_MOVED), np.uint32)
    touched, family = np.zeros((2, len(data.ready) + 1), np.uint32)
    start, end = np.zeros((2, len(data.ready) + 1), np.int64)
    return UndoLog(moved, option, after, touched, start, end, family, np.zeros(data.size // 64 + 1, np.uint64))


@inline
def move_behind(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> Move:
    """To the nearest position that allows it."""
    origin = graph.position[op] + 0
    if after == op or after == graph.machine_pred[op]:
        return Move(op + 0, option + 0, graph.machine_pred[op] + 0, -1)
    if after < data.size and graph.position[after] > origin:
        return Move(op + 0, option + 0, after + 0, graph.position[after] + 0)
    return Move(op + 0, option + 0, after + 0, min(origin, graph.position[graph.machine_succ[after]] + 0))


@inline
def attempt(data: ProblemData, graph: Graph, log: UndoLog, move: Move, last: int) -> Trial:
    """Makes a move that stays before the position `last`. `commit` or `undo` must follow."""
    trial = relink(data, graph, log, move, last)
    if not trial.moved:
        return trial
    touched = _propagate(data, graph, log, trial, min(graph.position[move.op] + 0, move.target), last)
    return Trial(trial.moved, touched, trial.target)


@inline
def relink(data: ProblemData, graph: Graph, log: UndoLog, move: Move, last: int) -> Trial:
    """Changes the machines' queues, and touches the operations whose predecessors there have changed."""
    op, option, after, target = move
    origin, moved, touched = graph.position[op] + 0, _gather(data, graph, log, op, target), 0
    for index in range(moved):
        op = log.moved[index] + 0
        log.option[index], log.after[index] = graph.option[op], graph.machine_pred[op]
        touched = touch(graph, log, graph.machine_succ[op], touched, last)
        unlink(graph, op)
        if index:
            option, after = graph.option[op] + 0, place_at(data, graph, graph.machine_pred[op], target, origin)
        link(data, graph, op, option, after)
        touched = touch(graph, log, op, touched, last)
        touched = touch(graph, log, graph.machine_succ[op], touched, last)
    return Trial(moved, touched, target)


@inline
def _gather(data: ProblemData, graph: Graph, log: UndoLog, op: int, target: int) -> int:
    """Lists the operation and the steps that are in its way. Returns how many, or zero if they are too many."""
    later, moved, count, index = target > graph.position[op], log.moved, 1, 0
    first_arc, neighbour = (data.arcs.first_succ, data.arcs.succ) if later else (data.arcs.first_pred, data.arcs.pred)
    moved[0] = op
    while index < count:
        for arc in range(first_arc[moved[index]], first_arc[moved[index] + 1]):
            step = neighbour[arc]
            if (graph.position[step] <= target) if later else (graph.position[step] >= target):
                place = count
                while (graph.position[moved[place - 1]] > graph.position[step]) == later and moved[place - 1] != step:
                    place -= 1
                if moved[place - 1] != step:
                    if count == _MOST_MOVED:
                        return 0
                    for each in range(count, place, -1):
                        moved[each] = moved[each - 1]
                    moved[place] = step
                    count += 1
        index += 1
    return count


@inline
def place_at(data: ProblemData, graph: Graph, after: int, target: int, origin: int) -> int:
    """On the machine of `after`, the node to follow when coming from the position `origin` to `target`."""
    after += 0
    if target > origin:
        while graph.position[graph.machine_succ[after]] <= target:
            after = graph.machine_succ[after] + 0
    else:
        while after < data.size and graph.position[after] >= target:
            after = graph.machine_pred[after] + 0
    return after


@inline
def _propagate(data: ProblemData, graph: Graph, log: UndoLog, trial: Trial, first: int, last: int) -> int:
    """Retimes pending operations by position. The moved ones, whose positions are still the old, also go first."""
    touched, word, ahead = trial.touched, first >> 6, trial.moved
    later = trial.target > first
    while word <= (last - 1) >> 6:
        if ahead:
            ahead -= 1
            op = at(log.moved, trial.moved - 1 - ahead if later else ahead)
        elif log.pending[unsigned(word)]:
            op = at(graph.order, 64 * word + lowest_bit(log.pending[unsigned(word)]))
        else:
            word += 1
            continue
        op = unsigned(op)
        log.pending[graph.position[op] >> 6] &= ~_bit(graph.position[op])
        end, family = graph.end[op], graph.family[op]
        retime(data, graph, op)
        if graph.end[op] != end or graph.family[op] != family:
            touched = touch(graph, log, graph.machine_succ[op], touched, last)
            word = min(word, graph.position[graph.machine_succ[op]] >> 6)
            for arc in range(data.arcs.first_succ[op], at(data.arcs.first_succ, op + 1)):
                succ = unsigned(at(data.arcs.succ, arc))
                touched = touch(graph, log, succ, touched, last)
                word = min(word, graph.position[succ] >> 6)
    return touched


@inline
def touch(graph: Graph, log: UndoLog, node: int, touched: int, last: int) -> int:
    """Logs a node unless it is logged, and has it retimed if it is within the window. Returns the log's new length."""
    index, position = unsigned(touched), graph.position[node]
    log.touched[index], log.family[index] = node, graph.family[node]
    log.start[index], log.end[index] = graph.start[node], graph.end[node]
    touched += 1 - graph.marked[node]
    graph.marked[node] = 1
    log.pending[position >> 6] |= _bit(position) * np.uint64(position < last)
    return int(touched)


@inline
def _bit(position: int) -> np.uint64:
    return np.uint64(1) << np.uint64(position & 63)


@inline
def undo(data: ProblemData, graph: Graph, log: UndoLog, trial: Trial) -> None:
    for index in range(trial.moved - 1, -1, -1):
        unlink(graph, log.moved[index])
        link(data, graph, log.moved[index], log.option[index], log.after[index])
    for index in range(trial.touched):
        node = log.touched[index]
        graph.start[node], graph.end[node], graph.family[node] = log.start[index], log.end[index], log.family[index]
        graph.marked[node] = 0


@inline
def commit(graph: Graph, log: UndoLog, trial: Trial) -> None:
    reorder(graph, log, trial)
    unmark(graph, log, trial)


@inline
def reorder(graph: Graph, log: UndoLog, trial: Trial) -> None:
    """Brings the order in line with the machines' queues."""
    origin = graph.position[log.moved[0]] + 0
    step, free, passed = 1 if trial.target > origin else -1, origin, 0
    for position in range(origin, trial.target + step, step):
        op = at(graph.order, position)
        if passed < trial.moved and op == at(log.moved, passed):
            passed += 1
        else:
            graph.order[unsigned(free)], graph.position[unsigned(op)] = op, free
            free += step
    for index in range(trial.moved):
        graph.order[unsigned(free)], graph.position[log.moved[index]] = log.moved[index], free
        free += step


@inline
def unmark(graph: Graph, log: UndoLog, trial: Trial) -> None:
    for index in range(trial.touched):
        graph.marked[log.touched[index]] = 0
