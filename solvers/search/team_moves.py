"""Moves in a `staffed` problem, where an operation's position also decides when it gets its units.

A move may therefore pass operations on other machines, or change nothing but the team. The order is changed at once,
and all later work that has a team is timed again, until the units come free as they did before.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy
from solvers.graph.roster import has_members, needs_team, resource_bits
from solvers.graph.staffing import KEEP, UNLESS_SOONER, staff
from solvers.graph.teams import SETUP, WORK, Teams
from solvers.graph.timing import part_ready
from solvers.jit import at, inline, subroutine, unsigned
from solvers.references import by_reference
from solvers.rng import Rng, below
from solvers.schedule import Ints
from solvers.search.moves import Move, Trial, UndoLog, place_at, relink, reorder, touch, unmark

LOW, HIGH, STOP, RETIMED, RESTAFFED = range(5)
_REACH = 60  # positions in which an operation looks for others that want its resources


class Staffing(NamedTuple):
    """What a move does to teams."""

    team: int  # for the operation; -1 for its own
    loyalty: int  # of the operation
    others: int  # the loyalty of the work after it


@by_reference
class TeamLog(NamedTuple):
    """What an `UndoLog` lacks."""

    extent: Ints  # the first and last position that changed, where timing stopped, how many it timed and restaffed
    order: Indices  # as it was, between those positions
    restaffed: Indices
    team: Indices  # [phase, each of these]: as it was
    free_before: Ints  # as in the roster, but after the move


def new_team_log(graph: Graph) -> TeamLog:
    order, restaffed = np.zeros((2, len(graph.roster.setup_start)), np.uint32)
    return TeamLog(np.zeros(5, np.int64), order, restaffed, graph.roster.team.copy(), graph.roster.free_before.copy())


@subroutine
def with_teams(data: ProblemData, graph: Graph, rng: Rng, move: Move, team: int) -> tuple[Move, Staffing]:
    """Completes a move among machines, or puts one among resources in its place. It may be given the `team` to take."""
    op, teams, position = move.op, data.teams, graph.position[move.op] + 0
    stays = Move(op, graph.option[op] + 0, graph.machine_pred[op] + 0, position)
    if team >= 0:
        is_back = move.target < 0 and team != graph.roster.team[WORK, op]
        return stays if is_back else _in_time(data, graph, move), Staffing(team, KEEP, KEEP)
    others = UNLESS_SOONER if below(rng, 4) else KEEP
    if _has_team(data, graph, op) and (move.target < 0 or below(rng, 5) < 2):
        if _has_choice(teams, graph.option[op]) and below(rng, 3) == 0:
            return stays, Staffing(-1, -1 - below(rng, 8) * graph.duration[op] // 4, others)
        move = _past_rivals(data, graph, rng, op)
    else:
        move = _in_time(data, graph, move)
    return move, Staffing(-1, UNLESS_SOONER if below(rng, 4) else KEEP, others)


@inline
def _has_team(data: ProblemData, graph: Graph, op: int) -> bool:
    return has_members(data.teams, graph.roster.team[WORK, op]) or needs_team(data.teams, graph.option[op], SETUP)


@inline
def _has_choice(teams: Teams, option: int) -> bool:
    work, setup = teams.group[WORK, option], teams.group[SETUP, option]
    return bool(teams.first[work + 1] > teams.first[work] + 1 or teams.first[setup + 1] > teams.first[setup] + 1)


@inline
def _in_time(data: ProblemData, graph: Graph, move: Move) -> Move:
    """Of the positions between its new neighbours on the machine, the one among the work that starts when it can."""
    op, option, after, target = move
    if target < 0 or not needs_team(data.teams, option, WORK):
        return move
    order, origin, before = graph.order, graph.position[op] + 0, graph.machine_succ[after]
    ready = max(graph.end[after], part_ready(data, graph, op))
    while origin <= target < data.size - 1 and order[target + 1] != before and graph.start[order[target + 1]] < ready:
        target += 1
    while 0 < target <= origin and order[target - 1] != after and graph.start[order[target - 1]] > ready:
        target -= 1
    return Move(op, option, after, target)


@inline
def _past_rivals(data: ProblemData, graph: Graph, rng: Rng, op: int) -> Move:
    """Past one or a few operations that have one of its resources."""
    origin, step, target = graph.position[op] + 0, 2 * below(rng, 2) - 1, -1
    own = _resources_of(data, graph, op)
    for position in range(origin + step, min(max(origin + step * _REACH, -1), data.size), step):
        if own & _resources_of(data, graph, at(graph.order, position)):
            target = position
            if below(rng, 3) == 0:
                break
    after = place_at(data, graph, graph.machine_pred[op], target, origin) if target >= 0 else op
    return Move(op, graph.option[op] + 0, graph.machine_pred[op] + 0 if after == op else after, target)


@inline
def _resources_of(data: ProblemData, graph: Graph, op: int) -> int:
    return resource_bits(data.teams, graph.roster, WORK, op) | resource_bits(data.teams, graph.roster, SETUP, op)


@subroutine
def attempt_staffed(
    data: ProblemData, graph: Graph, log: UndoLog, team_log: TeamLog, move: Move, staffing: Staffing, last: int
) -> Trial:
    """As `attempt`. Then `commit_staffed` must follow, or `undo` and `undo_staffed`."""
    trial, roster, extent = relink(data, graph, log, move, 0), graph.roster, team_log.extent
    if not trial.moved:
        return trial
    low, high = min(graph.position[move.op] + 0, move.target), max(graph.position[move.op] + 0, move.target)
    copy(graph.order[low : high + 1], team_log.order[low:])
    reorder(graph, log, trial)
    extent[LOW], extent[HIGH], extent[RETIMED], extent[RESTAFFED] = low, high, 0, 0
    touched, seen, reach, bits = trial.touched, 0, high, roster.row_bits
    position = low >> bits << bits
    copy(roster.free_before[position >> bits], roster.free)
    while position < last:
        op = at(graph.order, position)
        if graph.marked[op] or _has_team(data, graph, op):
            loyalty = staffing.loyalty if op == move.op else staffing.others if position >= low else KEEP
            touched = _retime(data, graph, log, team_log, op, staffing.team if op == move.op else -1, loyalty, touched)
        position += 1
        if not position & ((1 << bits) - 1):
            while seen < touched:
                place = graph.position[at(log.touched, seen)] + 0
                reach, seen = max(reach, place if place < last else 0), seen + 1
            copy(roster.free, team_log.free_before[position >> bits])
            if reach < position < last and _are_equal(roster.free, roster.free_before[position >> bits]):
                break
    extent[STOP] = position
    return Trial(trial.moved, touched, trial.target)


@inline
def _retime(
    data: ProblemData, graph: Graph, log: UndoLog, team_log: TeamLog, op: int, team: int, loyalty: int, touched: int
) -> int:
    """Logs what changes, and touches what waits for it. Returns the log's new length."""
    teams, extent, start, end, family = (
        graph.roster.team,
        team_log.extent,
        graph.start[op],
        graph.end[op],
        graph.family[op],
    )
    work_team, setup_team, was_marked, logged = teams[WORK, op], teams[SETUP, op], graph.marked[op], touched
    touched = touch(graph, log, op, touched, 0)
    teams[WORK, op] = team if team >= 0 else work_team
    staff(data, graph, op, loyalty)
    extent[RETIMED] += 1
    is_restaffed = (teams[WORK, op] != work_team) | (teams[SETUP, op] != setup_team)
    if is_restaffed:
        index, extent[RESTAFFED] = extent[RESTAFFED], extent[RESTAFFED] + 1
        team_log.restaffed[index], team_log.team[WORK, index], team_log.team[SETUP, index] = op, work_team, setup_team
    if not (is_restaffed or graph.start[op] != start or graph.end[op] != end or graph.family[op] != family):
        graph.marked[op] = was_marked
        return logged
    touched = touch(graph, log, graph.machine_succ[op], touched, 0)
    for arc in range(data.arcs.first_succ[op], at(data.arcs.first_succ, op + 1)):
        touched = touch(graph, log, unsigned(at(data.arcs.succ, arc)), touched, 0)
    return touched


@inline
def _are_equal(one: Ints, other: Ints) -> bool:
    index = 0
    while index < len(one) and one[index] == other[index]:
        index += 1
    return index == len(one)


@subroutine
def commit_staffed(graph: Graph, log: UndoLog, team_log: TeamLog, trial: Trial) -> None:
    bits = graph.roster.row_bits
    for row in range((team_log.extent[LOW] >> bits) + 1, (team_log.extent[STOP] >> bits) + 1):
        copy(team_log.free_before[row], graph.roster.free_before[row])
    unmark(graph, log, trial)


@subroutine
def undo_staffed(graph: Graph, team_log: TeamLog) -> None:
    for position in range(team_log.extent[LOW], team_log.extent[HIGH] + 1):
        graph.order[position] = op = team_log.order[position]
        graph.position[op] = position
    for index in range(team_log.extent[RESTAFFED]):
        for phase in WORK, SETUP:
            graph.roster.team[phase, team_log.restaffed[index]] = team_log.team[phase, index]
