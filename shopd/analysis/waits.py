"""What a job's own operations wait for, in working time: the causes that a planner can act on."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Literal, NamedTuple

from shopd.analysis.working_time import Segments, WorkingTime, setup_of
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.job import JobView

WaitKind = Literal[
    "queue", "resource", "part", "outage", "maintenance", "setup", "release", "material", "pin", "unsplittable"
]

_END = attrgetter("end")


class _Ahead(NamedTuple):
    """The work in a queue that ends while an operation waits."""

    rows: Sequence[PlannedOperation]
    since: int
    working: Segments

    @property
    def until(self) -> int:
        return self.rows[-1].end if self.rows else self.since


class Wait(NamedTuple):
    kind: WaitKind
    machine: str
    subject: str
    """The machine, resource or part; or else the job itself."""
    seconds: int
    """Of the machine's working time."""
    ahead: tuple[_Ahead, ...] = ()

    def behind(self) -> Counter[str]:
        """The jobs that have the machine or resource meanwhile, with their seconds."""
        seconds = Counter[str]()
        for rows, since, working in self.ahead:
            for row in rows:
                seconds[row.job] += working.between(max(setup_of(row)[0], since), row.end)
        return +seconds


class Waits:
    def __init__(self, plan: Plan, working: WorkingTime) -> None:
        self._model, self._working = plan.shop_model(), working
        self._views: dict[str, JobView] = {view.name: view for view in self._model.work.jobs.view}
        self._rows = {(row.job, row.operation): row for row in plan.operations}
        self._ends = {job.name: job.end for job in plan.jobs}
        self._machine_queues, self._resource_queues = (
            {name: sorted((plan.operations[each] for each in queue), key=_END) for name, queue in queues.items()}
            for queues in (plan.queues, plan.resource_queues)
        )

    def of(self, job: str) -> list[Wait]:
        """Along the operations that set its end, the longest first. Those of one kind and subject are one."""
        totals: dict[tuple[str, str], Wait] = {}
        for wait in (each for row in self.path(job) for each in self._before(row) if each.seconds):
            if earlier := totals.get(key := (wait.kind, wait.subject)):
                totals[key] = wait._replace(seconds=wait.seconds + earlier.seconds, ahead=wait.ahead + earlier.ahead)
            totals.setdefault(key, wait)
        return sorted(totals.values(), key=lambda each: -each.seconds)

    def path(self, job: str) -> Iterator[PlannedOperation]:
        """From its last operation back, always to the predecessor that is ready last."""
        row = self._latest(job, range(len(self._views[job].steps)))
        while row:
            yield row
            row = self._latest(job, self._views[job].waits_for(row.operation)) if row.state == "planned" else None

    def rest_after(self, row: PlannedOperation) -> int:
        return self._views[row.job].steps[row.operation].wait_after

    def _latest(self, job: str, positions: Iterable[int]) -> PlannedOperation | None:
        rows = filter(None, (self._rows.get((job, each)) for each in positions))
        return max(rows, key=lambda row: row.end + self.rest_after(row), default=None)

    def _before(self, row: PlannedOperation) -> Iterator[Wait]:
        number, capacity = self._model.machines.index(row.machine), self._model.capacity
        working, time = self._working.of(row.machine), self._part_ready(row)
        holds = self._holds(row) if row.state == "planned" else []
        for until, kind, subject in sorted([*holds, (capacity.back[number] or 0, "outage", row.machine)]):
            yield Wait(kind, row.machine, subject, working.between(time, min(until, row.end)))
            time = max(time, until)
        if (hours := capacity.hours[number]).maintenance:
            usual = self._working.within(hours._replace(maintenance=()))
            yield Wait(
                "maintenance", row.machine, row.machine, usual.between(time, row.end) - working.between(time, row.end)
            )
        if time < row.begin:
            yield from self._in_the_queue(row, working, time)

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

    def _in_the_queue(self, row: PlannedOperation, working: Segments, since: int) -> Iterator[Wait]:
        ahead = _ahead(self._machine_queues[row.machine], row, since, working)
        free, (setup_start, setup_end) = ahead.until, setup_of(row)
        yield Wait("queue", row.machine, row.machine, working.between(since, free), (ahead,))
        yield Wait("setup", row.machine, row.machine, setup := working.between(max(setup_start, free), setup_end))
        idle, names = working.between(free, row.begin) - setup, row.resources + row.setup_resources
        if team := {name: _ahead(self._resource_queues[name], row, free, working) for name in names}:
            name = max(team, key=lambda each: (team[each].until, self._is_away(each, free, row.begin)))
            yield Wait("resource", row.machine, name, idle, (team[name],))
        elif not self._views[row.job].steps[row.operation].splittable:
            yield Wait("unsplittable", row.machine, row.machine, idle)

    def _is_away(self, resource: str, since: int, until: int) -> bool:
        capacity, number = self._model.capacity, self._model.resources.index(resource)
        return bool(capacity.absent[number]) or any(capacity.resource_hours[number].closures(since, until))


def _ahead(queue: Sequence[PlannedOperation], row: PlannedOperation, since: int, working: Segments) -> _Ahead:
    first, last = (bisect_right(queue, time, key=_END) for time in (since, min(row.begin, row.end - 1)))
    return _Ahead(queue[first:last], since, working)
