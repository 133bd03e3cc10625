"""What a job's own operations wait for, in working time: the causes that a planner can act on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.hours import Hours
from shopd.shop.job import JobView
from solvers.schedule import Ints

WaitKind = Literal[
    "queue", "resource", "part", "outage", "maintenance", "setup", "release", "material", "pin", "unsplittable"
]


@dataclass
class Wait:
    kind: WaitKind
    machine: str
    subject: str
    """The machine, resource or part; or else the job itself."""
    seconds: int
    """Of the machine's working time."""
    behind: Counter[str] = field(default_factory=Counter)
    """The jobs that have the machine or resource meanwhile, with their seconds."""


class Waits:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._model = plan, plan.shop_model()
        self._views: dict[str, JobView] = {view.name: view for view in self._model.work.jobs.view}
        self._rows = {(row.job, row.operation): row for row in plan.operations}
        self._ends = {job.name: job.end for job in plan.jobs}

    def of(self, job: str) -> list[Wait]:
        """Along the operations that set its end, the longest first. Those of one kind and subject are one."""
        totals: dict[tuple[str, str], Wait] = {}
        for wait in (each for row in self.path(job) for each in self._before(row) if each.seconds):
            total = totals.setdefault((wait.kind, wait.subject), wait)
            if total is not wait:
                total.seconds, total.behind = total.seconds + wait.seconds, total.behind + wait.behind
        return sorted(totals.values(), key=lambda each: -each.seconds)

    def path(self, job: str) -> Iterator[PlannedOperation]:
        """From its last operation back, always to the predecessor that is ready last."""
        row = self._latest(job, range(len(self._views[job].steps)))
        while row:
            yield row
            row = self._latest(job, self._views[job].waits_for(row.operation)) if row.state == "planned" else None

    def _latest(self, job: str, positions: range | tuple[int, ...]) -> PlannedOperation | None:
        return max(filter(None, (self._rows.get((job, each)) for each in positions)), key=self._rested, default=None)

    def _rested(self, row: PlannedOperation) -> int:
        return row.end + self._views[row.job].steps[row.operation].wait_after

    def _before(self, row: PlannedOperation) -> Iterator[Wait]:
        number, capacity = self._model.machines.index(row.machine), self._model.capacity
        hours, time = capacity.hours[number], self._part_ready(row)
        holds = self._holds(row) if row.state == "planned" else []
        for until, kind, subject in sorted([*holds, (capacity.back[number] or 0, "outage", row.machine)]):
            yield Wait(kind, row.machine, subject, _open(hours, time, min(until, row.end)))
            time = max(time, until)
        stopped = _open(hours._replace(maintenance=()), time, row.end) - _open(hours, time, row.end)
        yield Wait("maintenance", row.machine, row.machine, stopped)
        if time < row.begin:
            yield from self._in_the_queue(row, hours, time)

    def _part_ready(self, row: PlannedOperation) -> int:
        """As far as its own job goes, with the rest of finished work and the pace of batches."""
        view = self._views[row.job]
        ready = [self._model.time]
        for position in view.waits_for(row.operation):
            earlier = self._rows.get((row.job, position)) or (view.work[position:] or [None])[0]
            ready += [earlier.end + view.steps[position].wait_after] if earlier else []
        return max(self._model.time, min(max(ready), row.begin))

    def _holds(self, row: PlannedOperation) -> list[tuple[int, WaitKind, str]]:
        view = self._views[row.job]
        step, pin = view.steps[row.operation], dict(view.pins).get(row.operation)
        holds: list[tuple[int, WaitKind, str]] = [(view.earliest_start, "release", row.job)]
        holds += [(step.release or 0, "material", row.job), (pin.start or 0 if pin else 0, "pin", row.job)]
        return holds + [(self._ends.get(part, 0), "part", part) for part in view.after_jobs + step.after_jobs]

    def _in_the_queue(self, row: PlannedOperation, hours: Hours, since: int) -> Iterator[Wait]:
        free, behind = self._ahead(self._plan.queues[row.machine], row, hours, since)
        yield Wait("queue", row.machine, row.machine, _open(hours, since, free), behind)
        setup = _open(hours, max(row.setup_start or row.begin, free), row.setup_end or row.begin)
        yield Wait("setup", row.machine, row.machine, setup)
        idle = _open(hours, free, row.begin) - setup
        team = {
            name: self._ahead(self._plan.resource_queues[name], row, hours, free)
            for name in row.resources + row.setup_resources
        }
        if team:
            name = max(team, key=lambda each: (team[each][0], self._is_away(each, free, row.begin)))
            yield Wait("resource", row.machine, name, idle, team[name][1])
        elif not self._views[row.job].steps[row.operation].splittable:
            yield Wait("unsplittable", row.machine, row.machine, idle)

    def _ahead(self, queue: Ints, row: PlannedOperation, hours: Hours, since: int) -> tuple[int, Counter[str]]:
        """When the work before it in a queue is over, and whose work that is."""
        rows, behind = self._plan.rows[queue], Counter[str]()
        rows = rows[(rows.end > since) & (rows.end <= row.begin) & (rows.id != row.id)]
        seconds = hours.open_seconds(np.maximum(rows.begin - rows.setup, since), rows.end)
        for label, each in zip(rows.label, seconds.tolist(), strict=True):
            behind[label.job] += each
        return int(rows.end.max(initial=since)), +behind

    def _is_away(self, resource: str, since: int, until: int) -> bool:
        capacity, number = self._model.capacity, self._model.resources.index(resource)
        return bool(capacity.absent[number]) or any(capacity.resource_hours[number].closures(since, until))


def _open(hours: Hours, since: int, until: int) -> int:
    return int(hours.open_seconds(since, until)) if since < until else 0
