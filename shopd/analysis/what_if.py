"""What events would do to the plan, tried out on a copy of the shop.

A search finds something better in any large plan, events or not, and reorders hundreds of jobs on the way. So the
answer is the repaired plan, which differs only by the events, unless a search is needed and its luck can be told apart.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from shopd.config.config import Config
from shopd.events.effect import RefusedError
from shopd.events.models import Event, JobArrived, JobChanged, Rejection
from shopd.planning.checkpoint import Checkpoint
from shopd.planning.engine import Engine
from shopd.planning.plan import LARGE, Plan
from shopd.planning.rows import PlannedJob
from shopd.planning.search import Proposal, Search
from shopd.text.values import format_time, format_time_if_any

_HEAVY_LOSS = 1.05
"""A repair that makes the objective worse by this factor overstates the loss, by more than a search's luck hides."""
_CONTROLS = 2
"""So many searches without any event show how much a search gains anyway."""
_DOUBT, _DOUBTFUL_JOBS = 0.004, 3
"""By this share of the objective, and so many late jobs, searches of a large plan differ anyway."""


class Figures(NamedTuple):
    """Of the jobs that are open at one time, in seconds from the plan that stood then."""

    makespan: int
    tardiness: int
    flow: int
    late_jobs: int

    @classmethod
    def of(cls, jobs: Sequence[PlannedJob], zero: int) -> "Figures":
        ends = [job.end - zero for job in jobs]
        tardiness, flow = (
            sum(job.weight * job.tardiness for job in jobs),
            sum(job.weight * (job.end - zero) for job in jobs),
        )
        return cls(max(ends, default=0), round(tardiness), round(flow), sum(job.tardiness > 0 for job in jobs))


class Forecast(NamedTuple):
    plan: Plan
    """The one that stands."""
    after: Plan
    change: Figures
    """What the events alone make of the figures."""
    end: int
    """Of all work. It also holds any delay that has come about since `plan` was made."""
    slips: Mapping[str, int]
    """By how much the other jobs would end later."""
    events: Sequence[Event]
    remarks: Sequence[str]
    """What was odd about the events, such as a misspelt field."""

    @property
    def promised_events(self) -> list[Event]:
        """Each order with the end that it would get."""
        ends = {job.name: job.end for job in self.after.jobs}
        return [
            event.model_copy(update={"promised": event.promised or ends.get(event.job)})
            if isinstance(event, JobArrived)
            else event
            for event in self.events
        ]

    def document(self) -> dict[str, object]:
        plan, asked, jobs = self.plan, _asked_about(self.events), {job.name: job for job in self.after.jobs}
        before = {"makespan": plan.makespan, "tardiness": round(plan.tardiness), "late_jobs": plan.late_jobs}
        changes = {name: getattr(self.change, name) for name in before}
        return {
            "time": format_time(plan.time),
            **{
                name: {"before": before[name], "after": before[name] + by, "change": by} for name, by in changes.items()
            },
            "end": format_time(self.end),
            "promised": [
                {"job": name, "end": format_time(jobs[name].end), **_lateness(jobs[name])}
                for name in jobs
                if name in asked
            ],
            "slipping": [
                {"job": name, "before": format_time(jobs[name].end - by), "after": format_time(jobs[name].end)}
                | {"by": by, **_lateness(jobs[name])}
                for name, by in sorted(self.slips.items(), key=lambda each: -each[1])
            ],
            "remarks": self.remarks,
            "events": [undated(event) for event in self.promised_events],
        } | ({"held": self.after.held} if self.after.held else {})


