"""Who can do what, and when, as flat arrays.

A *team* is one way to meet the needs of an operation or setup on one machine. It names resources and not their units,
so identical units add no choices. Each has a calendar of its own: the times when the machine and all of them are open.
Options with the same needs and hours share one *group* of teams.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from solvers.columns import JobColumns
from solvers.graph.arrays import HELD, MAX_NODES, Indices, checked, offsets
from solvers.graph.calendars import Calendars, any_closed, calendars_of
from solvers.matching import combined, teams_for
from solvers.problem import Closed, Machine, Needs, Problem, Resource
from solvers.references import by_reference
from solvers.schedule import Ints, Team
from solvers.table import Bools

WORK, SETUP = range(2)
"""The phases of an operation. Each has its own team."""
STAYS, STARTS, HOLDS = range(3)
"""The roles of a member: it is there from start to end, at the start only, or from time zero to the end."""


@by_reference
class Teams(NamedTuple):
    """A *member* is so many units of one resource in one team. All is empty unless the problem is `staffed`."""

    group: Indices  # [phase, option]
    first: Indices  # per group, its first team; and one past the last. Those that other work misses least come first
    calendar: Indices  # per team: when it can start
    run_calendar: Indices  # per team: when its work advances
    first_member: Indices  # per team, and one past the last
    resource: Indices  # per member, like the next two
    units: Indices
    role: Indices
    first_unit: Indices  # per resource, and one past the last
    resource_calendar: Indices
    ready: Ints  # per unit, ascending within each resource
    is_holder: Bools  # per operation: whether it holds a tool from time zero


class _Demand(NamedTuple):
    """What an operation or setup asks for, wherever it runs."""

    needs: tuple[Hashable, ...] = ()
    holds: Team = ()
    unattended: bool = False


def teams_of(problem: Problem, columns: JobColumns, *, always: bool) -> tuple[Teams, Calendars, Indices]:
    """Also all calendars, and the number of each machine's. Unless `always`, there are no teams if none is needed."""
    machines, operations = problem.machines, columns.operations
    has_needs = any(each.needs or each.setup_needs for each in machines) or any(
        chain(operations.needs, operations.holds)
    )
    if not (always or has_needs or operations.unattended.any()) or not len(operations):
        return _no_teams(), *calendars_of([machine.closed for machine in machines])
    groups = _Groups(problem.resources)
    group = groups.of_options(machines, columns)
    sizes = len(machines), len(problem.resources), len(groups.closed)
    calendars, numbers = calendars_of(
        [
            *(each.closed for each in machines),
            *(each.closed for each in problem.resources),
            *groups.closed,
            *groups.paused,
        ]
    )
    of_machines, of_resources, calendar, run_calendar = np.split(numbers, np.cumsum(sizes))
    resource, units, role = np.array(list(chain.from_iterable(groups.members)), np.uint32).reshape(-1, 3).T.copy()
    most_at_once = len(machines) * int(units.max(initial=0))
    held = Counter(chain.from_iterable(filter(None, operations.holds)))
    ready = [_unit_times(each, held[number], most_at_once) for number, each in enumerate(problem.resources)]
    teams = Teams(
        group=group,
        first=offsets(groups.sizes),
        calendar=calendar,
        run_calendar=run_calendar,
        first_member=offsets(list(map(len, groups.members))),
        resource=resource,
        units=units,
        role=role,
        first_unit=offsets(list(map(len, ready))),
        resource_calendar=of_resources,
        ready=np.array(list(chain.from_iterable(ready)), np.int64),
        is_holder=operations.holds.astype(np.bool_),
    )
    return teams, calendars, of_machines


def resources_in(teams: Teams, numbers: Iterable[int]) -> list[Team]:
    first, resource, units = teams.first_member.tolist(), teams.resource.tolist(), teams.units.tolist()
    members = (range(first[team], first[team + 1]) for team in numbers)
    return [tuple(resource[member] for member in each for _ in range(units[member])) for each in members]


@cache
def _no_teams() -> Teams:
    none, zero = np.zeros(0, np.uint32), np.zeros(1, np.uint32)
    per_team = none.reshape(2, 0), zero, none, none, zero
    return Teams(*per_team, none, none, none, zero, none, np.zeros(0, np.int64), np.zeros(0, np.bool_))


def _unit_times(resource: Resource, held: int, most_at_once: int) -> list[int]:
    """Idle units beyond what all machines could use are left out."""
    if not 1 <= resource.count <= MAX_NODES or (idle := resource.count - len(resource.ready) - held) < 0:
        raise ValueError(f"a resource's count must be from 1 to {MAX_NODES}, and cover its units that are not free")
    busy = sorted(checked("a ready time", resource.ready).tolist())
    return [0] * min(idle, max(most_at_once, 1)) + busy + [HELD] * held


