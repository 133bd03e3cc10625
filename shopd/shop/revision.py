"""Brings the shop's records in line with an operation's bookings: its work, what is inferred, and what was assumed."""

from collections.abc import Iterator

from shopd.shop import interruptions, learning, links
from shopd.shop.booking import Booking
from shopd.shop.course import Course
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.shop.work import Work


def revise(shop: Shop, *operations: Operation) -> list[Operation]:
    """After their bookings or their job's holds have changed. Returns all whose work is not what it was."""
    changed: dict[Operation, list[Work]] = {}
    for operation in operations:
        _work_out(shop, operation, changed)
    neighbours = [each for operation in changed for each in _neighbours(shop, operation, changed[operation])]
    for operation in dict.fromkeys([*neighbours, *operations]):
        _work_out(shop, operation, changed)
        _work_out_earlier(shop, operation, changed)
    for job in dict.fromkeys(operation.job for operation in changed):
        job.link()
    for operation in changed:
        _take_up(shop, operation)
    return list(changed)


def _work_out(shop: Shop, operation: Operation, changed: dict[Operation, list[Work]]) -> None:
    """Notes in `changed` what it had before."""
    if (work := operation.work) and not operation.is_certain:
        start = Booking(work.start, "start", work.machine, work.first_team)
        if start not in operation.bookings:
            operation.book(start)
    course = Course(shop, operation)
    if operation.confirmed != course.confirmed:
        operation.confirmed = course.confirmed
        operation.job.note_change()
    if (tuple(course.attempts), course.work) != (operation.attempts, work):
        changed.setdefault(operation, []).extend(operation.all_work)
        shop.record_attempts(operation, tuple(course.attempts), course.work)
    learning.update_sample(shop, operation, work)


def _work_out_earlier(shop: Shop, operation: Operation, changed: dict[Operation, list[Work]]) -> None:
    """From the last back, as each is inferred from later ones. What was over before any change stays as it is."""
    pending = set(operation.predecessors)
    since = _first_change(operation, changed) if operation.work else 0
    for earlier in reversed(operation.job.operations[: operation.position]):
        if earlier in pending:
            pending.update(earlier.predecessors)
            work = earlier.work
            if not (work and earlier.is_finished and (work.end_reported or (earlier.confirmed and work.end < since))):
                _work_out(shop, earlier, changed)
                since = min(since, _first_change(earlier, changed)) if earlier in changed else since


def _first_change(operation: Operation, changed: dict[Operation, list[Work]]) -> int:
    return min((work.start for work in (*changed.get(operation, ()), *operation.all_work)), default=0)


def _neighbours(shop: Shop, operation: Operation, before: list[Work]) -> Iterator[Operation]:
    """Those with an inferred start or end that its reports may bear on."""
    near, suspended = list(operation.successors), sorted(shop.suspended, key=lambda each: each.id)
    for work in (each for each in (*before, *operation.all_work) if not each.is_assumed):
        machine = shop.machines[work.machine]
        near += (other for other, its in machine.all_work_after(work.start - 1) if its.start <= work.end)
        near += (*machine.under_way, *(each for each in suspended if each.work and each.work.machine == work.machine))
    for other in near:
        inferred = (work for work in other.all_work if not (work.start_reported and work.end_reported))
        if other is not operation and not other.job.cancelled and any(inferred) and _has_reports(other):
            yield other


def _has_reports(operation: Operation) -> bool:
    return operation.confirmed or any(each.reported for each in operation.bookings)


def _take_up(shop: Shop, operation: Operation) -> None:
    """A pin does not outlast a pause, stopped work frees its people, and assumptions that cannot hold are withdrawn."""
    work, remainder = operation.work, operation.remainder
    if operation.pin and remainder and operation.job.dated.get(f"pin {operation.position}", 0) < remainder.end:
        operation.pin = None
        operation.job.note_change()
    if work and (work.state == "suspended" or (work.state == "paused" and work.resources)):
        interruptions.pause(shop, operation, work.end)
    _withdraw_contradicted(shop, operation)
    for resource in filter(None, map(shop.resources.get, work.resources if work else ())):
        interruptions.relieve(shop, resource)


def _withdraw_contradicted(shop: Shop, operation: Operation) -> None:
    work, job = operation.work, operation.job
    for later in operation.descendants():
        if later.work and not (work and links.can_follow(operation, work, later)):
            links.withdraw(shop, later)
    for other in list(links.awaiting(shop, job)):
        if other.work and (job.is_open or other.work.start < (job.end or 0)):
            links.withdraw(shop, other)
    over = [each._replace(state="finished") for _, each in operation.attempts]
    for own in over + ([work] if work else []):
        machine = shop.machines[own.machine]
        for rival in (*machine.work_ending_after(own.start), *machine.under_way):
            if rival is not operation and rival.work and _overlap(own, rival.work):
                links.withdraw(shop, rival)
        for name in filter(shop.resources.__contains__, dict.fromkeys(own.resources)):
            _free_units(shop, operation, own, name)


def _free_units(shop: Shop, operation: Operation, work: Work, name: str) -> None:
    """Takes back the latest assumed work and setups until the resource has units enough."""
    resource = shop.resources[name]
    if not resource.serves_throughout(operation):
        return
    done = (each for machine in shop.machines.values() for each in machine.work_ending_after(work.start))
    rivals = {each: each.work for each in (*done, *resource.users) if each.work and resource.serves_throughout(each)}
    rivals = {each: its for each, its in rivals.items() if name in its.resources and _overlap(work, its)}
    units = resource.config.count if work.state == "finished" or not resource.present else resource.present
    for rival, its in sorted(rivals.items(), key=lambda each: (each[1].start, each[0].id), reverse=True):
        time = max(its.start, work.start)
        beside = (each for other, each in rivals.items() if other.work and each.start <= time)
        in_use = sum(each.resources.count(name) for each in beside if each.state != "finished" or each.end > time)
        if rival is not operation and in_use > units:
            links.withdraw(shop, rival)
    for setup, user in resource.uses(shop.now):
        if not user and len(resource.uses(shop.now)) > resource.present:
            shop.machines[setup.machine].leave_setup(shop.now)


def _overlap(one: Work, other: Work) -> bool:
    """Work that is under way holds its machine until further notice."""
    return not any(
        first.state == "finished" and first.end <= second.start for first, second in ((one, other), (other, one))
    )
