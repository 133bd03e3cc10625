"""A job's steps: made from an event, checked against the shop, and changed while the job is under way."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

from shopd.events import models
from shopd.events.effect import RefusedError
from shopd.shop import links
from shopd.shop.booking import Booking
from shopd.shop.job import Job, Operation, Pin, Step
from shopd.shop.revision import revise
from shopd.shop.state import Shop
from solvers.matching import combined

_OF_WORK_UNDER_WAY = "name", "number", "durations", "per_piece", "wait_after", "transfer"
"""What can still change once an operation has its machine and team."""


def step_of(shop: Shop, given: models.Step, family: str | None) -> Step:
    return Step(
        *(given.name, given.machines, given.family or family, given.wait_after, given.splittable),
        needs=tuple(given.needs or ()) if shop.resources else (),
        after=None if given.after is None else tuple(sorted(set(given.after))),
        after_jobs=tuple(dict.fromkeys(given.after_jobs or ())),
        release=given.release,
        transfer=given.transfer or 1,
        unattended=bool(given.unattended),
        per_piece=given.per_piece,
        has_own_family=bool(given.family),
        number=given.step,
    )


def check(shop: Shop, job: str, steps: Mapping[int, Step], after_jobs: Sequence[str] = ()) -> None:
    """Refuse steps, given by position, that could never be done."""
    for position, step in steps.items():
        if cause := misfit(shop, step):
            raise RefusedError(f"operations[{position}]: {cause}")
    parts = list(dict.fromkeys([*after_jobs, *(name for step in steps.values() for name in step.after_jobs)]))
    if cycle := links.cycle_through(shop, job, parts):
        raise RefusedError(f"after_jobs: jobs would wait for each other in a cycle: {' after '.join(cycle)}")


def remarks(shop: Shop, job: Job, given: Sequence[models.Step]) -> Iterator[str]:
    if not shop.resources and any(step.needs for step in given):
        yield "passed over the field 'needs', as no resources are configured"
    parts = dict.fromkeys([*job.after_jobs, *(name for step in given for name in step.after_jobs or ())])
    if unknown := [name for name in parts if name not in shop.jobs]:
        more = f" and {len(unknown) - 1} more" if len(unknown) > 1 else ""
        yield f"after_jobs: no open job is called {unknown[0]!r}{more}, so it holds nothing up unless one arrives"


def change(shop: Shop, job: Job, terms: Mapping[str, Any], time: int) -> list[str]:
    """Takes new `operations`, `quantity`, `family` or `after_jobs`, or several. Returns the remarks."""
    family, quantity = terms.get("family", job.family), terms.get("quantity", job.quantity)
    if given := terms.get("operations"):
        wanted, said = [step_of(shop, each, family) for each in given], list(remarks(shop, job, given))
    else:
        wanted = [_for_quantity(shop, each.step, job.quantity, quantity) for each in job.operations]
        wanted, said = [each if each.has_own_family else each._replace(family=family) for each in wanted], []
        if quantity != job.quantity and not all(job.quantity and each.step.per_piece for each in _unfinished(job)):
            said.append("quantity: changes no duration that has no time per piece; send the new ones as operations")
    for dropped in (each for each in job.operations[len(wanted) :] if each.all_work):
        raise RefusedError(f"operations: has only {len(wanted)}, but {dropped} has started and cannot be dropped")
    steps = [_as_far_as_open(each, step, time) for each, step in zip(job.operations, wanted, strict=False)]
    steps += wanted[len(steps) :]
    after_jobs = tuple(dict.fromkeys(terms.get("after_jobs", job.after_jobs)))
    check(shop, job.name, {at: step for at, step in enumerate(steps) if not _has_work(job, at)}, after_jobs)
    job.quantity, job.family = quantity, family
    if (steps, after_jobs) != ([each.step for each in job.operations], job.after_jobs):
        said += _put_in_force(shop, job, steps, after_jobs, time)
    return said


def _put_in_force(shop: Shop, job: Job, steps: Sequence[Step], after_jobs: tuple[str, ...], time: int) -> Iterator[str]:
    retimed = []
    for operation, step in zip(job.operations, steps, strict=False):
        begun = operation.work or operation.remainder
        if begun and (added := shop.duration(step, begun.machine) - shop.duration(operation.step, begun.machine)):
            operation.book(Booking(time, "retime", begun.machine, seconds=added))
            retimed.append(operation)
        if (pin := operation.pin) and (pin.machine not in step.durations or pin_misfit(shop, step, pin)):
            operation.pin = None
            yield f"{operation} can no longer be done on {pin.machine}, so its pin is gone"
    shop.route(job, steps, after_jobs)
    revise(shop, *retimed)
    for part in filter(None, map(shop.jobs.get, (job.name, *after_jobs))):
        links.withdraw_awaiting(shop, part)


def _unfinished(job: Job) -> Iterator[Operation]:
    return (each for each in job.operations if not each.is_finished)


def _has_work(job: Job, position: int) -> bool:
    return position < len(job.operations) and job.operations[position].work is not None


def _as_far_as_open(operation: Operation, step: Step, time: int) -> Step:
    if not operation.work:
        return step
    is_over = operation.is_finished and (operation.is_certain or operation.work.end <= time)
    changes = () if is_over else _OF_WORK_UNDER_WAY
    return operation.step._replace(**{field: getattr(step, field) for field in changes})


def _for_quantity(shop: Shop, step: Step, old: float | None, new: float | None) -> Step:
    if not (step.per_piece and old and new) or old == new:
        return step
    durations = dict(step.durations)
    for machine in durations.keys() & step.per_piece.keys():
        before, after = (math.ceil(Fraction(str(step.per_piece[machine])) * Fraction(str(each))) for each in (old, new))
        durations[machine] = max(durations[machine] + after - before, 0)
    if (longest := max(durations.values())) > (most := shop.config.limits.duration):
        raise RefusedError(f"quantity: {longest} seconds are more than the {most} that limits.duration allows")
    return step._replace(durations=durations)


def misfit(shop: Shop, step: Step) -> str | None:
    """Why none of its machines can ever do the step, if that is so."""
    if any(shop.can_do(step, name) for name in step.durations):
        return None
    name, seconds = min(step.durations.items(), key=lambda option: option[1])
    config = shop.config.machine(name)
    needs = combined(step.needs, config.needs)
    if cause := shop.staff.misfit(needs, config.calendar):
        return f"has needs that nothing can ever meet on {name}: {cause}"
    takes = (
        f"is not splittable, and no working window can ever hold it: it takes {timedelta(seconds=seconds)} on {name}"
    )
    if needs:
        return f"{takes}, but {shop.staff.misfit(needs, config.calendar, seconds)}"
    longest = shop.usual_calendars[str(config.calendar)].longest_stretch
    return f"{takes}, whose longest stretch without a break is {timedelta(seconds=longest)}"


def pin_misfit(shop: Shop, step: Step, pin: Pin) -> str | None:
    return misfit(shop, step._replace(durations={pin.machine: step.durations[pin.machine]}))
