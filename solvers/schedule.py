"""What solvers start from and what they return. Arrays are indexed by operation number."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Draft:
    """An order of work without times, such as the previous plan carried over to a changed shop."""

    order: Ints
    """Operations in the order in which they take their machines. New ones are simply left out."""
    machine: Ints
    """The machine of each operation of the problem. One that cannot do it, such as -1, is chosen anew."""


@dataclass(frozen=True, eq=False)
class Schedule(Draft):
    """A machine and a time for every operation. `order` lists them all, by start, with ties as they run."""

    start: Ints
    end: Ints
    final_wait: int = 0
    """For how long jobs still rest after the last operation has ended."""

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
