"""One moment of a running shop. The engine's thread takes it; another turns it into a chart at leisure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from shopd.config.calendar import DAY
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.planning.view import MachineView, View
from shopd.shop.state import REMEMBERED_OPERATIONS
from shopd.web.chart import Bar, BarState, Chart, ChartJob, Closed, FeedEntry, Lane, TrendPoint

_MOST_CLOSURES = 1000
"""For each machine."""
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
            machines=[self._lane(machine, since - DAY, max(plan.end, now) + DAY) for machine in self.view.machines],
            jobs=self._jobs(past, chances),
            operations=[*past, *self._planned({bar[:2] for bar in past if bar.state == "finished"})],
            trend=self.trend,
            feed=self.feed,
        )

    def _past(self) -> list[Bar]:
        """The latest finished work, and the latest that was abandoned."""
        bars: dict[BarState, list[Bar]] = {"finished": [], "abandoned": []}
        for job in (*self.view.closed_jobs, *self.view.jobs):
            done = ((at, work) for at, work in enumerate(job.work) if work and work.state == "finished")
            lost = ((at, work) for at, _, work in job.abandoned)
            for state, pieces in zip(bars, (done, lost), strict=True):
                for at, work in pieces:
                    bars[state].append(
                        Bar(job.name, at, work.machine, work.start, work.end, state, None, job.steps[at].name)
                    )
        return [bar for each in bars.values() for bar in sorted(each, key=lambda bar: bar.end)[-REMEMBERED_OPERATIONS:]]

    def _lane(self, machine: MachineView, since: int, until: int) -> Lane:
        closed: list[Closed] = [*islice(machine.hours.closures(since, until), _MOST_CLOSURES)]
        closed += [(start, end, "outage") for start, end in machine.outages if end > max(start, since)]
        utilization = round(self.plan.utilization(machine.name), 4)
        return Lane(machine.name, utilization, sorted(closed), machine.up, machine.reason)

    def _jobs(self, past: list[Bar], chances: Mapping[str, float]) -> list[ChartJob]:
        ends = {bar.job: bar.end for bar in sorted(past, key=lambda bar: bar.end)}
        closed = {
            job.name: ChartJob(job.name, job.end, job.due) for job in self.view.closed_jobs if job.end is not None
        }
        jobs = {name: closed.get(name) or ChartJob(name, end) for name, end in ends.items()}
        for job in self.plan.jobs:
            jobs[job.name] = ChartJob(job.name, job.end, job.due, chances.get(job.name), open=True)
        return list(jobs.values())

    def _planned(self, finished: set[tuple[str, int]]) -> Iterator[Bar]:
        """A plan is not issued again just because work begins as it said."""
        begun = self.view.time if self.config.planning.progress == "assumed" else 0
        for row in self.plan.operations:
            if (row.job, row.operation) not in finished:
                state = "running" if row.state == "planned" and row.start < begun else row.state
                yield Bar(row.job, row.operation, row.machine, row.start, row.end, state, row.setup_start, row.name)
