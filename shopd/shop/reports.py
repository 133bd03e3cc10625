"""Reports from the plant. A report beats the plan and every assumption, but never erases another report."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from shopd.config.staff import Names
from shopd.events import models
from shopd.events.effect import Change, Effect, no_effect
from shopd.shop import inference, staffing
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.shop.work import Work
from shopd.text.words import nearest


class _Report(NamedTuple):
    """With what it leaves out filled in."""

    time: int
    machine: str
    team: Names
    names_team: bool


def reported(shop: Shop, operation: Operation, event: models.Report, time: int) -> Effect:
    machine, given = event.machine or inference.likely_machine(shop, operation), event.resources or ()
    units = Counter({name: shop.resources[name].config.count for name in given if name in shop.resources})
    named = tuple(islice((Counter(given) & units).elements(), shop.config.limits.needs_per_operation))
    report = _Report(time, machine, staffing.reported_team(shop, operation, machine, named), bool(named))
    match event:
        case models.OperationStarted():
            effect = _started(shop, operation, report)
        case models.OperationProgress():
            effect = _progressed(shop, operation, report, event.remaining)
        case models.OperationFinished():
            effect = _finished(shop, operation, report)
    if unknown := [name for name in given if name not in shop.resources]:
        hint = f" (did you mean {meant!r}?)" if (meant := nearest(unknown[0], shop.resources, likeness=0.6)) else ""
        remarks = effect.remark, f"resources: passed over the unknown resource {unknown[0]!r}{hint}"
        return effect._replace(remark="; ".join(filter(None, remarks)))
    return effect


def _started(shop: Shop, operation: Operation, report: _Report) -> Effect:
    known, (time, machine, team, _) = operation.work, report
    if known and operation.confirmed:
        return _started_long_ago(shop, operation, known, report)
    if known and _is_taken_over(known, report):
        return _take_up(shop, operation, _taken_over(shop, operation, known, report))
    if known and not known.start_reported and known.progress_reported is not None and time <= known.progress_reported:
        return _correct_start(shop, operation, known.started_at(time, shop.hours_of(operation, known)))
    if known and not known.is_assumed:
        if known.machine == machine or time < known.start:
            return no_effect(f"{operation} was already reported as started")
        if known.state != "finished":
            shop.abandon(operation, "moved", time)
    elif _given_up(operation, time):
        return no_effect(f"that attempt at {operation} has been given up")
    work = inference.begun(shop, operation, machine, team, time, operation.duration_on(machine))
    return _take_up(shop, operation, work._replace(start_reported=True))


def _progressed(shop: Shop, operation: Operation, report: _Report, remaining: int) -> Effect:
    """`remaining` counts from the report's own time, so that a repeat changes nothing."""
    known, (time, machine, team, _) = operation.work, report
    if operation.confirmed:
        return no_effect(f"{operation} is already finished")
    if _given_up(operation, time):
        return no_effect(f"that attempt at {operation} has been given up")
    if known and not known.is_assumed and time < max(known.start, known.progress_reported or 0):
        return no_effect(f"there is newer word of {operation}")
    if known and known.machine == machine and known.start <= time:
        work = known
        if report.names_team and _is_taken_over(known, report):
            work = _taken_over(shop, operation, known, report)
        elif report.names_team and known.is_assumed and known.state != "suspended":
            work = known.handed_to(team, known.start)
        work = _with_remaining(shop, operation, work._replace(progress_reported=time), remaining)
        if work._replace(state=known.state) == known:
            return no_effect("this was reported before")
    else:
        if known and not known.is_assumed and known.state != "finished":
            shop.abandon(operation, "moved", time)
        work = inference.begun(shop, operation, machine, team, time, remaining)._replace(progress_reported=time)
    return _take_up(shop, operation, work)


def _finished(shop: Shop, operation: Operation, report: _Report) -> Effect:
    known, (time, machine, team, _) = operation.work, report
    if known and known.end_reported:
        return no_effect(f"{operation} was already reported as finished")
    if known and (
        not known.is_assumed or (known.machine == machine and known.start < time and not operation.confirmed)
    ):
        work = known._replace(machine=machine)
        work = work.finished_at(time, shop.hours_of(operation, work))._replace(resources=team)
    else:
        work = inference.ended(shop, operation, machine, team, time)
    inference.settle_predecessors(shop, operation, work)
    inference.confirm(operation)
    shop.record(operation, work._replace(end_reported=True))
    inference.withdraw_contradicted(shop, operation)
    _learn_duration(shop, operation)
    return Effect(Change.NARROWS, _off_routing(operation, machine))


