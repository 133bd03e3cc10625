"""Fits stored jobs to a configuration that may have changed."""

from collections import defaultdict

from shopd.events.effect import RefusedError
from shopd.shop import routings
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.text.words import some

_NAMED_CAUSES, _NAMED_JOBS = 5, 20


def fit_jobs(shop: Shop) -> list[int]:
    """Returns the operations that lost an option. Raises RefusedError if open work has nowhere to go."""
    narrowed = [each.id for each in shop.operations.values() if _drop_unlisted_options(shop, each)]
    stuck = defaultdict[str, dict[str, None]](dict)
    for job in shop.jobs.values():
        for operation in job.operations:
            if not operation.is_finished and (cause := _obstacle(shop, operation)):
                stuck[cause][job.name] = None
    if stuck:
        causes = [f"{some(list(jobs), _NAMED_JOBS)}: {cause}" for cause, jobs in stuck.items()]
        raise RefusedError(
            f"open work would have nowhere to go. {some(causes, _NAMED_CAUSES, '; ')}. "
            "Keep what it needs configured until those jobs are finished, changed or cancelled"
        )
    return narrowed


def _is_unlisted(shop: Shop, machine: str) -> bool:
    return bool(shop.config.machines) and machine not in shop.config.machines


def _drop_unlisted_options(shop: Shop, operation: Operation) -> bool:
    """A pin goes with its machine. An operation keeps its last option."""
    step, pin = operation.step, operation.pin
    kept = {name: seconds for name, seconds in step.durations.items() if not _is_unlisted(shop, name)}
    keeps_pin = not (pin and _is_unlisted(shop, pin.machine))
    if not kept or (len(kept) == len(step.durations) and keeps_pin):
        return False
    per_piece = step.per_piece and {name: each for name, each in step.per_piece.items() if name in kept}
    operation.step, operation.pin = step._replace(durations=kept, per_piece=per_piece), pin if keeps_pin else None
    operation.job.note_change()
    return True


def _obstacle(shop: Shop, operation: Operation) -> str | None:
    step, pin, work = operation.step, operation.pin, operation.work
    if (begun := work or operation.remainder) and _is_unlisted(shop, begun.machine):
        return f"work has begun on machine {begun.machine!r}, which the configuration does not list"
    if not work and all(_is_unlisted(shop, name) for name in step.durations):
        return f"the configuration does not list machine {' or '.join(map(repr, step.durations))}"
    if cause := shop.staff.unknown(step.needs):
        return f"an operation needs an {cause}"
    if work and work.state == "suspended":
        step, pin = step._replace(durations={work.machine: work.remaining}, splittable=True), None
    if not operation.is_to_plan:
        return None
    misfit = routings.pin_misfit(shop, step, pin) if pin and not work else routings.misfit(shop, step)
    return misfit and f"with the configured calendars, operation {operation.position} {misfit}"
