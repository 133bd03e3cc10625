"""What the passing of time does to the shop, and what stopping and restarting a machine does to its work."""

from heapq import heapify, heappop, heappush

from shopd.shop.hours import NEVER, Hours
from shopd.shop.job import Operation
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from shopd.shop.work import Work

_FINISH, _START, _SET_UP = range(3)
"""Within one second, machines finish work before they start any."""


def advance(shop: Shop, now: int) -> None:
    """Move the clock, never backwards. Many small steps have the same effect as one large one."""
    if now > shop.now:
        _carry_out(shop, now)
        shop.now = now


def _carry_out(shop: Shop, until: int) -> None:
    """Work through the queues in order. Work that ends at `until` is done; work due then has not begun.

    Nothing starts before its planned time, and no matter what the plan says, nothing starts on a machine
    that is down, closed, busy or not set up, or before its part is there. With `reported` progress, only
    setups happen here.
    """
    agenda = [turn for machine in shop.machines.values() if (turn := _next_turn(shop, machine))]
    heapify(agenda)
    while agenda and agenda[0][:2] < (until, _START):
        turn = time, action, _, name = heappop(agenda)
        machine = shop.machines[name]
        if turn != _next_turn(shop, machine):
            continue
        shop.now = time
        for each in (_finish_due, _start_next, _set_up)[action](shop, machine):
            if following := _next_turn(shop, each):
                heappush(agenda, following)


def _next_turn(shop: Shop, machine: Machine) -> tuple[int, int, int, str] | None:
    """When the machine next acts, and how. None while it can only wait for others."""
    if not machine.up or (machine.under_way and not shop.assumes_progress):
        return None
    if machine.under_way:
        end = min(work.end for _, work in machine.work_under_way())
        return max(end, shop.now), _FINISH, machine.index, machine.name
    if not (slot := shop.queues.next_on(machine.name)):
        return None
    operation = shop.operations[slot.id]
    hours, step = machine.hours, operation.step
    free = max(shop.now, machine.setup.end if machine.setup else 0)
    if seconds := machine.config.setup_time(machine.family, step.family):
        time = hours.first_start(max(free, hours.last_start(slot.start, seconds)))
        return time, _SET_UP, machine.index, machine.name
    if not shop.assumes_progress or operation.position != operation.job.finished:
        return None
    unbroken = 0 if step.splittable else step.durations[machine.name]
    time = hours.first_start(max(free, slot.start, operation.part_ready()), unbroken)
    return time, _START, machine.index, machine.name


def _set_up(shop: Shop, machine: Machine) -> list[Machine]:
    family = _next_operation(shop, machine).step.family
    stretches = machine.hours.stretches(shop.now, machine.config.setup_time(machine.family, family))
    machine.begin_setup(family, Work(machine.name, "running", tuple(stretches)))
    return [machine]


def _start_next(shop: Shop, machine: Machine) -> list[Machine]:
    operation = _next_operation(shop, machine)
    stretches = machine.hours.stretches(shop.now, operation.duration_on(machine.name))
    shop.record(operation, Work(machine.name, "running", tuple(stretches)))
    return [machine]


def _next_operation(shop: Shop, machine: Machine) -> Operation:
    slot = shop.queues.next_on(machine.name)
    assert slot
    return shop.operations[slot.id]


def _finish_due(shop: Shop, machine: Machine) -> list[Machine]:
    """Returns the machines that may now have something to do."""
    affected = [machine]
    for operation, work in machine.work_under_way():
        if work.end <= shop.now:
            shop.record(operation, work.finished_at(shop.now, machine.hours))
            successor = operation.job.operations[operation.position + 1 : operation.position + 2]
            affected += [shop.machines[slot.machine] for each in successor if (slot := shop.queues.slot_of(each.id))]
    shop.forget_closed_jobs()
    return affected


def take_down(shop: Shop, machine: Machine) -> None:
    machine.up, machine.down_since = False, shop.now
    machine.breakdowns += 1
    for operation, _ in machine.work_under_way():
        interrupt(shop, operation, shop.now)
    if machine.setup and machine.setup.end > shop.now:
        machine.setup = machine.setup.paused_at(shop.now, machine.hours)


def interrupt(shop: Shop, operation: Operation, time: int) -> None:
    """Its machine broke at `time`."""
    assert operation.work
    if shop.config.planning.on_breakdown == "restart":
        shop.abandon(operation, "breakdown", time)
    else:
        shop.record(operation, operation.work.paused_at(time, shop.machines[operation.work.machine].hours))


def bring_up(shop: Shop, machine: Machine) -> None:
    """Paused work continues by itself."""
    machine.downtime = machine.down_seconds(shop.now)
    machine.outages.append((machine.down_since, shop.now))
    machine.up, machine.expected_up, machine.reason = True, None, None
    for operation, work in machine.work_under_way():
        if work.state == "paused":
            shop.record(operation, work.resumed_at(shop.now, machine.hours))
    if machine.setup and machine.setup.state == "paused":
        machine.setup = machine.setup.resumed_at(shop.now, machine.hours)


def change_hours(shop: Shop, machine: Machine, hours: Hours) -> None:
    """What is left of the work under way is laid out anew."""

    def anew(work: Work) -> Work:
        if work.state != "running" or work.end <= shop.now:
            return work
        return work.paused_at(shop.now, hours).resumed_at(shop.now, hours)

    machine.busy_peak = machine.busy_seconds(shop.now)
    machine.hours, machine.setup = hours, machine.setup and anew(machine.setup)
    for operation, work in machine.work_under_way():
        shop.record(operation, anew(work))


def overdue(shop: Shop, planned_at: int) -> str | None:
    """Something that the plan of that time counted on and that has not happened, if there is any."""
    for machine in shop.machines.values():
        if not machine.up and machine.back <= shop.now:
            return f"{machine.name} is still down"
    deadline = shop.now - shop.config.planning.report_grace
    if shop.assumes_progress or planned_at >= deadline:
        return None
    for machine in shop.machines.values():
        for running, work in machine.work_under_way():
            if work.state == "running" and work.end < deadline and machine.hours.is_open(shop.now):
                return f"{running} is overrunning"
        if (slot := shop.queues.next_on(machine.name)) and slot.start < deadline:
            return f"{shop.operations[slot.id]} has not started"
    return None


def run_out(shop: Shop, until: int | None = None) -> None:
    """No more events will come, so the rest of the plan is taken to come true, wholly or `until` a time."""
    shop.assumes_progress = True
    broken = [machine for machine in shop.machines.values() if not machine.up and machine.back <= (until or NEVER)]
    for machine in sorted(broken, key=lambda machine: machine.back):
        advance(shop, machine.back)
        bring_up(shop, machine)
    if until is None:
        _carry_out(shop, NEVER)
        shop.forget_closed_jobs(keep=0)
    else:
        advance(shop, until)
