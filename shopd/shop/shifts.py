"""Overtime and cancelled shifts, for one machine or resource, or for all that have a calendar."""

from collections.abc import Iterator

from shopd.config.calendar import WEEK, Calendar, ShiftChanges
from shopd.events import models
from shopd.events.effect import Change, Effect, RefusedError, no_effect
from shopd.shop import interruptions
from shopd.shop.availability import known_subject, subject_of
from shopd.shop.machine import Machine
from shopd.shop.resource import Resource
from shopd.shop.state import Shop
from shopd.text.values import format_time

_KEPT = 4 * WEEK
"""Past changes are kept so long, as late reports are laid out around them."""


def changed(shop: Shop, event: models.ShiftChange, time: int) -> Effect:
    """A shift is known by its start. Cancelling takes back an added one, or else the calendar's own."""
    subject = None if event.calendar else subject_of(shop, event)
    if not (name := subject.config.calendar if subject else event.calendar):
        return no_effect(f"{event.subject} has no calendar, so it is always available")
    old = changes_of(shop, event)
    added, cancelled, dated = dict(old.added), set(old.cancelled), dict(old.dated)
    if time < dated.get(event.start, 0):
        return no_effect("there is newer word of that shift")
    if isinstance(event, models.ShiftAdded):
        added[event.start] = event.end
    elif not added.pop(event.start, None) and time != dated.get(event.start):
        _check_shift(shop.calendars[name] if subject else shop.usual_calendars[name], event)
        cancelled.add(event.start)
    dated[event.start] = time
    recent = {start for start in dated if added.get(start, start) > shop.now - _KEPT}
    new = ShiftChanges(
        tuple(sorted(each for each in added.items() if each[0] in recent)),
        tuple(sorted(cancelled & recent)),
        tuple(sorted(each for each in dated.items() if each[0] in recent)),
    )
    if subject:
        subject.shifts = new
    else:
        shop.shifts[name] = new
    if new[:2] == old[:2]:
        return no_effect("that is so already")
    put_in_force(shop, name)
    return Effect(Change.WIDENS, _unusable(shop, subject, event))


def changes_of(shop: Shop, event: models.ShiftChange) -> ShiftChanges:
    if event.calendar:
        return shop.shifts.get(event.calendar, ShiftChanges())
    subject = known_subject(shop, event)
    return subject.shifts if subject else ShiftChanges()


def put_in_force(shop: Shop, name: str, *, lays_out: bool = True) -> None:
    """Gives all that have the calendar their hours. If it `lays_out`, work under way is timed anew."""
    shop.calendars[name] = calendar = shop.usual_calendars[name].changed(shop.shifts[name])
    for subject in _users(shop, name):
        hours = subject.hours._replace(calendars=frozenset([calendar.changed(subject.shifts)]))
        if lays_out:
            interruptions.change_hours(shop, subject, hours)
        else:
            subject.hours = hours


def _users(shop: Shop, calendar: str) -> Iterator[Machine | Resource]:
    yield from (each for each in shop.machines.values() if each.config.calendar == calendar)
    yield from (each for each in shop.resources.values() if each.config.calendar == calendar)


def _check_shift(calendar: Calendar, event: models.ShiftCancelled) -> None:
    starts = [start for start, _ in calendar.shifts(event.start - WEEK, event.start + WEEK)]
    if event.start not in starts:
        nearest = min(starts, key=lambda start: abs(start - event.start), default=None)
        hint = "" if nearest is None else f"; the nearest starts at {format_time(nearest)}"
        raise RefusedError(f"start: {event.subject} has no shift that starts at {format_time(event.start)}{hint}")


def _unusable(shop: Shop, subject: Machine | Resource | None, event: models.ShiftChange) -> str | None:
    if isinstance(event, models.ShiftAdded) and isinstance(subject, Machine) and subject.config.needs:
        teams = shop.staff.teams(subject.config.needs, subject.config.calendar)
        if not any(any(shop.hours_with(subject.name, team).open(event.start, event.end)) for team in teams):
            return f"nobody whom {subject.name} needs is on shift then; add a shift for one of them too"
    return None
