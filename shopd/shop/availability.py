"""What breakdowns, absences and maintenance do to machines and resources."""

from shopd.config.calendar import WEEK, Closure
from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import interruptions
from shopd.shop.machine import Machine
from shopd.shop.resource import Absence, Resource
from shopd.shop.state import Shop
from shopd.text.values import format_time
from shopd.text.words import counted


def state_changed(shop: Shop, event: models.MachineDown | models.MachineUp, time: int) -> Effect:
    machine = shop.machine(event.machine)
    if time < machine.dated:
        return no_effect(f"there is newer word of {machine.name}")
    machine.dated = time
    if isinstance(event, models.MachineDown):
        return _went_down(shop, machine, event)
    if machine.up:
        return Effect(Change.NONE)  # no remark, as gateways repeat a machine's state as a matter of course
    interruptions.bring_up(shop, machine)
    interruptions.resume_staffed(shop)
    return Effect(Change.WIDENS)


def resource_down(shop: Shop, event: models.ResourceDown, time: int) -> Effect:
    """With a count, so many more units go down. What exceeds those present gives absent ones the new estimate."""
    resource = shop.resources[event.resource]
    units, absences = _units(resource, event), resource.absences
    if time < resource.up_dated or (units == resource.config.count and time < resource.down_dated):
        return no_effect(f"there is newer word of {resource.name}")
    resource.down_dated = max(time, resource.down_dated)
    before, present = absences.copy(), resource.present
    news = Absence(shop.now, event.expected_up, event.reason, shop.estimate(event.expected_up, shop.now))
    for place, old in enumerate(absences[: max(units - present, 0)]):
        back = old.back if old.expected_up == news.expected_up else shop.estimate(news.expected_up, old.since)
        absences[place] = news._replace(since=old.since, back=back)
    absences += [news] * min(units, present)
    interruptions.relieve(shop, resource)
    interruptions.resume_staffed(shop)
    return Effect(Change.NONE if [each.back for each in before] == [each.back for each in absences] else Change.WIDENS)


def resource_up(shop: Shop, event: models.ResourceUp, time: int) -> Effect:
    """With a count, the units that were expected first."""
    resource = shop.resources[event.resource]
    units = _units(resource, event)
    if units == resource.config.count and time < resource.down_dated:
        return no_effect(f"there is newer word of {resource.name}")
    resource.up_dated = max(time, resource.up_dated)
    if not resource.absences:
        return Effect(Change.NONE)
    resource.bring_back(sorted(resource.absences, key=lambda each: each.back)[:units], shop.now)
    interruptions.resume_staffed(shop)
    return Effect(Change.WIDENS)


def resource_changed(shop: Shop, event: models.ResourceChanged, time: int) -> Effect:
    """Jobs were accepted on the strength of the configured units, so those stay."""
    resource, least = shop.resources[event.resource], shop.config.resources[event.resource].count
    if event.count < least:
        raise RefusedError(f"count: {resource.name} is configured with {least}; for fewer, send resource_down")
    if time < resource.count_dated:
        return no_effect(f"there is newer word of {resource.name}")
    resource.count_dated = time
    if event.count == resource.config.count:
        return Effect(Change.NONE)
    resource.config = resource.config.model_copy(update={"count": event.count})
    del resource.absences[event.count :]
    interruptions.relieve(shop, resource)
    interruptions.resume_staffed(shop)
    return Effect(Change.WIDENS)


def maintenance_planned(shop: Shop, event: models.MaintenancePlanned) -> Effect:
    """A stop is known by its start, so planning it again changes its end."""
    subject = subject_of(shop, event)
    stop, stops = Closure(event.start, event.end, "maintenance"), subject.hours.maintenance
    replaces = any(each.start == stop.start for each in stops)
    if stop in stops:
        return no_effect("it is planned already")
    if stop.end <= shop.now and not replaces:
        return no_effect("it is over already")
    _set_maintenance(shop, subject, [stop, *(each for each in stops if each.start != stop.start)])
    return Effect(Change.WIDENS if replaces else Change.NARROWS, _both_named(event))


def maintenance_cancelled(shop: Shop, event: models.MaintenanceCancelled) -> Effect:
    subject = known_subject(shop, event)
    stops = subject.hours.maintenance if subject else ()
    stop = next((each for each in stops if each.start == event.start), None)
    if subject is None or stop is None:
        nearest = min((each.start for each in stops), key=lambda start: abs(start - event.start), default=None)
        hint = "" if nearest is None else f"; the nearest starts at {format_time(nearest)}"
        name = event.machine or event.resource
        raise RefusedError(f"start: {name} has no maintenance that starts at {format_time(event.start)}{hint}")
    if stop.end <= shop.now:
        return no_effect("it is over already")
    _set_maintenance(shop, subject, [each for each in stops if each != stop])
    return Effect(Change.WIDENS, _both_named(event))


def subject_of(shop: Shop, event: models.Maintenance | models.ShiftChange) -> Machine | Resource:
    """The machine or resource that the event names. The shop learns a machine that is new."""
    return shop.machine(event.machine) if event.machine else shop.resources[str(event.resource)]


def known_subject(shop: Shop, event: models.Maintenance | models.ShiftChange) -> Machine | Resource | None:
    """As `subject_of`, but it changes nothing."""
    return shop.machines.get(event.machine) if event.machine else shop.resources.get(str(event.resource))


def _both_named(event: models.Maintenance) -> str | None:
    return "passed over the field 'resource', as a machine is named" if event.machine and event.resource else None


def _units(resource: Resource, event: models.ResourceDown | models.ResourceUp) -> int:
    if (event.count or 0) > resource.config.count:
        raise RefusedError(f"count: {resource.name} has {counted(resource.config.count, 'unit')}, not {event.count}")
    return event.count or resource.config.count


def _went_down(shop: Shop, machine: Machine, event: models.MachineDown) -> Effect:
    was_up, same_estimate = machine.up, event.expected_up == machine.expected_up
    machine.expected_up, machine.reason = event.expected_up, event.reason
    if not was_up and same_estimate:
        return Effect(Change.NONE)
    machine.back = shop.estimate(machine.expected_up, shop.now if was_up else machine.down_since)
    if was_up:
        interruptions.take_down(shop, machine)
        interruptions.resume_staffed(shop)
    return Effect(Change.NARROWS if was_up else Change.WIDENS)


def _set_maintenance(shop: Shop, subject: Machine | Resource, stops: list[Closure]) -> None:
    """Stops that are over are kept for a while, as late reports are laid out around them."""
    kept = sorted(stop for stop in stops if stop.end > shop.now - WEEK)
    interruptions.change_hours(shop, subject, subject.hours._replace(maintenance=tuple(kept)))
