"""Moves of a critical operation to its best place on another machine (Mastrolilli and Gambardella)."""

from solvers.graph.arrays import NEVER
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, machine_node
from solvers.jit import at, inline
from solvers.search.tabu.memory import Choice, Memory, consider, could_win


@inline
def best_reassignment(data: ProblemData, graph: Graph, memory: Memory, first: int, now: int, choice: Choice) -> Choice:
    """Looks through the critical path, which begins at `memory.path[first]`.

    Part of any change in the operation's duration is added to the estimate: in a busy shop, the time that a slow
    machine wastes is missed elsewhere.
    """
    for node in range(data.size, data.size + data.machines):
        memory.cursor[node] = node
    for index in range(first, data.size):
        op = at(memory.path, index)
        tabu = memory.settled_until[op] > now
        if tabu and choice.op >= 0:
            continue
        through_job = graph.end[graph.job_pred[op]] + graph.tail[graph.job_succ[op]]
        left_behind = graph.end[graph.machine_pred[op]] + graph.tail[graph.machine_succ[op]]
        for option in range(data.first_option[op], data.first_option[op + 1]):
            duration = data.option_duration[option]
            waste = (3 * (duration - graph.duration[op])) >> 3
            if option != graph.option[op] and could_win(choice, max(through_job + duration, left_behind) + waste):
                after, length = _best_place(data, graph, memory, op, machine_node(data, option))
                estimate = max(length + duration, left_behind) + waste
                if could_win(choice, estimate):
                    choice = consider(memory, choice, estimate, tabu, op, option, after)
    return choice


@inline
def _best_place(data: ProblemData, graph: Graph, memory: Memory, op: int, machine: int) -> tuple[int, int]:
    """The node to follow, and the longest path through the operation there, without its own duration.

    The places worth trying begin behind the work that ends before the part arrives, and stop at work whose tail
    is no longer than the part's. None of them closes a cycle.
    """
    ready, rest = graph.end[graph.job_pred[op]], graph.tail[graph.job_succ[op]]
    after = memory.cursor[machine]
    while after < data.size and graph.end[after] > ready:
        after = graph.machine_pred[after]
    before = graph.machine_succ[after]
    while before < data.size and graph.end[before] <= ready and graph.position[before] < graph.position[op]:
        after, before = before, graph.machine_succ[before]
    memory.cursor[machine] = after
    best, shortest = after, NEVER
    while True:
        length = max(ready, graph.end[after]) + max(rest, graph.tail[before])
        if length < shortest:
            best, shortest = after, length
        if before >= data.size or graph.tail[before] <= rest:
            return best, shortest
        after, before = before, graph.machine_succ[before]
