"""From an order of operations to a timed schedule. Every solver and the repair decode here."""

import numpy as np

from solvers.graph.arcs import with_ancestors
from solvers.graph.arrays import HELD, NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.cost import cost_of
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, clear, link, machine_node
from solvers.graph.gaps import first_gap, first_staffed_gap
from solvers.graph.profile import reserve, reset
from solvers.graph.roster import ANY_TEAM, resource_bits
from solvers.graph.solution import Solution
from solvers.graph.staffing import KEEP, Booking, bookings, staff, time_range
from solvers.graph.teams import SETUP, WORK
from solvers.graph.timing import occupy, retime, slot_after
from solvers.jit import at, inline, kernel, subroutine, unsigned
from solvers.table import stable_order

ANY_OPTION = 2**32 - 1
"""Leaves the choice to the decoder, which takes the machine that finishes first."""
_MOST_SORTS = 20


def decode(
    data: ProblemData,
    graph: Graph,
    order: Indices,
    option: Indices,
    team: Indices | None = None,
    queued: int | None = None,
) -> Solution:
    """Times the operations in `order`, which must be topological, and leaves the result in `graph`.

    The first `queued` of them (by default all) join the end of their machines' queues. The others take the first
    gap that holds them, so zero gives an active schedule.
    """
    queued = data.size if queued is None else queued
    graph.roster.team[:] = ANY_TEAM if team is None else team
    build(data, graph, order, option, queued)
    if queued < data.size:  # filling a gap changes the order, and may shorten the next setup
        if data.staffed and queued:
            sort_by_start(data, graph, queued)
        else:
            graph.order[:] = _by_start(graph, order)
        rebuild(data, graph)
    return solution_in(data, graph)


def solution_in(data: ProblemData, graph: Graph) -> Solution:
    order = _settled(data, graph) if data.staffed else _by_start(graph, graph.order)
    start, end, roster = graph.start[: data.size].copy(), graph.end[: data.size].copy(), graph.roster
    staffing = roster.team.copy(), roster.setup_start.copy(), roster.setup_end.copy()
    return Solution(order, graph.option.copy(), start, end, cost_of(data, graph), *staffing)


def with_pins_held(data: ProblemData, graph: Graph, solution: Solution) -> Solution:
    """If fixed starts slip, tries placing those operations first, with their predecessors, and the rest around."""
    if not solution.cost.slip:
        return solution
    pinned = solution.order[data.rules.fixed_start[solution.order] >= 0]
    pinned = pinned[stable_order(data.rules.fixed_start[pinned])]
    order = with_ancestors(data.arcs, np.concatenate([np.flatnonzero(data.teams.is_holder), pinned, solution.order]))
    other = decode(data, graph, order, solution.option, solution.team, queued=0)
    return other if other.cost.slip < solution.cost.slip else solution


def _by_start(graph: Graph, order: Indices) -> Indices:
    """Operations of no length come first among those that start together, and otherwise ties stay."""
    return order[stable_order(2 * graph.start[order] + (graph.duration[order] > 0))]


def _settled(data: ProblemData, graph: Graph) -> Indices:
    """Units are taken in turn, so sorting may let work start sooner, and then has to be repeated."""
    _put_holders_in_time(data, graph)
    for _ in range(_MOST_SORTS):
        if not sort_by_start(data, graph, data.size):
            break
        rebuild(data, graph)
    return graph.order.copy()


def _put_holders_in_time(data: ProblemData, graph: Graph) -> None:
    """Interrupted work that holds a tool moves ahead of the first operation that waits for one."""
    order, is_holder = graph.order, data.teams.is_holder
    for _ in range(2 + int(is_holder.sum()) ** 2):
        if not len(blocked := np.flatnonzero(graph.start[order] >= HELD)):
            return
        later = order[blocked[0] + 1 :]
        order[:] = with_ancestors(data.arcs, np.concatenate([order[: blocked[0]], later[is_holder[later]], order]))
        rebuild(data, graph)
    raise ValueError("operations wait for tools that they hold from each other")


@kernel
def build(data: ProblemData, graph: Graph, order: Indices, option: Indices, queued: int) -> None:
    """With gaps to fill, the times of a staffed problem are estimates."""
    clear(data, graph)
    if data.staffed and queued < data.size:
        reset(data.teams, graph.profile)
    for position in range(data.size):
        op = order[position]
        if not data.staffed:
            _place(data, graph, op, option[op], position >= queued)
        elif position < queued:
            _queue_with_team(data, graph, op, option[op])
        else:
            _place_by_profile(data, graph, op, option[op])
        if data.staffed and queued < data.size:
            _reserve(data, graph, op)
        graph.order[position], graph.position[op] = op, position