def _is_taken_over(known: Work, report: _Report) -> bool:
    """Whether the report resumes suspended work, or gives reported work to others."""
    if known.machine != report.machine or report.time < max(until for until, _ in ((known.start, ()), *known.earlier)):
        return False
    return known.state == "suspended" or (
        known.state == "running" and not known.is_assumed and report.team != known.team
    )


def _taken_over(shop: Shop, operation: Operation, known: Work, report: _Report) -> Work:
    work = known.paused_at(report.time, shop.hours_of(operation, known)).handed_to(report.team, report.time)
    return work.resumed_at(report.time, shop.hours_of(operation, work))._replace(start_reported=True)


def _started_long_ago(shop: Shop, operation: Operation, known: Work, report: _Report) -> Effect:
    """The report was overtaken by that of the finish, or of later work. It can only correct the history."""
    later = [each.work for each in operation.descendants() if each.work and not each.work.is_assumed]
    over_by = min([shop.now, *(work.start if operation.step.transfer == 1 else work.end for work in later)])
    time, machine, team, _ = report
    if known.start_reported or time > (known.end if known.end_reported else over_by):
        return no_effect(f"{operation} is already finished")
    if known.end_reported:
        return _correct_start(shop, operation, known.started_at(time, shop.hours_of(operation, known)))
    work = inference.begun(shop, operation, machine, team, time, operation.duration_on(machine))
    return _correct_start(shop, operation, work.finished_at(min(work.end, over_by), shop.hours_of(operation, work)))


def _correct_start(shop: Shop, operation: Operation, work: Work) -> Effect:
    inference.settle_predecessors(shop, operation, work if operation.confirmed else work._replace(state="running"))
    shop.record(operation, work._replace(start_reported=True))
    inference.withdraw_contradicted(shop, operation)
    _learn_duration(shop, operation)
    return Effect(Change.NARROWS)


def _with_remaining(shop: Shop, operation: Operation, work: Work, remaining: int) -> Work:
    """What has been done since the report counts against what it said was left."""
    machine, hours, time = shop.machines[work.machine], shop.hours_of(operation, work), work.progress_reported or 0
    if work.state in ("paused", "suspended"):
        return work._replace(remaining=max(0, remaining - work.seconds_after(time)))
    so_far = work.paused_at(shop.now if machine.up else max(time, machine.down_since), hours)
    if (left := remaining - so_far.seconds_after(time)) > 0 and machine.up:
        return so_far._replace(remaining=left).resumed_at(shop.now, hours)
    return work.paused_at(time, hours)._replace(remaining=remaining).resumed_at(time, hours)


def _take_up(shop: Shop, operation: Operation, work: Work) -> Effect:
    inference.settle_predecessors(shop, operation, work)
    inference.take_up(shop, operation, work)
    return Effect(Change.NARROWS, _oddity(shop, operation, work))


def _learn_duration(shop: Shop, operation: Operation) -> None:
    work = operation.work
    if work and work.start_reported and work.end_reported and (planned := operation.step.durations.get(work.machine)):
        machine = shop.machines[work.machine]
        machine.durations = machine.durations.including(work.seconds_done() / planned)


def _given_up(operation: Operation, time: int) -> bool:
    return any(lost.operation == operation.position and time < lost.work.end for lost in operation.job.abandoned)


def _oddity(shop: Shop, operation: Operation, work: Work) -> str | None:
    machine, resources = shop.machines[work.machine], list(filter(None, map(shop.resources.get, work.resources)))
    is_suspended = operation in shop.suspended
    if (is_suspended or operation in machine.under_way) and not machine.up:
        return f"{machine.name} is down, so {operation} is paused until it is reported up"
    if operation in machine.under_way and len(machine.under_way) > 1:
        return f"{machine.name} is reported to run {' and '.join(map(str, machine.under_way[:3]))} at once"
    for resource in resources:
        if is_suspended and resource.absences:
            return f"{resource.name} is down, so {operation} is paused"
        if len(resource.users) > resource.config.count:
            return f"{resource.name} is reported to serve {' and '.join(map(str, resource.users[:3]))} at once"
    return _off_routing(operation, machine.name)


def _off_routing(operation: Operation, machine: str) -> str | None:
    return None if machine in operation.step.durations else f"{machine} is not among the machines of {operation}"
