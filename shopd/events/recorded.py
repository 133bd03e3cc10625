"""What really happened to imported orders, to be set beside what a replay makes of them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from pydantic import BaseModel, Field

from shopd.config.config import Config
from shopd.events.job_totals import JobTotals
from shopd.events.models import JobArrived
from shopd.text.values import Name, Time
from shopd.text.words import counted, span

RECORDED = "recorded"


class Recorded(BaseModel):
    """The field that `shopd import` adds to an order's arrival. Planning never sees it."""

    start: Time
    end: Time
    overlap: int = Field(default=0, ge=0, lt=2**53)
    """Seconds that it gained by running its operations at the same time."""
    crowded: dict[Name, int] = Field(default_factory=dict)
    """By station, its seconds of work while other orders already had all the machines there."""


class _LogLine(BaseModel):
    recorded: Recorded


def recorded_in(line: bytes) -> Recorded | None:
    with suppress(ValueError):
        return _LogLine.model_validate_json(line).recorded if RECORDED.encode() in line else None
    return None


class RecordedResult(JobTotals):
    """The recorded result of the orders that a replay took in. Holds only totals."""

    def __init__(self, config: Config) -> None:
        self._has_calendars = bool(config.calendar_keys())
        self._objective = config.planning.objective
        self.end = 0
        self._others = 0
        self._overlap = 0
        self._crowded: Counter[str] = Counter()

    def add(self, job: JobArrived, recorded: Recorded | None) -> None:
        if recorded is None:
            self._others += 1
            return
        self.count_job(job.time, recorded.end, job.due, job.priority)
        self.end = max(self.end, recorded.end)
        self._overlap += recorded.overlap
        self._crowded.update(recorded.crowded)

    def caveats(self, rejected: int) -> list[str]:
        """Why the two results are not like for like."""
        return [
            *(f"In shopd's favour: {each}." for each in self._advantages()),
            *(f"Against shopd: {each}." for each in self._handicaps()),
            *(f"{each}." for each in self._mismatches(rejected)),
        ]

    def _advantages(self) -> Iterator[str]:
        if not self._has_calendars:
            yield "its machines work around the clock, as no calendars are configured"
        yield "it knows each duration in advance, and waits for no operator, material or transport"

    def _handicaps(self) -> Iterator[str]:
        if crowded := +self._crowded:
            station, most = crowded.most_common(1)[0]
            yield (
                f"its machines take one order at a time, but the plant did {span(crowded.total())} of work beside "
                f"other orders, {span(most)} of it at {station} (see shopd import --parallel)"
            )
        if self._overlap:
            yield f"it runs an order's operations in turn, but the plant overlapped them for {span(self._overlap)}"

    def _mismatches(self, rejected: int) -> Iterator[str]:
        yield "Orders arrive as recorded, so the last ones bound the makespan"
        if self._objective == "flow":
            yield "shopd minimises flow time weighted by priority, but the mean is not weighted"
        else:
            yield f"shopd minimises {self._objective}, not flow time"
        if self._others:
            yield f"Only shopd's figures include {counted(self._others, 'job')} without a record"
        if rejected:
            yield f"Both leave out {counted(rejected, 'rejected event')}"
