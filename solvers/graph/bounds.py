"""Lower bounds on the cost, from the longest job and the busiest group of machines."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import NEVER
from solvers.graph.cost import Cost, cost_of
from solvers.graph.data import MAKESPAN, ProblemData, job_ends
from solvers.graph.disjunctive import Graph, machine_node, new_graph
from solvers.graph.timing import part_ready, slot_from, time_at, worked_by
from solvers.jit import inline, kernel
from solvers.schedule import Ints
from solvers.table import Floats, stable_order


def least_cost(data: ProblemData) -> Cost:
    """A schedule with this cost is optimal."""
    if not data.size:
        return Cost(0.0, 0.0, 0.0, 0.0, 0.0)
    alone = _alone(data)
    cost = cost_of(data, alone)
    head, duration, tail = alone.start[: data.size], shortest(data), work_after(data)
    machine_set, set_size = _machine_sets(data)
    used = np.count_nonzero(np.bincount(data.option_machine))
    bounds = [cost.makespan]
    for before, after in (tail, head), (head, tail):
        falling = stable_order(-before)
        by_set = falling[stable_order(machine_set[falling])]
        bounds.append(_busiest_group(by_set, machine_set, set_size, before, duration, after))
        bounds.append(_busiest_group(falling, 0 * head, np.full_like(head, used), before, duration, after))
    if not data.plain:
        bounds.append(_busiest_calendar(data, by_set, head, tail))
    makespan = float(max(bounds))
    return cost._replace(
        objective=makespan if data.objective == MAKESPAN else cost.objective,
        makespan=makespan,
        near_makespan=cost.near_makespan if data.far.any() else makespan,
    )


def far_jobs(data: ProblemData) -> NDArray[np.bool_]:
    """Those that end later, even with the shop to themselves, than all work would without releases and waits."""
    rules, release = data.rules, data.rules.release[: data.size]
    if not data.size or not (np.ptp(release) or rules.wait_after.any()):
        return np.zeros(data.jobs, np.bool_)
    ends = job_ends(data, _alone(data).end[: data.size])
    far: NDArray[np.bool_] = ends > _all_done(data, load_of(data), release.min())
    if far.any():
        at_once = rules._replace(release=np.minimum(rules.release, release.min()), wait_after=0 * rules.wait_after)
        far &= ends > _alone(data._replace(rules=at_once)).end[: data.size].max()
    return far


def load_of(data: ProblemData) -> Floats:
    """The work of each machine, if each operation's least duration were shared equally among its machines."""
    choices = np.diff(data.first_option)
    return np.bincount(data.option_machine, np.repeat(shortest(data) / choices, choices), data.machines).astype(
        np.float64
    )


def work_after(data: ProblemData) -> Ints:
    """The least time from each operation's end to the end of its job."""
    last = data.job_pred[data.size + data.machines + data.job]
    wait = data.rules.wait_after
    done = np.cumsum(shortest(data) + wait) - wait
    remaining: Ints = done[last] + wait[last] - done
    return remaining


def shortest(data: ProblemData) -> Ints:
    return np.minimum.reduceat(data.option_duration, data.first_option[:-1])


def mean_duration(data: ProblemData) -> float:
    """The unit for all that has to scale with a shop's times."""
    return max(float(shortest(data).mean()), 1.0) if data.size else 1.0


def _machine_sets(data: ProblemData) -> tuple[Ints, Ints]:
    """For each operation, a fingerprint of the set of machines that can do it, and the size of that set."""
    running = np.append(0, np.bitwise_xor.accumulate(_salt(data.machines).take(data.option_machine)))
    first, last = data.first_option[:-1], data.first_option[1:]
    return running.take(first) ^ running.take(last), (last - first).astype(np.int64)


@lru_cache(maxsize=8)
def _salt(machines: int) -> Ints:
    return np.random.default_rng(0).integers(2**46, size=machines)


def _alone(data: ProblemData) -> Graph:
    """Gives each operation the earliest start and end that it could have with the shop to itself."""
    graph = new_graph(data)
    _time_alone(data, graph)
    return graph


@kernel
def _time_alone(data: ProblemData, graph: Graph) -> None:
    for op in range(data.size):
        start = end = NEVER
        for option in range(data.first_option[op], data.first_option[op + 1]):
            ready = max(part_ready(data, graph, op), data.ready[machine_node(data, option)])
            slot = slot_from(data, op, option, worked_by(data, data.option_machine[option], ready))
            start, end = min(start, slot.start), min(end, slot.end)
        graph.start[op], graph.end[op] = start, end


@kernel
def _all_done(data: ProblemData, work: Floats, start: int) -> int:
    """When the last machine has done its work, if all begin at `start`."""
    done = 0
    for machine in range(data.machines):
        done = max(done, _finish(data, machine, start, int(work[machine])))
    return done


@inline
def _finish(data: ProblemData, machine: int, start: int, work: int) -> int:
    return time_at(data, machine, worked_by(data, machine, start) + work - 1) + 1 if work else start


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
        bound = max(bound, _finish(data, current, head[op], load) + least_tail)
    return bound
