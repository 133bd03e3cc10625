"""The critical chain: from a job's end back to now, always through whatever came free last."""

from collections.abc import Iterator
from heapq import merge, nlargest
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from shopd.config.calendar import Closure
from shopd.config.staff import Names
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.hours import NEVER, Hours

Kind = Literal[
    "operation",
    "setup",
    "shift",
    "holiday",
    "maintenance",
    "outage",
    "wait",
    "release",
    "material",
    "pin",
    "unsplittable",
    "idle",
]


class Link(NamedTuple):
    """A stretch of the chain, in Unix seconds."""

    kind: Kind
    start: int
    end: int
    row: PlannedOperation
    """The operation that is done or held up; for a wait, the one that waits, or else the job's last."""
    resource: str | None = None
    """The person or tool that is waited for meanwhile."""
    parent: str | None = None
    """The job that waits for this one as its part."""

    @property
    def seconds(self) -> int:
        return self.end - self.start

    @property
    def is_final_wait(self) -> bool:
        return self.kind == "wait" and self.start >= self.row.end


class _Step(NamedTuple):
    """An operation on the chain, as far as the chain follows it."""

    row: PlannedOperation
    until: int
    only_setup: bool = False
    resource: str | None = None
    """That the next on the chain takes over from it."""
    parent: str | None = None


class _Hold(NamedTuple):
    """One thing that an operation has to wait for."""

    until: int
    kind: Kind
    """What fills the time since `after` ended."""
    after: _Step | None = None
    """With none, the chain begins here."""
    resource: str | None = None


def overtime_end(hours: Hours, row: PlannedOperation, now: int) -> int:
    """Until when an operation is worked on although its machine is closed. `now`, if it is not."""
    if row.state != "running" or sum(end - start for start, end in hours.open(now, row.end)) >= row.work:
        return now
    return min(hours.first_start(now), row.end)


