"""The chart of a whole replay. Unlike the rest of a replay, it takes memory in proportion to the log."""

from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import islice
from math import ceil

from shopd.config.config import Config
from shopd.events.models import Event, JobArrived, JobChanged, Rejection
from shopd.planning.engine import Engine, Outcome
from shopd.planning.plan import Plan
from shopd.planning.view import MachineView, ResourceView
from shopd.replaying.history import WorkRecord
from shopd.replaying.observer import ReplayObserver
from shopd.replaying.result import Replay
from shopd.shop.hours import Hours, Segment
from shopd.web.chart import Bar, Chart, ChartJob, Lane, Links, TrendPoint, Units
from shopd.web.chart_parts import closed, links, past_bar
from shopd.web.feed import TREND_LENGTH

_MOST_CLOSURES = 10_000
"""For each lane: years of shifts, but not those up to one absurd date."""


class _Stops:
    """All the stops of one machine or resource."""

    def __init__(self) -> None:
        self._hours = Hours()
        self._over: set[Segment] = set()
        self._going_on: set[Segment] = set()

    def note(self, of: MachineView | ResourceView, now: int) -> None:
        if isinstance(of, MachineView):
            self._going_on = set() if of.up else {of.outages[-1]}
        else:
            self._going_on = {(absence.since, absence.back) for absence in of.absences}
        self._over |= set(of.outages) - self._going_on
        over = (stop for stop in self._hours.maintenance if stop.end <= now)
        self._hours = of.hours._replace(maintenance=tuple(sorted({*over, *of.hours.maintenance})))

    def lane(self, name: str, utilization: float, result: Replay) -> Lane:
        closures = islice(self._hours.closures(result.start, result.end), _MOST_CLOSURES)
        return Lane(name, round(utilization, 4), closed(closures, self._over | self._going_on))


class ChartRecorder(ReplayObserver):
    """Gathers what the shop would forget: all its outages and maintenance, its jobs' links, and the whole trend."""

    def __init__(self, config: Config) -> None:
        super().__init__()
        self._config = config
        self._trend: dict[int, TrendPoint] = {}
        self._machines, self._resources = defaultdict[str, _Stops](_Stops), defaultdict[str, _Stops](_Stops)
        self._links: dict[str, tuple[int, Links]] = {}
        """With the id of the latest job of each name."""
        self._has_new_jobs = True

    def note_entry(self, engine: Engine, entry: Event | Rejection, outcome: Outcome) -> None:
        super().note_entry(engine, entry, outcome)
        self._has_new_jobs |= isinstance(entry, JobArrived | JobChanged)
        if entry.type.startswith(("machine_up", "resource_up", "maintenance")):
            self._note_shop(engine)

    def note_plan(self, plan: Plan, seconds: float) -> None:
        super().note_plan(plan, seconds)
        self._trend[plan.time] = TrendPoint(plan.time, plan.makespan, plan.lower_bound)

    def wait(self, engine: Engine, until: int) -> None:
        if self._has_new_jobs:
            self._note_shop(engine)

    def note_end(self, engine: Engine) -> None:
        self._note_shop(engine)

    def chart(self, result: Replay) -> Chart:
        """Its lower bound is that of the last plan, so it takes all that had happened by then as given."""
        config, plan, records = self._config, result.state.plan, list(result.store.records())
        by_end = sorted(records, key=lambda each: each.work.end)
        trend, utilization = list(self._trend.values()), result.utilization
        return Chart(
            shop=config.shop,
            timezone=config.timezone.key if config.timezone else "UTC",
            time=result.end,
            revision=plan.revision if plan else 0,
            reason="what the replay carried out",
            end=result.end,
            makespan=result.makespan,
            lower_bound=min(result.makespan, plan.time + plan.lower_bound - result.start) if plan else 0,
            machines=[stops.lane(name, utilization.get(name, 0), result) for name, stops in self._machines.items()],
            resources=[self._resource(name, share, result) for name, share in result.resource_utilization.items()],
            jobs=[self._job(last, result.history.held) for last in {each.job: each for each in by_end}.values()],
            operations=[bar for record in records for bar in self._bars(record)],
            trend=trend[:: -ceil(len(trend) / TREND_LENGTH) or 1][::-1],
            feed=[entry._replace(time=max(entry.time, result.start)) for entry in self._feed.entries],
        )

    def _note_shop(self, engine: Engine) -> None:
        view, self._has_new_jobs = engine.view(), False
        for stops, lanes in (self._machines, view.machines), (self._resources, view.resources):
            for lane in lanes:
                stops[lane.name].note(lane, engine.now)
        for job in (*view.closed_jobs, *view.jobs):
            if job.name not in self._links or self._links[job.name][0] <= job.id:
                self._links[job.name] = job.id, links(job)

    def _resource(self, name: str, utilization: float, result: Replay) -> Lane:
        config = self._config.resources[name]
        return self._resources[name].lane(name, utilization, result)._replace(units=Units(config.count, 0, config.tool))

    def _job(self, last: WorkRecord, held: Container[str]) -> ChartJob:
        _, own = self._links.get(last.job, (0, Links()))
        return ChartJob(last.job, last.job_end or last.work.end, last.due, links=own, held=last.job in held)

    def _bars(self, record: WorkRecord) -> Iterator[Bar]:
        state = "finished" if record.cause == "paused" else record.state
        for work in record.pieces or [record.work]:
            yield past_bar(record.job, record.operation, record.step, work, state, self._config.resources)
