"""What a local search keeps between moves, and how a tabu search picks the next one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.data import ProblemData
from solvers.jit import inline, unsigned
from solvers.references import by_reference
from solvers.rng import Rng, below

_PAIR_SLOTS = 4096  # far more than are tabu at once, yet small enough for the first-level cache


class Run(NamedTuple):
    """When one run of a local search ends, and where it leaves its best schedule."""

    moves: int
    bound: int  # a makespan that is good enough
    halt: NDArray[np.uint8]  # another thread sets its one element
    order: Indices
    option: Indices


class Tenure(NamedTuple):
    """For how many moves something stays tabu: the least, plus a random share of the spread."""

    pair: int = 4
    pair_spread: int = 8
    machine: int = 4
    machine_spread: int = 8


@by_reference
class Memory(NamedTuple):
    pair_until: Indices  # hashed by two operations: the move until which the first may not precede the second again
    settled_until: Indices  # the move until which an operation stays on its machine
    path: Indices  # a critical path
    cursor: Indices  # per machine node: where the last look for a place ended
    rng: Rng
    tenure: Tenure


class Choice(NamedTuple):
    """The best move seen so far: put `op` behind the node `after`, on the machine of `option`."""

    score: int
    op: int
    option: int
    after: int


def new_memory(data: ProblemData, rng: Rng) -> Memory:
    return Memory(
        pair_until=np.zeros(_PAIR_SLOTS, np.uint32),
        settled_until=np.zeros(data.size, np.uint32),
        path=np.zeros(data.size, np.uint32),
        cursor=np.zeros(data.size + data.machines, np.uint32),
        rng=rng,
        tenure=Tenure(),
    )


@inline
def no_choice() -> Choice:
    return Choice(NEVER, -1, -1, -1)


@inline
def pair_slot(first: int, second: int) -> int:
    return unsigned((first * 1237 + second) & (_PAIR_SLOTS - 1))


@inline
def consider(memory: Memory, choice: Choice, estimate: int, tabu: bool, op: int, option: int, after: int) -> Choice:
    """Prefers the lower estimate, and draws lots on a tie. Tabu moves rank behind all others, by lot alone."""
    score = (NEVER // 2 if tabu else estimate * 256) + below(memory.rng, 256)
    return Choice(score, op + 0, option + 0, after + 0) if score < choice.score else choice


@inline
def could_win(choice: Choice, estimate: int) -> bool:
    return estimate * 256 < choice.score
