"""A job and its operations, as the shop remembers them. All times are Unix seconds."""

from collections.abc import Iterator, Mapping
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
    needs: tuple[str, ...] = ()
    after: tuple[int, ...] | None = None
    after_jobs: tuple[str, ...] = ()
    release: int | None = None
    transfer: float = 1
    unattended: bool = False

    def waits_for(self, position: int) -> tuple[int, ...]:
        """The positions of its predecessors, given its own."""
        return self.after if self.after is not None else (position - 1,) if position else ()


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
    confirmed: bool = False
    """Whether it is certain to be finished, because the plant reported its finish or later work."""
    predecessors: tuple["Operation", ...] = field(default=(), repr=False)
    successors: tuple["Operation", ...] = field(default=(), repr=False)
    """Both within its job."""

    def __str__(self) -> str:
        return f"operation {self.position} of {self.job.name}"

    def duration_on(self, machine: str) -> int:
        """The plant may report it on a machine outside its routing. The shortest time is the guess then."""
        durations = self.step.durations
        return durations[machine] if machine in durations else min(durations.values())

    @property
    def awaited_jobs(self) -> tuple[str, ...]:
        return self.job.after_jobs + self.step.after_jobs

    @property
    def senders(self) -> list["Operation"]:
        """The predecessors that send their parts in batches."""
        return [each for each in self.predecessors if each.step.transfer < 1]

    @property
    def is_to_plan(self) -> bool:
        return self.work is None or self.work.state == "suspended"

    def descendants(self) -> Iterator["Operation"]:
        """Within its job, ascending."""
        found = {self}
        for later in self.job.operations[self.position + 1 :]:
            if not found.isdisjoint(later.predecessors):
                found.add(later)
                yield later


@dataclass(eq=False)
class Job:
    id: int
    """Its operations' ids count up from this."""
    name: str
    arrived: int
    reuses_name: bool = False
    release: int | None = None
    due: int | None = None
    priority: float = 1
    after_jobs: tuple[str, ...] = ()
    dated: dict[str, int] = field(default_factory=dict)
    """When each of its terms and pins was last changed. Older events about it change nothing."""
    operations: list[Operation] = field(default_factory=list)
    finished: int = 0
    """How many operations are finished."""
    cancelled: bool = False
    abandoned: tuple[Abandoned, ...] = ()

    @cached_property
    def view(self) -> "JobView":
        """The same object until the job changes, so that its readers need look only at jobs that have."""
        terms = self.id, self.name, self.arrived, self.reuses_name, self.release, self.due, self.priority
        work = [operation.work for operation in self.operations]
        while work and not work[-1]:
            work.pop()
        return JobView(
            *terms,
            dated=dict(self.dated),
            after_jobs=self.after_jobs,
            confirmed=tuple(operation.position for operation in self.operations if operation.confirmed),
            cancelled=self.cancelled,
            steps=tuple(operation.step for operation in self.operations),
            pins=tuple((operation.position, operation.pin) for operation in self.operations if operation.pin),
            work=tuple(work),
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
    def end(self) -> int | None:
        """None unless all its work is finished. It closes with its last operation, but ends when that has rested."""
        return None if self.is_open or self.cancelled else self.rested

    @property
    def rested(self) -> int:
        """When those of its last operations that are finished have rested."""
        last = (each for each in self.operations if not each.successors or each.step.transfer < 1)
        ends = (each.work.end + each.step.wait_after for each in last if each.work and each.work.state == "finished")
        return max(ends, default=0)

    @property
    def held_until(self) -> int:
        """Its release, unless the plant has overruled that by starting the job since it was set."""
        if self.release is None:
            return 0
        begun = (each.work for each in self.operations if each.work and not each.predecessors)
        return 0 if any(work.start >= self.dated.get("release", 0) for work in begun) else self.release

    def stop_waiting_for(self, part: str, end: int) -> None:
        """That job has ended and is being forgotten. A later one of its name is another."""
        for operation in self.operations:
            if part in operation.awaited_jobs:
                step = operation.step
                others = tuple(name for name in step.after_jobs if name != part)
                operation.step = step._replace(after_jobs=others, release=max(step.release or 0, end))
        self.after_jobs = tuple(name for name in self.after_jobs if name != part)
        self.note_change()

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
    after_jobs: tuple[str, ...]
    confirmed: tuple[int, ...]
    """Positions."""
    cancelled: bool
    steps: tuple[Step, ...]
    pins: tuple[tuple[int, Pin], ...]
    """With the positions of their operations."""
    work: tuple[Work | None, ...]
    """Of each operation, up to the last that has any."""
    abandoned: tuple[Abandoned, ...]
    finished: int
    held_until: int
    end: int | None

    @cached_property
    def json(self) -> bytes:
        return to_json(self)
