"""What events would do to the plan, tried out on copies of the shop."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from shopd.config.config import Config
from shopd.events.effect import RefusedError
from shopd.events.models import Event, JobArrived, JobChanged, Rejection
from shopd.planning.checkpoint import Checkpoint
from shopd.planning.engine import Engine
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedJob
from shopd.planning.search import Proposal, Search
from shopd.text.values import format_time


class Forecast(NamedTuple):
    time: int
    before: Plan
    after: Plan
    events: Sequence[Event]
    remarks: Sequence[str]
    """What was odd about the events, such as a misspelt field."""

    def document(self) -> dict[str, object]:
        before, after = (max(plan.end - self.time, 0) for plan in (self.before, self.after))
        asked = {event.job for event in self.events if isinstance(event, JobArrived | JobChanged)}
        ends = {job.name: job.end for job in self.before.jobs if job.name not in asked}
        slipping = [job for job in self.after.jobs if job.end > ends.get(job.name, job.end)]
        return {
            "time": format_time(self.time),
            "makespan": {"before": before, "after": after, "change": after - before},
            "end": format_time(self.time + after),
            "promised": [
                {"job": job.name, "end": format_time(job.end), **_lateness(job)}
                for job in self.after.jobs
                if job.name in asked
            ],
            "slipping": [
                {"job": job.name, "before": format_time(ends[job.name]), "after": format_time(job.end)}
                | {"by": job.end - ends[job.name], **_lateness(job)}
                for job in sorted(slipping, key=lambda job: ends[job.name] - job.end)
            ],
            "remarks": self.remarks,
        } | ({"held": self.after.held} if self.after.held else {})


def forecast(
    config: Config,
    checkpoint: Checkpoint,
    now: int,
    entries: Sequence[Event | Rejection],
    search: Callable[[Search], Proposal],
    give_way: Callable[[], None] = lambda: None,
) -> Forecast:
    """Raises RefusedError for the first bad event. `give_way` is called before each long step.

    A second search may find what the first missed, events or not. So that such luck is not put down to the
    events, the shop without them is offered the order of work that was found with them.
    """
    if not entries:
        raise RefusedError("send an event, or an array of at least one")
    give_way()
    Engine.restore(config, checkpoint).apply_all(entries, now)  # a refusal need not wait for a search
    events = [entry for entry in entries if not isinstance(entry, Rejection)]
    give_way()
    without = Engine.restore(config, checkpoint)
    without.advance(now)
    without.refresh()  # or the final wait of a job that has closed since would count on this side only
    _settle(without, search, give_way)
    give_way()
    trial = Engine.restore(config, without.checkpoint())
    remarks = trial.apply_all(events, trial.now)
    if proposal := _settle(trial, search, give_way):
        give_way()
        without.adopt(proposal)
    assert without.plan and trial.plan
    return Forecast(trial.now, without.plan, trial.plan, events, remarks)


def _settle(engine: Engine, search: Callable[[Search], Proposal], give_way: Callable[[], None]) -> Proposal | None:
    """Repairs and searches as the daemon would: only if there is cause."""
    give_way()
    if engine.advance(engine.now):
        engine.repair()
    give_way()
    if (task := engine.search()) is None:
        return None
    proposal = search(task)
    give_way()
    engine.adopt(proposal)
    return proposal


def _lateness(job: PlannedJob) -> dict[str, object]:
    return {"due": None if job.due is None else format_time(job.due), "late_by": job.tardiness}
