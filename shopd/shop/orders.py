"""What the office does to jobs: sending, changing, cancelling and pinning them."""

from datetime import timedelta

from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop.job import Job, Operation, Pin, Step
from shopd.shop.state import Shop


def arrived(shop: Shop, event: models.JobArrived, time: int) -> Effect:
    if event.job in shop.jobs:
        raise RefusedError(f"job: {event.job!r} is already open; cancel it first, or use another name")
    steps = [
        Step(each.name, each.machines, each.family or event.family, each.wait_after, each.splittable)
        for each in event.operations
    ]
    for position, step in enumerate(steps):
        if cause := misfit(shop, step):
            raise RefusedError(f"operations[{position}]: {cause}")
    job = Job(shop.next_id, event.job, time, event.job in shop.closed, event.release, event.due, event.priority)
    shop.add_job(job, steps)
    return Effect(Change.WIDENS, f"the name {job.name} was used before; this is a new job" if job.reuses_name else None)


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
    machines = [shop.machines.get(name) for name in step.durations]
    if any(machine is None or machine.can_do(step) for machine in machines):
        return None
    name, seconds = min(step.durations.items(), key=lambda option: option[1])
    calendar = shop.machines[name].hours.calendar
    assert calendar
    return (
        f"is not splittable, and no working window can ever hold it: it takes {timedelta(seconds=seconds)} "
        f"on {name}, whose longest stretch without a break is {timedelta(seconds=calendar.longest_stretch)}"
    )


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
