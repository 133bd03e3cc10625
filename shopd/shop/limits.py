"""The configured limits. They make an absurd event a quick refusal rather than a slow or starved daemon."""

from collections.abc import Iterator, Sequence

from shopd.events import models
from shopd.events.effect import RefusedError
from shopd.shop.availability import known_subject
from shopd.shop.shifts import changes_of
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
    if isinstance(event, models.JobArrived | models.JobChanged) and event.operations:
        count, job = len(event.operations), shop.jobs.get(event.job)
        others = shop.open_operations - (len(job.operations) if job else 0)
        _check("operations", count, "operations", limits.operations_per_job, "operations_per_job")
        _check("job", others + count, "open operations", limits.open_operations, "open_operations")
        for position, step in enumerate(event.operations if shop.resources else ()):
            needs, most = len(step.needs or ()), limits.needs_per_operation
            _check(f"operations[{position}].needs", needs, "needs", most, "needs_per_operation")
    if isinstance(event, models.JobArrived | models.JobChanged):
        links = _links(shop, event.job, _steps(event), event.after_jobs or ())
        _check("operations", links, "links", limits.links_per_job, "links_per_job")
    if isinstance(event, models.ShiftChange):
        others = sum(start != event.start and start > shop.now for start, _ in changes_of(shop, event).dated)
        _check("start", others + 1, "changed shifts", limits.stops_per_machine, "stops_per_machine")
    if isinstance(event, models.Report) and not isinstance(event, models.OperationFinished):
        job = shop.find_job(event.job)
        for operation in job.operations[event.operation : event.operation + 1] if job else ():
            count = sum(each.reported for each in operation.bookings)
            _check("operation", count + 1, "reports", limits.reports_per_operation, "reports_per_operation")
    if isinstance(event, models.MaintenancePlanned) and (subject := known_subject(shop, event)):
        others = sum(stop.start != event.start and stop.end > shop.now for stop in subject.hours.maintenance)
        _check("start", others + 1, "planned stops", limits.stops_per_machine, "stops_per_machine")


def _check(place: str, value: int, unit: str, limit: int, key: str) -> None:
    if value > limit:
        raise RefusedError(f"{place}: {value} {unit} are more than the {limit} that limits.{key} allows")


def _links(shop: Shop, job: str, steps: Sequence[models.Step], after_jobs: Sequence[str]) -> int:
    """Those that it states, and those to it. Waiting for a job is a link to each of that job's last operations."""

    def last_operations(name: str) -> int:
        return sum(not each.successors for each in shop.jobs[name].operations) if name in shop.jobs else 1

    stated = sum(len(step.after or ()) + sum(map(last_operations, step.after_jobs or ())) for step in steps)
    branches = 1 + sum(step.after is not None for step in steps[1:])  # at least as many as begin or end it
    return stated + branches * (sum(map(last_operations, after_jobs)) + len(shop.parents.get(job, ())))


def _steps(event: models.Event) -> Sequence[models.Step]:
    return vars(event).get("operations") or ()


def _names(event: models.Event) -> Iterator[tuple[str, str]]:
    for field in "id", "job", "family":
        yield field, vars(event).get(field) or ""
    yield "machine", max(_machines(event), key=len, default="")
    for position, step in enumerate(_steps(event)):
        if step.name or step.family:
            yield f"operations[{position}]", max(step.name or "", step.family or "", key=len)


def _durations(event: models.Event) -> Iterator[tuple[str, int]]:
    yield "remaining", vars(event).get("remaining") or 0
    if isinstance(event, models.ShiftAdded):
        yield "end", event.end - event.start
    for position, step in enumerate(_steps(event)):
        yield f"operations[{position}]", max(step.wait_after, *step.machines.values())


def _machines(event: models.Event) -> list[str]:
    name = vars(event).get("machine")
    return [name] if name else [name for step in _steps(event) for name in step.machines]
