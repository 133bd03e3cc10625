"""What solvers start from and what they return. Arrays are indexed by operation number."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Team = tuple[int, ...]
"""The resources of an operation or setup, ascending. Each is listed once for each of its units."""


@dataclass(frozen=True, eq=False)
class _Places:
    order: Ints
    """Operations in the order in which they take their machines. New ones are simply left out."""
    machine: Ints
    """The machine of each operation of the problem. One that cannot do it, such as -1, is chosen anew."""


@dataclass(frozen=True, eq=False)
class _Times(_Places):
    """Apart, so that these fields keep their places in a `Schedule` when a `Draft` gets more."""

    start: Ints
    end: Ints
    final_wait: int = 0
    """For how long jobs still rest after the last operation has ended."""


@dataclass(frozen=True, eq=False)
class Draft(_Places):
    """An order of work without times, such as the previous plan carried over to a changed shop."""

    resources: Sequence[Team] = field(default=(), kw_only=True)
    """Of each operation, or empty if none has any. Those that do not meet its needs are chosen anew."""
    setup_resources: Sequence[Team] = field(default=(), kw_only=True)
    """The same for the setup before it."""


@dataclass(frozen=True, eq=False)
class Schedule(Draft, _Times):
    """A machine and a time for every operation. `order` lists them all, by start, with ties as they run.

    Where setups have resources, operations that share those are listed as they take them.
    """

    setup_start: Ints | None = field(default=None, kw_only=True)
    setup_end: Ints | None = field(default=None, kw_only=True)
    """Both say something only of operations whose setups have resources."""

    @property
    def makespan(self) -> int:
        return int(self.end.max(initial=0)) + self.final_wait


@dataclass(frozen=True)
class Result:
    """The outcome of a search."""

    schedule: Schedule
    lower_bound: int
    """No schedule of the problem has a smaller makespan."""
    status: Literal["optimal", "budget", "interrupted"]
    seconds: float
    work: int
    """Moves made, over all threads."""
    elite: tuple[Draft, ...]
    """Good, mutually distant schedules, best first: the warm start of the next search."""
