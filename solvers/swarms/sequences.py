"""Changes to a sequence in place, which several swarms use."""

from solvers.graph.arrays import Indices
from solvers.jit import inline
from solvers.rng import Rng, below


@inline
def two_places(rng: Rng, length: int) -> tuple[int, int]:
    """Two different places, if there are two."""
    first = below(rng, length)
    return first, (first + 1 + below(rng, length - 1)) % length


@inline
def swap(sequence: Indices, first: int, second: int) -> None:
    sequence[first], sequence[second] = sequence[second], sequence[first]


@inline
def invert(sequence: Indices, low: int, high: int) -> None:
    """Reverses the stretch from `low` to `high`, both included."""
    for step in range((high - low + 1) // 2):
        swap(sequence, low + step, high - step)


@inline
def shift(sequence: Indices, low: int, high: int, target: int) -> None:
    """Moves the stretch from `low` to `high` so that it begins at `target`."""
    last = target + high - low
    invert(sequence, low, high)
    invert(sequence, min(low, target), max(high, last))
    if target < low:
        invert(sequence, last + 1, high)
    else:
        invert(sequence, low, target - 1)
