"""One moment of a running shop. The engine's thread takes it; another turns it into a chart at leisure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from shopd.config.calendar import DAY
from shopd.config.config import Config
from shopd.planning.engine import Engine
from shopd.planning.plan import Plan
from shopd.shop.hours import Hours
from shopd.shop.past import Past
from shopd.shop.view import MachineView, View
from shopd.web.chart import Bar, Chart, ChartJob, Closed, FeedEntry, Lane, TrendPoint
from shopd.web.feed import EventFeed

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
    past: Past
    hours: Mapping[str, Hours]
    trend: tuple[TrendPoint, ...]
    feed: tuple[FeedEntry, ...]

    @classmethod
    def of(cls, config: Config, speed: float, engine: Engine, view: View, feed: EventFeed) -> "ChartSnapshot | None":
        """None before the first plan."""
        if view.plan is None:
            return None
        return cls(config, speed, view, view.plan, engine.past(), engine.hours(), feed.trend, feed.feed)

    @cached_property
    def next_start(self) -> int | None:
        """When the snapshot goes stale without a new plan, because work is assumed to begin."""
        if self.config.planning.progress != "assumed":
            return None
        starts = (row.start for row in self.plan.operations if row.state == "planned")
        return next((start for start in starts if start >= self.view.time), None)

    def chart(self, chances: Mapping[str, float]) -> Chart:
        """`chances` are those of being on time, by job."""
        plan, now = self.plan, self.view.time
        names = {machine.name for machine in self.view.machines}
        past = [bar for bar in self.past.bars if bar.machine in names]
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

    def _lane(self, machine: MachineView, since: int, until: int) -> Lane:
        closed: list[Closed] = [*islice(self.hours[machine.name].closures(since, until), _MOST_CLOSURES)]
        closed += [(start, end, "outage") for start, end in self.past.outages[machine.name] if end > max(start, since)]
        utilization = round(self.plan.utilization(machine.name), 4)
        return Lane(machine.name, utilization, sorted(closed), machine.up, machine.reason)

    def _jobs(self, past: list[Bar], chances: Mapping[str, float]) -> list[ChartJob]:
        ends = {bar.job: bar.end for bar in sorted(past, key=lambda bar: bar.end)}
        jobs = {name: self.past.jobs.get(name) or ChartJob(name, end) for name, end in ends.items()}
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
