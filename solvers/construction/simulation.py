"""Plays the shop forward under all its rules: a machine that is free and on shift takes the best of its queue.

An operation counts as there once its part and a team are. Machines that want the same team take turns by priority.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import NEVER, Indices, offsets
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, clear, link
from solvers.graph.roster import needs_team
from solvers.graph.staffing import UNLESS_SOONER, first_start, staff
from solvers.graph.teams import SETUP, WORK
from solvers.graph.timing import part_ready, retime, setup_time, time_at, worked_by
from solvers.jit import at, inline, kernel, twice, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

_MOST_COMPARISONS = 300_000_000
"""In one simulation. Only beyond 17,000 operations can a queue be too long for a machine to look at all of it."""


class Priorities(NamedTuple):
    """A rule, worked out for one shop. A machine takes the highest priority less its three costs."""

    priority: Floats  # per option
    needed_at: Floats  # per option: its slack is the time until then
    delay: Ints  # per option: a slow machine leaves the part to faster ones for so long
    slack_cost: float  # each per unit of time
    setup_cost: float
    idle_cost: float


@by_reference
class Queues(NamedTuple):
    """Each machine's options whose predecessors have started, so that the arrival of their parts is known."""

    first: Indices  # per machine: where its entries begin
    last: Indices  # and one past where they end
    option: Indices  # per entry, like the next four
    arrival: Ints  # in working time
    family: Indices
    priority: Floats
    needed_at: Floats
    entry: Indices  # per option
    operation: Indices  # per option
    waits_for: Indices  # per node: how many predecessors have yet to start
    team_ready: Ints  # per group: in the working time of the machine that is choosing; -1 until it has asked
    turn: Ints  # a tournament tree of the times at which machines next choose; its leaves are the second half
    chooser: Indices  # the machine that each of these belongs to


def new_queues(data: ProblemData) -> Queues:
    options, leaves = len(data.option_machine), 1 << data.machines.bit_length()
    first = offsets(np.bincount(data.option_machine, minlength=data.machines))
    option, family, entry = np.zeros((3, options), np.uint32)
    priority, needed_at = np.zeros((2, options))
    return Queues(
        first=first,
        last=first.copy(),
        option=option,
        arrival=np.zeros(options, np.int64),
        family=family,
        priority=priority,
        needed_at=needed_at,
        entry=entry,
        operation=np.repeat(np.arange(data.size, dtype=np.uint32), np.diff(data.first_option)),
        waits_for=np.zeros(len(data.ready), np.uint32),
        team_ready=np.full(len(data.teams.first), -1),
        turn=np.full(2 * leaves, NEVER),
        chooser=np.tile(np.arange(leaves, dtype=np.uint32), 2),
    )


@kernel
def simulate(data: ProblemData, graph: Graph, queues: Queues, rule: Priorities) -> None:
    """Leaves the schedule in `graph`."""
    arcs, position = data.arcs, 0
    clear(data, graph)
    for machine in range(data.machines):
        _set_turn(queues, machine, NEVER)
    for node in range(len(queues.waits_for)):
        queues.waits_for[node] = arcs.first_pred[node + 1] - arcs.first_pred[node]
        if node < data.size and not queues.waits_for[node]:
            _enqueue(data, graph, queues, rule, unsigned(node))
    while position < data.size:
        option = _first_choice(data, graph, queues, rule)
        if option < 0:
            continue
        op, machine = at(queues.operation, option), data.option_machine[option] + 0
        link(data, graph, op, option, graph.machine_pred[data.size + machine])
        if data.staffed:
            staff(data, graph, op, UNLESS_SOONER)
            for other in range(data.machines * data.teams.is_holder[op]):  # they may have waited for its tools
                _set_turn(queues, other, max(queues.turn[1], graph.end[graph.machine_pred[data.size + other]]))
        else:
            retime(data, graph, unsigned(op))
        graph.order[position], graph.position[op] = op, position
        position += 1
        _dequeue(data, queues, op)
        _set_turn(queues, machine, time_at(data, machine, worked_by(data, machine, graph.end[op])))
        for arc in range(arcs.first_succ[op], arcs.first_succ[op + 1]):
            succ = arcs.succ[arc]
            queues.waits_for[succ] -= 1
            if succ < data.size and not queues.waits_for[succ]:
                _enqueue(data, graph, queues, rule, succ)


