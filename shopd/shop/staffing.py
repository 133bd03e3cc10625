"""Who and what is free, and which team takes a piece of work."""

from collections import Counter
from collections.abc import Sequence

from shopd.config.staff import Names
from shopd.shop.hours import NEVER
from shopd.shop.job import Operation
from shopd.shop.state import Shop


def free_from(shop: Shop, team: Names, operation: Operation | None = None) -> int:
    """When all its units are sure to be free, apart from those that the operation has. NEVER if that hangs on news."""
    time = shop.now
    for name, units in Counter(team).items():
        resource = shop.resources[name]
        ends = sorted(
            work.end if not user or (shop.assumes_progress and work.state == "running") else NEVER
            for work, user in resource.uses(shop.now)
            if not user or user is not operation
        )
        if (lacking := units + len(ends) - resource.present) > 0:
            time = max(time, ends[lacking - 1] if lacking <= len(ends) else NEVER)
    return time


def shortfall(shop: Shop, team: Names, operation: Operation | None = None) -> int:
    """How many of its units are absent, or busy with anything but the operation."""
    lacking = 0
    for name, units in Counter(team).items():
        resource = shop.resources[name]
        busy = sum(not user or user is not operation for _, user in resource.uses(shop.now))
        lacking += min(max(units + busy - resource.present, 0), units)
    return lacking


def free_team(
    shop: Shop, machine: str, teams: Sequence[Names], like: Names, operation: Operation | None
) -> Names | None:
    """Of those that can begin at once, the one that has most in common with `like`."""
    ready = (
        team
        for team in teams
        if not shortfall(shop, team, operation) and shop.hours_with(machine, team).is_open(shop.now)
    )
    return max(ready, key=lambda team: _shared(team, like), default=None)


def reported_team(shop: Shop, operation: Operation, machine: str, named: Names) -> Names:
    """Whoever a report names, and for the needs that they leave, those who have the work, are planned or are free."""
    if not shop.resources:
        return ()
    known, slot = operation.work, shop.queues.slot_of(operation.id)
    if known and known.machine == machine and not named:
        return known.team
    like = (
        known.team if known and known.machine == machine else slot.resources if slot and slot.machine == machine else ()
    )

    def rank(team: Names) -> tuple[int, ...]:
        is_on_shift = shop.hours_with(machine, team).is_open(shop.now)
        return _shared(team, named), -shortfall(shop, team, operation), is_on_shift, _shared(team, like)

    team = Counter(max(shop.teams(operation.step, machine, fitting=False), key=rank, default=()))
    others = Counter(named) - team
    for name in others.elements():  # one who lacks the skill takes the place of one who was not named
        stand_in = (each for each in team - Counter(named) if _is_tool(shop, each) == _is_tool(shop, name))
        team -= Counter([next(stand_in, "")])
    return tuple(sorted((team + others).elements(), key=lambda name: shop.resources[name].index))


def kept_tools(shop: Shop) -> dict[Operation, Names]:
    """Those that stay with the parts of paused operations, as far as no other work has taken them."""
    kept, taken = dict[Operation, Names](), Counter[str]()
    paused = {each for machine in shop.machines.values() for each, work in machine.attempts if work.resources}
    for operation in sorted(paused, key=lambda each: each.id):
        tools = tools_in(shop, remainder.team) if (remainder := operation.remainder) else ()
        shared = (each for each in taken.elements() if each in tools)
        if tools and _can_keep(shop, operation, tools) and not shortfall(shop, (*tools, *shared)):
            kept[operation] = tools
            taken.update(tools)
    return kept


def _can_keep(shop: Shop, operation: Operation, tools: Names) -> bool:
    """Not through a hold, which has no known end, nor while it waits for anything that might need them."""
    job, stops = operation.job, [each for each in operation.bookings if each.kind in ("pause", "reopen")]
    if operation.work or not job.is_open or not stops or stops[-1].kind != "pause":
        return False
    if job.is_held() or any(time >= stops[-1].time for time, _ in job.holds):
        return False
    if any(each.is_to_plan for each in operation.predecessors) or shop.jobs.keys() & operation.awaited_jobs:
        return False
    machine, *others = map(shop.machines.__getitem__, shop.options(operation))
    is_kept = any(each.work and each.work.machine == machine.name for each in shop.suspended)
    sets_up_with_tools = any(each.config.tool and machine in each.sets_up for each in shop.resources.values())
    teams = shop.teams(operation.step, machine.name, fitting=False)
    return not (others or is_kept or sets_up_with_tools) and any(tools_in(shop, each) == tools for each in teams)


def tools_in(shop: Shop, team: Names) -> Names:
    return tuple(name for name in team if _is_tool(shop, name))


def _is_tool(shop: Shop, name: str) -> bool:
    return name in shop.resources and shop.resources[name].config.tool


def _shared(one: Names, other: Names) -> int:
    return (Counter(one) & Counter(other)).total()
