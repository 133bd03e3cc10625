"""How much work there is: for an operation, after it, and for each machine and resource."""

import numpy as np

from solvers.graph.arcs import longest_onward
from solvers.graph.data import ProblemData
from solvers.graph.teams import STARTS, WORK
from solvers.schedule import Ints
from solvers.table import Floats


def shortest(data: ProblemData) -> Ints:
    return np.minimum.reduceat(data.option_duration, data.first_option[:-1])


def mean_duration(data: ProblemData) -> float:
    """The unit for all that has to scale with a shop's times."""
    return max(float(shortest(data).mean()), 1.0) if data.size else 1.0


def work_after(data: ProblemData) -> Ints:
    """The least time from each operation's end to the end of its job, and of those that wait for that."""
    arcs, rules = data.arcs, data.rules
    work = np.append(shortest(data), np.zeros(data.machines + data.jobs))[arcs.owner[:-1]]
    work[arcs.overlaps] = np.floor(work[arcs.overlaps] * rules.transfer[arcs.pred[arcs.overlaps]])
    length = np.add(work, rules.wait_after[arcs.pred], dtype=np.float64)
    return longest_onward(arcs, np.zeros(data.jobs), length).astype(np.int64)


def load_of(data: ProblemData) -> Floats:
    """The work of each machine, if each operation's least duration were shared equally among its machines."""
    return np.bincount(data.option_machine, _shared_out(data), data.machines).astype(np.float64)


def group_loads(data: ProblemData) -> Floats:
    """The same for each group of teams."""
    return np.bincount(data.teams.group[WORK], _shared_out(data), len(data.teams.first) - 1).astype(np.float64)


def units_by_team(data: ProblemData) -> Floats:
    """[team, resource]: how many units stay until the work ends."""
    teams = data.teams
    units = np.zeros((len(teams.calendar), len(teams.resource_calendar)))
    team = np.repeat(np.arange(len(units)), np.diff(teams.first_member))
    np.add.at(units, (team, teams.resource), teams.units * (teams.role != STARTS))
    return units


def busy_time(data: ProblemData) -> Floats:
    """For each option, the clock time that its machine's work takes, or that of its resources if this is longer."""
    pace, teams = data.rules.calendars.pace, data.teams
    busy: Floats = (load_of(data) * pace[data.rules.calendar])[data.option_machine]
    if len(teams.resource):
        units, sizes = units_by_team(data), np.diff(teams.first)
        load = np.repeat(group_loads(data) / sizes, sizes) @ units
        by_team = ((units > 0) * (load * pace[teams.resource_calendar] / np.diff(teams.first_unit))).max(axis=1)
        busy = np.maximum(busy, (np.add.reduceat(by_team, teams.first[:-1]) / sizes)[teams.group[WORK]])
    return busy


def _shared_out(data: ProblemData) -> Floats:
    choices = np.diff(data.first_option)
    return np.repeat(shortest(data) / choices, choices)
