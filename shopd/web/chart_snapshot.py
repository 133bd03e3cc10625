"""One moment of a running shop. The engine's thread takes it; another turns it into a chart at leisure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from shopd.config.calendar import DAY
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.planning.view import MachineView, ResourceView, View
from shopd.shop.state import REMEMBERED_OPERATIONS
from shopd.web.chart import Bar, BarState, Chart, ChartJob, FeedEntry, Lane, TrendPoint, Units
from shopd.web.chart_parts import closed, links, past_bar, planned_bar

_MOST_CLOSURES = 1000
"""For each lane."""
_LOOK_BACK = 28 * DAY
"""Shifts are shown for no older work than this."""


@dataclass(frozen=True, eq=False)
class ChartSnapshot:
    config: Config
    speed: float
    view: View
    plan: Plan
    trend: tuple[TrendPoint, ...]
    feed: tuple[FeedEntry, ...]

    @cached_property
    def next_start(self) -> int | None:
        """When the snapshot goes stale without a new plan, because work is assumed to begin."""
        return self.plan.next_start(self.view.time) if self.config.planning.progress == "assumed" else None

    def chart(self, chances: Mapping[str, float]) -> Chart:
        """`chances` are those of being on time, by job."""
        plan, now = self.plan, self.view.time
        names = {machine.name for machine in self.view.machines}
        past = [bar for bar in self._past() if bar.machine in names]
        since = max(min((bar.start for bar in past), default=now), now - _LOOK_BACK)
        span = since - DAY, max(plan.end, now) + DAY
        return Chart(
            shop=self.config.shop,
            timezone=self.config.timezone.key if self.config.timezone else "UTC",
            time=now,
            speed=self.speed,
            live=True,
            revision=plan.revision,
            stage=plan.stage,
            reason=plan.reason,
            end=plan.end,
            makespan=plan.makespan,
            lower_bound=plan.lower_bound,
            machines=[self._lane(machine, *span) for machine in self.view.machines],
            resources=[self._lane(resource, *span) for resource in self.view.resources],
            jobs=self._jobs(past, chances),
            operations=[*past, *self._planned()],
            trend=self.trend,
            feed=self.feed,
        )

    def _past(self) -> list[Bar]:
        """The latest finished work, and the latest that was abandoned."""
        bars: dict[BarState, list[Bar]] = {"finished": [], "abandoned": []}
        resources = self.config.resources
        for job in (*self.view.closed_jobs, *self.view.jobs):
            done = [(at, work) for at, work in enumerate(job.work) if work and work.state == "finished"]
            attempts = [attempt for attempt in job.attempts if attempt[2].seconds_done()]
            done += ((at, work) for at, cause, work in attempts if cause == "paused")
            lost = ((at, work) for at, cause, work in attempts if cause != "paused")
            for state, pieces in zip(bars, (done, lost), strict=True):
                bars[state] += (past_bar(job.name, at, job.steps[at], work, state, resources) for at, work in pieces)
        return [bar for each in bars.values() for bar in sorted(each, key=lambda bar: bar.end)[-REMEMBERED_OPERATIONS:]]

    def _lane(self, of: MachineView | ResourceView, since: int, until: int) -> Lane:
        times = closed(islice(of.hours.closures(since, until), _MOST_CLOSURES), of.outages, since)
        if isinstance(of, MachineView):
            return Lane(of.name, round(self.plan.utilization(of.name), 4), times, of.up, of.reason)
        reason = ", ".join(dict.fromkeys(each.reason for each in of.absences if each.reason)) or None
        units = Units(of.config.count, len(of.absences), of.config.tool)
        return Lane(of.name, round(of.utilization(self.plan), 4), times, of.present > 0, reason, units)

    def _jobs(self, past: list[Bar], chances: Mapping[str, float]) -> list[ChartJob]:
        ends = {bar.job: bar.end for bar in sorted(past, key=lambda bar: bar.end)}
        ended = {job.name: ChartJob(job.name, job.end, job.due) for job in self.view.closed_jobs if job.end is not None}
        jobs = {name: ended.get(name) or ChartJob(name, end) for name, end in ends.items()}
        for job in self.plan.jobs:
            jobs[job.name] = ChartJob(job.name, job.end, job.due, chances.get(job.name), open=True)
        dues = {job.name: job.due for job in self.view.jobs}
        for name, end in zip(self.plan.held, self.plan.job_rows.end[self.plan.job_rows.held].tolist(), strict=True):
            jobs[name] = ChartJob(name, max(end, ends.get(name, self.view.time)), dues.get(name), held=True)
        linked = {job.name: links(job) for job in (*self.view.closed_jobs, *self.view.jobs)}
        return [job._replace(links=linked.get(name, job.links)) for name, job in jobs.items()]

    def _planned(self) -> Iterator[Bar]:
        """A plan is not issued again just because work begins, or goes on, as it said."""
        begun = self.view.time if self.config.planning.progress == "assumed" else 0
        jobs = *self.view.closed_jobs, *self.view.jobs
        done = {job.id + at: work for job in jobs for at, work in enumerate(job.work)}
        for row in self.plan.operations:
            if not (work := done.get(row.id)) or work.state != "finished":
                state = "running" if (row.state == "planned" or row.resumes) and row.begin < begun else row.state
                yield planned_bar(row, work, state, self.config.resources)
