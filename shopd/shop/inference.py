"""What follows from a report for other work: what must have happened before it, and what cannot have."""

from shopd.config.staff import Names
from shopd.shop import interruptions, links, staffing
from shopd.shop.hours import NEVER
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.shop.work import Work
from simulation.teams import batch_work


def likely_machine(shop: Shop, operation: Operation) -> str:
    """For a report that names none: where it runs, else where it is planned, else the fastest."""
    if place := operation.work or shop.queues.slot_of(operation.id) or operation.pin:
        return place.machine
    return min(operation.step.durations, key=operation.duration_on)


def begun(shop: Shop, operation: Operation, machine: str, team: Names, time: int, seconds: int) -> Work:
    """Work that the plant took up at that time, on shift or not."""
    hours = shop.hours_with(machine, team, unattended=operation.step.unattended)
    return Work(machine, "running", tuple(hours.stretches(time, seconds, overtime=True)), resources=team)


def ended(shop: Shop, operation: Operation, machine: str, team: Names, end: int) -> Work:
    """Work of which only the end is known took its usual time, unless its part or machine was not free."""
    hours = shop.hours_with(machine, team, unattended=operation.step.unattended)
    start = hours.last_start(end, operation.duration_on(machine))
    parts = (each for each in operation.predecessors if each.step.transfer == 1)
    for rival in (*parts, *shop.machine(machine).work_ending_after(start)):
        if rival is not operation and (work := rival.work) and work.end <= end:
            start = max(start, work.end)
    return Work(machine, "finished", ((end, end),), resources=team).started_at(max(start, operation.job.arrived), hours)


def take_up(shop: Shop, operation: Operation, work: Work) -> None:
    """Record work that is under way, with what has happened to its machine and team since."""
    shop.record(operation, work)
    machine = shop.machines[work.machine]
    if work.state == "running":
        if shop.assumes_progress and work.end <= (shop.now if machine.up else machine.down_since):
            shop.record(operation, work.finished_at(work.end, shop.hours_of(operation, work)))
        elif not machine.up and work.start < machine.down_since:
            interruptions.interrupt(shop, operation, machine.down_since)
        elif not machine.up:
            interruptions.pause(shop, operation, work.start)
    withdraw_contradicted(shop, operation)
    for resource in filter(None, map(shop.resources.get, work.resources)):
        interruptions.relieve(shop, resource)


def settle_predecessors(shop: Shop, operation: Operation, work: Work) -> None:
    """All that it waits for was over by its start. What sends it batches had begun by then, and was over by its end."""
    over_by: dict[Operation, int] = {}
    begun_by: dict[Operation, int] = {}

    def note(later: Operation, machine: str, start: int, end: int | None) -> None:
        for each in later.predecessors:
            overlaps = each.step.transfer < 1 and likely_machine(shop, each) != machine
            begun_by[each] = min(begun_by.get(each, NEVER), start)
            if (deadline := end if overlaps else start) is not None:
                over_by[each] = min(over_by.get(each, NEVER), deadline)

    note(operation, work.machine, work.start, work.end if work.state == "finished" else None)
    while begun_by:
        earlier = max(begun_by, key=lambda each: each.position)
        start, end, known = begun_by.pop(earlier), over_by.get(earlier), earlier.work
        if end is None:
            sender = _under_way_by(shop, earlier, start)
            note(earlier, sender.machine, sender.start, None)
        elif not (known and known.state == "finished" and (known.end <= end or known.end_reported)):
            done = _finished_by(shop, earlier, end)
            note(earlier, done.machine, done.start, done.end)
        elif not earlier.confirmed:
            note(earlier, known.machine, NEVER, NEVER)
        if end is not None:
            confirm(earlier)


def confirm(operation: Operation) -> None:
    operation.confirmed = True
    operation.job.note_change()


def withdraw_contradicted(shop: Shop, operation: Operation) -> None:
    """Work that was only assumed, and cannot have happened if the report is true, waits again."""
    work, job = operation.work, operation.job
    for successor in operation.successors:
        if successor.work and not (work and _can_follow(operation, work, successor.work)):
            links.withdraw(shop, successor)
    for other in list(links.awaiting(shop, job)):
        if other.work and (job.is_open or other.work.start < (job.end or 0)):
            links.withdraw(shop, other)
    if work:
        machine = shop.machines[work.machine]
        for rival in (*machine.work_ending_after(work.start), *machine.under_way):
            if rival is not operation and rival.work and _overlap(work, rival.work):
                links.withdraw(shop, rival)
        for name in filter(shop.resources.__contains__, dict.fromkeys(work.resources)):
            _free_units(shop, operation, work, name)


def _under_way_by(shop: Shop, operation: Operation, time: int) -> Work:
    """Its first batch was done by then."""
    if (known := operation.work) and (not known.is_assumed or known.start <= time):
        return known
    machine = likely_machine(shop, operation)
    team, seconds = staffing.reported_team(shop, operation, machine, ()), operation.duration_on(machine)
    hours = shop.hours_with(machine, team, unattended=operation.step.unattended)
    start = max(hours.last_start(time, batch_work(operation.step.transfer, seconds)), operation.job.arrived)
    take_up(shop, operation, work := begun(shop, operation, machine, team, min(start, time), seconds))
    return work


def _finished_by(shop: Shop, operation: Operation, time: int) -> Work:
    if (known := operation.work) and (not known.is_assumed or known.start <= time):
        work = known.finished_at(time, shop.hours_of(operation, known))
    else:
        machine = likely_machine(shop, operation)
        work = ended(shop, operation, machine, staffing.reported_team(shop, operation, machine, ()), time)
    shop.record(operation, work)
    return work


def _can_follow(operation: Operation, work: Work, later: Work) -> bool:
    first, last = links.delivery(operation, work)
    if operation.step.transfer < 1 and later.state != "finished":
        return first <= later.start
    return work.state == "finished" and first <= later.start and last <= later.end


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
