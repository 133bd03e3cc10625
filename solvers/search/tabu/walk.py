"""Tabu search for the makespan of a shop without rules."""

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy, job_node, move
from solvers.jit import at, inline, kernel, subroutine, twice, unsigned
from solvers.rng import Rng, below
from solvers.schedule import Ints
from solvers.search.tabu.memory import Memory, Run, no_choice
from solvers.search.tabu.reassign import best_reassignment
from solvers.search.tabu.reorder import best_reordering, forbid_undoing


@kernel
def tabu_walk(data: ProblemData, graph: Graph, memory: Memory, run: Run) -> int:
    """Walks on from the schedule in `graph`, always by the best move that is not tabu. Returns the moves made.

    It leaves in `graph` the heads and tails that hold without rules, even if it makes no move.
    """
    return _walk_chains(data, graph, memory, run) if data.linear else _walk_graphs(data, graph, memory, run)


def _walk(data: ProblemData, graph: Graph, memory: Memory, run: Run) -> int:
    tenure, rng = memory.tenure, memory.rng
    _forget(memory)
    _retime(data, graph, 0, data.size - 1)
    record, closer = _longest_path(data, graph, rng)
    for now in range(run.moves):
        if record <= run.bound or run.halt[0]:
            return now
        first = _trace_critical_path(data, graph, memory.path, closer, rng)
        choice = best_reordering(data, graph, memory, first, now, record, no_choice())
        if data.flexible:
            choice = best_reassignment(data, graph, memory, first, now, choice)
        if choice.op < 0:
            return now
        op, option, after = unsigned(choice.op), unsigned(choice.option), unsigned(choice.after)
        if option == graph.option[op]:
            forbid_undoing(data, graph, memory, op, after, now + tenure.pair + below(rng, tenure.pair_spread))
        else:
            memory.settled_until[op] = now + tenure.machine + below(rng, tenure.machine_spread)
        low, high = move(data, graph, op, option, after)
        _retime(data, graph, low, high)
        makespan, closer = _longest_path(data, graph, rng)
        if makespan <= record:  # the latest of equals, so that a run always gets somewhere
            record = makespan
            copy(graph.order, run.order)
            copy(graph.option, run.option)
    return run.moves


_walk_chains, _walk_graphs = twice(_walk)


@inline
def _forget(memory: Memory) -> None:
    for slot in range(len(memory.pair_until)):
        memory.pair_until[slot] = 0
    for op in range(len(memory.settled_until)):
        memory.settled_until[op] = 0


@inline
def _retime(data: ProblemData, graph: Graph, low: int, high: int) -> None:
    """Recomputes heads from position `low` on and tails from `high` back."""
    if not data.linear:
        _retime_by_arcs(data, graph, low, high)
        return
    end, tail, duration = graph.end, graph.tail, graph.duration
    for position in range(low, data.size):
        op = at(graph.order, position)
        end[op] = max(end[graph.job_pred[op]], end[graph.machine_pred[op]]) + duration[op]
    for position in range(high, -1, -1):
        op = at(graph.order, position)
        tail[op] = max(tail[graph.job_succ[op]], tail[graph.machine_succ[op]]) + duration[op]


@subroutine
def _retime_by_arcs(data: ProblemData, graph: Graph, low: int, high: int) -> None:
    """Notes which predecessor and successor count, so that all estimates can take a job for a chain."""
    arcs, end, tail, duration = data.arcs, graph.end, graph.tail, graph.duration
    for position in range(low, data.size):
        op = at(graph.order, position)
        graph.job_pred[op] = pred = _greatest(end, arcs.pred, arcs.first_pred, op, job_node(data, data.job[op]))
        end[op] = max(end[pred], end[graph.machine_pred[op]]) + duration[op]
    for node in range(data.size + data.machines, len(end)):
        graph.job_pred[node] = _greatest(end, arcs.pred, arcs.first_pred, node, unsigned(node))
    for position in range(high, -1, -1):
        op = at(graph.order, position)
        graph.job_succ[op] = succ = _greatest(tail, arcs.succ, arcs.first_succ, op, job_node(data, data.job[op]))
        tail[op] = max(tail[succ], tail[graph.machine_succ[op]]) + duration[op]


@inline
def _greatest(values: Ints, neighbour: Indices, first_arc: Indices, node: int, best: int) -> int:
    """Of a node's neighbours and `best`."""
    arc = at(first_arc, node) + 0
    while arc < at(first_arc, node + 1):
        best = at(neighbour, arc) if values[at(neighbour, arc)] >= values[best] else best
        arc += 1
    return best


@inline
def _longest_path(data: ProblemData, graph: Graph, rng: Rng) -> tuple[int, int]:
    """Its length and its last operation, drawn by lot among equals. Only in a window do the nodes have tails."""
    lots, best, closer = 2 * below(rng, 2**31) + 1, -1, unsigned(0)
    for node in range(data.size, len(graph.tail)):
        last = at(graph.machine_pred if node < data.size + data.machines else graph.job_pred, node)
        score = (graph.end[last] + at(graph.tail, node)) * 256 + ((node * lots) >> 24 & 255)
        if (last < data.size) & (score > best):
            best, closer = score, unsigned(last)
    return best >> 8, closer


@inline
def _trace_critical_path(data: ProblemData, graph: Graph, path: Indices, op: int, rng: Rng) -> int:
    """Writes a random longest path up to `op` to the end of `path`, and returns the index at which it begins."""
    first, coins = data.size, below(rng, 2**31)
    while op < data.size:
        first -= 1
        path[unsigned(first)] = op
        by_job, by_machine = graph.job_pred[op], graph.machine_pred[op]
        coin = (coins >> (first & 15)) & 1
        op = by_machine if graph.end[by_machine] + coin > graph.end[by_job] else by_job
    return first
