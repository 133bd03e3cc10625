"""A job and its operations, as the shop remembers them. All times are Unix seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pydantic_core import to_json

from shopd.shop.work import Abandoned, Work


class Step(NamedTuple):
    """What an operation is, whenever and wherever it runs."""

    name: str | None
    durations: Mapping[str, int]
    family: str | None
    wait_after: int
    splittable: bool


class Pin(NamedTuple):
    machine: str
    start: int | None


@dataclass(slots=True, eq=False)
class Operation:
    id: int
    job: "Job" = field(repr=False)
    position: int
    step: Step
    work: Work | None = None
    """None while it waits. Only `Shop.record` changes it."""
    pin: Pin | None = None

    def __str__(self) -> str:
        return f"operation {self.position} of {self.job.name}"

    def duration_on(self, machine: str) -> int:
        """The plant may report it on a machine outside its routing. The shortest time is the guess then."""
        durations = self.step.durations
        return durations[machine] if machine in durations else min(durations.values())

    def part_ready(self) -> int:
        """When its job lets it start. The operation before it must have finished."""
        if self.position == 0:
            return self.job.held_until
        previous = self.job.operations[self.position - 1]
        assert previous.work
        return max(self.job.held_until, previous.work.end + previous.step.wait_after)


@dataclass(eq=False)
class Job:
    """Its operations are finished ones, then at most one under way, then waiting ones."""

    id: int
    """Its operations' ids count up from this."""
    name: str
    arrived: int
    reuses_name: bool = False
    release: int | None = None
    due: int | None = None
    priority: float = 1
    dated: dict[str, int] = field(default_factory=dict)
    """When each of its terms and pins was last changed. Older events about it change nothing."""
    operations: list[Operation] = field(default_factory=list)
    finished: int = 0
    """How many operations are finished."""
    confirmed: int = 0
    """How many of those are certain, because the plant reported their finish or later work."""
    cancelled: bool = False
    abandoned: tuple[Abandoned, ...] = ()

    @cached_property
    def view(self) -> "JobView":
        """The same object until the job changes, so that its readers need look only at jobs that have."""
        terms = self.id, self.name, self.arrived, self.reuses_name, self.release, self.due, self.priority
        return JobView(
            *terms,
            dated=dict(self.dated),
            confirmed=self.confirmed,
            cancelled=self.cancelled,
            steps=tuple(operation.step for operation in self.operations),
            pins=tuple((operation.position, operation.pin) for operation in self.operations if operation.pin),
            work=tuple(operation.work for operation in self.operations if operation.work),
            abandoned=self.abandoned,
            finished=self.finished,
            held_until=self.held_until,
            end=self.end,
        )

    def note_change(self) -> None:
        vars(self).pop("view", None)

    @property
    def is_open(self) -> bool:
        return not self.cancelled and self.finished < len(self.operations)

    @property
    def final_wait(self) -> int:
        """It closes with its last operation, but ends so much later."""
        return self.operations[-1].step.wait_after

    @property
    def end(self) -> int | None:
        """None unless all its work is finished."""
        work = self.operations[-1].work
        return work.end + self.final_wait if work and work.state == "finished" and not self.cancelled else None

    @property
    def held_until(self) -> int:
        """Its release, unless the plant has overruled that by starting the job since it was set."""
        if self.release is None:
            return 0
        first = self.operations[0].work
        return 0 if first and first.start >= self.dated.get("release", 0) else self.release

    def accepts(self, subject: str, time: int) -> bool:
        """Whether word of this date is the latest on the subject. If so, the job is taken to change."""
        if time < self.dated.get(subject, 0):
            return False
        self.dated[subject] = time
        self.note_change()
        return True


@dataclass(frozen=True, eq=False)
class JobView:
    """A job at one moment, for planning, the checkpoint and other threads."""

    id: int
    name: str
    arrived: int
    reuses_name: bool
    release: int | None
    due: int | None
    priority: float
    dated: Mapping[str, int]
    confirmed: int
    cancelled: bool
    steps: tuple[Step, ...]
    pins: tuple[tuple[int, Pin], ...]
    """With the positions of their operations."""
    work: tuple[Work, ...]
    """On its first operations: those that are finished or under way."""
    abandoned: tuple[Abandoned, ...]
    finished: int
    held_until: int
    end: int | None

    @cached_property
    def json(self) -> bytes:
        return to_json(self)
