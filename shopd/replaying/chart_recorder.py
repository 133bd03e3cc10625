"""The chart of a whole replay. Unlike the rest of a replay, it takes memory in proportion to the log."""

from collections import defaultdict
from itertools import islice
from math import ceil

from shopd.config.config import Config
from shopd.events.models import Event, Rejection
from shopd.planning.engine import Engine, Outcome
from shopd.planning.plan import Plan
from shopd.replaying.history import WorkRecord
from shopd.replaying.observer import ReplayObserver
from shopd.replaying.result import Replay
from shopd.shop.hours import Hours
from shopd.web.chart import Bar, Chart, ChartJob, Closed, Lane, TrendPoint
from shopd.web.feed import TREND_LENGTH

_MOST_CLOSURES = 10_000
"""For each machine: years of shifts, but not those up to one absurd date."""


class ChartRecorder(ReplayObserver):
    """Gathers what the shop would forget: all its outages and maintenance, and the whole trend."""

    def __init__(self, config: Config) -> None:
        super().__init__()
        self._config = config
        self._trend: dict[int, TrendPoint] = {}
        self._outages: defaultdict[str, dict[int, int]] = defaultdict(dict)
        self._hours: dict[str, Hours] = {}

    def note_entry(self, engine: Engine, entry: Event | Rejection, outcome: Outcome) -> None:
        super().note_entry(engine, entry, outcome)
        if entry.type.startswith(("machine_up", "maintenance")):
            self._note_machines(engine)

    def note_plan(self, plan: Plan, seconds: float) -> None:
        super().note_plan(plan, seconds)
        self._trend[plan.time] = TrendPoint(plan.time, plan.makespan, plan.lower_bound)

    def note_end(self, engine: Engine) -> None:
        self._note_machines(engine)

    def chart(self, result: Replay) -> Chart:
        """Its lower bound is that of the last plan, so it takes all that had happened by then as given."""
        config, plan, records = self._config, result.state.plan, list(result.store.records())
        by_end = sorted(records, key=lambda each: each.work.end)
        trend = list(self._trend.values())
        return Chart(
            shop=config.shop,
            timezone=config.timezone.key if config.timezone else "UTC",
            time=result.end,
            revision=plan.revision if plan else 0,
            reason="what the replay carried out",
            end=result.end,
            makespan=result.makespan,
            lower_bound=min(result.makespan, plan.time + plan.lower_bound - result.start) if plan else 0,
            machines=[self._lane(name, result) for name in self._hours],
            jobs=list(
                {each.job: ChartJob(each.job, each.job_end or each.work.end, each.due) for each in by_end}.values()
            ),
            operations=list(map(_bar, records)),
            trend=trend[:: -ceil(len(trend) / TREND_LENGTH) or 1][::-1],
            feed=[entry._replace(time=max(entry.time, result.start)) for entry in self._feed.entries],
        )

    def _note_machines(self, engine: Engine) -> None:
        for machine in engine.view().machines:
            name, hours = machine.name, machine.hours
            self._outages[name].update(machine.outages)
            over = (stop for stop in self._hours.get(name, hours).maintenance if stop.end <= engine.now)
            self._hours[name] = hours._replace(maintenance=tuple(sorted({*over, *hours.maintenance})))

    def _lane(self, name: str, result: Replay) -> Lane:
        closures = islice(self._hours[name].closures(result.start, result.end), _MOST_CLOSURES)
        closed: list[Closed] = [(start, end, kind) for start, end, kind in closures]
        closed += [(start, end, "outage") for start, end in self._outages[name].items() if end > start]
        return Lane(name, round(result.utilization.get(name, 0), 4), sorted(closed))


def _bar(record: WorkRecord) -> Bar:
    work = record.work
    return Bar(record.job, record.operation, work.machine, work.start, work.end, record.state, name=record.name)
