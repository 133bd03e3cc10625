"""When an operation can run, under all the rules, and what a schedule costs."""

from typing import NamedTuple

from solvers.graph.data import NO_FAMILY, ProblemData, Rules
from solvers.graph.disjunctive import Graph
from solvers.jit import inline, shared


class Slot(NamedTuple):
    start: int
    end: int
    window: int


class Cost(NamedTuple):
    """Compared field by field."""

    slip: float  # how much later than their fixed starts operations begin, in total
    tardiness: float
    makespan: int


@inline
def setup_time(rules: Rules, machine: int, before: int, after: int) -> int:
    old, new = rules.family[before], rules.family[after]
    if old == new or min(old, new) == NO_FAMILY:
        return 0
    unlisted = rules.setup.shape[1] - 1
    return int(rules.setup[machine, min(old, unlisted), min(new, unlisted)])


@inline
def work(rules: Rules, window: int, time: int, duration: int, splittable: bool) -> Slot:
    """The earliest slot from `time` on the machine whose closed windows begin at `window`."""
    while rules.opens[window] <= time:
        window += 1
    while time + (1 if splittable else max(duration, 1)) > rules.closes[window]:
        time = rules.opens[window]
        window += 1
    end = time + duration
    while end > rules.closes[window]:
        end += rules.opens[window] - rules.closes[window]
        window += 1
    return Slot(time, end, window)


@inline
def part_ready(data: ProblemData, graph: Graph, op: int) -> int:
    pred = data.job_pred[op]
    if data.plain:
        return int(graph.end[pred])
    return int(max(graph.end[pred] + data.rules.wait_after[pred], data.rules.fixed_start[op]))


@inline
def set_up(rules: Rules, machine: int, before: int, after: int, free: int, window: int) -> int:
    """When a machine that finishes `before` at the time `free` is ready for `after`."""
    setup = setup_time(rules, machine, before, after)
    return work(rules, window, free, setup, True).end if setup else free


@inline
def slot_after(data: ProblemData, graph: Graph, op: int, option: int, after: int) -> Slot:
    """The earliest slot of an operation that follows the node `after` on its option's machine."""
    ready, free, duration = part_ready(data, graph, op), graph.end[after], data.option_duration[option]
    if data.plain:
        return Slot(max(ready, free), max(ready, free) + duration, 0)
    rules, window = data.rules, graph.window[after] + 0
    machine = data.option_machine[option]
    start = max(ready, free + setup_time(rules, machine, after, op))
    if start + duration < rules.closes[window]:  # the usual case: all is done before the machine next closes
        return Slot(start, start + duration, window)
    free = set_up(rules, machine, after, op, free, window)
    return work(rules, window, max(ready, free), duration, rules.splittable[op])


@inline
def occupy(graph: Graph, op: int, slot: Slot) -> None:
    graph.start[op], graph.end[op], graph.window[op] = slot


@inline
def cost_of(data: ProblemData, graph: Graph) -> Cost:
    rules = data.rules
    slip, tardiness, makespan = 0.0, 0.0, 0
    for job in range(data.jobs):
        last = data.job_pred[data.size + data.machines + job]
        if last < data.size:
            makespan = max(makespan, graph.end[last])
            tardiness += rules.weight[job] * float(max(graph.end[last] - rules.due[job], 0))
    for op in rules.fixed:
        slip += graph.start[op] - rules.fixed_start[op]
    return Cost(slip, tardiness, makespan)


@shared
def blend(cost: Cost) -> float:
    """One number for formulas that need one. It is the makespan where nothing else counts."""
    return cost.makespan + 1e3 * cost.tardiness + 1e7 * cost.slip
