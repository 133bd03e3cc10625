"""Where an operation fits between those that are placed already, without delaying any."""

from solvers.graph.arrays import NEVER
from solvers.graph.calendars import Slot
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import Graph, machine_node
from solvers.graph.profile import next_room
from solvers.graph.staffing import KEEP, Booking, team_slot, teams_to_try, work_from
from solvers.graph.teams import WORK
from solvers.graph.timing import family_after, machine_ready, part_ready, setup_time, slot_after, time_at, worked_by
from solvers.jit import inline, subroutine


@inline
def first_gap(data: ProblemData, graph: Graph, op: int, option: int) -> int:
    """The first node on the machine behind which the operation delays nothing."""
    ready = part_ready(data, graph, op)
    after = _last_ending_by(data, graph, option, ready)
    before = graph.machine_succ[after]
    while before < data.size:
        has_length = max(ready, graph.end[after]) + data.option_duration[option] <= graph.start[before]
        if has_length and _fits(data, graph, op, option, after, slot_after(data, graph, op, option, after)):
            break
        after, before = before, graph.machine_succ[before]
    return after


@subroutine
def first_staffed_gap(data: ProblemData, graph: Graph, op: int, option: int) -> tuple[int, Booking]:
    """The same with a team that is free meanwhile, leaving setters aside."""
    task, machine = work_from(data, graph, op, option, 0), data.option_machine[option]
    first = _last_ending_by(data, graph, option, part_ready(data, graph, op))
    behind, best = first, Booking(0, NEVER, NEVER)
    low, high = teams_to_try(data, task, graph.roster.team[WORK, op] + 0, KEEP)
    for team in range(low, high):
        after, ready = first, task.ready
        while ready < best.end:
            set_up = time_at(data, machine, machine_ready(data, graph, op, machine, after))
            slot = team_slot(data, graph, task, team, max(ready, set_up))
            if graph.machine_succ[after] < data.size and not _fits(data, graph, op, option, after, slot):
                after = graph.machine_succ[after]
                continue
            room = next_room(data.teams, graph.profile, team, slot)
            if room == slot.start and slot.end < best.end:
                behind, best = after, Booking(team, slot.start, slot.end)
            ready = room if room > slot.start else NEVER
    return behind, best


@inline
def _last_ending_by(data: ProblemData, graph: Graph, option: int, time: int) -> int:
    node = graph.machine_pred[machine_node(data, option)]
    while node < data.size and graph.end[node] > time:
        node = graph.machine_pred[node]
    return int(node)


@inline
def _fits(data: ProblemData, graph: Graph, op: int, option: int, after: int, slot: Slot) -> bool:
    """Whether the operation behind `after` keeps its start and its family."""
    rules, machine, before = data.rules, data.option_machine[option], graph.machine_succ[after]
    family = family_after(rules, graph.family[after], op)
    setup = setup_time(rules, machine, family, rules.family[before])
    return bool(
        worked_by(data, machine, slot.end) + setup <= worked_by(data, machine, graph.start[before])
        and slot.end <= graph.start[before]
        and slot.start < graph.end[before]
        and family_after(rules, family, before) == graph.family[before]
    )
