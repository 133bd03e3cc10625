"""What a delay would cost, for every operation, from one backward pass over a schedule.

A job's end is priced by its penalties. Each operation hands its price on to what it waits for: its part or its machine.
Whether a job is late, and which of the two comes later, is blurred over a `width` of time, so that the prices also hold
for schedules nearby.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.columns import NO_DUE_DATE
from solvers.graph.calendars import latest_start
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, job_node
from solvers.graph.penalties import Penalties
from solvers.graph.timing import machine_ready, pace, part_ready, setup_time, time_at, worked_by
from solvers.jit import at, inline, kernel, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats


@by_reference
class Prices(NamedTuple):
    """Per node. Times are an operation's working time, and the clock's for a job."""

    part: Floats  # for each unit of clock time by which its part comes later
    machine: Floats  # the same for its machine
    part_ready: Ints  # as they were when the prices were set
    machine_ready: Ints
    latest: Ints  # the last start that keeps all deadlines


def new_prices(data: ProblemData) -> Prices:
    part, machine = np.zeros((2, len(data.ready)))
    part_time, machine_time, latest = np.zeros((3, len(data.ready)), np.int64)
    return Prices(part, machine, part_time, machine_time, latest)


@kernel
def set_prices(
    data: ProblemData, graph: Graph, penalties: Penalties, prices: Prices, width: float, placed: int
) -> None:
    """Only the first `placed` operations of the order count. The rest must stand last in their queues."""
    for job in range(data.jobs):
        node = job_node(data, job)
        prices.part_ready[node] = end = part_ready(data, graph, node)
        prices.part[node] = penalties.rate[node] + _lateness_price(penalties, node, end, width)
    for op in graph.order[placed:]:
        prices.part[op], prices.machine[op], prices.latest[op] = 0.0, 0.0, NO_DUE_DATE
    for position in range(placed - 1, -1, -1):
        op = unsigned(at(graph.order, position))
        machine, end = data.option_machine[graph.option[op]], graph.end[op] + data.rules.wait_after[op]
        price = penalties.rate[op] + _lateness_price(penalties, op, graph.start[op], width)
        price += prices.machine[graph.machine_succ[op]]
        for arc in range(data.arcs.first_succ[op], data.arcs.first_succ[op + 1]):
            succ = data.arcs.succ[arc]
            price += prices.part[succ] if end == part_ready(data, graph, succ) else 0.0
        prices.part_ready[op] = part = worked_by(data, machine, part_ready(data, graph, op))
        prices.machine_ready[op] = free = machine_ready(data, graph, op, machine, graph.machine_pred[op])
        prices.part[op] = price * _logistic((part - free) * pace(data, machine) / width)
        prices.machine[op] = price - prices.part[op]
        prices.latest[op] = (
            _latest_start(data, graph, penalties, prices.latest, op) if penalties.has_deadlines else NO_DUE_DATE
        )


@inline
def _latest_start(data: ProblemData, graph: Graph, penalties: Penalties, latest: Ints, op: int) -> int:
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
    return latest_start(rules.calendars, rules.calendar[machine], start, graph.duration[op], rules.splittable[op])


@inline
def _lateness_price(penalties: Penalties, node: int, time: int, width: float) -> float:
    weight = penalties.weight[node]
    return float(weight * _logistic((time - penalties.due[node]) / width)) if weight else 0.0


@inline
def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(-min(max(x, -30.0), 30.0)))
