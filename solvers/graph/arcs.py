"""What waits for what, as arrays by node, and the walks along them."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.columns import JobColumns
from solvers.graph.arrays import Indices, offsets
from solvers.jit import inline, kernel
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Bools, Floats, members, stable_order

Marks = NDArray[np.uint8]


@by_reference
class Arcs(NamedTuple):
    """Precedences, by node. An operation may have any number. A job's node waits for its last operations.

    A *chain* is a run of operations in which each waits for the one before, and nothing else does.
    """

    first_pred: Indices  # per node, and one past the last
    pred: Indices
    owner: Indices  # whose predecessor each of these is; then a number that is no node's
    overlaps: Bools  # for each of these: whether the part moves on in batches
    lag: Ints  # from the end of each of these to its owner's start. Where they overlap, an estimate
    first_succ: Indices
    succ: Indices
    topological: Indices  # the operations, each behind its predecessors
    chain: Indices  # per operation
    chain_start: Indices  # per chain, and one past the last


def arcs_of(columns: JobColumns, machines: int) -> Arcs:
    operations, job, size = columns.operations, columns.job_of_operation, len(columns.operations)
    nodes, last = size + machines + len(columns), np.flatnonzero(columns.is_last)
    earlier = np.append(columns.linked.earlier, last)
    later = np.append(columns.linked.later, size + machines + job[last])
    overlaps, lag = np.append(columns.overlaps, np.zeros(len(last), np.bool_)), operations.wait_after[earlier]
    if overlaps.any():
        shortest = np.minimum.reduceat(columns.options.duration, offsets(operations.options)[:-1])
        sender, taker = earlier[overlaps], later[overlaps]
        lag[overlaps] -= ((1 - operations.transfer[sender]) * np.minimum(shortest[sender], shortest[taker])).astype(int)
    preds, succs = np.bincount(later, minlength=nodes), np.bincount(earlier, minlength=nodes)
    starts_chain = np.ones(size, np.bool_)
    starts_chain[later[(later == earlier + 1) & (later < size) & (preds[later] == 1) & (succs[earlier] == 1)]] = False
    return Arcs(
        first_pred=offsets(preds),
        pred=earlier.astype(np.uint32),
        owner=np.append(later, nodes).astype(np.uint32),
        overlaps=overlaps,
        lag=lag,
        first_succ=offsets(succs),
        succ=later[stable_order(earlier)].astype(np.uint32),
        topological=_topological(columns),
        chain=(np.cumsum(starts_chain) - 1).astype(np.uint32),
        chain_start=np.append(np.flatnonzero(starts_chain), size).astype(np.uint32),
    )


def _topological(columns: JobColumns) -> Indices:
    (earlier, later), job = columns.linked, columns.job_of_operation
    if (earlier < later).all():
        return np.arange(len(job), dtype=np.uint32)
    sorter, across = TopologicalSorter[int](), job[earlier] != job[later]
    for part, parent in zip(job[earlier[across]].tolist(), job[later[across]].tolist(), strict=True):
        sorter.add(parent, part)
    try:
        linked = np.array(list(sorter.static_order()))
    except CycleError as error:
        raise ValueError(f"jobs wait for each other in a cycle: {error.args[1]}") from None
    jobs = np.append(linked, np.delete(np.arange(len(columns)), linked))
    return members(columns.jobs.operations, jobs).astype(np.uint32)


def with_ancestors(arcs: Arcs, listed: Ints | Indices) -> Indices:
    """These operations, each once, and each behind all that it waits for."""
    order, marked = np.empty(len(arcs.chain), np.uint32), np.zeros(len(arcs.chain), np.uint8)
    return order[: order_by_arcs(arcs, listed.astype(np.uint32), order, marked)]


@kernel
def order_by_arcs(arcs: Arcs, listed: Indices, order: Indices, marked: Marks) -> int:
    """Fills `order` as `with_ancestors` says, and returns how far. Its free end serves as the stack."""
    count, top = 0, len(order)
    for wanted in listed:
        if not marked[wanted]:
            top -= 1
            order[top], marked[wanted] = wanted, 1
        while top < len(order):
            op, arc = order[top], arcs.first_pred[order[top]] + 0
            while arcs.owner[arc] == op and marked[arcs.pred[arc]]:
                arc += 1
            if arcs.owner[arc] == op:
                top -= 1
                order[top], marked[arcs.pred[arc]] = arcs.pred[arc], 1
            else:
                order[count] = op
                count, top = count + 1, top + 1
    for op in order[:count]:
        marked[op] = 0
    return count


@kernel
def mark_descendants(arcs: Arcs, marked: Marks) -> None:
    for op in arcs.topological:
        marked[op] |= has_marked(arcs, marked, op, False)


@inline
def has_marked(arcs: Arcs, marked: Marks, op: int, onward: bool) -> np.uint8:
    """One if a successor (`onward`) or else a predecessor is marked."""
    first_arc, neighbour = (arcs.first_succ, arcs.succ) if onward else (arcs.first_pred, arcs.pred)
    arc = first_arc[op] + 0
    while arc < first_arc[op + 1] and not marked[neighbour[arc]]:
        arc += 1
    return np.uint8(arc < first_arc[op + 1])


def longest_onward(arcs: Arcs, at_jobs: Floats, length: Floats | None = None) -> Floats:
    """For each operation, the most that a path from it comes to: its arcs' lengths, and the job's value at its end."""
    nodes = len(arcs.first_pred) - 1
    value = np.append(np.full(nodes - len(at_jobs), -np.inf), at_jobs)
    order = np.append(arcs.topological, np.arange(nodes - len(at_jobs), nodes, dtype=np.uint32))
    _hand_back(arcs, order, np.zeros(len(arcs.pred)) if length is None else length, value)
    return value[: len(arcs.chain)]


@kernel
def _hand_back(arcs: Arcs, order: Indices, length: Floats, value: Floats) -> None:
    for node in order[::-1]:
        for arc in range(arcs.first_pred[node], arcs.first_pred[node + 1]):
            value[arcs.pred[arc]] = max(value[arcs.pred[arc]], value[node] + length[arc])
