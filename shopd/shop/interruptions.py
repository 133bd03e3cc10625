"""What stops, absences and late batches do to work under way, and how it goes on."""

from collections import Counter

from shopd.config.staff import Names
from shopd.shop import links, staffing
from shopd.shop.booking import Booking
from shopd.shop.hours import Hours
from shopd.shop.job import Operation
from shopd.shop.machine import Machine
from shopd.shop.resource import Resource
from shopd.shop.state import Shop
from shopd.shop.work import Work
from simulation.teams import batch_work


def take_down(shop: Shop, machine: Machine) -> None:
    machine.up, machine.down_since = False, shop.now
    machine.breakdowns += 1
    for operation, _ in machine.work_under_way():
        if shop.config.planning.on_breakdown == "restart":
            shop.abandon(operation, "breakdown", shop.now)
        else:
            pause(shop, operation, shop.now)
    if machine.setup and machine.setup.end > shop.now:
        if machine.setup.resources:
            machine.leave_setup(shop.now)
        else:
            machine.setup = machine.setup.paused_at(shop.now, machine.hours)


def pause(shop: Shop, operation: Operation, time: int) -> None:
    """Its machine is down from `time` on, which frees its people."""
    work = operation.work
    assert work
    if not ((work.resources or work.state == "suspended") and suspend(shop, operation, time)):
        shop.record(operation, work.paused_at(time, shop.hours_of(operation, work)).handed_to(()))


def bring_up(shop: Shop, machine: Machine) -> None:
    """Paused work continues by itself."""
    machine.downtime = machine.down_seconds(shop.now)
    machine.history = machine.history.with_outage((machine.down_since, shop.now))
    machine.up, machine.expected_up, machine.reason = True, None, None
    for operation, work in machine.work_under_way():
        if work.state == "paused":
            shop.record(operation, work.resumed_at(shop.now, shop.hours_of(operation, work)))
    if machine.setup and machine.setup.state == "paused":
        machine.setup = machine.setup.resumed_at(shop.now, machine.hours)


def relieve(shop: Shop, resource: Resource) -> None:
    """While it has more work than units present, suspended work gives them up, and then the work that began last.

    If no unit is down, running work is left alone: the plant has said that it runs.
    """
    while len(uses := resource.uses(shop.now)) > resource.present:
        work, operation = max(uses, key=lambda use: (use.work.state == "suspended", use.work.start))
        if work.state != "suspended" and not resource.absences:
            return
        time = min(max([work.start, *(each.since for each in resource.absences)]), shop.now)
        if not operation:
            _hand_over_setup(shop, shop.machines[work.machine], work)
        elif not suspend(shop, operation, time):
            shop.record(operation, work.handed_to((), time))


def resume_staffed(shop: Shop) -> None:
    """Suspended work goes on at once if a team is free. The rest is left to the plan."""
    for operation in sorted(shop.suspended, key=lambda each: each.id):
        work, is_fed = operation.work, all(map(_is_delivering, operation.predecessors))
        assert work
        machine = shop.machines[work.machine]
        teams = [each for each in shop.teams(operation.step, machine.name, fitting=False) if _keeps(each, work)]
        team = staffing.free_team(shop, machine.name, teams, work.team, operation)
        if team is not None and is_fed and machine.up and not machine.under_way:
            resume(shop, operation, team)


def resume(shop: Shop, operation: Operation, team: Names) -> None:
    assert operation.work
    work = operation.work.handed_to(team)
    operation.book(Booking(shop.now, "resume", work.machine, team))
    shop.record(operation, work.resumed_at(shop.now, shop.hours_of(operation, work)))


def change_hours(shop: Shop, subject: Machine | Resource, hours: Hours) -> None:
    if isinstance(subject, Machine):
        subject.busy_peak, machines = subject.busy_seconds(shop.now), [subject]
    else:
        machines = [shop.machines[work.machine] for work, _ in subject.uses(shop.now)]
    subject.hours = hours
    for machine in machines:
        _lay_out_anew(shop, machine)


