"""What is to be scheduled. Times are whole numbers from zero, and machines are known by their index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from solvers.schedule import Ints

Objective = Literal["makespan", "tardiness", "flow"]
Closed = Sequence[tuple[int, int]] | Ints


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job."""

    durations: Mapping[int, int]
    """Working time on each machine that can do it. Zero is allowed."""
    family: int | None = None
    """Decides the setup before it. An operation without one needs none, and leaves its machine's as it was."""
    wait_after: int = 0
    """Clock time until the job's next operation may start, or the job ends. The machine is free meanwhile."""
    splittable: bool = True
    """Whether it may pause while its machine is closed, rather than wait for a stretch that holds it."""
    fixed_start: int | None = None
    """It never starts sooner, and keeping it from starting later comes before the objective."""


@dataclass(frozen=True, slots=True)
class Job:
    """Operations that run one after another. They may revisit a machine."""

    operations: Sequence[Operation]
    release: int = 0
    due: int | None = None
    """May be negative: the job is late already."""
    weight: float = 1


@dataclass(frozen=True, slots=True)
class Machine:
    """Does one operation or setup at a time."""

    ready: int = 0
    """When it has finished the work under way, or is back from repair."""
    closed: Closed = ()
    """Ascending, disjoint [start, end) windows without work or setups. It stays open after the last."""
    family: int | None = None
    """What it is set up for at `ready`."""
    setups: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """Working time to change from one family to a different one. A setup does not need the part."""
    setup_default: int = 0
    """For two different families that `setups` does not list."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A flexible job shop. Operations are numbered through all jobs, in order."""

    jobs: Sequence[Job]
    machines: Sequence[Machine]
    objective: Objective = "makespan"
    """`tardiness` and `flow` sum, by weight, how late jobs are and when they end. See `Cost` for what breaks ties."""

    @cached_property
    def operations(self) -> Sequence[Operation]:
        return [operation for job in self.jobs for operation in job.operations]