class _Groups:
    """Collects the teams, group after group."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        self._resources = resources
        self._skilled = defaultdict[Hashable, list[tuple[int, int]]](list)
        for number, resource in enumerate(resources):
            for skill in set(resource.skills):
                self._skilled[skill].append((number, resource.count))
        self._scarcity = [0.0] * len(resources)
        self._numbers: dict[Hashable, int] = {}
        self._unions: dict[frozenset[int], Closed] = {}
        self.sizes: list[int] = []
        self.members: list[list[tuple[int, int, int]]] = []
        """Per team, like the next two."""
        self.closed: list[Closed] = []
        self.paused: list[Closed] = []

    def of_options(self, machines: Sequence[Machine], columns: JobColumns) -> Indices:
        operations, machine = columns.operations, columns.options.machine
        kinds = defaultdict[tuple[object, ...], int](count().__next__)
        asked = zip(operations.needs.tolist(), operations.holds.tolist(), operations.unattended.tolist(), strict=True)
        kind = np.repeat(np.fromiter(map(kinds.__getitem__, asked), np.int64), operations.options)
        pairs, pair = np.unique(kind * len(machines) + machine, return_inverse=True)
        kinds_asked, asked_on = list(map(_Demand._make, kinds)), []
        for asks, on in (divmod(each, len(machines)) for each in pairs.tolist()):
            needs = combined(kinds_asked[asks].needs, machines[on].needs)
            asked_on.append((machines[on], kinds_asked[asks]._replace(needs=needs)))
        loads = np.bincount(pair, columns.options.duration / np.repeat(operations.options, operations.options))
        self._note_scarcity((demand.needs for _, demand in asked_on), loads.tolist())
        work = [self._number(*each) for each in asked_on]
        setup = [self._number(each, _Demand(tuple(each.setup_needs))) for each in machines]
        return np.array([np.take(work, pair), np.take(setup, machine)], np.uint32)

    def _note_scarcity(self, needs: Iterable[Needs], loads: Iterable[float]) -> None:
        """The work that would fall to a unit of each resource, if each skill's were shared out by open time."""
        resources, wanted = self._resources, defaultdict[Hashable, float](float)
        for skills, load in zip(needs, loads, strict=True):
            for skill in skills:
                wanted[skill] += load
        horizon = max((int(each.closed[-1][1]) for each in resources if len(each.closed)), default=0) + 1
        is_open = [max(horizon - int(np.diff(np.reshape(each.closed, (-1, 2))).sum()), 1) for each in resources]
        for skill, load in wanted.items():
            supply = sum(is_open[number] * units for number, units in self._skilled[skill])
            for number, _ in self._skilled[skill]:
                self._scarcity[number] += load * is_open[number] / supply

    def _number(self, machine: Machine, demand: _Demand) -> int:
        key = demand, *(id(each) if len(each) else 0 for each in (machine.closed, machine.stops))
        if key not in self._numbers:
            candidates = tuple(tuple(self._skilled[need]) for need in demand.needs)
            if not (teams := teams_for(candidates, tuple(sorted(demand.holds)))):
                raise ValueError(f"the resources cannot meet the needs {list(demand.needs)}")
            self._numbers[key] = len(self.sizes)
            self.sizes.append(len(teams))
            for team in sorted(teams, key=lambda team: (sum(self._scarcity[each] for each in team), team)):
                self._add(machine, demand, team)
        return self._numbers[key]

    def _add(self, machine: Machine, demand: _Demand, team: Team) -> None:
        def role(number: int) -> int:
            return STARTS if demand.unattended and not self._resources[number].tool else STAYS

        held, resources = demand.holds, [self._resources[number] for number in team]
        members = [(number, team.count(number) - held.count(number), role(number)) for number in set(team)]
        members += [(number, held.count(number), HOLDS) for number in set(held)]
        self.members.append(sorted(member for member in members if member[1]))
        closed = [machine.closed, *(each.closed for each in resources)]
        stops = [machine.stops, *(each.stops for each in resources if each.tool)]
        self.closed.append(self._union(closed + stops if demand.unattended else closed))
        self.paused.append(self._union(stops if demand.unattended else closed))

    def _union(self, lists: Iterable[Closed]) -> Closed:
        distinct = {id(closed): closed for closed in lists if len(closed)}
        if (key := frozenset(distinct)) not in self._unions:
            self._unions[key] = any_closed(distinct.values()) if len(key) > 1 else next(iter(distinct.values()), ())
        return self._unions[key]
