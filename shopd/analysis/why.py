"""Why a job ends when it does, and what holds the shop back: its waits and its critical chain, as data and words."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from shopd.analysis.critical_chain import CriticalChains, Kind, Link
from shopd.analysis.waits import Wait, WaitKind, Waits
from shopd.analysis.working_time import WorkingTime
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedJob, PlannedOperation
from shopd.text.values import format_time, format_time_if_any
from shopd.text.words import counted, listed, nearest, span, working_time

Key = TypeVar("Key")

NAMED_CAUSES = 3
"""So many of the longest waits make the summary, each with as many of the jobs ahead."""
_LISTED_AHEAD = 10

_CAUSES: Mapping[WaitKind, str] = {
    "queue": "the queue at {}",
    "resource": "waiting for {}",
    "part": "the part {}",
    "outage": "the outage of {}",
    "maintenance": "maintenance of {}",
    "setup": "its setup on {}",
    "release": "its release",
    "material": "its material",
    "pin": "its pin",
    "unsplittable": "work that cannot pause on {}",
}
_WORDS: Mapping[Kind, str] = {
    "operation": "{machine} works on {step} for {span}.",
    "setup": "{machine} is set up for {step} for {span}.",
    "shift": "{machine} is off shift for {span}.",
    "holiday": "{machine} has a holiday for {span}.",
    "maintenance": "{machine} is under maintenance for {span}.",
    "outage": "{machine} is down for {span}.",
    "wait": "The part rests for {span} before {step}.",
    "release": "{job} is not released for {span}.",
    "material": "{step} waits for its material for {span}.",
    "pin": "{step} is pinned to start after {span}.",
    "unsplittable": "{step} cannot pause, so {machine} leaves {span} unused.",
    "idle": "{machine} stands idle for {span} before {step}.",
}
_OF_A_RESOURCE: Mapping[Kind, str] = {
    "operation": "{resource} is busy with {step} on {machine} for {span}.",
    "setup": "{resource} sets up {machine} for {step} for {span}.",
    "shift": "{resource} is off shift for {span}.",
    "holiday": "{resource} has a holiday for {span}.",
    "maintenance": "{resource} is away as planned for {span}.",
    "outage": "{resource} is unavailable for {span}.",
}
_OF_A_PART = "{machine} works on {step}, a part for {parent}, for {span}."
_FINAL_WAIT = "The part rests for {span} after {step}."
_OF_THE_JOB = ("wait", "release", "material", "pin")
"""No machine is to blame for these."""


class UnknownJobError(LookupError):
    pass


def explain_job(plan: Plan, name: str) -> dict[str, object]:
    jobs = {job.name: job for job in plan.jobs}
    if name in plan.held:
        raise UnknownJobError(f"{name} has no end, as it is on hold or waits for a job that is")
    if name not in jobs:
        hint = f"; did you mean {meant!r}?" if (meant := nearest(name, jobs, likeness=0.6)) else ""
        raise UnknownJobError(f"no open job is called {name!r}{hint}")
    job, chain, waits = jobs[name], CriticalChains(plan).of(name), Waits(plan, WorkingTime(plan))
    causes = waits.of(name)
    return _document(plan, chain) | {
        "job": name,
        "end": format_time(job.end),
        "due": format_time_if_any(job.due),
        "tardiness": job.tardiness,
        "summary": _summary(job, causes, waits.path(name)),
        "causes": list(map(_cause_document, causes)),
    }


def explain_shop(plan: Plan) -> dict[str, object]:
    """The bottleneck is the machine or resource on which the chain of the last job spends most time."""
    last = max(plan.jobs, key=lambda job: job.end, default=None)
    chain = CriticalChains(plan).of(last.name) if last else []
    summary = f"{last.name} ends last, at {format_time(last.end)}." if last else "There is no open work."
    bottleneck: dict[str, object] | None = None
    blamed = [link for link in chain if link.kind not in _OF_THE_JOB]
    for (resource, _), seconds in _totals(blamed, _culprit).most_common(1):
        own = (link for link in blamed if link.resource == resource)
        (machine, _), *_ = _totals(own, lambda link: link.row.machine).most_common()
        whole = sum(link.seconds for link in chain)
        share, utilization = round(seconds / whole, 4), round(_utilization(plan, machine), 4)
        bottleneck = {"machine": machine, "seconds": seconds, "share": share, "utilization": utilization}
        bottleneck |= {"resource": resource} if resource else {}
        summary += (
            f" The bottleneck is {resource or machine}, which sets {span(seconds)} of the {span(whole)} until then."
        )
    return _document(plan, chain) | {"job": last and last.name, "bottleneck": bottleneck, "summary": summary}


def _utilization(plan: Plan, machine: str) -> float:
    model = plan.shop_model()
    number = model.machines.index(machine)
    return plan.utilization(machine, model.capacity.hours[number], model.capacity.back[number])


def _document(plan: Plan, chain: list[Link]) -> dict[str, object]:
    return {
        "revision": plan.revision,
        "time": format_time(plan.shop_model().time),
        "seconds_by_kind": dict(_totals(chain, lambda link: link.kind).most_common()),
        "chain": [
            {
                "kind": link.kind,
                "start": format_time(link.start),
                "end": format_time(link.end),
                "seconds": link.seconds,
                "machine": link.row.machine,
                "job": link.row.job,
                "operation": link.row.operation,
                "text": _fill(_FINAL_WAIT if link.is_final_wait else _words(link), link),
            }
            | ({"resource": link.resource} if link.resource else {})
            | ({"part_of": link.parent} if link.parent else {})
            for link in chain
        ],
    }


def _summary(job: PlannedJob, waits: Sequence[Wait], path: Iterable[PlannedOperation]) -> str:
    finish = f"{job.name} ends at {format_time(job.end)}"
    if job.due is not None:
        finish += f", {span(job.tardiness)} late" if job.tardiness else ", on time"
    if waits:
        return f"{finish}. It is held up by {listed(map(_cause, waits[:NAMED_CAUSES]))}."
    return f"{finish}. Nothing holds it up but its own work ({working_time(sum(row.work for row in path))})."


def _cause(wait: Wait) -> str:
    jobs = wait.behind()
    ahead = [job for job, _ in jobs.most_common(NAMED_CAUSES)]
    ahead += [counted(len(jobs) - len(ahead), "other job")] * (len(jobs) > len(ahead))
    behind = f", behind {listed(ahead)}" if ahead else ""
    return f"{_CAUSES[wait.kind].format(wait.subject)} ({working_time(wait.seconds)}{behind})"


def _cause_document(wait: Wait) -> dict[str, object]:
    subject: dict[str, str] = {wait.kind: wait.subject} if wait.kind in ("resource", "part") else {}
    behind = [{"job": job, "seconds": seconds} for job, seconds in wait.behind().most_common(_LISTED_AHEAD)]
    return {
        "kind": wait.kind,
        "machine": wait.machine,
        **subject,
        "seconds": wait.seconds,
        "behind": behind,
        "text": _cause(wait),
    }


def _words(link: Link) -> str:
    if link.resource:
        return _OF_A_RESOURCE[link.kind]
    return _OF_A_PART if link.parent and link.kind == "operation" else _WORDS[link.kind]


def _culprit(link: Link) -> tuple[str | None, str | None]:
    return link.resource, None if link.resource else link.row.machine


def _fill(template: str, link: Link) -> str:
    row = link.row
    step = f"{row.job} {row.name or f'operation {row.operation}'}"
    return template.format(machine=row.machine, job=row.job, step=step, span=span(link.seconds), **link._asdict())


def _totals(chain: Iterable[Link], key: Callable[[Link], Key]) -> Counter[Key]:
    seconds: Counter[Key] = Counter()
    for link in chain:
        seconds[key(link)] += link.seconds
    return seconds
