"""What a delay would cost, for every operation, from one backward pass over a schedule.

A job's end is priced by its penalties. Each operation hands its price on to what it waits for: its part, its machine or
its team. Whether a job is late, and which of the three comes last, is blurred over a `width` of time, so that the
prices also hold for schedules nearby. The units of a resource share their price equally, as any may serve next.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.columns import NO_DUE_DATE
from solvers.graph.calendars import latest_start
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, copy, job_node
from solvers.graph.penalties import Penalties
from solvers.graph.roster import has_members
from solvers.graph.teams import SETUP, WORK
from solvers.graph.timing import machine_ready, pace, part_ready, setup_time, time_at, worked_by
from solvers.jit import at, inline, subroutine, twice, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats


@by_reference
class Prices(NamedTuple):
    """Per node. Times are an operation's working time, and the clock's for a job."""

    whole: Floats  # for each unit of clock time by which it starts later
    part: Floats  # the same if its part comes later
    machine: Floats
    ready: Ints  # as they were when the prices were set
    part_ready: Ints
    machine_ready: Ints
    latest: Ints  # the last start that keeps all deadlines
    unit: Floats  # [row, resource]: if one of its units comes free later, for the work from that row of the order on


def new_prices(data: ProblemData, graph: Graph) -> Prices:
    whole, part, machine = np.zeros((3, len(data.ready)))
    ready, part_time, machine_time, latest = np.zeros((4, len(data.ready)), np.int64)
    unit = np.zeros((len(graph.roster.free_before) + 1, len(data.teams.resource_calendar)))
    return Prices(whole, part, machine, ready, part_time, machine_time, latest, unit)


@subroutine
def set_prices(
    data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, width: float, placed: int
) -> None:
    """Only the first `placed` operations of the order count. The rest must stand last in their queues."""
    for op in range(data.size):
        prices.whole[op] = 0.0
    for job in range(data.jobs):
        node = job_node(data, job)
        prices.part_ready[node] = end = part_ready(data, graph, node)
        prices.part[node] = penalties.rate[node] + _lateness_price(penalties, node, end, width)
        _hand_to_predecessors(data, graph, prices, node, end, width)
    for op in graph.order[placed:]:
        prices.part[op], prices.machine[op], prices.latest[op] = 0.0, 0.0, NO_DUE_DATE
    unit = prices.unit[len(prices.unit) - 1]
    for resource in range(len(unit)):
        unit[resource] = 0.0
    if data.staffed:
        _price_staffed(data, graph, penalties, prices, unit, width, placed)
    else:
        _price_unstaffed(data, graph, penalties, prices, unit, width, placed)


def _price_backwards(
    data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, unit: Floats, width: float, placed: int
) -> None:
    for position in range(placed - 1, -1, -1):
        op = unsigned(at(graph.order, position))
        machine, arrival = data.option_machine[graph.option[op]], part_ready(data, graph, op)
        price = penalties.rate[op] + _lateness_price(penalties, op, graph.start[op], width)
        prices.whole[op] = price = price + prices.whole[op] + prices.machine[graph.machine_succ[op]]
        prices.part_ready[op] = part = worked_by(data, machine, arrival)
        prices.machine_ready[op] = free = machine_ready(data, graph, op, machine, graph.machine_pred[op])
        prices.ready[op], scale = max(part, free), pace(data, machine) / width
        if data.staffed:
            _share_with_teams(data, graph, prices, unit, op, scale)
        else:
            prices.part[op] = price * _logistic((part - free) * scale)
            prices.machine[op] = price - prices.part[op]
        _hand_to_predecessors(data, graph, prices, op, arrival, width)
        prices.latest[op] = (
            _latest_start(data, graph, penalties, prices.latest, op) if penalties.has_deadlines else NO_DUE_DATE
        )


_price_staffed, _price_unstaffed = twice(_price_backwards)


@inline
def _hand_to_predecessors(data: ProblemData, graph: Graph, prices: Prices, node: int, ready: int, width: float) -> None:
    """One that has time to spare gets less."""
    arc = at(data.arcs.first_pred, node) + 0
    while at(data.arcs.owner, arc) == node:
        pred = at(data.arcs.pred, arc)
        slack = ready - graph.end[pred] - at(data.arcs.lag, arc)
        prices.whole[pred] += prices.part[unsigned(node)] * (math.exp(-min(slack / width, 30.0)) if slack else 1.0)
        arc += 1


@subroutine
def _share_with_teams(data: ProblemData, graph: Graph, prices: Prices, unit: Floats, op: int, scale: float) -> None:
    """Splits the operation's price three ways, and brings the prices of the units from after it to before it."""
    roster, machine = graph.roster, data.option_machine[graph.option[op]]
    has_setup, part, free = roster.setup_start[op] >= 0, prices.part_ready[op], prices.machine_ready[op]
    vacated = worked_by(data, machine, graph.end[graph.machine_pred[op]])
    if has_setup:
        free += worked_by(data, machine, roster.setup_start[op]) - vacated
    prices.whole[op] += _released(data, unit, roster.team[WORK, op])
    prices.ready[op] = worked_by(data, machine, graph.start[op])
    rest = _not_awaited(data, graph, unit, op, WORK, prices.whole[op], max(part, free), scale)
    prices.part[op] = rest * _logistic((part - free) * scale)
    prices.machine[op] = rest - prices.part[op]
    if has_setup:
        price = prices.machine[op] + _released(data, unit, roster.team[SETUP, op])
        prices.machine[op] = _not_awaited(data, graph, unit, op, SETUP, price, vacated, scale)
    if not graph.position[op] & ((1 << roster.row_bits) - 1):
        copy(unit, prices.unit[graph.position[op] >> roster.row_bits])


