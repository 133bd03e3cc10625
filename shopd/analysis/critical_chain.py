"""The critical chain: from a job's end back to now, always through whatever came free last."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.hours import Hours

Kind = Literal[
    "operation", "setup", "shift", "holiday", "maintenance", "outage", "wait", "release", "pin", "unsplittable", "idle"
]


class Link(NamedTuple):
    """A stretch of the chain, in Unix seconds."""

    kind: Kind
    start: int
    end: int
    row: PlannedOperation
    """The operation that is done or held up; for a wait, the one that waits, or else the job's last."""

    @property
    def seconds(self) -> int:
        return self.end - self.start

    @property
    def is_final_wait(self) -> bool:
        return self.kind == "wait" and self.start >= self.row.end


class _Hold(NamedTuple):
    """One thing that an operation has to wait for."""

    until: int
    kind: Kind
    """What fills the time since `after` ended."""
    after: PlannedOperation | None = None
    """The operation before it in the chain. With none, the chain begins here."""


def overtime_end(hours: Hours, row: PlannedOperation, now: int) -> int:
    """Until when an operation is worked on although its machine is closed. `now`, if it is not."""
    if row.state != "running" or sum(end - start for start, end in hours.open(now, row.end)) >= row.work:
        return now
    return min(hours.first_start(now), row.end)


class CriticalChains:
    def __init__(self, plan: Plan) -> None:
        model = plan.shop_model()
        self._now = model.time
        self._hours = dict(zip(model.machines, model.hours, strict=True))
        self._back = dict(zip(model.machines, model.back, strict=True))
        self._models = dict(zip(model.machines, model.problem.machines, strict=True))
        self._rules = dict(zip(model.ids.tolist(), model.problem.operations, strict=True))
        self._jobs = {view.name: (view, job) for view, job in model.open_jobs() if job}
        self._ends = {job.name: job.end for job in plan.jobs}
        self._rows = {(row.job, row.operation): row for row in plan.operations}
        self._ahead: dict[int, PlannedOperation] = {}
        self._family_before: dict[int, int | None] = {}
        for machine in model.machines:
            queue = (plan.operations[row] for row in plan.queues.get(machine, ()))
            in_turn = sorted(queue, key=lambda row: (row.id in self._rules, row.end))
            self._ahead |= {row.id: before for before, row in pairwise(in_turn)}
            family = self._models[machine].family
            for row in in_turn:
                self._family_before[row.id] = family
                if (rules := self._rules.get(row.id)) and rules.family is not None:
                    family = rules.family

    def of(self, job: str) -> list[Link]:
        """Without a gap from now to the end of an open job."""
        last = self._rows[max(key for key in self._rows if key[0] == job)]
        final_wait = Link("wait", max(last.end, self._now), self._ends[job], last)
        return self._up_to(last) + ([final_wait] if final_wait.seconds > 0 else [])

    def _up_to(self, row: PlannedOperation | None) -> list[Link]:
        backwards: list[Link] = []
        while row:
            before, links = self._lead_up(row) if row.id in self._rules else (None, self._rest_of(row))
            backwards += reversed(links)
            row = before
        links = [link for link in reversed(backwards) if link.seconds > 0]
        runs = (list(run) for _, run in groupby(links, key=lambda link: (link.kind, link.row.id)))
        return [run[0]._replace(end=run[-1].end) for run in runs]

    def _rest_of(self, row: PlannedOperation) -> list[Link]:
        overtime = overtime_end(self._hours[row.machine], row, self._now)
        return [Link("operation", self._now, overtime, row), *self._on_machine("operation", overtime, row.end, row)]

    def _lead_up(self, row: PlannedOperation) -> tuple[PlannedOperation | None, list[Link]]:
        """The operation before a waiting one in the chain, and all that lies between their ends."""
        rules = self._rules[row.id]
        pin = _Hold(self._now + (rules.fixed_start or 0), "pin")
        hold = max(*self._part_holds(row), self._machine_hold(row), pin, key=lambda each: each.until)
        since, until = hold.after.end if hold.after else self._now, min(hold.until, row.start)
        if hold.kind == "setup":
            links = list(self._on_machine("setup", since, until, row))
        else:
            links = [Link(hold.kind, since, until, row)]
        links += self._on_machine("idle" if rules.splittable else "unsplittable", until, row.start, row)
        links += self._on_machine("operation", row.start, row.end, row)
        return hold.after, links

    def _part_holds(self, row: PlannedOperation) -> Iterator[_Hold]:
        view, job = self._jobs[row.job]
        if before := self._rows.get((row.job, row.operation - 1)):
            yield _Hold(before.end + view.steps[before.operation].wait_after, "wait", before)
        if not (before and before.id in self._rules):
            yield _Hold(max(view.held_until, self._now), "release")
            yield _Hold(self._now + job.release, "wait")

    def _machine_hold(self, row: PlannedOperation) -> _Hold:
        """Until the machine is free, back from repair, and set up."""
        model, ahead = self._models[row.machine], self._ahead.get(row.id)
        free = ahead.end if ahead and ahead.id in self._rules else self._now + model.ready
        old, new = self._family_before[row.id], self._rules[row.id].family
        if old is not None and new is not None and old != new:
            setup = model.setups.get((old, new), model.setup_default)
            free = self._hours[row.machine].stretches(free, setup)[-1][1]
        return _Hold(free, "setup", ahead)

    def _on_machine(self, kind: Kind, start: int, end: int, row: PlannedOperation) -> Iterator[Link]:
        """A stretch of time, cut wherever the machine is down or closed."""
        if (back := min(self._back[row.machine] or 0, end)) > start:
            yield Link("outage", start, back, row)
            start = back
        for closure in self._hours[row.machine].closures(start, end):
            if closure.end > start:
                closes, opens = max(closure.start, start), min(closure.end, end)
                yield Link(kind, start, closes, row)
                yield Link(closure.kind, closes, opens, row)
                start = opens
        yield Link(kind, start, end, row)
