"""What the office does to jobs: sending, changing, cancelling and pinning them."""

from collections.abc import Iterator
from datetime import timedelta

from shopd.config.calendar import common_stretch
from shopd.config.plant import MachineConfig
from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import links
from shopd.shop.job import Job, Operation, Pin, Step
from shopd.shop.state import Shop
from solvers.matching import combined


def arrived(shop: Shop, event: models.JobArrived, time: int) -> Effect:
    if event.job in shop.jobs:
        raise RefusedError(f"job: {event.job!r} is already open; cancel it first, or use another name")
    steps = [_step(shop, each, event.family) for each in event.operations]
    for position, step in enumerate(steps):
        if cause := misfit(shop, step):
            raise RefusedError(f"operations[{position}]: {cause}")
    after_jobs = tuple(dict.fromkeys(event.after_jobs or ()))
    parts = list(dict.fromkeys([*after_jobs, *(name for step in steps for name in step.after_jobs)]))
    if cycle := links.cycle_through(shop, event.job, parts):
        raise RefusedError(f"after_jobs: jobs would wait for each other in a cycle: {' after '.join(cycle)}")
    terms = event.release, event.due, event.priority, after_jobs
    job = Job(shop.next_id, event.job, time, event.job in shop.closed, *terms)
    shop.add_job(job, steps)
    for operation in list(links.awaiting(shop, job)):
        links.withdraw(shop, operation)
    return Effect(Change.WIDENS, "; ".join(_remarks(shop, event, job, parts)) or None)


def _step(shop: Shop, given: models.Step, family: str | None) -> Step:
    return Step(
        *(given.name, given.machines, given.family or family, given.wait_after, given.splittable),
        needs=tuple(given.needs or ()) if shop.resources else (),
        after=None if given.after is None else tuple(sorted(set(given.after))),
        after_jobs=tuple(dict.fromkeys(given.after_jobs or ())),
        release=given.release,
        transfer=given.transfer or 1,
        unattended=bool(given.unattended),
    )


def _remarks(shop: Shop, event: models.JobArrived, job: Job, parts: list[str]) -> Iterator[str]:
    if job.reuses_name:
        yield f"the name {job.name} was used before; this is a new job"
    if not shop.resources and any(step.needs for step in event.operations):
        yield "passed over the field 'needs', as no resources are configured"
    if unknown := [name for name in parts if name not in shop.jobs]:
        more = f" and {len(unknown) - 1} more" if len(unknown) > 1 else ""
        yield f"after_jobs: no open job is called {unknown[0]!r}{more}, so it holds nothing up unless one arrives"


def changed(shop: Shop, job: Job, event: models.JobChanged, time: int) -> Effect:
    if not job.is_open:
        return no_effect(f"{job.name} is already finished")
    held_until = job.held_until
    latest = {term: value for term, value in event.changes.items() if job.accepts(term, time)}
    if not latest:
        return no_effect(f"there is newer word of {job.name}")
    news = {term: value for term, value in latest.items() if getattr(job, term) != value}
    for term, value in news.items():
        setattr(job, term, value)
    if news:
        return Effect(Change.WIDENS)
    return Effect(Change.NARROWS if job.held_until != held_until else Change.NONE)


def cancelled(shop: Shop, job: Job) -> Effect:
    if not job.is_open:
        raise RefusedError(f"job: {job.name!r} is already finished")
    shop.cancel(job)
    return Effect(Change.WIDENS)


def pinned(shop: Shop, operation: Operation, event: models.Pinning, time: int) -> Effect:
    pin = Pin(event.machine, event.start) if isinstance(event, models.OperationPinned) else None
    if pin:
        _check_pin(shop, operation, pin)
    if not operation.job.accepts(f"pin {operation.position}", time):
        return no_effect(f"there is newer word of {operation}")
    if pin == operation.pin:
        return Effect(Change.NONE)
    operation.pin = pin
    has_passed = pin and pin.start is not None and pin.start < shop.now
    return Effect(Change.WIDENS, "that start has passed, so it goes as soon as it can" if has_passed else None)


def misfit(shop: Shop, step: Step) -> str | None:
    """Why none of its machines can ever do the step, if that is so."""
    if any(shop.can_do(step, name) for name in step.durations):
        return None
    name, seconds = min(step.durations.items(), key=lambda option: option[1])
    config = shop.config.machines.get(name) or MachineConfig()
    needs = combined(step.needs, config.needs)
    if cause := shop.staff.misfit(needs, config.calendar):
        return f"has needs that nothing can ever meet on {name}: {cause}"
    takes = (
        f"is not splittable, and no working window can ever hold it: it takes {timedelta(seconds=seconds)} on {name}"
    )
    if needs:
        return f"{takes}, but {shop.staff.misfit(needs, config.calendar, seconds)}"
    longest = common_stretch(shop.machines[name].hours.calendars)
    return f"{takes}, whose longest stretch without a break is {timedelta(seconds=longest)}"


def pin_misfit(shop: Shop, step: Step, pin: Pin) -> str | None:
    return misfit(shop, step._replace(durations={pin.machine: step.durations[pin.machine]}))


def _check_pin(shop: Shop, operation: Operation, pin: Pin) -> None:
    if operation.work:
        raise RefusedError(f"operation: {operation} has already started on {operation.work.machine}")
    if pin.machine not in operation.step.durations:
        choices = ", ".join(operation.step.durations)
        raise RefusedError(f"machine: {operation} cannot be done on {pin.machine!r}, only on {choices}")
    if cause := pin_misfit(shop, operation.step, pin):
        raise RefusedError(f"machine: {operation} {cause}")
