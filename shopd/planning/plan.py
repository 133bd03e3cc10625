"""What shopd tells the plant: a machine and a time for every unfinished operation."""

import json
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from json.encoder import encode_basestring_ascii as quote
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from shopd.text.values import format_time

Stage = Literal["repaired", "optimized"]

_END = attrgetter("end")
_SHORTEST_ROW = 110
"""No operation takes fewer bytes in a document."""


class PlannedOperation(NamedTuple):
    """Times are Unix seconds."""

    job: str
    operation: int
    machine: str
    start: int
    end: int
    state: Literal["planned", "running", "paused"]
    work: int
    """Seconds of work that are left at the plan's time."""
    id: int
    """Tells it from every other operation, even when a job's name is used again."""
    name: str | None = None
    family: str | None = None
    setup_start: int | None = None
    """When the setup before it begins, or began. None if it needs none, or has started."""
    pinned: bool = False


class PlannedJob(NamedTuple):
    name: str
    end: int
    due: int | None
    weight: float
    final_wait: int = 0
    """Seconds from the end of its last operation to its own."""

    @property
    def tardiness(self) -> int:
        """Seconds late, unweighted."""
        return 0 if self.due is None else max(0, self.end - self.due)


@dataclass(frozen=True)
class Plan:
    """Only a schedule that passed the validator becomes a plan."""

    revision: int
    time: int
    stage: Stage
    events_applied: int
    lower_bound: int
    operations: tuple[PlannedOperation, ...]
    """Work under way, then planned work by start."""
    reason: str
    """Why it replaces the plan before it."""
    moved: int
    """Operations that changed machine, or place in their queue, against the plan before it."""
    jobs: tuple[PlannedJob, ...] = ()
    """The open ones, in order of arrival."""

    @cached_property
    def late_jobs(self) -> tuple[PlannedJob, ...]:
        return tuple(job for job in self.jobs if job.tardiness)

    @property
    def tardiness(self) -> float:
        """Seconds late, times weight, over all open jobs."""
        return sum(job.weight * job.tardiness for job in self.late_jobs)

    @cached_property
    def end(self) -> int:
        """Of the last job, with its final wait."""
        return max(self.work_end, max(map(_END, self.jobs), default=self.work_end))

    @cached_property
    def work_end(self) -> int:
        """Of the last operation."""
        return max(map(_END, self.operations), default=self.time)

    @cached_property
    def first_end(self) -> int | None:
        return min(map(_END, self.operations), default=None)

    @property
    def makespan(self) -> int:
        return self.end - self.time

    @cached_property
    def queues(self) -> Mapping[str, Sequence[PlannedOperation]]:
        """The operations of each machine that has any, in order."""
        queues = defaultdict(list)
        for operation in self.operations:
            queues[operation.machine].append(operation)
        return dict(queues)

    def utilization(self, machine: str) -> float:
        """The share of the time up to the machine's last operation that it spends working."""
        queue = self.queues.get(machine, ())
        span = max((operation.end for operation in queue), default=self.time) - self.time
        return min(1.0, sum(operation.work for operation in queue) / span) if span else 0.0

    def reissued(self, **changes: Any) -> "Plan":
        """With other words for the same work. What has been worked out from that work is kept."""
        plan = replace(self, **changes)
        vars(plan).update(vars(self) | vars(plan))
        return plan

    def to_json(self, max_bytes: int | None = None) -> bytes:
        """The plan's document. If it exceeds `max_bytes`, the earliest operations that fit, and no `jobs`."""
        if max_bytes is None:
            return self._document(self._rows(len(self.operations)), complete=True)
        rows = self._rows(max_bytes // _SHORTEST_ROW)
        if len(rows) == len(self.operations) and len(whole := self._document(rows, complete=True)) <= max_bytes:
            return whole
        room = max_bytes - len(self._document([], complete=False))
        fitting = bisect_right(list(accumulate(len(row) + 1 for row in rows)), room)
        return self._document(rows[:fitting], complete=False)

    def queues_json(self, machines: Iterable[str], length: int) -> dict[str, bytes]:
        """Each machine's next operations. They name no revision, so an unchanged queue has the same bytes."""
        heads = {machine: self.queues.get(machine, ())[:length] for machine in machines}
        rows = iter(_encode([row for head in heads.values() for row in head]))
        return {name: _with_operations({"machine": name}, islice(rows, len(head))) for name, head in heads.items()}

    def _rows(self, most: int) -> list[str]:
        """The first operations, encoded."""
        count = min(most, len(self.operations))
        if count not in self._encoded:
            self._encoded[count] = _encode(self.operations[:count])
        return self._encoded[count]

    @cached_property
    def _encoded(self) -> dict[int, list[str]]:
        return {}

    def _document(self, rows: Sequence[str], *, complete: bool) -> bytes:
        header = {
            "revision": self.revision,
            "time": format_time(self.time),
            "stage": self.stage,
            "reason": self.reason,
            "events_applied": self.events_applied,
            "complete": complete,
            "end": format_time(self.end),
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "tardiness": round(self.tardiness),
            "late_jobs": len(self.late_jobs),
            "moved_operations": self.moved,
            "validation": {"ok": True},
        }
        return _with_operations({**header, "jobs": self._job_documents} if complete else header, rows)

    @cached_property
    def _job_documents(self) -> list[dict[str, object]]:
        return [
            {"job": job.name, "end": format_time(job.end), "priority": job.weight}
            | ({} if job.due is None else {"due": format_time(job.due), "tardiness": job.tardiness})
            for job in self.jobs
        ]


def count_moved(before: Sequence[PlannedOperation], after: Sequence[PlannedOperation]) -> int:
    """The fewest operations that must be picked up to turn the old queues into the new.

    A mere shift in time is no move, and neither is work that was added, started or cancelled.
    """
    places = {old.id: place for place, old in enumerate(before) if old.state == "planned"}
    kept: dict[str, list[int]] = defaultdict(list)  # per machine, a longest increasing subsequence
    common = 0
    for new in after:
        if new.state == "planned" and (place := places.get(new.id)) is not None:
            common += 1
            if before[place].machine == new.machine:
                run = kept[new.machine]
                if not run or run[-1] < place:
                    run.append(place)
                else:
                    run[bisect_left(run, place)] = place
    return common - sum(map(len, kept.values()))


def keeps_times(before: Sequence[PlannedOperation], after: Sequence[PlannedOperation], now: int) -> bool:
    """Whether all work ends where and when it was going to. What is gone must have been due to end by `now`."""
    expected = {row.id: (row.machine, row.end) for row in before}
    same = all(expected.pop(row.id, None) == (row.machine, row.end) for row in after)
    return same and all(end <= now for _, end in expected.values())


def _with_operations(header: Mapping[str, object], rows: Iterable[str]) -> bytes:
    opening = json.dumps(header, separators=(",", ":")).removesuffix("}")
    return f'{opening},"operations":[{",".join(rows)}]}}'.encode()


def _encode(operations: Sequence[PlannedOperation]) -> list[str]:
    """One ASCII JSON object each. Formatted directly, as this is on the way from every event to its plan."""
    return [
        f'{{"job":{quote(job)},"operation":{operation},"machine":{quote(machine)},'
        f'"start":"{format_time(start)}","end":"{format_time(end)}","state":"{state}"'
        + ("" if name is None else f',"name":{quote(name)}')
        + ("" if family is None else f',"family":{quote(family)}')
        + ("" if setup_start is None else f',"setup_start":"{format_time(setup_start)}"')
        + (',"pinned":true}' if pinned else "}")
        for job, operation, machine, start, end, state, _, _, name, family, setup_start, pinned in operations
    ]
