"""Reports from the plant. A report beats the plan and every assumption, but never erases another report."""

from collections import Counter
from itertools import islice

from shopd.config.staff import Names
from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import staffing
from shopd.shop.booking import Booking, Kind, is_repeat
from shopd.shop.inference import likely_machine
from shopd.shop.job import Operation
from shopd.shop.revision import revise
from shopd.shop.state import Shop
from shopd.text.words import nearest

_KINDS: dict[type[models.Report], Kind] = {
    models.OperationStarted: "start",
    models.OperationProgress: "progress",
    models.OperationPaused: "pause",
    models.OperationFinished: "finish",
    models.OperationReopened: "reopen",
}


def reported(shop: Shop, operation: Operation, event: models.Report, time: int) -> Effect:
    """Even one without effect is kept, as an older report may still be on its way."""
    booking = _booking(shop, operation, event, time)
    if is_repeat(operation.bookings, booking, shop.now):
        return no_effect("this was reported before")
    if booking.pieces is not None and not operation.job.quantity:
        raise RefusedError(f"pieces: {event.job!r} has no quantity; send done or remaining, or give it one")
    operation.book(booking)
    changed = revise(shop, operation)
    if not changed:
        effect = no_effect(_why_not(operation, booking))
    else:
        frees_work = any(each.is_to_plan for each in changed)
        effect = Effect(Change.WIDENS if frees_work else Change.NARROWS, _oddity(shop, operation))
    if unknown := [name for name in vars(event).get("resources") or () if name not in shop.resources]:
        hint = f" (did you mean {meant!r}?)" if (meant := nearest(unknown[0], shop.resources, likeness=0.6)) else ""
        remarks = effect.remark, f"resources: passed over the unknown resource {unknown[0]!r}{hint}"
        return effect._replace(remark="; ".join(filter(None, remarks)))
    return effect


def _booking(shop: Shop, operation: Operation, event: models.Report, time: int) -> Booking:
    fields, kind, pin = vars(event), _KINDS[type(event)], operation.pin
    moves_remainder = (
        kind == "start" and pin and operation.remainder and time >= operation.job.dated[f"pin {event.operation}"]
    )
    given = fields.get("machine") or (pin.machine if pin and moves_remainder else None)
    machine, named = given or likely_machine(shop, operation), _known(shop, fields.get("resources") or ())
    seconds, done = fields.get("remaining"), fields.get("done")
    measures = seconds, done if seconds is None else None, fields.get("pieces") if seconds is done is None else None
    team = staffing.reported_team(shop, operation, machine, named)
    return Booking(time, kind, machine, team, True, bool(given), named, *measures)


def _known(shop: Shop, team: Names) -> Names:
    units = Counter({name: shop.resources[name].config.count for name in team if name in shop.resources})
    return tuple(islice((Counter(team) & units).elements(), shop.config.limits.needs_per_operation))


def _why_not(operation: Operation, booking: Booking) -> str:
    work = operation.work
    if booking.kind == "reopen":
        return f"{operation} was not finished at that time"
    if work and operation.is_finished:
        return f"{operation} {'was already reported as' if booking.kind == 'finish' else 'is already'} finished"
    if booking.kind == "pause":
        return f"{operation} was not under way at that time"
    if booking.kind == "start" and work:
        return f"{operation} was already reported as started"
    return f"there is newer word of {operation}"


def _oddity(shop: Shop, operation: Operation) -> str | None:
    if not (work := operation.work):
        return None
    machine, resources = shop.machines[work.machine], list(filter(None, map(shop.resources.get, work.resources)))
    is_suspended = operation in shop.suspended
    if (is_suspended or operation in machine.under_way) and not machine.up:
        return f"{machine.name} is down, so {operation} is paused until it is reported up"
    if operation in machine.under_way and len(machine.under_way) > 1:
        return f"{machine.name} is reported to run {' and '.join(map(str, machine.under_way[:3]))} at once"
    for resource in resources if not operation.is_finished else ():
        if is_suspended and resource.absences:
            return f"{resource.name} is down, so {operation} is paused"
        if len(resource.users) > resource.config.count:
            return f"{resource.name} is reported to serve {' and '.join(map(str, resource.users[:3]))} at once"
    if operation.job.is_held() and not operation.is_finished:
        return f"{operation.job.name} is on hold, but {operation} is reported to run"
    return (
        None if work.machine in operation.step.durations else f"{work.machine} is not among the machines of {operation}"
    )