class CriticalChains:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._model = plan, plan.shop_model()
        model = self._model
        self._now, self._capacity = model.time, model.capacity
        self._machines = {name: number for number, name in enumerate(model.machines)}
        self._resources = {name: number for number, name in enumerate(model.resources)}
        self._rules = dict(zip(model.ids.tolist(), model.problem.operations, strict=True))
        self._views = {view.name: view for view in model.work.jobs.view}
        self._ends = {job.name: job.end for job in plan.jobs}
        self._rows = {(row.job, row.operation): row for row in plan.operations}
        self._places = {row.id: place for place, row in enumerate(plan.operations)}
        self._ahead: dict[int, PlannedOperation] = {}
        self._family_before: dict[int, int | None] = {}
        for machine, number in self._machines.items():
            queue = (plan.operations[row] for row in plan.queues.get(machine, ()))
            in_turn = sorted(queue, key=lambda row: (row.id in self._rules, row.end))
            self._ahead |= {row.id: before for before, row in pairwise(in_turn)}
            family = model.problem.machines[number].family
            for row in in_turn:
                self._family_before[row.id] = family
                if (rules := self._rules.get(row.id)) and rules.family is not None:
                    family = rules.family

    def of(self, job: str) -> list[Link]:
        """Without a gap from now to the end of an open job."""
        last = self._last_of(job)
        final_wait = Link("wait", max(last.end, self._now), self._ends[job], last)
        return self._up_to(_Step(last, last.end)) + ([final_wait] if final_wait.seconds > 0 else [])

    def _last_of(self, job: str) -> PlannedOperation:
        steps = self._views[job].steps
        rows = filter(None, (self._rows.get((job, position)) for position in reversed(range(len(steps)))))
        return max(rows, key=lambda row: row.end + steps[row.operation].wait_after)

    def _up_to(self, step: _Step | None) -> list[Link]:
        backwards, until, parents = list[Link](), NEVER, dict[str, str]()
        while step:
            row, until = step.row, min(until, step.until)
            parents |= {row.job: step.parent} if step.parent else {}
            before, links = self._lead_up(step) if row.id in self._rules else (None, self._rest_of(row))
            for link in reversed(links):
                is_taken_over = link.kind == ("setup" if step.only_setup else "operation")
                resource = step.resource if is_taken_over and step.resource else link.resource
                backwards.append(
                    link._replace(end=min(link.end, until), resource=resource, parent=parents.get(row.job))
                )
            step = before
        links = [link for link in reversed(backwards) if link.seconds > 0]
        runs = (list(run) for _, run in groupby(links, key=lambda link: (link.kind, link.row.id, link.resource)))
        return [run[0]._replace(end=run[-1].end) for run in runs]

    def _rest_of(self, row: PlannedOperation) -> list[Link]:
        overtime = overtime_end(self._hours(row, row.resources, row.unattended), row, self._now)
        return [Link("operation", self._now, overtime, row), *self._at_work(overtime, row)]

    def _lead_up(self, step: _Step) -> tuple[_Step | None, list[Link]]:
        """The step before a waiting operation in the chain, and all that lies between their ends."""
        row, rules = step.row, self._rules[step.row.id]
        hold, setup = self._machine_hold(row)
        ready = setup[-1].end if setup else hold.until
        if not step.only_setup:
            set_up, pin = hold._replace(until=ready), _Hold(self._now + (rules.fixed_start or 0), "pin")
            holds = *self._part_holds(row), set_up, *self._team_holds(row, row.resources, row.begin), pin
            latest = max(holds, key=lambda each: each.until)
            if (batches := self._batch_hold(row)) and self._hours(row, row.resources).first_start(
                latest.until
            ) < row.begin:
                latest = batches
            if latest is not set_up:
                hold, setup, ready = latest, [], latest.until
        since = max(hold.after.until if hold.after else 0, self._now)
        if hold.kind == "setup":
            links = list(self._cut("setup", since, min(hold.until, row.begin), row))
        else:
            links = [Link(hold.kind, since, min(hold.until, row.begin), row, hold.resource)]
        unused: Kind = "idle" if rules.splittable else "unsplittable"
        links += *setup, *self._cut(unused, ready, row.begin, row, row.resources), *self._at_work(row.begin, row)
        return hold.after, links

    def _part_holds(self, row: PlannedOperation) -> Iterator[_Hold]:
        view = self._views[row.job]
        step = view.steps[row.operation]
        for before in self._predecessors(row, in_batches=False):
            yield _Hold(before.end + view.steps[before.operation].wait_after, "wait", _Step(before, before.end))
        for part in () if row.resumes else filter(self._ends.__contains__, view.after_jobs + step.after_jobs):
            last = self._last_of(part)
            yield _Hold(self._ends[part], "wait", _Step(last, last.end, parent=row.job))
        yield _Hold(max(view.earliest_start, self._now), "release")
        if not row.resumes:
            yield _Hold(step.release or 0, "material")
        if not any(self._predecessors(row, in_batches=True)):
            yield _Hold(self._now + self._rules[row.id].release, "wait")

    def _batch_hold(self, row: PlannedOperation) -> _Hold | None:
        """The chain leaves the predecessor as soon as that has done enough for this one to start."""
        steps = self._views[row.job].steps
        sender = max(self._predecessors(row, in_batches=True), key=lambda each: each.end, default=None)
        if sender is None:
            return None
        return _Hold(row.begin, "wait", _Step(sender, min(sender.end, row.begin - steps[sender.operation].wait_after)))

    def _predecessors(self, row: PlannedOperation, *, in_batches: bool) -> Iterator[PlannedOperation]:
        """Those that are in the plan before it."""
        view = self._views[row.job]
        for position in view.waits_for(row.operation):
            before = self._rows.get((row.job, position))
            if before and (view.steps[position].transfer < 1) == in_batches and self._is_before(before, row):
                yield before

    def _team_holds(self, row: PlannedOperation, team: Names, start: int) -> Iterator[_Hold]:
        """For each resource, until enough units are done with the work before it in the plan, or are back."""
        for name in filter(self._resources.__contains__, dict.fromkeys(team)):
            number = self._resources[name]
            busy = [_Hold(back, "outage", None, name) for back in self._capacity.absent[number]]
            for other in map(self._plan.operations.__getitem__, self._plan.resource_queues[name].tolist()):
                if self._is_before(other, row):
                    stays = self._capacity.tools[number] or not other.unattended
                    work = _Step(other, other.end, resource=name)
                    busy += [_Hold(other.end, "idle", work)] * other.resources.count(name) * stays
                    setup = _Step(other, other.setup_end or 0, only_setup=True, resource=name)
                    busy += [_Hold(setup.until, "idle", setup)] * other.setup_resources.count(name)
            spare = self._model.problem.resources[number].count - team.count(name)
            yield from (
                each for each in nlargest(spare + 1, busy, key=lambda each: each.until)[spare:] if each.until <= start
            )

    def _machine_hold(self, row: PlannedOperation) -> tuple[_Hold, list[Link]]:
        """Until the machine is free and back from repair, and any setter is too. Then the links of the setup."""
        model, ahead = self._model.problem.machines[self._machines[row.machine]], self._ahead.get(row.id)
        free = ahead.end if ahead and ahead.id in self._rules else self._now + model.ready
        hold = _Hold(free, "setup", _Step(ahead, ahead.end) if ahead else None)
        old, new = self._family_before[row.id], self._rules[row.id].family
        if old is None or new is None or old == new:
            return hold, []
        team = row.setup_resources
        hold = max([hold, *self._team_holds(row, team, row.setup_start or free)], key=lambda each: each.until)
        end = (
            row.setup_end
            or self._hours(row, ()).stretches(free, model.setups.get((old, new), model.setup_default))[-1][1]
        )
        return hold, list(self._cut("setup", hold.until, end, row, team))

    def _is_before(self, one: PlannedOperation, other: PlannedOperation) -> bool:
        return self._places[one.id] < self._places[other.id]

    def _hours(self, row: PlannedOperation, team: Names, unattended: bool = False) -> Hours:
        numbers = tuple(self._resources[name] for name in team if name in self._resources)
        return self._capacity.hours_with(self._machines[row.machine], numbers, unattended=unattended)

    def _at_work(self, start: int, row: PlannedOperation) -> Iterator[Link]:
        return self._cut("operation", start, row.end, row, row.resources, unattended=row.unattended)

    def _cut(
        self, kind: Kind, start: int, end: int, row: PlannedOperation, team: Names = (), *, unattended: bool = False
    ) -> Iterator[Link]:
        """A stretch of time, cut wherever the machine is down, or it or one of the team is closed."""
        capacity, machine = self._capacity, self._machines[row.machine]
        if (back := min(capacity.back[machine] or 0, end)) > start:
            yield Link("outage", start, back, row)
            start = back
        hours: dict[str | None, Hours] = {None: capacity.hours[machine]}
        for name in filter(self._resources.__contains__, team):
            if capacity.tools[self._resources[name]] or not unattended:
                hours[name] = capacity.resource_hours[self._resources[name]]
        closures = (
            _named(name, each.around_the_clock() if unattended else each, start, end) for name, each in hours.items()
        )
        for closure, resource in merge(*closures, key=lambda each: each[0].start):
            if closure.end > start:
                closes, opens = max(closure.start, start), min(closure.end, end)
                yield Link(kind, start, closes, row)
                yield Link(closure.kind, closes, opens, row, resource)
                start = opens
        yield Link(kind, start, end, row)


def _named(name: str | None, hours: Hours, start: int, end: int) -> list[tuple[Closure, str | None]]:
    return [(closure, name) for closure in hours.closures(start, end)]