@inline
def _first_choice(data: ProblemData, graph: Graph, queues: Queues, rule: Priorities) -> int:
    """That of the machine whose turn it is. If it needs a team, the best of all machines that choose at this time."""
    now, machine, best, highest = queues.turn[1], queues.chooser[1] + 0, -1, -np.inf
    while machine < data.machines:
        if queues.turn[len(queues.turn) // 2 + machine] == now:
            if not data.staffed:
                return _unstaffed_choice(data, graph, queues, rule, machine, now)[0]
            option, value = _staffed_choice(data, graph, queues, rule, machine, now)
            if option >= 0 and not needs_team(data.teams, option, WORK):
                return option
            if option >= 0 and value > highest:
                best, highest = option, value
        machine += 1
    return best


def _choice(
    data: ProblemData, graph: Graph, queues: Queues, rule: Priorities, machine: int, now: int
) -> tuple[int, float]:
    """The option that a machine takes, and its priority. If nothing is there, it gets a later turn, and this is -1."""
    after = graph.machine_pred[data.size + machine]
    family, worked, free = (
        graph.family[after],
        worked_by(data, machine, now),
        worked_by(data, machine, graph.end[after]),
    )
    first, best, highest, earliest = queues.first[machine], -1, -np.inf, NEVER
    last = min(queues.last[machine], first + _MOST_COMPARISONS // data.size)
    for index in range(first, last):
        entry = unsigned(index)
        setup, arrival = setup_time(data.rules, machine, family, queues.family[entry]), queues.arrival[entry]
        if data.staffed:
            arrival = max(arrival, _team_ready(data, graph, queues, WORK, queues.option[entry], now))
            if setup:
                arrival = max(arrival, _team_ready(data, graph, queues, SETUP, queues.option[entry], graph.end[after]))
        idle, slack = max(arrival - max(free + setup, worked), 0), max(queues.needed_at[entry] - now, 0.0)
        value = queues.priority[entry] - rule.slack_cost * slack - rule.setup_cost * setup - rule.idle_cost * idle
        earliest = min(earliest, arrival)
        if value > highest:
            best, highest = index, value
    for index in range(first, last if data.staffed else first):
        for phase in WORK, SETUP:
            queues.team_ready[data.teams.group[phase, queues.option[index]]] = -1
    if earliest <= worked:
        return at(queues.option, best) + 0, highest
    _set_turn(queues, machine, NEVER if earliest == NEVER else time_at(data, machine, earliest))
    return -1, highest


_staffed_choice, _unstaffed_choice = twice(_choice)


@inline
def _team_ready(data: ProblemData, graph: Graph, queues: Queues, phase: int, option: int, time: int) -> int:
    """When, from that time on, any team of the option is free and on shift."""
    group = data.teams.group[phase, option] + 0
    if queues.team_ready[group] < 0:
        start = first_start(data, graph, group, time) if needs_team(data.teams, option, phase) else 0
        queues.team_ready[group] = worked_by(data, data.option_machine[option], start)
    return at(queues.team_ready, group)


@inline
def _enqueue(data: ProblemData, graph: Graph, queues: Queues, rule: Priorities, op: int) -> None:
    ready = part_ready(data, graph, op)
    for option in range(data.first_option[op], data.first_option[op + 1]):
        machine = data.option_machine[option]
        entry, arrival = queues.last[machine], worked_by(data, machine, ready) + rule.delay[option]
        queues.last[machine] += 1
        queues.entry[option], queues.option[entry] = entry, option
        queues.arrival[entry], queues.family[entry] = arrival, data.rules.family[op]
        queues.priority[entry], queues.needed_at[entry] = rule.priority[option], rule.needed_at[option]
        free = worked_by(data, machine, graph.end[graph.machine_pred[data.size + machine]])
        turn = time_at(data, machine, max(arrival, free))
        if turn < queues.turn[len(queues.turn) // 2 + machine]:
            _set_turn(queues, machine, turn)


@inline
def _dequeue(data: ProblemData, queues: Queues, op: int) -> None:
    """In the queue of each of its machines, the last entry takes its place."""
    for option in range(data.first_option[op], data.first_option[op + 1]):
        queues.last[data.option_machine[option]] -= 1
        entry, last = queues.entry[option], queues.last[data.option_machine[option]]
        queues.option[entry], queues.entry[queues.option[last]] = queues.option[last], entry
        queues.arrival[entry], queues.family[entry] = queues.arrival[last], queues.family[last]
        queues.priority[entry], queues.needed_at[entry] = queues.priority[last], queues.needed_at[last]


@inline
def _set_turn(queues: Queues, machine: int, time: int) -> None:
    turn, chooser = queues.turn, queues.chooser
    node = unsigned(len(turn) // 2 + machine)
    turn[node] = time
    while node > 1:
        node = unsigned(node >> 1)
        winner = unsigned(2 * node + (at(turn, 2 * node + 1) < at(turn, 2 * node)))
        turn[node], chooser[node] = turn[winner], chooser[winner]
