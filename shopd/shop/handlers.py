"""Leads each event to what it does to the shop. Every check comes before the first change."""

from shopd.events import models
from shopd.events.effect import Effect, RefusedError, no_effect
from shopd.shop import availability, orders, reports, shifts
from shopd.shop.job import Job
from shopd.shop.state import Shop
from shopd.text.words import nearest_configured


def check_names(shop: Shop, event: models.Event) -> None:
    """Refuse an event that names a machine, resource, job or operation which the shop does not have."""
    for position, step in enumerate(vars(event).get("operations") or ()):
        for name in step.machines:
            _check_machine(shop, name, f"operations[{position}].machines")
        if shop.resources and (cause := shop.staff.unknown(step.needs or ())):
            raise RefusedError(f"operations[{position}].needs: {cause}")
        if cause := models.forward_link(position, step.after):
            raise RefusedError(f"operations[{position}].after: {cause}")
    if not isinstance(event, models.JobArrived | models.Availability):
        last = len(_known_job(shop, event.job).operations) - 1
        if isinstance(event, models.Report | models.Pinning) and event.operation > last:
            raise RefusedError(f"operation: {event.job!r} has operations 0 to {last}, not {event.operation}")
    if machine := vars(event).get("machine"):
        _check_machine(shop, machine, "machine")
        return
    for field, known in ("resource", shop.resources), ("calendar", shop.calendars):
        if (name := vars(event).get(field)) and name not in known:
            raise RefusedError(f"{field}: unknown {field} {name!r}; {nearest_configured(name, known)}")


def handle(shop: Shop, event: models.Event) -> Effect:
    """Take in an event that has passed `check_names`."""
    time = min(event.time, shop.now)  # nothing can have happened in the future
    match event:
        case models.JobArrived():
            effect = orders.arrived(shop, event, time)
        case models.MachineDown() | models.MachineUp():
            effect = availability.state_changed(shop, event, time)
        case models.ResourceDown():
            effect = availability.resource_down(shop, event, time)
        case models.ResourceUp():
            effect = availability.resource_up(shop, event, time)
        case models.ResourceChanged():
            effect = availability.resource_changed(shop, event, time)
        case models.MaintenancePlanned():
            effect = availability.maintenance_planned(shop, event)
        case models.MaintenanceCancelled():
            effect = availability.maintenance_cancelled(shop, event)
        case models.ShiftAdded() | models.ShiftCancelled():
            effect = shifts.changed(shop, event, time)
        case _:
            effect = _handle_for_job(shop, _known_job(shop, event.job), event, time)
    shop.order_list = event.order_list or shop.order_list
    shop.forget_closed_jobs()
    return effect


def _handle_for_job(
    shop: Shop, job: Job, event: models.JobChanged | models.JobCancelled | models.Report | models.Pinning, time: int
) -> Effect:
    if job.cancelled:
        return no_effect(f"{job.name} has been cancelled")
    if job.reuses_name and time < job.arrived:
        return no_effect(f"it concerns an earlier job named {job.name}")
    match event:
        case models.JobChanged():
            effect = orders.changed(shop, job, event, time)
        case models.JobCancelled():
            effect = orders.cancelled(shop, job)
        case models.OperationPinned() | models.OperationUnpinned():
            effect = orders.pinned(shop, job.operations[event.operation], event, time)
        case _:
            effect = reports.reported(shop, job.operations[event.operation], event, time)
    return effect


def _known_job(shop: Shop, name: str) -> Job:
    if job := shop.find_job(name):
        return job
    raise RefusedError(f"job: unknown job {name!r}; it has not arrived, or was closed long ago")


def _check_machine(shop: Shop, name: str, place: str) -> None:
    if shop.config.machines and name not in shop.config.machines:
        raise RefusedError(f"{place}: unknown machine {name!r}; {nearest_configured(name, shop.config.machines)}")
