"""Random numbers for many runs at once. Each run's depend on its own seed alone, whichever others are beside it."""

from collections.abc import Iterable
from copy import copy

import numpy as np
from numpy.typing import NDArray

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIXING = np.array([(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)], np.uint64)


class Draws:
    """SplitMix64 (Steele, Lea and Flood, 2014), with a state for each run."""

    def __init__(self, seeds: Iterable[int]) -> None:
        self._state = np.array([seed % 2**64 for seed in seeds], np.uint64)
        self._state = self._bits()

    def branch(self) -> "Draws":
        """Another stream, so that drawing more from it for one run's sake leaves this one as it is for all."""
        other = copy(self)
        other._state = self._bits()
        return other

    def exponential(self) -> NDArray[np.float64]:
        return -np.log(self._uniform())

    def normal(self) -> NDArray[np.float64]:
        return np.sqrt(2 * self.exponential()) * np.cos(2 * np.pi * self._uniform())

    def _uniform(self) -> NDArray[np.float64]:
        """Above 0, and at most 1."""
        return (self._bits() + 1.0) * 2.0**-64

    def _bits(self) -> NDArray[np.uint64]:
        self._state = self._state + _STEP
        bits = self._state.copy()
        for shift, factor in _MIXING:
            bits ^= bits >> shift
            bits *= factor
        return bits