class WhatIf:
    """Questions about one plan at one time. With a search that repeats, so do the answers."""

    def __init__(
        self, config: Config, checkpoint: Checkpoint, now: int, give_way: Callable[[], None] = lambda: None
    ) -> None:
        """`give_way` is called before each long step."""
        self._objective, self._give_way = config.planning.objective, give_way
        give_way()
        self.shop = Engine.restore(config, checkpoint)
        plan = self.shop.plan
        self.shop.advance(now)
        give_way()
        self.unchanged = self.shop.repair()
        """The plan as the time that has passed leaves it. Differences count from here."""
        self.plan = plan or self.unchanged
        self._luck: Figures | None = None

    def ask(self, entries: Sequence[Event | Rejection], search: Callable[[Search], Proposal] | None = None) -> Forecast:
        """Raises RefusedError for the first bad event."""
        if not entries:
            raise RefusedError("send an event, or an array of at least one")
        self._give_way()
        trial, events = self.shop.copy(), [each for each in entries if not isinstance(each, Rejection)]
        remarks = trial.apply_all(entries, trial.now)
        self._give_way()
        first = trial.repair()
        repaired = self._forecast(first, events, remarks)
        is_small = len(first.rows) <= LARGE
        is_heavy = self._figure(first) > _HEAVY_LOSS * self._figure(self.unchanged)
        self._give_way()
        if not (search and (is_small or is_heavy) and (task := trial.search())):
            return repaired
        proposal = search(task)
        self._give_way()
        searched = self._forecast(trial.adopt(proposal) or first, events, remarks)
        if is_small and not self._gains_anyway(proposal):
            return searched
        return _without_luck(searched, repaired) if is_heavy else repaired

    def sure_change(self, events: Sequence[Event], search: Callable[[Search], Proposal]) -> Figures:
        """For events that add capacity. What a search makes of it counts only beyond what searches find anyway."""
        repaired, searched = self._tried(events, search)
        if self._luck is None:
            found = [self._tried([], search, repairs)[1] for repairs in range(1, _CONTROLS + 1)]
            self._luck = Figures(*(min(*each, 0) for each in zip(*found, strict=True)))
        beyond = Figures(*(figure - luck for figure, luck in zip(searched, self._luck, strict=True)))
        doubt = 0.0
        if len(self.plan.rows) > LARGE:
            doubt = _DOUBT * self._figure(self.unchanged)
            beyond = beyond._replace(late_jobs=min(beyond.late_jobs + _DOUBTFUL_JOBS, 0))
        is_surer = getattr(beyond, self._objective) < min(getattr(repaired, self._objective), -doubt)
        return beyond if is_surer else repaired

    def _forecast(self, after: Plan, events: Sequence[Event], remarks: Sequence[str]) -> Forecast:
        return Forecast(self.plan, after, self._change(after), after.end, self._slips(after, events), events, remarks)

    def _tried(
        self, events: Sequence[Event], search: Callable[[Search], Proposal], repairs: int = 1
    ) -> tuple[Figures, Figures]:
        """The change after the repair, and after the search. Each repair gives the search another seed."""
        self._give_way()
        trial = self.shop.copy()
        trial.apply_all(events, trial.now)
        first = [trial.repair() for _ in range(repairs)][-1]
        self._give_way()
        after = trial.adopt(search(task)) if (task := trial.search()) else None
        return self._change(first), self._change(after or first)

    def _gains_anyway(self, proposal: Proposal) -> bool:
        """Whether its order of work would be better without the events too."""
        after = self.shop.copy().adopt(proposal)
        return after is not None and self._figure(after) < self._figure(self.unchanged)

    def _figure(self, plan: Plan) -> int:
        figure: int = getattr(Figures.of(plan.jobs, self.plan.time), self._objective)
        return figure

    def _change(self, after: Plan) -> Figures:
        old, new = (Figures.of(plan.jobs, self.plan.time) for plan in (self.unchanged, after))
        old = old._replace(makespan=old.makespan or self.plan.makespan)  # all that it had may be over by now
        return Figures(*(later - earlier for earlier, later in zip(old, new, strict=True)))

    def _slips(self, after: Plan, events: Sequence[Event]) -> dict[str, int]:
        asked = _asked_about(events)
        ends = {job.name: job.end for job in self.unchanged.jobs if job.name not in asked}
        return {job.name: job.end - ends[job.name] for job in after.jobs if job.end > ends.get(job.name, job.end)}


def _without_luck(searched: Forecast, repaired: Forecast) -> Forecast:
    """The search may win back what the events cost, and no more. Only jobs that they touch count as slipping."""
    change = Figures(
        *(max(found, min(first, 0)) for found, first in zip(searched.change, repaired.change, strict=True))
    )
    slips = {job: by for job, by in searched.slips.items() if job in repaired.slips}
    return searched._replace(change=change, end=searched.end + change.makespan - searched.change.makespan, slips=slips)


def undated(event: Event) -> dict[str, object]:
    """As it could be sent at any time."""
    return {field: value for field, value in json.loads(event.to_json()).items() if field != "time"}


def _asked_about(events: Sequence[Event]) -> set[str]:
    return {event.job for event in events if isinstance(event, JobArrived | JobChanged)}


def _lateness(job: PlannedJob) -> dict[str, object]:
    return {"due": format_time_if_any(job.due), "late_by": job.tardiness}
