"""Random numbers inside kernels: SplitMix64 on a state that each thread owns."""

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inline

Rng = NDArray[np.uint64]


def new_rng(generator: np.random.Generator) -> Rng:
    """Only the first word is used. The rest keeps two threads' states off one cache line."""
    return generator.integers(2**63, size=16, dtype=np.uint64)


@inline
def _bits(rng: Rng) -> int:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = rng[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(33)))


@inline
def below(rng: Rng, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return (_bits(rng) * limit) >> 31


@inline
def uniform(rng: Rng) -> float:
    """A number between 0 and 1, both excluded."""
    return (_bits(rng) + 0.5) / 2**31
