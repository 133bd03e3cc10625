"""Why a job ends when it does, and what holds the shop back: a critical chain as data and as sentences."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from shopd.analysis.critical_chain import CriticalChains, Kind, Link
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedJob
from shopd.text.values import format_time
from shopd.text.words import nearest, span

Key = TypeVar("Key")

NAMED_CAUSES = 4
"""So many of the largest make the summary."""

_WORDS: Mapping[Kind, tuple[str, str]] = {  # as a sentence, and as a cause
    "operation": ("{machine} works on {step} for {span}.", "{job} on {machine}"),
    "setup": ("{machine} is set up for {step} for {span}.", "setups on {machine}"),
    "shift": ("{machine} is off shift for {span}.", "time off shift on {machine}"),
    "holiday": ("{machine} has a holiday for {span}.", "a holiday on {machine}"),
    "maintenance": ("{machine} is under maintenance for {span}.", "maintenance of {machine}"),
    "outage": ("{machine} is down for {span}.", "the outage of {machine}"),
    "wait": ("The part rests for {span} before {step}.", "the resting time of {job}"),
    "release": ("{job} is not released for {span}.", "the release of {job}"),
    "material": ("{step} waits for its material for {span}.", "the material for {step}"),
    "pin": ("{step} is pinned to start after {span}.", "the pin of {step}"),
    "unsplittable": ("{step} cannot pause, so {machine} leaves {span} unused.", "unsplittable work on {machine}"),
    "idle": ("{machine} stands idle for {span} before {step}.", "idle time on {machine}"),
}
_OF_A_RESOURCE: Mapping[Kind, tuple[str, str]] = {
    "operation": ("{resource} is busy with {step} on {machine} for {span}.", "waiting for {resource}"),
    "setup": ("{resource} sets up {machine} for {step} for {span}.", "waiting for {resource}"),
    "shift": ("{resource} is off shift for {span}.", "time off shift of {resource}"),
    "holiday": ("{resource} has a holiday for {span}.", "a holiday of {resource}"),
    "maintenance": ("{resource} is away as planned for {span}.", "the planned absence of {resource}"),
    "outage": ("{resource} is unavailable for {span}.", "the absence of {resource}"),
}
_OF_A_PART = "{machine} works on {step}, a part for {parent}, for {span}.", "the part {job}"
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
    job, chain = jobs[name], CriticalChains(plan).of(name)
    return _document(plan, chain) | {
        "job": name,
        "end": format_time(job.end),
        "due": None if job.due is None else format_time(job.due),
        "tardiness": job.tardiness,
        "summary": _summary(job, chain),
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
        share, utilization = round(seconds / whole, 4), round(plan.utilization(machine), 4)
        bottleneck = {"machine": machine, "seconds": seconds, "share": share, "utilization": utilization}
        bottleneck |= {"resource": resource} if resource else {}
        summary += (
            f" The bottleneck is {resource or machine}, which sets {span(seconds)} of the {span(whole)} until then."
        )
    return _document(plan, chain) | {"job": last and last.name, "bottleneck": bottleneck, "summary": summary}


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
                "text": _fill(_FINAL_WAIT if link.is_final_wait else _words(link)[0], link),
            }
            | ({"resource": link.resource} if link.resource else {})
            | ({"part_of": link.parent} if link.parent else {})
            for link in chain
        ],
    }


def _summary(job: PlannedJob, chain: list[Link]) -> str:
    finish = f"{job.name} ends at {format_time(job.end)}"
    if job.due is not None:
        finish += f", {span(job.tardiness)} late" if job.tardiness else ", on time"
    own = [link for link in chain if link.kind == "operation" and link.row.job == job.name]
    others = (link for link in chain if link.kind != "operation" or link.row.job != job.name)
    if causes := _totals(others, lambda link: _fill(_words(link)[1], link)):
        return f"{finish}. It is held up by {_listed(causes)}."
    if work := _totals(own, lambda link: link.row.machine):
        return f"{finish}. Nothing holds it up but its own work on {_listed(work)}."
    return f"{finish}."


def _listed(seconds: Counter[str]) -> str:
    largest = dict(seconds.most_common(NAMED_CAUSES))
    if rest := seconds.total() - sum(largest.values()):
        largest[f"{len(seconds) - len(largest)} more"] = rest
    *first, last = (f"{name} ({span(each)})" for name, each in largest.items())
    return f"{', '.join(first)} and {last}" if first else last


def _words(link: Link) -> tuple[str, str]:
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
