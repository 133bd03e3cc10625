"""From an order of operations to a timed schedule. Every solver and the repair decode here."""

from dataclasses import dataclass

import numpy as np

from solvers.graph.arrays import MAX_TIME, NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.cost import Cost, cost_of
from solvers.graph.data import ProblemData, job_ends
from solvers.graph.disjunctive import Graph, clear, link, machine_node
from solvers.graph.timing import family_after, occupy, part_ready, retime, setup_time, slot_after, worked_by
from solvers.jit import at, inline, kernel, unsigned
from solvers.schedule import Ints, Schedule
from solvers.table import stable_order

ANY_OPTION = 2**32 - 1
"""Leaves the choice to the decoder, which takes the machine that finishes first."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule as searches pass it around."""

    order: Indices  # by start, so it is topological
    option: Indices
    start: Ints
    end: Ints
    cost: Cost

    def job_ends(self, data: ProblemData) -> Ints:
        return job_ends(data, self.end)

    def schedule(self, data: ProblemData) -> Schedule:
        machine = data.option_machine[self.option]
        final_wait = int(self.cost.makespan) - int(self.end.max(initial=0))
        return Schedule(self.order.astype(np.int64), machine.astype(np.int64), self.start, self.end, final_wait)


def decode(data: ProblemData, graph: Graph, order: Indices, option: Indices, queued: int | None = None) -> Solution:
    """Times the operations in `order`, which must respect the jobs, and leaves the result in `graph`.

    The first `queued` of them (by default all) join the end of their machines' queues. The others take the first
    gap that holds them, so zero gives an active schedule.
    """
    queued = data.size if queued is None else queued
    build(data, graph, order, option, queued)
    if queued < data.size:  # filling a gap changes the order, and may shorten the next setup
        build(data, graph, _by_start(graph, order), graph.option.copy(), data.size)
    return solution_in(data, graph)


def solution_in(data: ProblemData, graph: Graph) -> Solution:
    start, end = graph.start[: data.size].copy(), graph.end[: data.size].copy()
    return Solution(_by_start(graph, graph.order), graph.option.copy(), start, end, cost_of(data, graph))


def with_pins_held(data: ProblemData, graph: Graph, solution: Solution) -> Solution:
    """If fixed starts slip, tries placing those operations first, with their predecessors, and the rest around."""
    if not solution.cost.slip:
        return solution
    fixed_start = data.rules.fixed_start
    needed_by = least_onward(data, np.where(fixed_start < 0, MAX_TIME + 1, fixed_start))
    order = solution.order[np.argsort(needed_by[solution.order], kind="stable")]
    other = decode(data, graph, order, solution.option, queued=0)
    return other if other.cost.slip < solution.cost.slip else solution


def least_onward(data: ProblemData, values: Ints) -> Ints:
    """For each operation, the least value among it and the rest of its job. None may be negative."""
    offset = data.job.astype(np.int64) * (values.max(initial=0) + 1)
    least: Ints = np.minimum.accumulate((values + offset)[::-1])[::-1] - offset
    return least


def _by_start(graph: Graph, order: Indices) -> Indices:
    """Operations of no length come first among those that start together, and otherwise ties stay."""
    return order[stable_order(2 * graph.start[order] + (graph.duration[order] > 0))]


@kernel
def build(data: ProblemData, graph: Graph, order: Indices, option: Indices, queued: int) -> None:
    clear(data, graph)
    for position in range(data.size):
        op = order[position]
        place(data, graph, op, option[op], position >= queued)
        graph.order[position], graph.position[op] = op, position


@kernel
def rebuild(data: ProblemData, graph: Graph) -> None:
    """Links and times the graph's own order and options. It is `build` without its choices, and twice as fast."""
    clear(data, graph)
    for position in range(data.size):
        op = graph.order[position]
        link(data, graph, op, graph.option[op], graph.machine_pred[machine_node(data, graph.option[op])])
        retime(data, graph, op)
        graph.position[op] = position


@kernel
def sort_by_start(data: ProblemData, graph: Graph) -> None:
    """Quick for an order that is nearly sorted. Ties stay, so every operation remains behind what it waits for."""
    order = graph.order
    for position in range(data.size):
        op, place = order[position], position
        while place > 0 and graph.start[at(order, place - 1)] > graph.start[op]:
            order[unsigned(place)] = at(order, place - 1)
            place -= 1
        order[unsigned(place)] = op
    for position in range(data.size):
        graph.position[order[position]] = position


@inline
def place(data: ProblemData, graph: Graph, op: int, wanted: int, fill_gap: bool) -> None:
    first, last = wanted + 0, wanted + 1
    if wanted == ANY_OPTION:
        first, last = data.first_option[op], data.first_option[op + 1]
    chosen, behind, best = first, 0, Slot(NEVER, NEVER)
    for option in range(first, last):
        after = graph.machine_pred[machine_node(data, option)]
        if fill_gap:
            after = _first_gap(data, graph, op, option, after)
        slot = slot_after(data, graph, op, option, after)
        if slot.end < best.end:
            chosen, behind, best = option, after, slot
    link(data, graph, op, chosen, behind)
    occupy(data, graph, op, best)


@inline
def _first_gap(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> int:
    """The first node on the machine behind which the operation delays nothing. `after` is the last one."""
    ready = part_ready(data, graph, op)
    while after < data.size and graph.end[after] > ready:
        after = graph.machine_pred[after]
    before = graph.machine_succ[after]
    while before < data.size:
        if max(ready, graph.end[after]) + data.option_duration[option] <= graph.start[before]:
            slot = slot_after(data, graph, op, option, after)
            machine, family = data.option_machine[option], family_after(data.rules, graph.family[after], op)
            setup = setup_time(data.rules, machine, family, data.rules.family[before])
            fits = worked_by(data, machine, slot.end) + setup <= worked_by(data, machine, graph.start[before])
            if (
                fits
                and slot.start < graph.end[before]
                and family_after(data.rules, family, before) == graph.family[before]
            ):
                break
        after, before = before, graph.machine_succ[before]
    return after