@kernel
def rebuild(data: ProblemData, graph: Graph) -> None:
    """Links and times the graph's own order and options. It is `build` without its choices, and twice as fast."""
    clear(data, graph)
    if data.staffed:
        for position in range(data.size):
            _append(data, graph, position)
        time_range(data, graph, 0, data.size)
    else:
        for position in range(data.size):
            retime(data, graph, _append(data, graph, position))


@inline
def _append(data: ProblemData, graph: Graph, position: int) -> int:
    op = at(graph.order, position)
    link(data, graph, op, graph.option[op], graph.machine_pred[machine_node(data, graph.option[op])])
    graph.position[op] = position
    return op


@kernel
def sort_by_start(data: ProblemData, graph: Graph, timed: int) -> bool:
    """Quick for an order that is nearly sorted. Ties stay, so it remains topological. Whether anything moved.

    Among the first `timed`, a setup keeps its turn with its resources. It may be done long before its operation, and
    would be late if it had to follow the work that starts in between.
    """
    order, moved = graph.order, False
    for position in range(data.size):
        op, place = order[position], position
        while place > 0 and graph.start[at(order, place - 1)] > graph.start[op]:
            if data.staffed and position < timed and _share_setters(data, graph, op, at(order, place - 1)):
                break
            order[unsigned(place)] = at(order, place - 1)
            place -= 1
        order[unsigned(place)] = op
        moved |= place < position
    for position in range(data.size):
        graph.position[order[position]] = position
    return moved


@subroutine
def _share_setters(data: ProblemData, graph: Graph, one: int, other: int) -> bool:
    """Whether the setup of either has a resource that the other has too."""
    teams, roster = data.teams, graph.roster
    work, others_work = resource_bits(teams, roster, WORK, one), resource_bits(teams, roster, WORK, other)
    setup, others_setup = resource_bits(teams, roster, SETUP, one), resource_bits(teams, roster, SETUP, other)
    return bool(setup & (others_setup | others_work) | others_setup & work)


@inline
def options_to_try(data: ProblemData, op: int, wanted: int) -> tuple[int, int]:
    if wanted == ANY_OPTION:
        return data.first_option[op] + 0, data.first_option[op + 1] + 0
    return wanted + 0, wanted + 1


@inline
def _place(data: ProblemData, graph: Graph, op: int, wanted: int, fill_gap: bool) -> None:
    first, last = options_to_try(data, op, wanted)
    chosen, behind, best = first, 0, Slot(NEVER, NEVER)
    for option in range(first, last):
        after = first_gap(data, graph, op, option) if fill_gap else graph.machine_pred[machine_node(data, option)]
        slot = slot_after(data, graph, op, option, after)
        if slot.end < best.end:
            chosen, behind, best = option, after, slot
    link(data, graph, op, chosen, behind)
    occupy(data, graph, op, best)


@subroutine
def _queue_with_team(data: ProblemData, graph: Graph, op: int, wanted: int) -> None:
    first, last = options_to_try(data, op, wanted)
    chosen, least = first, NEVER
    for option in range(first, last if last > first + 1 else first):
        _, work = bookings(data, graph, op, option, graph.machine_pred[machine_node(data, option)], KEEP)
        if work.end < least:
            chosen, least = option, work.end
    link(data, graph, op, chosen, graph.machine_pred[machine_node(data, chosen)])
    staff(data, graph, op, KEEP)


@subroutine
def _place_by_profile(data: ProblemData, graph: Graph, op: int, wanted: int) -> None:
    first, last = options_to_try(data, op, wanted)
    chosen, behind, best = first, unsigned(0), Booking(0, NEVER, NEVER)
    for option in range(first, last):
        after, booking = first_staffed_gap(data, graph, op, option)
        if booking.end < best.end:
            chosen, behind, best = option, after, booking
    link(data, graph, op, chosen, behind)
    occupy(data, graph, op, Slot(best.start, best.end))
    graph.roster.team[WORK, op], graph.roster.setup_start[op] = best.team, -1


@subroutine
def _reserve(data: ProblemData, graph: Graph, op: int) -> None:
    roster = graph.roster
    if roster.setup_start[op] >= 0:
        reserve(data.teams, graph.profile, roster.team[SETUP, op], Slot(roster.setup_start[op], roster.setup_end[op]))
    reserve(data.teams, graph.profile, roster.team[WORK, op], Slot(graph.start[op], graph.end[op]))
