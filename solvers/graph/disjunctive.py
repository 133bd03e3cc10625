"""The disjunctive graph: one schedule in the form that kernels change in place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arcs import has_marked
from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.profile import Profile, new_profile
from solvers.graph.roster import Roster, new_roster
from solvers.jit import inline, subroutine, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints


@by_reference
class Graph(NamedTuple):
    machine_pred: Indices  # per node, like all down to `marked`
    machine_succ: Indices
    job_pred: Indices  # for the tabu search: of all its predecessors the latest, and of its successors the longest
    job_succ: Indices
    duration: Ints
    start: Ints  # the head; the tabu search keeps only `end`
    end: Ints
    tail: Ints  # the longest path from the operation's start to the end of the schedule
    family: Indices  # what the machine is set up for afterwards
    position: Indices  # in `order`; beyond its end for the nodes of machines and jobs
    marked: NDArray[np.uint8]
    order: Indices  # the operations, each after all its predecessors
    option: Indices  # per operation
    spare: Indices
    roster: Roster
    profile: Profile


def new_graph(data: ProblemData) -> Graph:
    nodes = len(data.ready)
    return Graph(
        machine_pred=np.arange(nodes, dtype=np.uint32),
        machine_succ=np.arange(nodes, dtype=np.uint32),
        job_pred=data.job_pred if data.linear else data.job_pred.copy(),
        job_succ=data.job_succ if data.linear else data.job_succ.copy(),
        duration=np.zeros(nodes, np.int64),
        start=data.ready.copy(),
        end=data.ready.copy(),
        tail=np.zeros(nodes, np.int64),
        family=data.rules.family.copy(),
        position=np.full(nodes, data.size, np.uint32),
        marked=np.zeros(nodes, np.uint8),
        order=np.zeros(data.size, np.uint32),
        option=np.zeros(data.size, np.uint32),
        spare=np.zeros(data.size + 1, np.uint32),
        roster=new_roster(data.teams, data.size * data.staffed),
        profile=new_profile(data.teams, data.size * data.staffed),
    )


@inline
def machine_node(data: ProblemData, option: int) -> int:
    return unsigned(data.size + data.option_machine[option])


@inline
def job_node(data: ProblemData, job: int) -> int:
    return unsigned(data.size + data.machines + job)


@inline
def clear(data: ProblemData, graph: Graph) -> None:
    for node in range(data.size, data.size + data.machines):
        graph.machine_pred[node] = graph.machine_succ[node] = node
    copy(data.teams.ready, graph.roster.free)


@inline
def link(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> None:
    """Puts an operation on its option's machine, directly behind the node `after`."""
    before = graph.machine_succ[after]
    graph.machine_succ[after] = graph.machine_pred[before] = op
    graph.machine_pred[op], graph.machine_succ[op] = after, before
    graph.option[op] = option
    graph.duration[op] = data.option_duration[option]


@inline
def unlink(graph: Graph, op: int) -> None:
    pred, succ = graph.machine_pred[op], graph.machine_succ[op]
    graph.machine_succ[pred], graph.machine_pred[succ] = succ, pred


@inline
def copy(source: NDArray[np.number], target: NDArray[np.number]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def move(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> tuple[int, int]:
    """Moves an operation behind `after`, which must close no cycle, and repairs the topological order.

    Returns the first position whose head, and the last whose tail, may have changed.
    """
    unlink(graph, op)
    link(data, graph, op, option, after)
    before = graph.machine_succ[op]
    first = last = graph.position[op]
    if after < data.size and graph.position[after] > last:
        last = graph.position[after]
        _carry(data, graph, graph.job_pred, graph.machine_pred, first, last, 1)
    elif before < data.size and graph.position[before] < first:
        first = graph.position[before]
        _carry(data, graph, graph.job_succ, graph.machine_succ, last, first, -1)
    return first, last


@inline
def _carry(
    data: ProblemData, graph: Graph, job_link: Indices, machine_link: Indices, origin: int, goal: int, step: int
) -> None:
    """Carries the operation at `origin` past `goal`, along with all in between that are linked to it."""
    if not data.linear:
        _mark_linked(data, graph, machine_link, origin, goal, step)
    order, marked, carried = graph.order, graph.marked, graph.spare
    carried[0] = order[origin]
    marked[order[origin]] = 1
    count, free = 1, int(np.int64(origin))
    for position in range(origin + step, goal + step, step):
        op = order[unsigned(position)]
        linked = marked[op] | marked[job_link[op]] | marked[machine_link[op]]
        marked[op] = linked
        # Written to both places, but only one of them advances: a branch here would be mispredicted.
        carried[unsigned(count)] = order[unsigned(free)] = op
        graph.position[op] = free
        count += linked
        free += step - step * linked
    for index in range(count):
        op = carried[index]
        marked[op] = 0
        order[unsigned(free)] = op
        graph.position[op] = free
        free += step


@subroutine
def _mark_linked(data: ProblemData, graph: Graph, machine_link: Indices, origin: int, goal: int, step: int) -> None:
    graph.marked[graph.order[origin]] = 1
    for position in range(origin + step, goal + step, step):
        op = graph.order[position]
        graph.marked[op] = graph.marked[machine_link[op]] | has_marked(data.arcs, graph.marked, op, step < 0)


@inline
def may_lead_to(data: ProblemData, graph: Graph, op: int, later: int) -> bool:
    """False proves that no path leads from a successor of the operation to `later`."""
    if data.linear:
        return _may_precede(data, graph, data.job_succ[op], later)
    return _any_may_precede(data, graph, op, later, True)


@inline
def may_come_from(data: ProblemData, graph: Graph, op: int, earlier: int) -> bool:
    """False proves that no path leads from `earlier` to a predecessor of the operation."""
    if data.linear:
        return _may_precede(data, graph, earlier, data.job_pred[op])
    return _any_may_precede(data, graph, op, earlier, False)


@subroutine
def _any_may_precede(data: ProblemData, graph: Graph, op: int, other: int, onward: bool) -> bool:
    arcs = data.arcs
    first_arc, neighbour = (arcs.first_succ, arcs.succ) if onward else (arcs.first_pred, arcs.pred)
    for arc in range(first_arc[op], first_arc[op + 1]):
        earlier, later = (neighbour[arc] + 0, other) if onward else (other, neighbour[arc] + 0)
        if _may_precede(data, graph, earlier, later):
            return True
    return False


@inline
def _may_precede(data: ProblemData, graph: Graph, earlier: int, later: int) -> bool:
    """It is true of an operation and itself."""
    if earlier >= data.size or later >= data.size:
        return False
    return bool(
        (earlier == later)
        | (
            (graph.end[earlier] <= graph.end[later] - graph.duration[later])
            & (graph.tail[earlier] - graph.duration[earlier] >= graph.tail[later])
            & (graph.position[earlier] < graph.position[later])
        )
    )
