"""The few added shifts or people that would help most. Their load points to candidates, and what-if measures each."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from shopd.analysis.what_if import Figures, WhatIf, undated
from shopd.config.calendar import DAY, WEEK
from shopd.config.config import Config
from shopd.events.models import Event, ResourceChanged, ShiftAdded
from shopd.planning.search import Proposal, Search
from shopd.shop.hours import Hours, Segment
from shopd.text.values import format_time
from shopd.text.words import counted, listed, span

_GROUPS, _RESOURCES = 4, 2
"""So many of the busiest are tried."""
_LARGEST_GROUP = 6
_SHOWN = 5
_SHIFT, _OVERTIME, _EVENINGS = 8 * 3600, 2 * 3600, 5
_NOTICE = 3600
"""Nobody can be asked to come in sooner."""


class Candidate(NamedTuple):
    words: str
    kind: Literal["shift", "person"]
    events: Sequence[Event]
    seconds: int = 0


def advice(what_if: WhatIf, config: Config, search: Callable[[Search], Proposal]) -> dict[str, object]:
    objective = config.planning.objective
    measured = [(what_if.sure_change(each.events, search), each) for each in _Candidates(what_if, config)]
    gaining = [(change, each) for change, each in measured if getattr(change, objective) < 0]
    gaining.sort(key=lambda each: (getattr(each[0], objective), each[1].seconds * len(each[1].events)))
    suggestions = [_suggestion(*each, objective) for each in gaining[:_SHOWN]]
    return {"revision": what_if.plan.revision, "time": format_time(what_if.shop.now), "advice": suggestions}


def _suggestion(change: Figures, candidate: Candidate, objective: str) -> dict[str, object]:
    gains = [f"{counted(-change.late_jobs, 'more job')} on time"] * (change.late_jobs < 0)
    if objective == "makespan":
        gains.append(f"all work ends {span(-change.makespan)} sooner")
    else:
        figure = "lateness" if objective == "tardiness" else "flow time"
        hours = -getattr(change, objective) / 3600
        gains.append(
            f"{round(hours, 1 if hours < 10 else None):,g} h less {figure}"
            if hours >= 1
            else f"{span(hours * 3600)} less {figure}"
        )
    return {
        "text": f"{candidate.words}: {', '.join(gains)}",
        "kind": candidate.kind,
        "hours": round(candidate.seconds / 3600, 2),
        "gain": {
            "jobs_on_time": -change.late_jobs,
            "tardiness": -change.tardiness,
            "makespan": -change.makespan,
            "flow_time": -change.flow,
        },
        "events": list(map(undated, candidate.events)),
    }


class _Candidates:
    def __init__(self, what_if: WhatIf, config: Config) -> None:
        self._plan, self._config, self._now = what_if.unchanged, config, what_if.shop.now
        view = what_if.shop.view()
        self._machines = {each.name: each for each in view.machines}
        self._resources = {each.name: each for each in view.resources}
        self._zone: tzinfo = config.timezone or UTC

    def __iter__(self) -> Iterator[Candidate]:
        for group in islice(self._busiest_groups(), _GROUPS):
            hours = self._hours(group[0])
            for words, spans in (*self._day_off(hours), *self._evenings(hours)):
                yield self._with_shifts(group, words, spans)
        load = {name: each.utilization(self._plan) for name, each in self._resources.items() if not each.config.tool}
        for name in sorted(filter(load.get, load), key=load.__getitem__, reverse=True)[:_RESOURCES]:
            event = ResourceChanged(resource=name, count=self._resources[name].config.count + 1, time=self._now)
            yield Candidate(f"One more person like {name}", "person", [event])

    def _busiest_groups(self) -> Iterator[list[str]]:
        """Machines that share their work and their shifts, by how many weeks of it lie ahead of the jobs that count."""
        counting = {
            job.name for job in self._plan.jobs if job.tardiness or self._config.planning.objective != "tardiness"
        }
        views = {view.name: view for view in self._plan.shop_model().work.jobs.view}
        weeks, groups = dict[str, float](), dict[str, list[str]]()
        for machine, queue in self._plan.queues.items():
            rows = self._plan.rows[queue]
            own = [place for place, label in enumerate(rows.label) if label.job in counting]
            if own and (hours := self._hours(machine)).calendars:
                weeks[machine] = rows.work[: own[-1] + 1].sum() / max(
                    int(hours.open_seconds(self._now, self._now + WEEK)), 1
                )
                options = Counter(tuple(views[label.job].steps[label.operation].durations) for label in rows.label)
                alike = (each for each in options.most_common(1)[0][0] if self._has_shifts_like(each, machine))
                groups[machine] = sorted(list(dict.fromkeys([machine, *alike]))[:_LARGEST_GROUP])
        seen: set[str] = set()
        for machine in sorted(weeks, key=weeks.__getitem__, reverse=True):
            if machine not in seen:
                seen.update(groups[machine])
                yield groups[machine]

    def _has_shifts_like(self, machine: str, other: str) -> bool:
        return (
            machine in self._machines and self._config.machine(machine).calendar == self._config.machine(other).calendar
        )

    def _team(self, machine: str) -> list[str]:
        """Whoever does most of its planned work."""
        teams = Counter(self._plan.rows.resources[self._plan.queues[machine]].tolist())
        return list(dict.fromkeys(self._plan.names(teams.most_common(1)[0][0]))) if teams else []

    def _hours(self, machine: str) -> Hours:
        members = ((self._resources[name].hours, False) for name in self._team(machine))
        return self._machines[machine].hours.with_team(members, unattended=False)._replace(maintenance=())

    def _day_off(self, hours: Hours) -> Iterator[tuple[str, list[Segment]]]:
        """The next one, from the hour at which the last working day begins."""
        for closes, opens in (each for each in self._breaks(hours) if each[1] - each[0] > DAY):
            began = self._local(next(hours.open(closes - DAY, closes))[0])
            starts = (int((began + timedelta(days=days)).timestamp()) for days in range(1, 15))
            start = next((each for each in starts if each >= max(closes, self._now + _NOTICE)), opens)
            if start + _SHIFT <= opens:
                day, end = self._local(start), self._local(start + _SHIFT)
                yield f"{day:%A} {day.day} {day:%B}, {day:%H:%M}-{end:%H:%M},", [(start, start + _SHIFT)]
                return

    def _evenings(self, hours: Hours) -> Iterator[tuple[str, list[Segment]]]:
        nights = (closes for closes, opens in self._breaks(hours) if opens - closes > 2 * _OVERTIME)
        if ends := list(islice((each for each in nights if each > self._now + _NOTICE), _EVENINGS)):
            words = f"{_OVERTIME // 3600} hours more at the end of the next {counted(len(ends), 'working day')}"
            yield words, [(end, end + _OVERTIME) for end in ends]

    def _breaks(self, hours: Hours) -> Iterator[Segment]:
        stretches = list(hours.open(self._now - WEEK, self._now + 2 * WEEK + DAY))
        return ((one[1], other[0]) for one, other in pairwise(stretches) if other[0] > self._now + _NOTICE)

    def _with_shifts(self, machines: list[str], words: str, spans: list[Segment]) -> Candidate:
        teams = (name for machine in machines for name in self._team(machine))
        people = [name for name in dict.fromkeys(teams) if self._resources[name].hours.calendars]
        subjects = [{"machine": name} for name in machines if self._machines[name].hours.calendars]
        subjects += [{"resource": name} for name in people]
        shifts = ({**each, "start": start, "end": end, "time": self._now} for start, end in spans for each in subjects)
        words += f" on {listed(machines)}" + (f", with {listed(people)}" if people else "")
        return Candidate(
            words, "shift", list(map(ShiftAdded.model_validate, shifts)), sum(end - start for start, end in spans)
        )

    def _local(self, time: int) -> datetime:
        return datetime.fromtimestamp(time, self._zone)
