"""The result of a replay, and its JSON form."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from shopd.events.recorded import Baseline
from shopd.planning.view import View
from shopd.replaying.history import History
from shopd.replaying.spool import Spool


@dataclass(frozen=True)
class Replay:
    """What was carried out, and how much planning it took."""

    history: History
    spool: Spool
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
    baseline: Baseline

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
        """The share of the makespan that each machine spent working."""
        makespan = self.makespan or 1
        return {name: min(1.0, busy / makespan) for name, busy in sorted(self.history.seconds_by_machine.items())}

    def as_json(self) -> Iterator[str]:
        """What `shopd replay --json` prints, in pieces."""
        totals = {
            "makespan": self.makespan,
            "events": {"applied": self.applied, "duplicate": self.duplicate, "rejected": self.rejected},
            "reschedules": self.reschedules,
            "moved_operations": self.moved_operations,
            "late_jobs": self.history.jobs_late,
            "tardiness": round(self.history.weighted_tardiness),
            "mean_flow_time": round(self.history.mean_flow_time),
            **({"recorded": self._recorded()} if self.baseline.jobs else {}),
            "state": self.state.document(),
        }
        yield json.dumps(totals).removesuffix("}")
        for key in "operations", "abandoned":
            yield f', "{key}": ['
            records = (each for each in self.spool.records() if bool(each.cause) == (key == "abandoned"))
            for position, record in enumerate(records):
                yield (", " if position else "") + json.dumps(record.document())
            yield "]"
        yield "}"

    def _recorded(self) -> dict[str, object]:
        baseline = self.baseline
        return {
            "jobs": baseline.jobs,
            "makespan": self.recorded_makespan,
            "mean_flow_time": round(baseline.mean_flow_time),
            "late_jobs": baseline.jobs_late,
            "tardiness": round(baseline.weighted_tardiness),
            "caveats": baseline.caveats(self.rejected),
        }
