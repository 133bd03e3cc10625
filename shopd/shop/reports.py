"""Reports from the plant. A report beats the plan and every assumption, but never erases another report."""

from shopd.events.effect import Change, Effect, no_effect
from shopd.shop import progress
from shopd.shop.job import Job, Operation
from shopd.shop.state import Shop
from shopd.shop.work import Work


def started(shop: Shop, operation: Operation, machine: str | None, time: int) -> Effect:
    machine = machine or _likely_machine(shop, operation)
    known = operation.work
    if known and operation.position < operation.job.confirmed:
        return _started_long_ago(shop, operation, known, machine, time)
    if known and not known.start_reported and known.progress_reported is not None and time <= known.progress_reported:
        return _correct_start(shop, operation, known.started_at(time, shop.machines[known.machine].hours))
    if known and not known.is_assumed:
        if known.machine == machine or time < known.start:
            return no_effect(f"{operation} was already reported as started")
        if known.state != "finished":
            shop.abandon(operation, "moved", time)
    elif _given_up(operation, time):
        return no_effect(f"that attempt at {operation} has been given up")
    _finish_predecessors(shop, operation, time)
    stretches = shop.machine(machine).hours.stretches(time, operation.duration_on(machine), overtime=True)
    return _take_up(shop, operation, Work(machine, "running", tuple(stretches), start_reported=True))


def progressed(shop: Shop, operation: Operation, machine: str | None, time: int, remaining: int) -> Effect:
    """`remaining` counts from the report's own time, so that a repeat changes nothing."""
    machine = machine or _likely_machine(shop, operation)
    known, hours = operation.work, shop.machine(machine).hours
    if operation.position < operation.job.confirmed:
        return no_effect(f"{operation} is already finished")
    if _given_up(operation, time):
        return no_effect(f"that attempt at {operation} has been given up")
    if known and not known.is_assumed and time < max(known.start, known.progress_reported or 0):
        return no_effect(f"there is newer word of {operation}")
    if known and known.machine == machine and known.start <= time:
        work = _with_remaining(shop, known._replace(progress_reported=time), remaining)
        if known.progress_reported == time and (work.segments, work.remaining) == (known.segments, known.remaining):
            return no_effect("this was reported before")
    else:
        if known and not known.is_assumed and known.state != "finished":
            shop.abandon(operation, "moved", time)
        work = Work(machine, "running", tuple(hours.stretches(time, remaining, overtime=True)), progress_reported=time)
    _finish_predecessors(shop, operation, work.start)
    return _take_up(shop, operation, work)


def finished(shop: Shop, operation: Operation, machine: str | None, time: int) -> Effect:
    machine = machine or _likely_machine(shop, operation)
    known, hours = operation.work, shop.machine(machine).hours
    if known and known.end_reported:
        return no_effect(f"{operation} was already reported as finished")
    if known and not known.is_assumed:
        work = known.finished_at(time, hours)._replace(machine=machine)
    elif known and known.machine == machine and known.start < time and not _is_inferred(operation):
        work = known.finished_at(time, hours)
    else:
        work = _inferred(shop, operation, machine, time)
    _finish_predecessors(shop, operation, work.start)
    _confirm(operation.job, operation.position + 1)
    shop.record(operation, work._replace(end_reported=True))
    _withdraw_contradicted(shop, operation)
    _learn_duration(shop, operation)
    return Effect(Change.NARROWS, _off_routing(operation, machine))


def _started_long_ago(shop: Shop, operation: Operation, known: Work, machine: str, time: int) -> Effect:
    """The report was overtaken by that of the finish, or of later work. It can only correct the history."""
    later = [each.work for each in operation.job.operations[operation.position + 1 :] if each.work]
    over_by = min([shop.now, *(work.start for work in later if not work.is_assumed)])
    if known.start_reported or time > (known.end if known.end_reported else over_by):
        return no_effect(f"{operation} is already finished")
    if known.end_reported:
        return _correct_start(shop, operation, known.started_at(time, shop.machines[known.machine].hours))
    hours = shop.machine(machine).hours
    work = Work(machine, "running", tuple(hours.stretches(time, operation.duration_on(machine), overtime=True)))
    return _correct_start(shop, operation, work.finished_at(min(work.end, over_by), hours))


def _correct_start(shop: Shop, operation: Operation, work: Work) -> Effect:
    _finish_predecessors(shop, operation, work.start)
    shop.record(operation, work._replace(start_reported=True))
    _withdraw_contradicted(shop, operation)
    _learn_duration(shop, operation)
    return Effect(Change.NARROWS)


def _with_remaining(shop: Shop, work: Work, remaining: int) -> Work:
    """What has been done since the report counts against what it said was left."""
    machine, time = shop.machines[work.machine], work.progress_reported or 0
    so_far = work.paused_at(shop.now if machine.up else max(time, machine.down_since), machine.hours)
    left = remaining - so_far.seconds_after(time)
    if work.state == "paused":
        return work._replace(remaining=max(0, remaining - work.seconds_after(time)))
    if left > 0 and machine.up:
        return so_far._replace(remaining=left).resumed_at(shop.now, machine.hours)
    return work.paused_at(time, machine.hours)._replace(remaining=remaining).resumed_at(time, machine.hours)


