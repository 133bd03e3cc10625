"""What the passing of time does to the shop."""

from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from heapq import heappop, heappush
from typing import NamedTuple

from shopd.config.staff import Names
from shopd.shop import interruptions, links, staffing
from shopd.shop.hours import NEVER
from shopd.shop.job import Operation
from shopd.shop.machine import Machine
from shopd.shop.queues import Slot
from shopd.shop.state import Shop
from shopd.shop.work import Work


class _Action(IntEnum):
    """In the order in which they happen within one second."""

    FINISH = auto()
    START_BRIEFLY = auto()
    """Work that needs its people for no time."""
    START = auto()
    SET_UP = auto()


class _Turn(NamedTuple):
    time: int
    action: _Action
    machine_index: int
    machine: str


def advance(shop: Shop, now: int) -> None:
    """Move the clock, never backwards. Many small steps have the same effect as one large one."""
    if now > shop.now:
        _carry_out(shop, now)
        shop.now = now


def _carry_out(shop: Shop, until: int) -> None:
    """Work through the queues in order. Work that ends at `until` is done; work due then has not begun.

    Nothing starts before its planned time, and no matter what the plan says, nothing starts on a machine
    that is down, closed, busy or not set up, or before its parts and its team are there. With `reported`
    progress, only setups, the resuming of suspended work and the ends of confirmed work happen here.
    """
    agenda: list[_Turn] = []
    turns: dict[str, _Turn | None] = {}

    def note(machines: Iterable[Machine]) -> None:
        for machine in machines:
            if (turn := _next_turn(shop, machine)) and turn != turns.get(machine.name):
                heappush(agenda, turn)
            turns[machine.name] = turn

    note(shop.machines.values())
    while agenda and agenda[0][:2] <= (until, _Action.FINISH):
        turn = heappop(agenda)
        if turn == turns[turn.machine]:
            machine, turns[turn.machine], shop.now = shop.machines[turn.machine], None, turn.time
            note(_ACTIONS[turn.action](shop, machine) if turn == _next_turn(shop, machine) else [machine])


def _next_turn(shop: Shop, machine: Machine) -> _Turn | None:
    """When the machine next acts, and how. None while it can only wait for others."""
    if not machine.up:
        return None
    if machine.under_way:
        ends = [work.end for operation, work in machine.work_under_way() if shop.ends_unreported(operation)]
        return _Turn(max(min(ends), shop.now), _Action.FINISH, machine.index, machine.name) if ends else None
    if not (slot := shop.queues.next_on(machine.name)) or _has_unplanned_work(shop, machine):
        return None
    operation, free = shop.operations[slot.id], max(shop.now, machine.setup.end if machine.setup else 0)
    if seconds := machine.config.setup_time(machine.family, operation.step.family):
        time, action = _setup_time(shop, machine, slot, free, seconds), _Action.SET_UP
    else:
        is_brief = operation.step.unattended or not _seconds_left(shop, operation, machine.name)
        time, action = _start_time(shop, operation, slot, free), _Action.START_BRIEFLY if is_brief else _Action.START
    return None if time is None else _Turn(time, action, machine.index, machine.name)


def _has_unplanned_work(shop: Shop, machine: Machine) -> bool:
    """Work that was suspended since the last plan keeps its machine."""
    here = (each for each in shop.suspended if each.work and each.work.machine == machine.name)
    return bool(shop.suspended) and any(each.id in shop.queues.void for each in here)


def _setup_time(shop: Shop, machine: Machine, slot: Slot, free: int, seconds: int) -> int | None:
    if not machine.config.setup_needs:
        return machine.hours.first_start(max(free, machine.hours.last_start(slot.start, seconds)))
    ready = staffing.free_from(shop, team := _setup_team(shop, machine, slot))
    return (
        None if ready == NEVER else shop.hours_with(machine.name, team).first_start(max(free, slot.setup_start, ready))
    )


def _setup_team(shop: Shop, machine: Machine, slot: Slot) -> Names:
    """A plan that has been overtaken may not know of the setup."""
    return slot.setup_resources or shop.staff.teams(machine.config.setup_needs, machine.config.calendar)[0]


