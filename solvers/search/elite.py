"""The good schedules that all islands share, kept apart so that they do not collapse into one."""

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.solution import Solution
from solvers.jit import kernel
from solvers.schedule import Ints

_RADIUS = 0.3
"""Schedules count as close, at the start, within this share of the greatest distance seen."""


class Elite:
    def __init__(self, data: ProblemData, capacity: int) -> None:
        self._data = data
        self.capacity = capacity
        self._spread = 0.0
        self.members: tuple[Solution, ...] = ()
        """Best first."""

    def offer(self, solution: Solution, progress: float) -> None:
        """Of two that are close, the better stays; "close" shrinks as the search goes on."""
        distances = [distance(self._data, solution, member) for member in self.members]
        self._spread = max([self._spread, *distances])
        radius = _RADIUS * self._spread * (1 - progress)
        close = [member for member, apart in zip(self.members, distances, strict=True) if apart <= radius]
        if any(member.cost < solution.cost for member in close):
            return
        others = [member for member in self.members if member not in close]
        self.members = tuple(sorted([solution, *others], key=lambda member: member.cost)[: self.capacity])


def distance(data: ProblemData, one: Solution, other: Solution) -> int:
    """About the number of moves between two schedules."""
    counts, rank = np.zeros((2, data.machines), np.int64), np.empty(data.size, np.int64)
    return _footrule(data.option_machine, one.order, one.option, other.order, other.option, counts, rank)


@kernel
def _footrule(
    machine: Indices,
    order: Indices,
    option: Indices,
    other_order: Indices,
    other_option: Indices,
    counts: Ints,
    rank: Ints,
) -> int:
    """Counts the operations on different machines, and how far the rest differ in their places in the queues."""
    total = 0
    for op in order:
        if option[op] == other_option[op]:
            rank[op] = counts[0, machine[option[op]]]
            counts[0, machine[option[op]]] += 1
        else:
            total += 2
    for op in other_order:
        if option[op] == other_option[op]:
            total += abs(rank[op] - counts[1, machine[option[op]]])
            counts[1, machine[option[op]]] += 1
    return total // 2