def _take_up(shop: Shop, operation: Operation, work: Work) -> Effect:
    shop.record(operation, work)
    if work.state == "running":
        _catch_up(shop, operation, work)
    _withdraw_contradicted(shop, operation)
    return Effect(Change.NARROWS, _oddity(shop, operation, work.machine))


def _catch_up(shop: Shop, operation: Operation, work: Work) -> None:
    """Apply what has happened between a report's time and now."""
    machine = shop.machines[work.machine]
    if shop.assumes_progress and work.end <= (shop.now if machine.up else machine.down_since):
        shop.record(operation, work.finished_at(work.end, machine.hours))
    elif not machine.up and work.start < machine.down_since:
        progress.interrupt(shop, operation, machine.down_since)
    elif not machine.up:
        shop.record(operation, work.paused_at(work.start, machine.hours))


def _learn_duration(shop: Shop, operation: Operation) -> None:
    work = operation.work
    if work and work.start_reported and work.end_reported and (planned := operation.step.durations.get(work.machine)):
        machine = shop.machines[work.machine]
        machine.durations = machine.durations.including(work.seconds_done() / planned)


def _given_up(operation: Operation, time: int) -> bool:
    return any(lost.operation == operation.position and time < lost.work.end for lost in operation.job.abandoned)


def _finish_predecessors(shop: Shop, operation: Operation, time: int) -> None:
    """The part was at `operation` by `time`, so the job's earlier operations were over by then."""
    job = operation.job
    for earlier in reversed(job.operations[: operation.position]):
        known = earlier.work
        if known and known.state == "finished" and (known.end <= time or known.end_reported):
            break
        if known and (not known.is_assumed or known.start <= time):
            work = known.finished_at(time, shop.machines[known.machine].hours)
        else:
            work = _inferred(shop, earlier, _likely_machine(shop, earlier), time)
        shop.record(earlier, work)
        time = work.start
    _confirm(job, operation.position)


def _inferred(shop: Shop, operation: Operation, machine: str, end: int) -> Work:
    """Work of which only the end is known took its usual time, unless its part or machine was not free."""
    job, hours = operation.job, shop.machine(machine).hours
    start = hours.last_start(end, operation.duration_on(machine))
    rivals = [*job.operations[: operation.position], *shop.machine(machine).work_ending_after(start)]
    for rival in rivals:
        if rival is not operation and (work := rival.work) and work.end <= end:
            start = max(start, work.end)
    return Work(machine, "finished", ((end, end),)).started_at(max(start, job.arrived), hours)


def _withdraw_contradicted(shop: Shop, operation: Operation) -> None:
    """Work that was only assumed, and cannot have happened if the report is true, waits again."""
    work, wait = operation.work, operation.step.wait_after
    for successor in operation.job.operations[operation.position + 1 : operation.position + 2]:
        if successor.work and not (work and work.state == "finished" and work.end + wait <= successor.work.start):
            _withdraw(shop, successor)
    if work:
        machine = shop.machines[work.machine]
        for rival in (*machine.work_ending_after(work.start), *machine.under_way):
            if rival.job is not operation.job and rival.work and _overlap(work, rival.work):
                _withdraw(shop, rival)


def _withdraw(shop: Shop, operation: Operation) -> None:
    """Take back an assumed operation, and all that its job was assumed to do after it."""
    job = operation.job
    if operation.position < job.confirmed or job.cancelled or (operation.work and not operation.work.is_assumed):
        return
    for each in reversed(job.operations[operation.position :]):
        if each.work:
            shop.record(each, None)


def _overlap(one: Work, other: Work) -> bool:
    """Work that is under way holds its machine until further notice."""
    return not any(
        first.state == "finished" and first.end <= second.start for first, second in ((one, other), (other, one))
    )


def _confirm(job: Job, count: int) -> None:
    job.confirmed = max(job.confirmed, count)
    job.note_change()


def _is_inferred(operation: Operation) -> bool:
    """Whether its finish is known only from a report of later work."""
    return operation.position < operation.job.confirmed


def _likely_machine(shop: Shop, operation: Operation) -> str:
    """For a report that names none: where it runs, else where it is planned, else the fastest."""
    if place := operation.work or shop.queues.slot_of(operation.id) or operation.pin:
        return place.machine
    return min(operation.step.durations, key=operation.duration_on)


def _oddity(shop: Shop, operation: Operation, name: str) -> str | None:
    machine = shop.machines[name]
    if operation in machine.under_way and not machine.up:
        return f"{name} is down, so {operation} is paused until it is reported up"
    if operation in machine.under_way and len(machine.under_way) > 1:
        return f"{name} is reported to run {' and '.join(map(str, machine.under_way[:3]))} at once"
    return _off_routing(operation, name)


def _off_routing(operation: Operation, machine: str) -> str | None:
    return None if machine in operation.step.durations else f"{machine} is not among the machines of {operation}"
