"""A schedule as searches pass it around, and its teams as callers know them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.cost import Cost
from solvers.graph.data import ProblemData, job_ends
from solvers.graph.roster import ANY_TEAM
from solvers.graph.teams import SETUP, WORK, resources_in
from solvers.schedule import Draft, Ints, Schedule, Team


@dataclass(frozen=True, eq=False)
class Solution:
    order: Indices  # as in a `Schedule`, so it is topological
    option: Indices
    start: Ints
    end: Ints
    cost: Cost
    team: Indices  # as in a `Roster`, like the next two
    setup_start: Ints
    setup_end: Ints

    def job_ends(self, data: ProblemData) -> Ints:
        return job_ends(data, self.end)

    def schedule(self, data: ProblemData) -> Schedule:
        machine = data.option_machine[self.option].astype(np.int64)
        final_wait = int(self.cost.makespan) - int(self.end.max(initial=0))
        timed = self.order.astype(np.int64), machine, self.start, self.end, final_wait
        if not len(data.teams.resource):
            return Schedule(*timed)
        setters = _resources(data, np.where(self.setup_start < 0, ANY_TEAM, self.team[SETUP]))
        resources, start, end = _resources(data, self.team[WORK]), self.setup_start, self.setup_end
        return Schedule(*timed, resources=resources, setup_resources=setters, setup_start=start, setup_end=end)


def teams_in(data: ProblemData, draft: Draft, option: Indices) -> Indices:
    """Each operation's teams on its option. ANY_TEAM where the draft has none that meets the needs."""
    teams, found = data.teams, np.full((2, data.size * data.staffed), ANY_TEAM, np.uint32)
    if len(teams.calendar) < len(teams.first):
        return found
    group = np.repeat(np.arange(len(teams.first) - 1), np.diff(teams.first)).tolist()
    numbers = {key: team for team, key in enumerate(zip(group, resources_in(teams, range(len(group))), strict=True))}
    for phase, resources in (WORK, draft.resources), (SETUP, draft.setup_resources):
        if len(resources):
            keys = zip(teams.group[phase].take(option, mode="clip").tolist(), map(tuple, resources), strict=True)
            found[phase] = list(map(numbers.get, keys, repeat(ANY_TEAM)))
    return found


def _resources(data: ProblemData, team: Indices) -> Sequence[Team]:
    used = list(set(numbers := team.tolist()) - {ANY_TEAM})
    known = dict(zip(used, resources_in(data.teams, used), strict=True))
    return list(map(known.get, numbers, repeat(())))
