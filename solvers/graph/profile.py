"""How many units each resource has to spare over time, for a decoder that fills gaps."""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import HELD, NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.teams import HOLDS, STARTS, Teams
from solvers.jit import inline, subroutine
from solvers.references import by_reference
from solvers.schedule import Ints


@by_reference
class Profile(NamedTuple):
    """A linked list of *steps* for each resource. Step 0 ends them all."""

    time: Ints  # per step, like the next three
    spare: Ints  # until the next step
    earlier: Indices
    later: Indices
    cursor: Indices  # per resource: the step that was last looked at
    used: Ints  # one element: how many steps there are


def new_profile(teams: Teams, size: int) -> Profile:
    resources = len(teams.resource_calendar)
    steps = 1 + 2 * resources + len(teams.ready) + 4 * size * int(np.diff(teams.first_member).max(initial=0))
    (time, spare), (earlier, later) = np.zeros((2, steps), np.int64), np.zeros((2, steps), np.uint32)
    return Profile(time, spare, earlier, later, np.zeros(resources, np.uint32), np.zeros(1, np.int64))


@subroutine
def reset(teams: Teams, profile: Profile) -> None:
    profile.time[0], profile.used[0] = NEVER, 1 + len(profile.cursor)
    for resource in range(len(profile.cursor)):
        profile.cursor[resource] = step = resource + 1
        profile.time[step] = profile.spare[step] = profile.later[step] = 0
        for ready in teams.ready[teams.first_unit[resource] : teams.first_unit[resource + 1]]:
            _change(profile, resource, ready, NEVER, 1)


@inline
def next_room(teams: Teams, profile: Profile, team: int, slot: Slot) -> int:
    """The slot's start if the team is free for it. Else the end of the first shortage."""
    for member in range(teams.first_member[team], teams.first_member[team + 1]):
        units, role = teams.units[member] + 0, teams.role[member]
        step = _seek(profile, teams.resource[member], slot.start)
        while profile.spare[step] >= units and role != STARTS and profile.time[profile.later[step]] < slot.end:
            step = profile.later[step]
        if profile.spare[step] < units and role != HOLDS:
            while profile.spare[step] < units:
                step = profile.later[step]
            return int(profile.time[step])
    return slot.start


@subroutine
def reserve(teams: Teams, profile: Profile, team: int, slot: Slot) -> None:
    for member in range(teams.first_member[team], teams.first_member[team + 1]):
        resource, units = teams.resource[member] + 0, teams.units[member] + 0
        if teams.role[member] == HOLDS:
            _change(profile, resource, slot.end, HELD, units)
        elif teams.role[member] != STARTS:
            _change(profile, resource, slot.start, slot.end, -units)


@subroutine
def _change(profile: Profile, resource: int, since: int, until: int, units: int) -> None:
    if until < NEVER:
        _step_at(profile, resource, until)
    step = _step_at(profile, resource, since)
    while profile.time[step] < until:
        profile.spare[step] += units
        step = profile.later[step] + 0


@inline
def _step_at(profile: Profile, resource: int, time: int) -> int:
    """Makes one if there is none."""
    before = _seek(profile, resource, time)
    if profile.time[before] == time:
        return before + 0
    step, after = profile.used[0], profile.later[before]
    profile.used[0] += 1
    profile.time[step], profile.spare[step] = time, profile.spare[before]
    profile.earlier[step], profile.later[step] = before, after
    profile.later[before] = profile.earlier[after] = step
    return int(step)


@inline
def _seek(profile: Profile, resource: int, time: int) -> int:
    """The last step that begins by that time."""
    step = profile.cursor[resource]
    while profile.time[step] > time:
        step = profile.earlier[step]
    while profile.time[profile.later[step]] <= time:
        step = profile.later[step]
    profile.cursor[resource] = step
    return int(step)
