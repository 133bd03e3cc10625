"""A job and its operations, as the shop remembers them. All times are Unix seconds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pydantic_core import to_json

from shopd.shop.booking import Booking, including
from shopd.shop.hours import NEVER
from shopd.shop.work import Attempt, Cause, Work, remainder_after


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
    per_piece: Mapping[str, float] | None = None
    has_own_family: bool = False
    """Otherwise it has its job's."""
    number: str | None = None
    """What the plant's own lists call it, such as 0010."""

    def duration_on(self, machine: str) -> int:
        """The plant may report it on a machine outside its routing. The shortest time is the guess then."""
        return self.durations[machine] if machine in self.durations else min(self.durations.values())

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
    bookings: tuple[Booking, ...] = ()
    """Ascending by time."""
    attempts: tuple[Attempt, ...] = ()
    """Before `work`. Only `Shop.record_attempts` changes them."""
    confirmed: bool = False
    """Whether later work was reported that shows it to be finished, or to need no report of its finish."""
    predecessors: tuple["Operation", ...] = field(default=(), repr=False)
    successors: tuple["Operation", ...] = field(default=(), repr=False)
    """Both within its job. See `Job.link`."""

    def __str__(self) -> str:
        return f"operation {self.position} of {self.job.name}"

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

    @property
    def is_finished(self) -> bool:
        return self.work is not None and self.work.state == "finished"

    @property
    def is_certain(self) -> bool:
        """Whether its work rests on a report, be it of this or of a later operation."""
        return self.work is not None and (self.confirmed or not self.work.is_assumed)

    @property
    def remainder(self) -> Work | None:
        """Its last paused attempt, if any. That says how much work is left, and on which machine."""
        return remainder_after(self.attempts) if self.attempts else None

    @property
    def all_work(self) -> list[Work]:
        return [work for _, work in self.attempts] + ([self.work] if self.work else [])

    @property
    def final_wait(self) -> int:
        """From its end until that of its job, at least."""
        return self.step.wait_after if not self.successors or self.step.transfer < 1 else 0

    def book(self, booking: Booking) -> None:
        self.bookings = including(self.bookings, booking)
        self.job.note_change()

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
    product: str | None = None
    quantity: float | None = None
    family: str | None = None
    promised: int | None = None
    holds: tuple[tuple[int, bool], ...] = ()
    """When it was put on hold or taken off, ascending."""
    is_held_by_list: bool = False
    dated: dict[str, int] = field(default_factory=dict)
    """When each of its terms and pins was last changed. Older events about it change nothing."""
    operations: list[Operation] = field(default_factory=list)
    finished: int = 0
    """How many operations are finished."""
    cancelled: bool = False
    _further_waits: dict[int, tuple[int, ...]] = field(default_factory=dict)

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
            product=self.product,
            quantity=self.quantity,
            promised=self.promised,
            family=self.family,
            holds=self.holds,
            is_held_by_list=self.is_held_by_list,
            confirmed=tuple(operation.position for operation in self.operations if operation.confirmed),
            cancelled=self.cancelled,
            steps=tuple(operation.step for operation in self.operations),
            pins=tuple((operation.position, operation.pin) for operation in self.operations if operation.pin),
            work=tuple(work),
            bookings=tuple((each.position, each.bookings) for each in self.operations if each.bookings),
            attempts=tuple((each.position, *attempt) for each in self.operations for attempt in each.attempts),
            further_waits=self._further_waits,
            finished=self.finished,
            earliest_start=self.earliest_start,
            end=self.end,
        )

    def note_change(self) -> None:
        vars(self).pop("view", None)

    def link(self) -> None:
        """Each operation waits for those that its step names, and for whatever these began without."""
        passed: list[set[int]] = []
        self._further_waits = {}
        for operation in self.operations:
            own = operation.step.waits_for(operation.position)
            further = {position for each in own for position in passed[each]}.difference(own)
            work, awaited = operation.work, (*own, *sorted(further))
            passed.append({each for each in awaited if work and _is_passed(self.operations[each], work)})
            if further and not work:
                self._further_waits[operation.position] = awaited[len(own) :]
            operation.predecessors = tuple(self.operations[each] for each in (own if work else awaited))
            operation.successors = ()
            for earlier in operation.predecessors:
                earlier.successors += (operation,)
        self.note_change()

    def note_start(self, operation: Operation) -> None:
        """Once it has begun, it waits only for those that its step names."""
        if operation.position in self._further_waits:
            self.link()

    def is_held(self, time: int = NEVER) -> bool:
        return next((held for since, held in reversed(self.holds) if since <= time), False)

    @property
    def is_open(self) -> bool:
        return not self.cancelled and self.finished < len(self.operations)

    @property
    def end(self) -> int | None:
        """None unless all its work is finished. It closes with its last operation, but ends when that has rested."""
        return None if self.is_open or self.cancelled else self.rested

    @property
    def rested(self) -> int:
        """When its finished operations have ended, and the last ones among them have rested."""
        ends = (each.work.end + each.final_wait for each in self.operations if each.work and each.is_finished)
        return max(ends, default=0)

    @property
    def earliest_start(self) -> int:
        """Its release, unless the plant has overruled that by starting the job since it was set."""
        if self.release is None:
            return 0
        begun = (work for each in self.operations if not each.predecessors for work in each.all_work)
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


def _is_passed(earlier: Operation, later: Work) -> bool:
    work = earlier.work
    return work is None or (earlier.step.transfer == 1 and (work.state != "finished" or work.end > later.start))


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
    product: str | None
    quantity: float | None
    family: str | None
    promised: int | None
    holds: tuple[tuple[int, bool], ...]
    is_held_by_list: bool
    confirmed: tuple[int, ...]
    """The positions of the operations that are `confirmed`."""
    cancelled: bool
    steps: tuple[Step, ...]
    pins: tuple[tuple[int, Pin], ...]
    """With the positions of their operations."""
    work: tuple[Work | None, ...]
    """Of each operation, up to the last that has any."""
    bookings: tuple[tuple[int, tuple[Booking, ...]], ...]
    attempts: tuple[tuple[int, Cause, Work], ...]
    further_waits: Mapping[int, tuple[int, ...]]
    """For an operation that waits, those that its predecessors began without."""
    finished: int
    earliest_start: int
    end: int | None

    @property
    def is_held(self) -> bool:
        return bool(self.holds) and self.holds[-1][1]

    def waits_for(self, position: int) -> tuple[int, ...]:
        return self.steps[position].waits_for(position) + self.further_waits.get(position, ())

    @cached_property
    def json(self) -> bytes:
        return to_json(self)
