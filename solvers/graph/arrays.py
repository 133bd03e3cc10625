"""The kinds of array that kernels read, and the limits that keep their arithmetic from overflowing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.schedule import Ints

Indices = NDArray[np.uint32]  # unsigned, so that numba emits no check for negative indices

NEVER = 2**62
MAX_TIME = 2**40  # 35,000 years of seconds
MAX_TOTAL = 2**52  # of all durations, waits and setups, so that no sum or score overflows
HELD = 2**53  # when a tool comes free that interrupted work holds, until that work has been timed
MAX_NODES = 2**22


def offsets(counts: Sequence[int] | Ints) -> Indices:
    firsts = np.zeros(len(counts) + 1, np.uint32)
    firsts[1:] = np.cumsum(counts)
    return firsts


def checked(what: str, values: ArrayLike, low: int = 0, high: int = MAX_TIME) -> Ints:
    try:
        array = np.array(values, np.int64)
    except OverflowError:
        raise ValueError(f"{what} must be from {low} to {high}") from None
    if array.size and not low <= array.min() <= array.max() <= high:
        raise ValueError(f"{what} must be from {low} to {high}, not {array[(array < low) | (array > high)][0]}")
    return array
