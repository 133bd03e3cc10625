"""Where a job's time goes between now and its end, in the few words that fit a table's cell."""

from collections import Counter
from collections.abc import Mapping

from shopd.analysis.waits import WaitKind, Waits
from shopd.analysis.working_time import WorkingTime
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedJob, PlannedOperation
from shopd.text.words import span

_NAMED_WAITS = 3
_WORDS: Mapping[WaitKind, str] = {
    "queue": "in the queue at {}",
    "resource": "for {}",
    "part": "for the part {}",
    "outage": "for the repair of {}",
    "maintenance": "for maintenance of {}",
    "setup": "for the setup of {}",
    "release": "for its release",
    "material": "for material",
    "pin": "for its pinned start",
    "unsplittable": "for an unbroken stretch on {}",
}


class LeadTimes:
    def __init__(self, plan: Plan, working: WorkingTime) -> None:
        self._now, self._working, self._waits = plan.time, working, Waits(plan, working)

    def why(self, job: PlannedJob) -> str:
        """Such as: Waits 6.5 h in the queue at Mill 1. Its own work takes 3.0 h."""
        path = list(self._waits.path(job.name))
        shares = Counter({_WORDS[each.kind].format(each.subject): each.seconds for each in self._waits.of(job.name)})
        shares["to rest after a step"] = sum(map(self._waits.rest_after, path))
        own = sum(row.work for row in path)
        sentences = self._too_soon(job, path[-1], own), _waits(shares), f"Its own work takes {_hours(own)}."
        return " ".join(filter(None, sentences))

    def _too_soon(self, job: PlannedJob, first: PlannedOperation, own_work: int) -> str | None:
        if job.due is None or not job.tardiness:
            return None
        if job.due <= self._now:
            return "Already due when the plan begins."
        left = self._working.of_work(first).between(self._now, job.due)
        return f"{first.machine} works only {_hours(left)} until it is due." if left < own_work else None


def _waits(shares: Counter[str]) -> str | None:
    named = {cause: seconds for cause, seconds in shares.most_common(_NAMED_WAITS) if seconds}
    if rest := shares.total() - sum(named.values()):
        named["elsewhere"] = rest
    return f"Waits {', '.join(f'{_hours(seconds)} {cause}' for cause, seconds in named.items())}." if named else None


def _hours(seconds: int) -> str:
    """Never days, as a working day has no set length."""
    return f"{seconds / 3600:,.1f} h" if seconds >= 3600 else span(seconds)
