"""Settings and fields that are accepted, but can have no effect, or hardly the one that was meant."""

import logging
from collections.abc import Iterator

from shopd.config.config import Config, PlanningConfig
from shopd.config.patterns import TopicPattern
from shopd.planning.plan import Plan
from solvers.columns import NO_DUE_DATE

log = logging.getLogger(__name__)

_ONLY_TIES = 'due dates only break ties under the makespan objective; planning.objective = "tardiness" aims at them'


def without_effect(config: Config) -> Iterator[str]:
    """What the configuration alone shows."""
    planning = config.planning
    aims_at_due_dates = planning.objective == "tardiness"
    for name in sorted(config.calendars.keys() - config.calendar_keys().values()):
        yield f'calendars.{name}: no machine uses it; to give it to all, begin the file with calendar = "{name}"'
    if unzoned := [name for name, each in config.calendars.items() if not (each.timezone or config.timezone)]:
        yield f'calendars.{unzoned[0]}: its shifts are in UTC, as there is no line such as timezone = "Europe/Berlin"'
    if planning.progress == "assumed" and planning.report_grace != PlanningConfig().report_grace:
        yield 'planning.report_grace: counts only with progress = "reported"'
    for name, mapping in config.mappings.items():
        fields = {*mapping.fields, *TopicPattern(mapping.topic).names}
        if "due" in fields and planning.objective == "makespan":
            yield f"mappings.{name}: {_ONLY_TIES}"
        if mapping.type == "job_arrived" and fields & {"priority", "due"} == {"priority"} and aims_at_due_dates:
            yield f"mappings.{name}: it gives no due date, so its priority has no effect under the tardiness objective"


class Notices:
    """Logs each kind once: those of the configuration at the start, and the others when a plan first shows them."""

    def __init__(self, config: Config) -> None:
        self._objective = config.planning.objective
        self._said: set[str] = set()
        for notice in without_effect(config):
            log.warning("%s", notice)

    def note_plan(self, plan: Plan) -> None:
        jobs = plan.job_rows
        if self._objective == "makespan" and plan.stage == "optimized":
            for name in jobs.name[jobs.end > jobs.due][:1]:
                self._say("due", f"{name} will be late, and {_ONLY_TIES}")
        if self._objective == "tardiness":
            for name in jobs.name[(jobs.weight != 1) & (jobs.due == NO_DUE_DATE) & ~jobs.held][:1]:
                cause = "under the tardiness objective, as it has no due date"
                self._say("priority", f'the priority of {name} has no effect {cause}; give it one, or use "flow"')

    def _say(self, kind: str, notice: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            log.warning("%s", notice)