def _start_time(shop: Shop, operation: Operation, slot: Slot, free: int) -> int | None:
    step, parts = operation.step, 0 if operation.work else links.parts_ready(shop, operation)
    if parts is None or not (shop.assumes_progress or operation.work):
        return None
    if (ready := staffing.free_from(shop, slot.resources, operation)) == NEVER:
        return None
    time, hours = max(free, slot.start, parts, ready), shop.hours_with(slot.machine, slot.resources)
    unbroken = 0 if step.splittable or operation.work or operation.remainder else shop.duration(step, slot.machine)
    if not step.unattended:
        return hours.first_start(time, unbroken)
    running = shop.hours_with(slot.machine, slot.resources, unattended=True)
    while not hours.is_open(time := running.first_start(time, unbroken)):
        time = hours.first_start(time)
    return time


def _seconds_left(shop: Shop, operation: Operation, machine: str) -> int:
    return operation.work.remaining if operation.work else shop.work_left(operation.step, operation.remainder, machine)


def _set_up(shop: Shop, machine: Machine) -> Iterable[Machine]:
    slot, operation = _next_in_queue(shop, machine)
    family, team = operation.step.family, _setup_team(shop, machine, slot)
    stretches = shop.hours_with(machine.name, team).stretches(
        shop.now, machine.config.setup_time(machine.family, family)
    )
    machine.begin_setup(family, Work(machine.name, "running", tuple(stretches), resources=team))
    return [machine]


def _start_next(shop: Shop, machine: Machine) -> Iterable[Machine]:
    slot, operation = _next_in_queue(shop, machine)
    if operation.work:
        interruptions.resume(shop, operation, slot.resources)
        return shop.machines.values()
    hours = shop.hours_with(machine.name, slot.resources, unattended=operation.step.unattended)
    stretches = hours.stretches(shop.now, _seconds_left(shop, operation, machine.name))
    shop.record(operation, Work(machine.name, "running", tuple(stretches), resources=slot.resources))
    operation.job.note_start(operation)
    return [machine, *_planned_for(shop, operation.successors if operation.step.transfer < 1 else ())]


def _next_in_queue(shop: Shop, machine: Machine) -> tuple[Slot, Operation]:
    slot = shop.queues.next_on(machine.name)
    assert slot
    return slot, shop.operations[slot.id]


def _finish_due(shop: Shop, machine: Machine) -> Iterable[Machine]:
    affected = [machine]
    for operation, work in machine.work_under_way():
        if work.end <= shop.now and shop.ends_unreported(operation):
            shop.record(operation, work.finished_at(shop.now, shop.hours_of(operation, work)))
            parents = () if operation.job.is_open else links.awaiting(shop, operation.job)
            affected += _planned_for(shop, [*operation.successors, *parents])
    shop.forget_closed_jobs()
    return affected


def _planned_for(shop: Shop, operations: Iterable[Operation]) -> list[Machine]:
    return [shop.machines[slot.machine] for each in operations if (slot := shop.queues.slot_of(each.id))]


_ACTIONS: dict[_Action, Callable[[Shop, Machine], Iterable[Machine]]] = {
    _Action.FINISH: _finish_due,
    _Action.START_BRIEFLY: _start_next,
    _Action.START: _start_next,
    _Action.SET_UP: _set_up,
}
"""Each returns the machines that may now have something to do."""


def overdue(shop: Shop, planned_at: int) -> str | None:
    """Something that the plan of that time counted on and that has not happened, if there is any."""
    for back, name in shop.returns():
        if back <= shop.now:
            return f"{name} is still down"
    deadline = shop.now - shop.config.planning.report_grace
    if shop.assumes_progress or planned_at >= deadline:
        return None
    for machine in shop.machines.values():
        for running, work in machine.work_under_way():
            if work.state == "running" and work.end < deadline and shop.hours_of(running, work).is_open(shop.now):
                return f"{running} is overrunning"
        if (slot := shop.queues.next_on(machine.name)) and slot.start < deadline:
            return f"{shop.operations[slot.id]} has not started"
    return None


def run_out(shop: Shop, until: int | None = None) -> None:
    """No more events will come, so the rest of the plan is taken to come true, wholly or `until` a time."""
    shop.assumes_progress = True
    for back in sorted({back for back, _ in shop.returns() if back <= (until or NEVER)}):
        advance(shop, back)
        for machine in shop.machines.values():
            if not machine.up and machine.back == back:
                interruptions.bring_up(shop, machine)
        for resource in shop.resources.values():
            resource.bring_back([each for each in resource.absences if each.back == back], shop.now)
    if until is None:
        _carry_out(shop, NEVER)
        shop.forget_closed_jobs(keep=0)
        shop.archive_open_jobs()
    else:
        advance(shop, until)
