"""What a schedule's teams come to: whether they meet the needs, and the hours that they share with their machines."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from solvers.columns import JobColumns
from solvers.problem import Closed, Needs, Problem
from solvers.schedule import Draft, Team


class Terms(NamedTuple):
    """On which operations or setups run that have the same machine, team and needs."""

    team: Team
    is_qualified: bool
    starts: Closed
    """It cannot start in these windows."""
    runs: Closed
    """It pauses in these."""
    leaving: Team
    """Those of the team who are free again once it has started."""
    holds: Team


class Staffing:
    """Each operation has one of `terms` for its work, and one for its setup."""

    def __init__(self, problem: Problem, columns: JobColumns, schedule: Draft) -> None:
        self._problem, self._unions = problem, dict[frozenset[int], Closed]()
        self._skills = [frozenset(each.skills) for each in problem.resources]
        machines, operations, on = problem.machines, columns.operations, schedule.machine
        self.applies = bool(
            any(each.needs or each.setup_needs for each in machines)
            or any(any(each) for each in (operations.needs, schedule.resources, schedule.setup_resources))
            or operations.unattended.any()
        )
        if not self.applies:
            self.terms = [Terms((), True, each.closed, each.closed, (), ()) for each in machines]
            self.work = self.setup = on
            return
        numbers, nothing = defaultdict[tuple[object, ...], int](count().__next__), [()] * len(on)
        demands = operations.needs.tolist(), operations.holds.tolist(), operations.unattended.tolist()
        work = zip(on.tolist(), schedule.resources or nothing, *demands, strict=True)
        setup = zip(on.tolist(), schedule.setup_resources or nothing, strict=True)
        self.work, self.setup = (np.fromiter(map(numbers.__getitem__, each), np.int64) for each in (work, setup))
        self.terms = [self._terms(*key) for key in numbers]  # type: ignore[arg-type]

    def _terms(
        self, on: int, team: Team, own: Needs | None = None, holds: Team = (), unattended: bool = False
    ) -> Terms:
        """Without needs of its `own`, it is a setup."""
        machine, resources = self._problem.machines[on], self._problem.resources
        needs = (tuple(machine.setup_needs), ()) if own is None else (tuple(machine.needs), tuple(own))
        if not all(0 <= each < len(resources) for each in team):
            return Terms((), False, machine.closed, machine.closed, (), ())
        members = [resources[each] for each in team]
        is_qualified = _can_meet(tuple(self._skills[each] for each in team), *needs)
        is_qualified &= all(holds.count(each) <= team.count(each) for each in holds)
        closed = [machine.closed, *(each.closed for each in members)]
        if not unattended:
            return Terms(team, is_qualified, self._union(closed), self._union(closed), (), holds)
        stops = [machine.stops, *(each.stops for each in members if each.tool)]
        people = tuple(each for each in team if not resources[each].tool)
        return Terms(team, is_qualified, self._union(closed + stops), self._union(stops), people, holds)

    def _union(self, lists: Iterable[Closed]) -> Closed:
        distinct = {id(each): each for each in lists if len(each)}
        if len(distinct) < 2:
            return next(iter(distinct.values()), ())
        if (key := frozenset(distinct)) not in self._unions:
            windows = np.concatenate([np.array(each, np.int64) for each in distinct.values()])
            closes, opens = windows[np.argsort(windows[:, 0], kind="stable")].T
            opens = np.maximum.accumulate(opens)
            first = np.flatnonzero(np.append(True, closes[1:] > opens[:-1]))
            self._unions[key] = np.column_stack([closes[first], opens[np.append(first[1:], 0) - 1]])
        return self._unions[key]


def batch_work(share: float, work: int) -> int:
    """The working time of one transfer batch, rounded up."""
    return math.ceil(share * work * (1 - 1e-12))  # or 0.07 of 100 would be 8


@lru_cache(maxsize=2**14)
def _can_meet(units: tuple[frozenset[Hashable], ...], machine: Needs, own: Needs) -> bool:
    """Whether the units' skills and the needs pair off."""
    needs, given = Counter(machine) | Counter(own), dict[int, Hashable]()

    def meet(need: Hashable, asked: set[int]) -> bool:
        for unit, skills in enumerate(units):
            if need in skills and unit not in asked:
                asked.add(unit)
                if unit not in given or meet(given[unit], asked):
                    given[unit] = need
                    return True
        return False

    return needs.total() == len(units) and all(meet(need, set()) for need in needs.elements())
