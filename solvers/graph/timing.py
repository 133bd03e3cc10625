"""When an operation can run on a machine. For a `staffed` problem this is an estimate, which `staffing` completes."""

from solvers.graph.calendars import Slot, clock_time, earliest_slot, working_time
from solvers.graph.data import NO_FAMILY, ProblemData, Rules
from solvers.graph.disjunctive import Graph
from solvers.jit import at, inline, unsigned


@inline
def setup_time(rules: Rules, machine: int, old: int, new: int) -> int:
    """From one family to another."""
    unlisted = unsigned(rules.setup.shape[1] - 1)
    return int(rules.setup[machine, min(unsigned(old), unlisted), min(unsigned(new), unlisted)]) * (old != new)


@inline
def family_after(rules: Rules, old: int, op: int) -> int:
    """An operation without a family leaves its machine's as it was."""
    return unsigned(old if rules.family[op] == NO_FAMILY else rules.family[op])


@inline
def part_ready(data: ProblemData, graph: Graph, node: int) -> int:
    """When all that an operation waits for has ended and rested. For a job's node, this is the end of the job."""
    ready, arc = at(data.rules.release, node), at(data.arcs.first_pred, node) + 0
    while at(data.arcs.owner, arc) == node:  # a counted loop would be vectorized, at a loss for so few turns
        ready = max(ready, graph.end[at(data.arcs.pred, arc)] + at(data.arcs.lag, arc))
        arc += 1
    return ready


@inline
def worked_by(data: ProblemData, machine: int, time: int) -> int:
    """A time on the clock as the machine's working time."""
    return time if data.plain else working_time(data.rules.calendars, data.rules.calendar[machine], time)


@inline
def time_at(data: ProblemData, machine: int, work: int) -> int:
    """The reverse of `worked_by`."""
    return work if data.plain else clock_time(data.rules.calendars, data.rules.calendar[machine], work)


@inline
def pace(data: ProblemData, machine: int) -> float:
    return float(data.rules.calendars.pace[data.rules.calendar[machine]])


@inline
def machine_ready(data: ProblemData, graph: Graph, op: int, machine: int, after: int) -> int:
    """The working time at which a machine has done the node `after`, and is set up for the operation."""
    if data.plain:
        return int(graph.end[after])
    setup = setup_time(data.rules, machine, graph.family[after], data.rules.family[op])
    return worked_by(data, machine, graph.end[after]) + setup


@inline
def slot_from(data: ProblemData, op: int, option: int, work: int) -> Slot:
    """The earliest slot from a working time of the option's machine."""
    rules, duration = data.rules, data.option_duration[option]
    if data.plain:
        return Slot(work, work + duration)
    calendar = rules.calendar[data.option_machine[option]]
    return earliest_slot(rules.calendars, calendar, work, duration, rules.splittable[op])


@inline
def slot_after(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> Slot:
    """The earliest slot of an operation that follows the node `after` on its option's machine."""
    machine = data.option_machine[option]
    is_chain = data.plain and data.linear
    part = graph.end[data.job_pred[op]] if is_chain else worked_by(data, machine, part_ready(data, graph, op))
    return slot_from(data, op, option, max(part, machine_ready(data, graph, op, machine, after)))


@inline
def occupy(data: ProblemData, graph: Graph, op: int, slot: Slot) -> None:
    """For an operation that is linked to its machine."""
    graph.start[op], graph.end[op] = slot
    if not data.plain:
        graph.family[op] = family_after(data.rules, graph.family[graph.machine_pred[op]], op)


@inline
def retime(data: ProblemData, graph: Graph, op: int) -> None:
    occupy(data, graph, op, slot_after(data, graph, op, graph.option[op], graph.machine_pred[op]))
