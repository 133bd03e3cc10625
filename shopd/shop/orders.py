"""What the office does to jobs: sending, changing, holding, cancelling and pinning them."""

from itertools import groupby
from operator import itemgetter

from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import links, routings
from shopd.shop.booking import KEPT_OF_A_SERIES, Booking
from shopd.shop.job import Job, Operation, Pin
from shopd.shop.revision import revise
from shopd.shop.state import Shop

_OF_THE_ROUTING = "operations", "quantity", "family", "after_jobs"
_PLANNED_WITH = "release", "due", "priority", "steps", "after_jobs", "is_held", "work", "attempts"


def arrived(shop: Shop, event: models.JobArrived, time: int) -> Effect:
    if event.job in shop.jobs:
        raise RefusedError(f"job: {event.job!r} is already open; cancel it first, or use another name")
    steps = [routings.step_of(shop, each, event.family) for each in event.operations]
    after_jobs = tuple(dict.fromkeys(event.after_jobs or ()))
    routings.check(shop, event.job, dict(enumerate(steps)), after_jobs)
    terms = event.release, event.due, event.priority, after_jobs, event.product, event.quantity, event.family
    job = Job(shop.next_id, event.job, time, event.job in shop.closed, *terms, event.promised)
    shop.add_job(job, steps)
    links.withdraw_awaiting(shop, job)
    remarks = [f"the name {job.name} was used before; this is a new job"] * job.reuses_name
    return Effect(Change.WIDENS, "; ".join([*remarks, *routings.remarks(shop, job, event.operations)]) or None)


def changed(shop: Shop, job: Job, event: models.JobChanged, time: int) -> Effect:
    """A finished job may open again: if it gets more operations, or was only assumed to finish after `time`."""
    terms = event.changes
    hold = terms.pop("hold", None)
    last_work = max((work.end for each in job.operations for work in each.all_work), default=0)
    if not (job.is_open or time < last_work or len(event.operations or ()) > len(job.operations)):
        if hold is not None:
            _hold(shop, job, time, hold)  # as an older hold may be on its way
        return no_effect(f"{job.name} is already finished")
    terms = {term: value for term, value in terms.items() if time >= job.dated.get(term, 0)}
    if not terms and hold is None:
        return no_effect(f"there is newer word of {job.name}")
    before, remarks = job.view, list[str]()
    if routing := {term: terms[term] for term in _OF_THE_ROUTING if term in terms}:
        remarks += routings.change(shop, job, routing, time)
    for term, value in terms.items():
        job.accepts(term, time)
        if term not in _OF_THE_ROUTING:
            setattr(job, term, value)
    if terms.keys() & {"due", "priority", "release"} or hold:
        job.promised = None  # it was given on other terms
    if hold is not None:
        _hold(shop, job, time, hold)
        job.is_held_by_list = hold and bool(event.order_list)
    job.note_change()
    after, remark = job.view, "; ".join(remarks) or None
    if any(getattr(before, each) != getattr(after, each) for each in _PLANNED_WITH):
        return Effect(Change.WIDENS, remark)
    return Effect(Change.NARROWS if before.earliest_start != after.earliest_start else Change.NONE, remark)


def _hold(shop: Shop, job: Job, time: int, held: bool) -> None:
    holds = sorted((dict(job.holds) | {time: held}).items())
    if len(holds) > KEPT_OF_A_SERIES:  # some senders repeat it with every change
        holds = [*(next(series) for _, series in groupby(holds[:-1], itemgetter(1))), holds[-1]]
    job.holds = tuple(holds)
    touched = (
        each for each in job.operations if any(work.end >= time for work in each.all_work) or _is_under_way(each)
    )
    revise(shop, *touched)
    job.note_change()
    shop.queues.void.update(each.id for each in job.operations if job.is_held())


def _is_under_way(operation: Operation) -> bool:
    return operation.work is not None and not operation.is_finished


def cancelled(shop: Shop, job: Job) -> Effect:
    if not job.is_open:
        raise RefusedError(f"job: {job.name!r} is already finished")
    shop.cancel(job)
    return Effect(Change.WIDENS)


def pinned(shop: Shop, operation: Operation, event: models.Pinning, time: int) -> Effect:
    """Work that stands still is taken off its machine, and the pin is for what is left of it."""
    pin = Pin(event.machine, event.start) if isinstance(event, models.OperationPinned) else None
    if pin:
        _check_pin(shop, operation, pin)
    if not operation.job.accepts(f"pin {operation.position}", time):
        return no_effect(f"there is newer word of {operation}")
    if pin and operation.work:
        operation.book(Booking(shop.now, "pause"))
        revise(shop, operation)
    elif pin == operation.pin:
        return Effect(Change.NONE)
    operation.pin = pin
    operation.job.note_change()
    has_passed = pin and pin.start is not None and pin.start < shop.now
    return Effect(Change.WIDENS, "that start has passed, so it goes as soon as it can" if has_passed else None)


def _check_pin(shop: Shop, operation: Operation, pin: Pin) -> None:
    if (work := operation.work) and (operation.is_finished or not work.stands_still(shop.now)):
        hint = "" if operation.is_finished else "; pause it to move the rest"
        raise RefusedError(f"operation: {operation} has already started on {work.machine}{hint}")
    if pin.machine not in operation.step.durations:
        choices = ", ".join(operation.step.durations)
        raise RefusedError(f"machine: {operation} cannot be done on {pin.machine!r}, only on {choices}")
    if cause := routings.pin_misfit(shop, operation.step, pin):
        raise RefusedError(f"machine: {operation} {cause}")