def _lay_out_anew(shop: Shop, machine: Machine) -> None:
    """What is left of its work and setup, after a change to the hours of the machine or of their teams."""

    def anew(work: Work, hours: Hours) -> Work:
        if work.state != "running" or work.end <= shop.now:
            return work
        return work.paused_at(shop.now, hours).resumed_at(shop.now, hours)

    machine.setup = machine.setup and anew(machine.setup, shop.hours_with(machine.name, machine.setup.resources))
    for operation, work in machine.work_under_way():
        shop.record(operation, anew(work, shop.hours_of(operation, work)))


def fit_to_configuration(shop: Shop) -> None:
    """After hours, needs or counts have changed."""
    for machine in shop.machines.values():
        machine.busy_peak = machine.busy_seconds(shop.now)
        _lay_out_anew(shop, machine)
    for operation in sorted(shop.suspended, key=lambda each: each.id):
        suspend(shop, operation, shop.now)
    for resource in shop.resources.values():
        relieve(shop, resource)


def keep_pace(shop: Shop) -> None:
    """Work that takes batches from a predecessor cannot end before the last has come."""
    running = (each for machine in shop.machines.values() for each in machine.under_way)
    for operation in sorted((each for each in running if each.senders), key=lambda each: each.id):
        work, senders = operation.work, operation.senders
        if not work or work.state != "running" or work.end <= shop.now:
            continue
        if all(map(_is_delivering, senders)):
            if (paced := _paced(shop, operation, work)).segments != work.segments:
                shop.record(operation, paced)
        elif shop.assumes_progress and all(each.work for each in senders):
            suspend(shop, operation, shop.now)
        else:
            links.withdraw(shop, operation)


def _paced(shop: Shop, operation: Operation, work: Work) -> Work:
    """If it would run out of parts, it waits before its last batch."""
    hours, now = shop.hours_of(operation, work), shop.now
    remainder = work.paused_at(now, hours)
    due = [
        (
            links.delivery(each, shop.expected(each)).last,
            min(batch_work(each.step.transfer, work.seconds), remainder.remaining),
        )
        for each in operation.senders
    ]
    unbroken = remainder.resumed_at(now, hours)
    if all(unbroken.seconds_after(arrival) >= batch for arrival, batch in due):
        return unbroken
    arrival, batch = map(max, zip(*due, strict=True))
    if remainder.remaining > batch:
        remainder = remainder._replace(remaining=remainder.remaining - batch).resumed_at(now, hours)
    return remainder._replace(remaining=batch).resumed_at(max(arrival, remainder.end), hours)


def _is_delivering(operation: Operation) -> bool:
    return bool(operation.work and operation.work.state != "suspended")


def suspend(shop: Shop, operation: Operation, time: int) -> bool:
    """It keeps its tools, or none if one is short or not needed, so that no two operations wait for each other's.

    False, with nothing done, on a machine outside its routing where no team could take it up again.
    """
    work = operation.work
    assert work
    if not (teams := shop.teams(operation.step, work.machine, fitting=False)):
        return False
    stopped = work if work.state == "suspended" else work.paused_at(time, shop.hours_of(operation, work))
    if work.state != "suspended":
        operation.book(Booking(max(time, work.start), "suspend", work.machine, work.resources))
    kept = stopped.suspended(staffing.tools_in(shop, work.resources))
    can_keep = any(_keeps(each, kept) for each in teams) and not staffing.shortfall(shop, kept.resources, operation)
    shop.record(operation, kept if can_keep else stopped.suspended(()))
    return True


def _keeps(team: Names, work: Work) -> bool:
    return Counter(work.resources) <= Counter(team)


def _hand_over_setup(shop: Shop, machine: Machine, setup: Work) -> None:
    """If nobody else is free, it has to be done anew."""
    remainder, config = setup.paused_at(shop.now, machine.hours), machine.config
    machine.setup = remainder._replace(resources=())
    teams = shop.staff.teams(config.setup_needs, config.calendar)
    if team := staffing.free_team(shop, machine.name, teams, setup.resources, None):
        machine.setup = remainder._replace(resources=team).resumed_at(shop.now, shop.hours_with(machine.name, team))
    else:
        machine.leave_setup(shop.now)
