"""Which teams a schedule has, and when their units come free.

Operations take units in the order of the schedule. Only the times are kept, so no unit can be told from another.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import HELD, Indices
from solvers.graph.calendars import Slot
from solvers.graph.teams import HOLDS, SETUP, STARTS, WORK, Teams
from solvers.jit import at, inline, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints

ANY_TEAM = 2**32 - 1
"""Like any team that is not of its option's group, it leaves the choice to the timing."""


@by_reference
class Roster(NamedTuple):
    team: Indices  # [phase, operation]
    setup_start: Ints  # per operation; -1 if it has no setup
    setup_end: Ints
    awaited: Indices  # [phase, operation]: the member of its team that came free last
    awaited_until: Ints
    free: Ints  # per unit, after the operations that have been timed
    free_before: Ints  # [row, unit]: the same before a row of the order
    row_bits: int  # a *row* has two to this power positions, so that there are some eight times to a position


def new_roster(teams: Teams, size: int) -> Roster:
    row_bits = (max(len(teams.ready) - 1, 0) // 8).bit_length()
    return Roster(
        team=np.full((2, size), ANY_TEAM, np.uint32),
        setup_start=np.full(size, -1),
        setup_end=np.zeros(size, np.int64),
        awaited=np.zeros((2, size), np.uint32),
        awaited_until=np.zeros((2, size), np.int64),
        free=teams.ready.copy(),
        free_before=np.tile(teams.ready, ((size >> row_bits) + 1, 1)),
        row_bits=row_bits,
    )


@inline
def forget_teams(roster: Roster) -> None:
    for op in range(len(roster.setup_start)):
        roster.team[WORK, op] = roster.team[SETUP, op] = ANY_TEAM


@inline
def has_members(teams: Teams, team: int) -> bool:
    return bool(at(teams.first_member, team + 1) > at(teams.first_member, team))


@inline
def needs_team(teams: Teams, option: int, phase: int) -> bool:
    return has_members(teams, teams.first[teams.group[phase, unsigned(option)]])


@inline
def resource_bits(teams: Teams, roster: Roster, phase: int, op: int) -> int:
    """A bit for each resource of an operation's work or setup. Beyond 63 resources, some share one."""
    bits, team = 0, roster.team[phase, op]
    if team < len(teams.calendar) and (phase == WORK or roster.setup_start[op] >= 0):
        for member in range(teams.first_member[team], teams.first_member[team + 1]):
            bits |= 1 << teams.resource[member] % 63
    return bits


@inline
def last_free(teams: Teams, free: Ints, team: int) -> tuple[int, int]:
    """When all its members have enough units, and which of them is the last."""
    member, ready, last = at(teams.first_member, team) + 0, 0, 0
    while member < at(teams.first_member, team + 1):
        time = at(free, teams.first_unit[at(teams.resource, member)] + at(teams.units, member) - 1)
        if time >= ready and at(teams.role, member) != HOLDS:
            ready, last = time, member
        member += 1
    return ready, last


@inline
def take(teams: Teams, free: Ints, team: int, slot: Slot) -> None:
    """Of the units that are free in time it takes the latest, which leaves the others to work that can start sooner."""
    member = at(teams.first_member, team) + 0
    while member < at(teams.first_member, team + 1):
        resource, units, role = at(teams.resource, member), at(teams.units, member) + 0, at(teams.role, member)
        since, until = HELD if role == HOLDS else slot.start, slot.start if role == STARTS else slot.end
        lowest, highest = teams.first_unit[resource] + units - 1, at(teams.first_unit, resource + 1) - 1
        unit = highest
        while unit > lowest and at(free, unit) > since:
            unit -= 1
        while unit < highest and at(free, unit + 1) < until:
            unit += 1
            free[unsigned(unit - units)] = at(free, unit)
        while unit > lowest and at(free, unit - units) > until:
            free[unsigned(unit)] = at(free, unit - units)
            unit -= 1
        while units:
            units -= 1
            free[unsigned(unit - units)] = until
        member += 1
