"""Anneals a slice of the order, where a move costs the same however large the shop is.

Jobs that end within the window are judged exactly. Work that leaves it, by a job, a machine or a unit, is judged by
the price of what waits for it beyond. A window that holds the whole order is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.calendars import working_time
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy
from solvers.graph.penalties import BREACH, Penalties, penalty_at
from solvers.graph.prices import Prices, new_prices
from solvers.graph.staffing import KEEP, time_range
from solvers.graph.teams import WORK
from solvers.graph.timing import machine_ready, pace, part_ready, retime, setup_time, worked_by
from solvers.jit import at, inline, subroutine, twice
from solvers.references import by_reference
from solvers.rng import Rng, below, uniform
from solvers.schedule import Ints
from solvers.search.changes import Reference, changes_by, homeward, others_moved, teams_changed
from solvers.search.moves import UndoLog, attempt, commit, new_undo_log, undo
from solvers.search.proposals import propose
from solvers.search.team_moves import (
    RETIMED,
    STOP,
    Staffing,
    TeamLog,
    attempt_staffed,
    commit_staffed,
    new_team_log,
    undo_staffed,
    with_teams,
)
from solvers.table import Floats

_LEAST_PRICE = 0.003
"""Keeps work from drifting later where nothing seems to wait for it."""
_TOUCHES_PER_STAFFING = 2
_STEEPEST = 4.0  # in widths: the delay beyond which a price rises no further


class Window(NamedTuple):
    first: int  # position
    last: int  # one past the end
    trials: int
    temperature: float
    width: float  # as for the prices


@by_reference
class Scratch(NamedTuple):
    prices: Prices
    log: UndoLog
    team_log: TeamLog
    leaving: Ints  # per unit: when it came free after the window, before any move
    penalty: Floats  # per node
    tried: Floats  # per touched node: its penalty after the move
    entry: Indices  # per machine: its last node before the window
    rng: Rng


def new_scratch(data: ProblemData, graph: Graph, rng: Rng) -> Scratch:
    (penalty, tried), entry = np.zeros((2, len(data.ready))), np.zeros(data.machines, np.uint32)
    logs = new_undo_log(data), new_team_log(graph)
    return Scratch(new_prices(data, graph), *logs, data.teams.ready.copy(), penalty, tried, entry, rng)


@subroutine
def anneal_window(
    data: ProblemData, graph: Graph, penalties: Penalties, reference: Reference, scratch: Scratch, window: Window
) -> int:
    """All before the window must be timed, and `scratch.entry` set. Returns how many nodes the trials touched."""
    _open(data, graph, penalties, scratch, window)
    if data.staffed:
        return _try_staffed(data, graph, penalties, reference, scratch, window)
    return _try_unstaffed(data, graph, penalties, reference, scratch, window)


def _try_moves(
    data: ProblemData, graph: Graph, penalties: Penalties, reference: Reference, scratch: Scratch, window: Window
) -> int:
    first, last, log, rng, touched = window.first, window.last, scratch.log, scratch.rng, 0
    units = tried_units = 0.0
    for _ in range(window.trials):
        op, goes_home = at(graph.order, first + below(rng, last - first)), reference.cost != 0 and below(rng, 2) == 0
        if goes_home:
            move = homeward(data, graph, reference, op, scratch.entry, last)
        else:
            move = propose(data, graph, rng, op, scratch.entry)
        staffing = Staffing(-1, KEEP, KEEP)
        if data.staffed:
            move, staffing = with_teams(data, graph, rng, move, reference.team[WORK, op] + 0 if goes_home else -1)
        if not first <= move.target < last:
            continue
        worse = (
            reference.cost * changes_by(data, graph, reference, move, scratch.entry, last) if reference.cost else 0.0
        )
        if worse > 0 and not penalties.setup:
            continue
        if data.staffed:
            trial = attempt_staffed(data, graph, log, scratch.team_log, move, staffing, last)
        else:
            trial = attempt(data, graph, log, move, last)
        if not trial.moved:
            continue
        touched += trial.touched
        worse += reference.cost * others_moved(graph, log, trial)
        if data.staffed:
            touched += _TOUCHES_PER_STAFFING * scratch.team_log.extent[RETIMED]
            tried_units = (
                _units_penalty(data, graph, scratch, window) if scratch.team_log.extent[STOP] == last else units
            )
            worse += tried_units - units
            worse += reference.cost * teams_changed(graph, reference, scratch.team_log) if reference.cost else 0.0
        for index in range(trial.touched):
            scratch.tried[index] = _penalty(data, graph, penalties, scratch.prices, log.touched[index], window)
            worse += scratch.tried[index] - scratch.penalty[log.touched[index]]
        if worse < 0 or (worse < 12 * window.temperature and worse < -window.temperature * math.log(uniform(rng))):
            if data.staffed:
                commit_staffed(graph, log, scratch.team_log, trial)
            else:
                commit(graph, log, trial)
            units = tried_units
            for index in range(trial.touched):
                scratch.penalty[log.touched[index]] = scratch.tried[index]
        else:
            undo(data, graph, log, trial)
            if data.staffed:
                undo_staffed(graph, scratch.team_log)
    return touched


_try_staffed, _try_unstaffed = twice(_try_moves)


@inline
def _open(data: ProblemData, graph: Graph, penalties: Penalties, scratch: Scratch, window: Window) -> None:
    """Times the window, and notes the penalties of all nodes that a move in it can touch."""
    nodes, count = scratch.log.touched, 0
    if data.staffed:
        time_range(data, graph, window.first, window.last)
        copy(graph.roster.free, scratch.leaving)
    for position in range(window.first, window.last):
        op = graph.order[position]
        if not data.staffed:
            retime(data, graph, op)
        count = _list(graph, nodes, count, op)
        for arc in range(data.arcs.first_succ[op], data.arcs.first_succ[op + 1]):
            count = _list(graph, nodes, count, data.arcs.succ[arc])
    for node in scratch.entry:
        beyond = graph.machine_succ[node]
        while graph.position[beyond] < window.last:
            beyond = graph.machine_succ[beyond]
        count = _list(graph, nodes, count, beyond)
    for node in nodes[:count]:
        scratch.penalty[node], graph.marked[node] = _penalty(data, graph, penalties, scratch.prices, node, window), 0


@inline
def _list(graph: Graph, nodes: Indices, count: int, node: int) -> int:
    nodes[count] = node
    count += 1 - graph.marked[node]
    graph.marked[node] = 1
    return int(count)


@inline
def _penalty(data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, node: int, window: Window) -> float:
    inside = graph.position[node] < window.last
    if inside and not penalties.on_operations:
        return 0.0
    if node >= data.size:
        end = part_ready(data, graph, node)
        return penalty_at(penalties, node, end, end)
    machine, after = data.option_machine[graph.option[node]], graph.machine_pred[node]
    total = penalties.setup * setup_time(data.rules, machine, graph.family[after], data.rules.family[node])
    if inside:
        return total + penalty_at(penalties, node, graph.start[node], graph.end[node])
    scale = pace(data, machine) / window.width
    part = worked_by(data, machine, part_ready(data, graph, node))
    free = machine_ready(data, graph, node, machine, after)
    total += window.width * _delay_cost(prices.part[node], (part - prices.part_ready[node]) * scale)
    total += window.width * _delay_cost(prices.machine[node], (free - prices.machine_ready[node]) * scale)
    return float(total + BREACH * (max(part - prices.latest[node], 0) + max(free - prices.latest[node], 0)))


@subroutine
def _units_penalty(data: ProblemData, graph: Graph, scratch: Scratch, window: Window) -> float:
    """For when they come free after the window, against when they did before any move."""
    teams, calendars, total = data.teams, data.rules.calendars, 0.0
    for resource in range(len(teams.resource_calendar) if window.last < data.size else 0):
        calendar = teams.resource_calendar[resource]
        price = scratch.prices.unit[window.last >> graph.roster.row_bits, resource]
        for unit in range(teams.first_unit[resource], teams.first_unit[resource + 1]):
            free = graph.roster.free[unit]
            if free != scratch.leaving[unit]:
                delay = working_time(calendars, calendar, free) - working_time(
                    calendars, calendar, scratch.leaving[unit]
                )
                total += _delay_cost(price, delay * calendars.pace[calendar] / window.width) - _delay_cost(price, 0.0)
    return total * window.width


@inline
def _delay_cost(price: float, delay: float) -> float:
    """Convex, as a longer delay reaches more of the later work, and a gain is soon lost in other waits."""
    if delay == 0:
        return price + _LEAST_PRICE
    return (price + _LEAST_PRICE) * math.exp(min(delay, _STEEPEST)) * (1 + max(delay - _STEEPEST, 0.0))