@inline
def _released(data: ProblemData, unit: Floats, team: int) -> float:
    """Takes over the prices of the team's units."""
    teams, price = data.teams, 0.0
    for member in range(teams.first_member[team], teams.first_member[team + 1]):
        resource = teams.resource[member]
        price += unit[resource] * teams.units[member]
        unit[resource] *= 1 - teams.units[member] / (teams.first_unit[resource + 1] - teams.first_unit[resource])
    return price


@inline
def _not_awaited(
    data: ProblemData, graph: Graph, unit: Floats, op: int, phase: int, price: float, ready: int, scale: float
) -> float:
    """Hands a share of the price to the member that comes last, if all else is `ready` first. Returns the rest."""
    teams, roster = data.teams, graph.roster
    if not has_members(teams, roster.team[phase, op]):
        return price
    until = worked_by(data, data.option_machine[graph.option[op]], roster.awaited_until[phase, op])
    resource, share = teams.resource[roster.awaited[phase, op]], _logistic((until - ready) * scale)
    unit[resource] += price * share / (teams.first_unit[resource + 1] - teams.first_unit[resource])
    return price * (1 - share)


@inline
def _latest_start(data: ProblemData, graph: Graph, penalties: Penalties, latest: Ints, op: int) -> int:
    """It knows no teams and no batches, so with those it may come out too early, but never before the present start."""
    rules, machine, follower = data.rules, data.option_machine[graph.option[op]], graph.machine_succ[op]
    end = NO_DUE_DATE
    for arc in range(data.arcs.first_succ[op], data.arcs.first_succ[op + 1]):
        succ = data.arcs.succ[arc]
        needed = penalties.deadline[succ]
        if succ < data.size:
            needed = time_at(data, data.option_machine[graph.option[succ]], latest[succ])
        end = min(end, needed - rules.wait_after[op])
    end = worked_by(data, machine, max(end, 0))
    if follower < data.size:
        end = min(end, latest[follower] - setup_time(rules, machine, graph.family[op], rules.family[follower]))
    start = min(end - graph.duration[op], worked_by(data, machine, penalties.deadline[op]))
    start = latest_start(rules.calendars, rules.calendar[machine], start, graph.duration[op], rules.splittable[op])
    return max(start, worked_by(data, machine, graph.start[op])) if data.staffed else start


@inline
def _lateness_price(penalties: Penalties, node: int, time: int, width: float) -> float:
    weight = penalties.weight[node]
    return float(weight * _logistic((time - penalties.due[node]) / width)) if weight else 0.0


@inline
def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(-min(max(x, -30.0), 30.0)))
