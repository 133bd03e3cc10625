"""Moves within a critical block (the neighbourhood N7), with the estimates of Balas and Vazacopoulos.

A block is a stretch of the critical path on one machine. Only a new first or last operation can shorten it, so an
operation moves to either end of its block, or one of the two ends moves inside.
"""

from typing import NamedTuple

from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, may_come_from, may_lead_to
from solvers.jit import at, inline
from solvers.search.tabu.memory import Choice, Memory, consider, could_win, pair_slot


class Stretch(NamedTuple):
    """The longest paths along neighbours on a machine. Two stretches join in constant time, so any estimate does."""

    work: int  # entering and leaving by the machine
    head: int  # entering by a job, up to the end of the stretch
    tail: int  # from the start of the stretch, leaving by a job
    through: int  # entering and leaving by jobs


@inline
def _alone(graph: Graph, op: int) -> Stretch:
    work, before, after = graph.duration[op], graph.end[graph.job_pred[op]], graph.tail[graph.job_succ[op]]
    return Stretch(work, before + work, work + after, before + work + after)


@inline
def _joined(front: Stretch, rear: Stretch) -> Stretch:
    return Stretch(
        front.work + rear.work,
        max(front.head + rear.work, rear.head),
        max(front.tail, front.work + rear.tail),
        max(front.through, rear.through, front.head + rear.tail),
    )


@inline
def _estimate(before: int, stretch: Stretch, after: int) -> int:
    """The longest path through a stretch, given the end of the work before it and the tail of the work after."""
    return max(stretch.through, before + stretch.tail, max(stretch.head, before + stretch.work) + after)


@inline
def best_reordering(
    data: ProblemData, graph: Graph, memory: Memory, first: int, now: int, record: int, choice: Choice
) -> Choice:
    """Looks through the blocks of the critical path, which begins at `memory.path[first]`."""
    path = memory.path
    while first < data.size:
        last = first
        while last + 1 < data.size and graph.machine_succ[at(path, last)] == at(path, last + 1):
            last += 1
        if last > first:
            opener, closer = at(path, first), at(path, last)
            before, after = graph.machine_pred[opener], graph.machine_succ[closer]
            front_can_gain = before < data.size or graph.end[before] < graph.end[graph.job_pred[opener]]
            if front_can_gain:
                choice = _at_front(data, graph, memory, first, last, now, record, choice)
            if after < data.size or graph.tail[after] < graph.tail[graph.job_succ[closer]]:
                choice = _at_rear(data, graph, memory, first + front_can_gain, last, now, record, choice)
        first = last + 1
    return choice


@inline
def _at_front(
    data: ProblemData, graph: Graph, memory: Memory, first: int, last: int, now: int, record: int, choice: Choice
) -> Choice:
    """The block's first operation moves behind an inner one, or that one moves in front of it."""
    opener, between = _alone(graph, at(memory.path, first)), Stretch(0, 0, 0, 0)
    before = graph.end[graph.machine_pred[at(memory.path, first)]]
    for index in range(first + 1, last + 1):
        op = at(memory.path, index)
        inner, after = _alone(graph, op), graph.tail[graph.machine_succ[op]]
        if index > first + 1:
            estimate = _estimate(before, _joined(inner, _joined(opener, between)), after)
            choice = _earlier(data, graph, memory, first, index, estimate, now, record, choice)
        between = _joined(between, inner)
        estimate = _estimate(before, _joined(between, opener), after)
        choice = _later(data, graph, memory, first, index, estimate, now, record, choice)
    return choice


@inline
def _at_rear(
    data: ProblemData, graph: Graph, memory: Memory, first: int, last: int, now: int, record: int, choice: Choice
) -> Choice:
    """The block's last operation moves in front of an inner one, or that one moves behind it."""
    closer, between = _alone(graph, at(memory.path, last)), Stretch(0, 0, 0, 0)
    after = graph.tail[graph.machine_succ[at(memory.path, last)]]
    for index in range(last - 1, first - 1, -1):
        op = at(memory.path, index)
        inner, before = _alone(graph, op), graph.end[graph.machine_pred[op]]
        if index < last - 1:
            estimate = _estimate(before, _joined(_joined(between, closer), inner), after)
            choice = _later(data, graph, memory, index, last, estimate, now, record, choice)
        between = _joined(inner, between)
        estimate = _estimate(before, _joined(closer, between), after)
        choice = _earlier(data, graph, memory, index, last, estimate, now, record, choice)
    return choice


@inline
def _later(
    data: ProblemData,
    graph: Graph,
    memory: Memory,
    low: int,
    high: int,
    estimate: int,
    now: int,
    record: int,
    choice: Choice,
) -> Choice:
    """Considers moving the path's operation `low` behind its operation `high`."""
    op, after = at(memory.path, low), at(memory.path, high)
    if not could_win(choice, estimate) or may_lead_to(data, graph, op, after):
        return choice
    index = low + 1
    while index <= high and memory.pair_until[pair_slot(at(memory.path, index), op)] <= now:
        index += 1
    tabu = index <= high and estimate >= record
    return consider(memory, choice, estimate, tabu, op, graph.option[op], after)


@inline
def _earlier(
    data: ProblemData,
    graph: Graph,
    memory: Memory,
    low: int,
    high: int,
    estimate: int,
    now: int,
    record: int,
    choice: Choice,
) -> Choice:
    """Considers moving the path's operation `high` in front of its operation `low`."""
    op, before = at(memory.path, high), at(memory.path, low)
    if not could_win(choice, estimate) or may_come_from(data, graph, op, before):
        return choice
    index = high - 1
    while index >= low and memory.pair_until[pair_slot(op, at(memory.path, index))] <= now:
        index -= 1
    tabu = index >= low and estimate >= record
    return consider(memory, choice, estimate, tabu, op, graph.option[op], graph.machine_pred[before])


@inline
def forbid_undoing(data: ProblemData, graph: Graph, memory: Memory, op: int, after: int, until: int) -> None:
    """Makes it tabu for `op`, which is about to move behind `after`, to pass back over the last operation it passes.

    Forbidding every pair that it reverses would block too much after a long move.
    """
    if after < data.size and graph.position[after] > graph.position[op]:
        memory.pair_until[pair_slot(op, after)] = until
    else:
        memory.pair_until[pair_slot(graph.machine_succ[after], op)] = until
