"""Simulated annealing for a shop with rules.

Tabu search rests on estimates from heads and tails, which calendars and due dates make meaningless: a minute's delay
can cost a weekend. Here every move is judged exactly instead.
"""

import math

from solvers.graph.data import Indices, ProblemData
from solvers.graph.disjunctive import Graph, copy
from solvers.graph.timing import Cost, cost_of, part_ready, set_up
from solvers.jit import inline, kernel, unsigned
from solvers.rng import Rng, below, uniform
from solvers.search.proposals import along_queue, anywhere, has_choice, to_other_machine
from solvers.search.tabu.memory import Memory, Run
from solvers.search.trials import Move, Trail, attempt, is_possible, take_back, where_it_is

SLIP, TARDINESS, MAKESPAN = range(3)
"""The fields of a `Cost`."""


@kernel
def anneal(
    data: ProblemData, graph: Graph, memory: Memory, trail: Trail, run: Run, goal: int, heat: float, cooling: float
) -> int:
    """Lowers one field of the cost, and never raises the fields before it. Returns the moves tried.

    The temperature starts at `heat`, and is multiplied by `cooling` after each move.
    """
    rng, chain, links = memory.rng, memory.path, 0
    cost = record = cost_of(data, graph)
    for now in range(run.moves):
        if _fields(record)[goal] <= _fields(run.bound)[goal] or run.halt[0]:
            return now
        if links == 0 or (goal != MAKESPAN and now % 4 == 0):
            links = _trace_chain(data, graph, chain, _culprit(data, graph, rng, goal))
        heat *= cooling
        trial = _propose(data, graph, rng, chain, links)
        if not is_possible(data, graph, trial):
            continue
        origin = where_it_is(graph, trial.op)
        length = attempt(data, graph, trail, trial)
        new = cost_of(data, graph)
        if _is_acceptable(cost, new, goal, -heat * math.log(uniform(rng))):
            cost, links = new, 0
            if _fields(new) <= _fields(record):
                record = new
                copy(graph.order, run.order)
                copy(graph.option, run.option)
        else:
            take_back(data, graph, trail, length, origin)
    return run.moves


@inline
def _fields(cost: Cost) -> tuple[float, float, float]:
    return cost.slip, cost.tardiness, float(cost.makespan)


@inline
def _is_acceptable(cost: Cost, new: Cost, goal: int, allowance: float) -> bool:
    old_fields, new_fields = _fields(cost), _fields(new)
    for field in range(goal):
        if new_fields[field] != old_fields[field]:
            return new_fields[field] < old_fields[field]
    return new_fields[goal] <= old_fields[goal] + allowance


@inline
def _culprit(data: ProblemData, graph: Graph, rng: Rng, goal: int) -> int:
    """A random one of the operations that are too late: for their fixed start, their due date, or the makespan."""
    rules, culprit, candidates, latest = data.rules, below(rng, data.size), 0.0, -1
    if goal == SLIP:
        for op in rules.fixed:
            if graph.start[op] > rules.fixed_start[op]:
                candidates += 1
                culprit = op if uniform(rng) * candidates < 1 else culprit
        return culprit
    for job in range(data.jobs):
        last = data.job_pred[data.size + data.machines + job]
        if last >= data.size:
            continue
        if goal == MAKESPAN and graph.end[last] > latest:
            latest, candidates = graph.end[last], 0.0
        if (
            graph.end[last] == latest
            if goal == MAKESPAN
            else rules.weight[job] > 0 and graph.end[last] > rules.due[job]
        ):
            candidates += 1
            culprit = last if uniform(rng) * candidates < 1 else culprit
    return culprit


@inline
def _trace_chain(data: ProblemData, graph: Graph, chain: Indices, last: int) -> int:
    """Lists `last`, the operation that it waits for, and so on back. Returns how many there are."""
    op, links = unsigned(last), 0
    while op < data.size:
        chain[links] = op
        links += 1
        pred, ready = graph.machine_pred[op], part_ready(data, graph, op)
        machine = data.option_machine[graph.option[op]]
        free = set_up(data.rules, machine, pred, op, graph.end[pred], graph.window[pred] + 0)
        op = pred if free > ready else data.job_pred[op]
    return links


@inline
def _propose(data: ProblemData, graph: Graph, rng: Rng, chain: Indices, links: int) -> Move:
    """Mostly parts two operations of the chain that follow each other on a machine."""
    if below(rng, 10) == 0:
        return anywhere(data, graph, rng, below(rng, data.size))
    op = chain[below(rng, links)]
    if has_choice(data, op) and below(rng, 3) == 0:
        return to_other_machine(data, graph, rng, op)
    for _ in range(4):
        link = below(rng, links - 1)
        if link + 1 < links and graph.machine_pred[chain[link]] == chain[link + 1]:
            later = below(rng, 2)
            return along_queue(data, graph, rng, chain[link + later], later == 1)
    return anywhere(data, graph, rng, op + 0)
