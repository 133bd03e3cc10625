"""Crossovers of two orders of operations.

Both take each next operation from the head of what is left of one parent, with that parent's machine. So a child
keeps every precedence that its parents share, and is a valid order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, clear, link, machine_node
from solvers.graph.timing import occupy, slot_after
from solvers.jit import inline
from solvers.rng import Rng, uniform


class Child(NamedTuple):
    """Holds the first parent before a crossover, and the child after it."""

    order: Indices
    option: Indices
    parent: Indices  # scratch, like `taken`
    taken: NDArray[np.bool_]


def new_child(size: int) -> Child:
    order, option, parent = np.zeros((3, size), np.uint32)
    return Child(order, option, parent, np.zeros(size, np.bool_))


@inline
def cross_uniformly(child: Child, order: Indices, option: Indices, share: float, rng: Rng) -> None:
    """UX: the other parent fills each place with the probability `share`."""
    _begin(child)
    own = other = 0
    for place in range(len(order)):
        own, other = _head(child, child.parent, own), _head(child, order, other)
        op = child.parent[own]
        if uniform(rng) < share:
            op = order[other]
            child.option[op] = option[op]
        child.order[place], child.taken[op] = op, True


@inline
def cross_constructively(child: Child, order: Indices, option: Indices, data: ProblemData, graph: Graph) -> None:
    """SCX: of the parents' two proposals for a place, the one that can start sooner gets it."""
    _begin(child)
    clear(data, graph)
    own = other = 0
    for place in range(len(order)):
        own, other = _head(child, child.parent, own), _head(child, order, other)
        op, rival = child.parent[own], order[other]
        slot = slot_after(data, graph, op, child.option[op], _last(data, graph, child.option[op]))
        rival_slot = slot_after(data, graph, rival, option[rival], _last(data, graph, option[rival]))
        if rival_slot.start < slot.start:
            op, slot, child.option[rival] = rival, rival_slot, option[rival]
        link(data, graph, op, child.option[op], _last(data, graph, child.option[op]))
        occupy(data, graph, op, slot)
        child.order[place], child.taken[op] = op, True


@inline
def _begin(child: Child) -> None:
    for index in range(len(child.order)):
        child.parent[index], child.taken[index] = child.order[index], False


@inline
def _head(child: Child, order: Indices, place: int) -> int:
    while child.taken[order[place]]:
        place += 1
    return place


@inline
def _last(data: ProblemData, graph: Graph, option: int) -> int:
    return int(graph.machine_pred[machine_node(data, option)])
