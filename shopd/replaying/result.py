"""The result of a replay, with its work still on disk, and the two ways to hand it out."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from shopd.events.recorded import RecordedResult
from shopd.planning.view import View
from shopd.replaying import documents
from shopd.replaying.history import History
from shopd.replaying.store import ReplayStore
from shopd.shop.hours import Hours
from shopd.text.values import format_time


@dataclass(frozen=True)
class Replay:
    """What was carried out, and how much planning it took."""

    history: History
    store: ReplayStore
    state: View
    """The shop when the log ended."""
    start: int
    """The time of the first event that was applied, or of the snapshot."""
    applied: int
    duplicate: int
    rejected: int
    reschedules: int
    moved_operations: int
    validation_failures: int
    baseline: RecordedResult

    @property
    def end(self) -> int:
        return max(self.start, self.history.end)

    @property
    def makespan(self) -> int:
        return self.end - self.start

    @property
    def recorded_makespan(self) -> int:
        return max(0, self.baseline.end - self.start)

    @property
    def utilization(self) -> dict[str, float]:
        """The share of its shifts in which each machine worked."""
        hours, seconds = {each.name: each.hours for each in self.state.machines}, self.history.seconds_by_machine
        return {name: self._share(seconds[name], hours.get(name, Hours())) for name in sorted(seconds)}

    @property
    def resource_utilization(self) -> dict[str, float]:
        """The same for the mean of each resource's units. Unattended work keeps only its tools busy."""
        seconds, shares = self.history.seconds_by_resource, {}
        for each in self.state.resources:
            busy = seconds[each.name, False] + (seconds[each.name, True] if each.config.tool else 0)
            shares[each.name] = self._share(busy / each.config.count, each.hours)
        return shares

    def _share(self, busy: float, hours: Hours) -> float:
        return min(1.0, busy / (int(hours.open_seconds(self.start, self.end)) or 1))

    def totals(self) -> documents.ReplayTotals:
        return documents.ReplayTotals(
            makespan=self.makespan,
            events=documents.EventCounts(applied=self.applied, duplicate=self.duplicate, rejected=self.rejected),
            reschedules=self.reschedules,
            moved_operations=self.moved_operations,
            recorded=self._recorded() if self.baseline.jobs_finished else None,
            held=tuple(self.history.held) or None,
            **self.history.rounded(),
        )

    def as_json(self) -> Iterator[str]:
        """What `shopd replay --json` prints, in pieces."""
        totals = self.totals().model_dump(exclude_none=True)
        yield json.dumps({**totals, "state": self.state.document()}).removesuffix("}")
        for key, work in self._work().items():
            yield f', "{key}": ['
            for position, operation in enumerate(work):
                yield (", " if position else "") + json.dumps(operation.model_dump(mode="json", exclude_none=True))
            yield "]"
        yield "}"

    def in_memory(self, rejections: Iterable[documents.RejectedLine]) -> documents.ReplayResult:
        fields = {**dict(self.totals()), "state": self.state.document(), **self._work(), "rejections": rejections}
        return documents.ReplayResult.model_validate(fields)

    def _work(self) -> dict[str, Iterator[documents.ExecutedOperation]]:
        return {"operations": self._operations("finished"), "abandoned": self._operations("abandoned")}

    def _operations(self, state: str) -> Iterator[documents.ExecutedOperation]:
        for record in self.store.records():
            if record.state == state:
                segments = [(format_time(start), format_time(end)) for start, end in record.work.segments]
                fields = record.row() | {"segments": segments, "cause": record.cause} | record.teams()
                yield documents.ExecutedOperation.model_validate(fields)

    def _recorded(self) -> documents.RecordedTotals:
        baseline, caveats = self.baseline, tuple(self.baseline.caveats(self.rejected))
        return documents.RecordedTotals(
            jobs=baseline.jobs_finished, makespan=self.recorded_makespan, caveats=caveats, **baseline.rounded()
        )
