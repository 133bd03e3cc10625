"""The configured limits. They make an absurd event a quick refusal rather than a slow or starved daemon."""

from collections.abc import Iterator

from shopd.events import models
from shopd.events.effect import RefusedError
from shopd.shop.availability import subject_of
from shopd.shop.state import Shop


def check_limits(shop: Shop, event: models.Event) -> None:
    """Those on a whole message are checked by the parser, and the backlog by the MQTT client."""
    limits = shop.config.limits
    for place, name in _names(event):
        _check(place, len(name), "characters", limits.name_length, "name_length")
    for place, seconds in _durations(event):
        _check(place, seconds, "seconds", limits.duration, "duration")
    if new := {name for name in _machines(event) if name not in shop.machines}:
        _check("machine", len(shop.machines) + len(new), "machines in the shop", limits.machines, "machines")
    if isinstance(event, models.JobArrived):
        count = len(event.operations)
        _check("operations", count, "operations", limits.operations_per_job, "operations_per_job")
        _check("job", shop.open_operations + count, "open operations", limits.open_operations, "open_operations")
        _check("operations", _links(shop, event), "links", limits.links_per_job, "links_per_job")
        for position, step in enumerate(event.operations if shop.resources else ()):
            needs, most = len(step.needs or ()), limits.needs_per_operation
            _check(f"operations[{position}].needs", needs, "needs", most, "needs_per_operation")
    if isinstance(event, models.MaintenancePlanned) and (subject := subject_of(shop, event)):
        others = sum(stop.start != event.start and stop.end > shop.now for stop in subject.hours.maintenance)
        _check("start", others + 1, "planned stops", limits.stops_per_machine, "stops_per_machine")


def _check(place: str, value: int, unit: str, limit: int, key: str) -> None:
    if value > limit:
        raise RefusedError(f"{place}: {value} {unit} are more than the {limit} that limits.{key} allows")


def _links(shop: Shop, event: models.JobArrived) -> int:
    """Those that it states, and those to it. Waiting for a job is a link to each of that job's last operations."""

    def last_operations(name: str) -> int:
        return sum(not each.successors for each in shop.jobs[name].operations) if name in shop.jobs else 1

    stated = sum(len(step.after or ()) + sum(map(last_operations, step.after_jobs or ())) for step in event.operations)
    branches = 1 + sum(step.after is not None for step in event.operations[1:])  # at least as many as begin or end it
    return stated + branches * (
        sum(map(last_operations, event.after_jobs or ())) + len(shop.parents.get(event.job, ()))
    )


def _names(event: models.Event) -> Iterator[tuple[str, str]]:
    for field in "id", "job", "family":
        yield field, vars(event).get(field) or ""
    yield "machine", max(_machines(event), key=len, default="")
    if isinstance(event, models.JobArrived):
        for position, step in enumerate(event.operations):
            if step.name or step.family:
                yield f"operations[{position}]", max(step.name or "", step.family or "", key=len)


def _durations(event: models.Event) -> Iterator[tuple[str, int]]:
    if isinstance(event, models.OperationProgress):
        yield "remaining", event.remaining
    elif isinstance(event, models.JobArrived):
        for position, step in enumerate(event.operations):
            yield f"operations[{position}]", max(step.wait_after, *step.machines.values())


def _machines(event: models.Event) -> list[str]:
    if isinstance(event, models.JobArrived):
        return [name for step in event.operations for name in step.machines]
    name = vars(event).get("machine")
    return [name] if name else []
