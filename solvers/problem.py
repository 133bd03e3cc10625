"""What is to be scheduled. Times are whole numbers from zero. Jobs, machines and resources are known by their index."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from solvers.schedule import Ints

Objective = Literal["makespan", "tardiness", "flow"]
Closed = Sequence[tuple[int, int]] | Ints
Needs = Sequence[Hashable]
"""Skills. Each entry takes one unit of a resource that has it."""


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job."""

    durations: Mapping[int, int]
    """Working time on each machine that can do it. Zero is allowed."""
    family: int | None = None
    """Decides the setup before it. An operation without one needs none, and leaves its machine's as it was."""
    wait_after: int = 0
    """Clock time until its successors may start, or the job ends. The machine is free meanwhile."""
    splittable: bool = True
    """Whether it may pause while its machine is closed, rather than wait for a stretch that holds it."""
    fixed_start: int | None = None
    """It never starts sooner, and keeping it from starting later comes before the objective."""
    needs: Needs = ()
    """Added to its machine's. An entry of both counts once."""
    after: Sequence[int] | None = None
    """The earlier operations of its job that it waits for, by their places in it. By default the one before."""
    after_jobs: Sequence[int] = ()
    """Jobs that must end first."""
    release: int = 0
    transfer: float = 1
    """A successor in its job may start once this share is done, and has that share to do when the rest arrives."""
    unattended: bool = False
    """Once started, it runs through all closed windows but the `stops`, and holds no resources but tools."""
    holds: Sequence[int] = ()
    """Of interrupted work: the tools that it has from time zero. They meet some of its needs."""
    last_batch: tuple[int, float] | None = None
    """From a predecessor that is under way: when the rest arrives, and that one's `transfer`."""


@dataclass(frozen=True, slots=True)
class Job:
    """Operations that run one after another, unless their `after` says otherwise. They may revisit a machine."""

    operations: Sequence[Operation]
    release: int = 0
    due: int | None = None
    """May be negative: the job is late already."""
    weight: float = 1
    after_jobs: Sequence[int] = ()
    """Jobs that must end before any of it starts."""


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
    needs: Needs = ()
    """For every operation on it."""
    setup_needs: Needs = ()
    stops: Closed = ()
    """Those of its closed windows that halt unattended work too."""


@dataclass(frozen=True, slots=True)
class Resource:
    """Identical people or tools. Each unit serves one operation or setup at a time, from its start to its end."""

    skills: Collection[Hashable]
    count: int = 1
    closed: Closed = ()
    """Work that has one of its units pauses meanwhile."""
    tool: bool = False
    ready: Sequence[int] = ()
    """When each unit that is busy or absent at time zero comes free."""
    stops: Closed = ()
    """As for a machine. They matter only for a tool."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A flexible job shop. Operations are numbered through all jobs, in order."""

    jobs: Sequence[Job]
    machines: Sequence[Machine]
    objective: Objective = "makespan"
    """`tardiness` and `flow` sum, by weight, how late jobs are and when they end. See `Cost` for what breaks ties."""
    resources: Sequence[Resource] = ()

    @cached_property
    def operations(self) -> Sequence[Operation]:
        return [operation for job in self.jobs for operation in job.operations]
