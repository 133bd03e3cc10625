"""One moment of a running shop. The engine's thread takes it; another turns it into a chart at leisure."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from shopd.config.calendar import DAY
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.planning.rows import PLANNED, OperationRows
from shopd.planning.view import MachineView, ResourceView, View
from shopd.shop.hours import Hours, Segment
from shopd.shop.job import JobView
from shopd.shop.state import REMEMBERED_OPERATIONS
from shopd.shop.work import Work
from shopd.web.chart import Bar, BarState, Chart, ChartJob, Closed, FeedEntry, Lane, TrendPoint, Units, paced
from shopd.web.chart_parts import closed, links, past_bar, plain_bars, planned_bar
from solvers.columns import NO_DUE_DATE
from solvers.table import Bools

_MOST_CLOSURES = 1000
"""For each lane."""
_LOOK_BACK = 28 * DAY
"""Shifts are shown for no older work than this."""
_MARGIN = 7 * DAY
"""Shifts are shown so far around the work, since the page shows whole weeks."""
_SLICE = 500
"""So many of the plan's rows take about a millisecond."""


@dataclass(frozen=True, eq=False)
class ChartSnapshot:
    config: Config
    speed: float
    view: View
    plan: Plan
    trend: tuple[TrendPoint, ...]
    feed: tuple[FeedEntry, ...]
    warnings: tuple[str, ...] = ()
    give_way: Callable[[], None] = lambda: None
    """Called between small steps of the work. It returns when planning can spare the GIL."""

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
        lanes = self._lanes(since - _MARGIN, max(plan.end, now) + _MARGIN)
        is_plain = self._is_plain()
        return Chart(
            shop=self.config.shop,
            timezone=self.config.timezone.key if self.config.timezone else "UTC",
            time=now,
            speed=self.speed,
            live=True,
            edit=self.config.http.edit,
            warnings=self.warnings,
            revision=plan.revision,
            stage=plan.stage,
            reason=plan.reason,
            end=plan.end,
            makespan=plan.makespan,
            lower_bound=plan.lower_bound,
            machines=[lane for lane in lanes if not lane.units],
            resources=[lane for lane in lanes if lane.units],
            jobs=self._jobs(past, chances),
            operations=[*past, *self._planned(~is_plain)],
            plain_operations=[plain_bars(rows, plan.machines) for rows in self._slices(is_plain)],
            trend=self.trend,
            feed=self.feed,
        )

    @cached_property
    def _views(self) -> tuple[JobView, ...]:
        """Of two jobs with one name, the later comes last."""
        return *self.view.closed_jobs, *self.view.jobs

    @cached_property
    def _work(self) -> dict[int, Work]:
        """What has been done, by the operation's id."""
        return {job.id + at: work for job in self._views for at, work in enumerate(job.work) if work}

    @property
    def _begun_before(self) -> int:
        """A plan is not issued again just because work begins, or goes on, as it said."""
        return self.view.time if self.config.planning.progress == "assumed" else 0

    def _past(self) -> list[Bar]:
        """The latest finished work, and the latest that was abandoned."""
        bars: dict[BarState, list[Bar]] = {"finished": [], "abandoned": []}
        resources = self.config.resources
        for job in paced((job for job in self._views if job.work or job.attempts), self.give_way, every=50):
            done = [(at, work) for at, work in enumerate(job.work) if work and work.state == "finished"]
            attempts = [attempt for attempt in job.attempts if attempt[2].seconds_done()]
            done += ((at, work) for at, cause, work in attempts if cause == "paused")
            lost = ((at, work) for at, cause, work in attempts if cause != "paused")
            for state, pieces in zip(bars, (done, lost), strict=True):
                bars[state] += (past_bar(job.name, at, job.steps[at], work, state, resources) for at, work in pieces)
        return [bar for each in bars.values() for bar in sorted(each, key=lambda bar: bar.end)[-REMEMBERED_OPERATIONS:]]

    def _lanes(self, since: int, until: int) -> list[Lane]:
        @cache
        def closed_times(hours: Hours, outages: tuple[Segment, ...]) -> list[Closed]:
            return closed(islice(hours.closures(since, until), _MOST_CLOSURES), outages, since)

        views: list[MachineView | ResourceView] = [*self.view.machines, *self.view.resources]
        return [self._lane(of, closed_times(of.hours, of.outages)) for of in paced(views, self.give_way, every=2)]

    def _lane(self, of: MachineView | ResourceView, times: list[Closed]) -> Lane:
        if isinstance(of, MachineView):
            return Lane(of.name, round(of.utilization(self.plan), 4), times, of.up, of.reason)
        reason = ", ".join(dict.fromkeys(each.reason for each in of.absences if each.reason)) or None
        units = Units(of.config.count, len(of.absences), of.config.tool)
        return Lane(of.name, round(of.utilization(self.plan), 4), times, of.present > 0, reason, units)

    def _jobs(self, past: list[Bar], chances: Mapping[str, float]) -> list[ChartJob]:
        ends = {bar.job: bar.end for bar in sorted(past, key=lambda bar: bar.end)}
        ended = {job.name: ChartJob(job.name, job.end, job.due) for job in self.view.closed_jobs if job.end is not None}
        jobs = {name: ended.get(name) or ChartJob(name, end) for name, end in ends.items()}
        views, rows = {job.name: job for job in self._views}, self.plan.job_rows
        for _, name, end, due, *_ in paced(rows[~rows.held].rows(), self.give_way):
            jobs[name] = ChartJob(name, end, None if due == NO_DUE_DATE else due, chances.get(name), open=True)
        for _, name, end, *_ in rows[rows.held].rows():
            due = views[name].due if name in views else None
            jobs[name] = ChartJob(name, max(end, ends.get(name, self.view.time)), due, held=True)
        return [_described(job, views.get(job.name)) for job in paced(jobs.values(), self.give_way)]

    def _is_plain(self) -> Bools:
        """For each of the plan's rows, whether `PlainBars` can hold it."""
        rows = self.plan.rows
        waits = (rows.state == PLANNED) & (rows.start >= self._begun_before) & ~np.isin(rows.id, list(self._work))
        has_team = rows.resources.astype(bool) | (rows.setup_end > 0)
        unattended = np.array([label.unattended for label in rows.label.tolist()], bool)
        is_plain: Bools = waits & ~(has_team | unattended | rows.pinned) & (rows.resumes == 0)
        return is_plain

    def _slices(self, chosen: Bools, length: int = _SLICE) -> Iterator[OperationRows]:
        numbers = np.flatnonzero(chosen)
        for first in paced(range(0, len(numbers), length), self.give_way, every=1):
            yield self.plan.rows[numbers[first : first + length]]

    def _planned(self, chosen: Bools) -> Iterator[Bar]:
        for rows in self._slices(chosen, _SLICE // 5):
            for row in replace(self.plan, rows=rows).operations:
                if not (work := self._work.get(row.id)) or work.state != "finished":
                    has_begun = (row.state == "planned" or row.resumes) and row.begin < self._begun_before
                    yield planned_bar(row, work, "running" if has_begun else row.state, self.config.resources)


def _described(job: ChartJob, view: JobView | None) -> ChartJob:
    if view is None:
        return job
    return ChartJob(*job[:5], links(view), job.held, view.product, view.family, view.priority, view.quantity)
