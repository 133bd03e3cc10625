"""Lower bounds on the cost, from the longest job and the busiest group of machines."""

import numpy as np

from solvers.graph.data import NEVER, ProblemData, data_of
from solvers.graph.disjunctive import Graph, machine_node, new_graph
from solvers.graph.timing import Cost, cost_of, part_ready, work
from solvers.jit import kernel
from solvers.problem import Problem
from solvers.schedule import Ints


def lower_bound(problem: Problem) -> int:
    """No schedule of the problem has a smaller makespan."""
    return least_cost(data_of(problem)).makespan


def least_cost(data: ProblemData) -> Cost:
    """A schedule with this cost is optimal."""
    if not data.size:
        return Cost(0.0, 0.0, 0)
    alone = new_graph(data)
    cost = _run_jobs_alone(data, alone)
    head, duration, tail = alone.start[: data.size], shortest(data), work_after(data)
    machine_set, set_size = _machine_sets(data)
    used = np.count_nonzero(np.bincount(data.option_machine))
    bounds = [cost.makespan]
    for group, machines in (machine_set, set_size), (np.zeros_like(head), np.full_like(head, used)):
        for before, after in (head, tail), (tail, head):
            order = np.lexsort((-before, group))
            bounds.append(_busiest_group(order, group, machines, before, duration, after))
    if not data.plain:
        bounds.append(_busiest_calendar(data, np.lexsort((-head, machine_set)), head, tail))
    return cost._replace(makespan=max(bounds))


def work_after(data: ProblemData) -> Ints:
    """The least time from each operation's end to the end of its job."""
    last = data.job_pred[data.size + data.machines + data.job]
    wait = data.rules.wait_after[: data.size]
    done = np.cumsum(shortest(data) + wait) - wait
    remaining: Ints = done[last] - done
    return remaining


def shortest(data: ProblemData) -> Ints:
    return np.minimum.reduceat(data.option_duration, data.first_option[:-1])


def _machine_sets(data: ProblemData) -> tuple[Ints, Ints]:
    """For each operation, a fingerprint of the set of machines that can do it, and the size of that set."""
    salt = np.random.default_rng(0).integers(2**63, size=data.machines)
    fingerprint = np.bitwise_xor.reduceat(salt[data.option_machine], data.first_option[:-1])
    return fingerprint, np.diff(data.first_option).astype(np.int64)


@kernel
def _run_jobs_alone(data: ProblemData, graph: Graph) -> Cost:
    """Gives each operation the earliest start and end that it could have with the shop to itself."""
    rules = data.rules
    for op in range(data.size):
        start = end = NEVER
        for option in range(data.first_option[op], data.first_option[op + 1]):
            node = machine_node(data, option)
            ready = max(part_ready(data, graph, op), data.ready[node])
            slot = work(rules, graph.window[node] + 0, ready, data.option_duration[option], rules.splittable[op])
            start, end = min(start, slot.start), min(end, slot.end)
        graph.start[op], graph.end[op] = start, end
    return cost_of(data, graph)


@kernel
def _busiest_group(order: Ints, group: Ints, machines: Ints, head: Ints, duration: Ints, tail: Ints) -> int:
    """Work that cannot start before some time has to be shared out among its machines after that time.

    `order` lists the operations by group, and within each by falling head.
    """
    bound, load, least_tail = 0, 0, NEVER
    for index, op in enumerate(order):
        if index and group[op] != group[order[index - 1]]:
            load, least_tail = 0, NEVER
        load += duration[op]
        least_tail = min(least_tail, tail[op])
        bound = max(bound, head[op] + (load + machines[op] - 1) // machines[op] + least_tail)
    return bound


@kernel
def _busiest_calendar(data: ProblemData, order: Ints, head: Ints, tail: Ints) -> int:
    """As `_busiest_group`, for work that has one machine only, and in that machine's working time."""
    bound, load, least_tail, current = 0, 0, NEVER, -1
    for op in order:
        option = data.first_option[op]
        if data.first_option[op + 1] > option + 1:
            continue
        if data.option_machine[option] != current:
            load, least_tail, current = 0, NEVER, data.option_machine[option]
        load += data.option_duration[option]
        least_tail = min(least_tail, tail[op])
        window = data.rules.first_window[current] + 0
        bound = max(bound, work(data.rules, window, head[op], load, True).end + least_tail)
    return bound
