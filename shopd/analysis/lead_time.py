"""Where a job's time goes between now and its end: its own work, and what it waits for.

Unlike the critical chain, this stays with the job, so it is quick enough for every job of a plan.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shopd.analysis.working_time import Segments, WorkingTime, setup_of
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedJob, PlannedOperation
from shopd.shop.job import JobView
from shopd.text.words import span

_NAMED_WAITS = 3
_OWN_WORK = "of its own work"

_Share = tuple[str, int]
"""What some seconds go to, in words that follow their number."""


class LeadTimes:
    def __init__(self, plan: Plan, working: WorkingTime) -> None:
        self._now, self._working = plan.time, working
        self._views: dict[str, JobView] = {view.name: view for view in plan.shop_model().work.jobs.view}
        self._ends = {job.name: job.end for job in plan.jobs}
        self._rows = defaultdict[str, dict[int, PlannedOperation]](dict)
        for row in plan.operations:
            self._rows[row.job][row.operation] = row
        self._taken = {name: self._taken_time(plan, name) for name in plan.machines}

    def why(self, job: PlannedJob) -> str:
        """Such as: Waits 6.5 h in the queue at Mill 1. Its own work takes 3.0 h."""
        path, shares = list(self._path(self._views[job.name])), Counter[str]()
        for row, ready in path:
            for cause, seconds in self._shares(row, ready):
                shares[cause] += seconds
        own = shares.pop(_OWN_WORK, 0)
        sentences = self._too_soon(job, path[-1][0], own), _waits(shares), f"Its own work takes {_hours(own)}."
        return " ".join(filter(None, sentences))

    def _too_soon(self, job: PlannedJob, first: PlannedOperation, own_work: int) -> str | None:
        if job.due is None or not job.tardiness:
            return None
        if job.due <= self._now:
            return "Already due when the plan begins."
        left = self._working.of_work(first).between(self._now, job.due)
        return f"{first.machine} works only {_hours(left)} until it is due." if left < own_work else None

    def _path(self, job: JobView) -> Iterator[tuple[PlannedOperation, int]]:
        """From its last operation back through those that ended last, each with when the one before it did."""
        rows = self._rows[job.name]
        row: PlannedOperation | None = max(rows.values(), key=lambda each: each.end)
        while row:
            earlier = (rows[each] for each in job.waits_for(row.operation) if each in rows)
            before = max(earlier, key=lambda each: each.end + job.steps[each.operation].wait_after, default=None)
            yield row, before.end if before else self._now
            row = before

    def _shares(self, row: PlannedOperation, since: int) -> Iterator[_Share]:
        machine, job = self._working.of(row.machine), self._views[row.job]
        yield _OWN_WORK, self._working.of_work(row).between(max(since, row.begin), row.end)
        yield "to rest after a step", job.steps[row.operation].wait_after
        since = max(since, min(self._rested(job, row), row.begin))
        until, cause = max(self._holds(job, row))
        yield cause, machine.between(since, min(until, row.begin))
        since = max(since, min(until, row.begin))
        setup_start, setup_end = setup_of(row)
        queue = self._taken[row.machine].between(machine.before(since), machine.before(setup_start))
        setup = machine.between(max(since, setup_start), setup_end)
        in_the_queue, team = f"in the queue at {row.machine}", dict.fromkeys(row.resources or row.setup_resources)
        yield in_the_queue, queue
        yield f"for the setup of {row.machine}", setup
        rest = machine.between(since, row.begin) - queue - setup
        yield f"for {' and '.join(team)}" if team else in_the_queue, rest

    def _rested(self, job: JobView, row: PlannedOperation) -> int:
        """When the operations before it have ended and rested."""
        rows = self._rows[job.name]
        earlier = filter(rows.__contains__, job.waits_for(row.operation))
        return max((rows[each].end + job.steps[each].wait_after for each in earlier), default=self._now)

    def _holds(self, job: JobView, row: PlannedOperation) -> Iterator[tuple[int, str]]:
        """Until when it waits for something other than a machine or a team."""
        step = job.steps[row.operation]
        yield job.earliest_start, "for its release"
        yield step.release or 0, "for material"
        yield row.begin * row.pinned, "for its pinned start"
        for part in job.after_jobs + step.after_jobs:
            yield self._ends.get(part, 0), f"for the part {part}"

    def _taken_time(self, plan: Plan, machine: str) -> Segments:
        """When it has work or a setup, counted in its own working time."""
        at, rows = self._working.of(machine).before, (plan.operations[row] for row in plan.queues[machine])
        return Segments(sorted((at(setup_of(row)[0]), at(row.end)) for row in rows))


def _waits(shares: Counter[str]) -> str | None:
    named = {cause: seconds for cause, seconds in shares.most_common(_NAMED_WAITS) if seconds}
    if rest := shares.total() - sum(named.values()):
        named["elsewhere"] = rest
    return f"Waits {', '.join(f'{_hours(seconds)} {cause}' for cause, seconds in named.items())}." if named else None


def _hours(seconds: int) -> str:
    """Never days, as a working day has no set length."""
    return f"{seconds / 3600:,.1f} h" if seconds >= 3600 else span(seconds)
