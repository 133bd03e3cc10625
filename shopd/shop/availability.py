"""What breakdowns, repairs and maintenance do to a machine."""

from shopd.config.calendar import WEEK, Closure
from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import progress
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from shopd.text.values import format_time


def state_changed(shop: Shop, event: models.MachineDown | models.MachineUp, time: int) -> Effect:
    machine = shop.machine(event.machine)
    if time < machine.dated:
        return no_effect(f"there is newer word of {machine.name}")
    machine.dated = time
    if isinstance(event, models.MachineDown):
        return _went_down(shop, machine, event)
    if machine.up:
        return Effect(Change.NONE)  # no remark, as gateways repeat a machine's state as a matter of course
    progress.bring_up(shop, machine)
    return Effect(Change.WIDENS)


def maintenance_planned(shop: Shop, event: models.MaintenancePlanned) -> Effect:
    """A stop is known by its start, so planning it again changes its end."""
    machine = shop.machine(event.machine)
    stop, stops = Closure(event.start, event.end, "maintenance"), machine.hours.maintenance
    replaces = any(each.start == stop.start for each in stops)
    if stop in stops:
        return no_effect("it is planned already")
    if stop.end <= shop.now and not replaces:
        return no_effect("it is over already")
    _set_maintenance(shop, machine, [stop, *(each for each in stops if each.start != stop.start)])
    return Effect(Change.WIDENS if replaces else Change.NARROWS)


def maintenance_cancelled(shop: Shop, event: models.MaintenanceCancelled) -> Effect:
    machine = shop.machines.get(event.machine)
    stops = machine.hours.maintenance if machine else ()
    stop = next((each for each in stops if each.start == event.start), None)
    if machine is None or stop is None:
        nearest = min((each.start for each in stops), key=lambda start: abs(start - event.start), default=None)
        hint = "" if nearest is None else f"; the nearest starts at {format_time(nearest)}"
        raise RefusedError(f"start: {event.machine} has no maintenance that starts at {format_time(event.start)}{hint}")
    if stop.end <= shop.now:
        return no_effect("it is over already")
    _set_maintenance(shop, machine, [each for each in stops if each != stop])
    return Effect(Change.WIDENS)


def _went_down(shop: Shop, machine: Machine, event: models.MachineDown) -> Effect:
    was_up, same_estimate = machine.up, event.expected_up == machine.expected_up
    machine.expected_up, machine.reason = event.expected_up, event.reason
    if not was_up and same_estimate:
        return Effect(Change.NONE)
    shop.estimate_return(machine)
    if was_up:
        progress.take_down(shop, machine)
    return Effect(Change.NARROWS if was_up else Change.WIDENS)


def _set_maintenance(shop: Shop, machine: Machine, stops: list[Closure]) -> None:
    """Stops that are over are kept for a while, as late reports are laid out around them."""
    kept = sorted(stop for stop in stops if stop.end > shop.now - WEEK)
    progress.change_hours(shop, machine, machine.hours._replace(maintenance=tuple(kept)))
