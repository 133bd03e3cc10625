"""A machine, as the shop remembers it. All times are Unix seconds."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, takewhile

from pydantic_core import to_json

from shopd.config.calendar import ShiftChanges
from shopd.config.plant import MachineConfig
from shopd.shop.durations import KEPT_SAMPLES, Bias, Sample, learned
from shopd.shop.hours import NEVER, Hours, Segment
from shopd.shop.job import Operation
from shopd.shop.work import Work
from solvers.columns import SetupTimes

REMEMBERED_OUTAGES = 200


@dataclass(frozen=True, eq=False)
class MachineHistory:
    """It seldom changes, so the checkpoint stores it apart."""

    machine: str
    outages: tuple[Segment, ...] = ()
    """The latest breakdowns that are over."""
    samples: tuple[Sample, ...] = ()
    """Ascending."""

    @cached_property
    def biases(self) -> Mapping[str | None, Bias]:
        return learned(self.samples)

    @cached_property
    def json(self) -> bytes:
        return to_json(self)

    def factor(self, name: str | None) -> float:
        bias = self.biases.get(name) or self.biases.get(None)
        return bias.factor if bias else 1

    def with_outage(self, outage: Segment) -> "MachineHistory":
        return replace(self, outages=(*self.outages, outage)[-REMEMBERED_OUTAGES:])

    def with_sample(self, key: tuple[int, str, int], sample: Sample | None) -> "MachineHistory":
        """In place of any that begins with the key."""
        place = bisect_left(self.samples, key)
        replaces = place < len(self.samples) and self.samples[place][:3] == key
        samples = *self.samples[:place], *([sample] if sample else ()), *self.samples[place + replaces :]
        return self if samples == self.samples else replace(self, samples=samples[-KEPT_SAMPLES:])


@dataclass(slots=True, eq=False)
class Machine:
    name: str
    index: int
    config: MachineConfig
    hours: Hours
    setups: SetupTimes
    """Its setup table, with families numbered for the solvers."""
    history: MachineHistory
    shifts: ShiftChanges = field(default_factory=ShiftChanges)
    up: bool = True
    dated: int = 0
    """The `time` of the last event about its state. Older events change nothing."""
    down_since: int = 0
    expected_up: int | None = None
    reason: str | None = None
    back: int = 0
    """While it is down: when the plan counts on having it again."""
    family: str | None = None
    """What it is set up for, or is being set up for. Work without a family leaves it as it is."""
    trace: tuple[int, str] | None = None
    """The time and family of the latest activity that `log` lacks: forgotten or lost work, or an unused setup."""
    setup: Work | None = None
    """The setup that has begun since its last operation. Nobody reports setups, so it is always assumed."""
    worked: int = 0
    """Seconds of work that has stopped."""
    busy_peak: int = 0
    """The most that `busy_seconds` has been before a correction took some away."""
    breakdowns: int = 0
    downtime: int = 0
    """Seconds in breakdowns that are over."""
    under_way: list[Operation] = field(default_factory=list)
    """Running or paused. More than one only if the plant says so."""
    log: list[tuple[int, int, Operation]] = field(default_factory=list)
    """End, id and operation of all remembered work on it, ascending."""
    attempts: list[tuple[Operation, Work]] = field(default_factory=list)
    """The remembered ones, which `log` leaves out."""

    def busy_seconds(self, now: int) -> int:
        running = (work.seconds_by(now, self.hours) for _, work in self.work_under_way() if work.state == "running")
        return max(self.busy_peak, self.worked + sum(running))

    def down_seconds(self, now: int) -> int:
        return self.downtime + (0 if self.up else now - self.down_since)

    def work_under_way(self) -> list[tuple[Operation, Work]]:
        return [(operation, operation.work) for operation in self.under_way if operation.work]

    def work_ending_after(self, time: int) -> list[Operation]:
        return [operation for _, _, operation in self.log[bisect_left(self.log, (time + 1,)) :]]

    def all_work_after(self, time: int) -> Iterator[tuple[Operation, Work]]:
        """As `work_ending_after`, with the attempts."""
        yield from ((each, each.work) for each in self.work_ending_after(time) if each.work)
        yield from (attempt for attempt in self.attempts if attempt[1].end > time)

    def outages_after(self, time: int) -> list[Segment]:
        """One that is going on ends NEVER."""
        over = takewhile(lambda outage: outage[1] > time, reversed(self.history.outages))
        return [*over][::-1] + ([] if self.up else [(self.down_since, NEVER)])

    def was_down(self, time: int) -> bool:
        return any(down <= time for down, _ in self.outages_after(time))

    def begin_setup(self, family: str | None, setup: Work) -> None:
        self.leave_setup(setup.start)
        self.family, self.setup = family, setup

    def note_work(self, operation: Operation, work: Work) -> None:
        """Its latest work that has a family decides its own. Any work voids a setup that cannot have been beside it."""
        last_activity = max(self.log[-1][0], self.setup.start + 1 if self.setup else 0, (self.trace or [0])[0])
        is_latest = work.state != "finished" or (work.end >= last_activity and not self.under_way)
        family = operation.step.family
        if is_latest and family:
            self.family, self.setup = family, None
        elif is_latest:
            self.leave_setup(work.start)
        elif family and not self.setup:
            self.family = self._last_family()

    def note_withdrawal(self, operation: Operation, work: Work) -> None:
        """Work that was on record here did not happen, so the family is that of the work before it."""
        later = *self.under_way, *self.work_ending_after(work.end)
        if operation.step.family and not any(each.step.family for each in later):
            self.family, self.setup = self._last_family(), None

    def note_trace(self, family: str | None, time: int) -> None:
        """It had the family at that time, though `log` will not show it."""
        if family and (self.trace is None or time >= self.trace[0]):
            self.trace = time, family

    def leave_setup(self, time: int) -> None:
        """It turns to something that the setup was not for. The setup counts only if it was complete by then."""
        if setup := self.setup:
            if setup.state == "running" and setup.end <= time:
                self.note_trace(self.family, setup.end)
            self.family, self.setup = self._last_family(), None

    def _last_family(self) -> str | None:
        """Leaving `setup` aside."""
        since, traced = self.trace or (0, None)
        logged = (operation for _, _, operation in takewhile(lambda entry: entry[0] >= since, reversed(self.log)))
        return next((each.step.family for each in chain(self.under_way, logged) if each.step.family), traced)
