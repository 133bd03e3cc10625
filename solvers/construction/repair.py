"""Schedules without search: by dispatch rule from nothing, or by repairing a draft."""

from heapq import heapify, heappop, heappush

import numpy as np

from solvers.graph.bounds import work_after
from solvers.graph.data import NEVER, Indices, ProblemData, data_of
from solvers.graph.decoding import ANY_OPTION, Solution, decode, least_onward, with_pins_held
from solvers.graph.disjunctive import new_graph
from solvers.problem import Problem
from solvers.schedule import Draft, Ints, Schedule


def dispatch(problem: Problem) -> Schedule:
    """A schedule from nothing, in O(n log n)."""
    data = data_of(problem)
    return dispatched(data).schedule(data)


def repair(problem: Problem, previous: Draft) -> Schedule:
    """Keeps the draft's order and machines, starts all as early as it can, and puts new work in the first gaps.

    Only to hold a fixed start does it depart from the order.
    """
    data = data_of(problem)
    return repaired(data, previous).schedule(data)


def dispatched(data: ProblemData) -> Solution:
    """Most work remaining goes first; with due dates, least slack."""
    deadline = np.where(data.rules.weight > 0, data.rules.due, NEVER // 2)
    order, option = _non_delay(data, deadline[data.job] - work_after(data))
    graph = new_graph(data)
    return with_pins_held(data, graph, decode(data, graph, order, option))


def repaired(data: ProblemData, draft: Draft) -> Solution:
    if len(draft.machine) != data.size or ((draft.order < 0) | (draft.order >= data.size)).any():
        raise ValueError(f"the draft does not belong to a problem of {data.size} operations")
    if not len(draft.order):
        return dispatched(data)
    order, queued = _completed(data, draft.order)
    graph = new_graph(data)
    return with_pins_held(data, graph, decode(data, graph, order, _options_on(data, draft.machine), queued))


def _completed(data: ProblemData, partial: Ints) -> tuple[Indices, int]:
    """All operations in an order that respects the jobs, and how many of them the partial order accounts for.

    An operation that is missing, or listed too late, goes just before the first listed successor in its job.
    """
    missing = len(partial)
    position = np.full(data.size, missing)
    position[partial] = np.arange(missing)
    position = least_onward(data, position)
    return np.argsort(position, kind="stable").astype(np.uint32), int((position < missing).sum())


def _options_on(data: ProblemData, machine: Ints) -> Indices:
    owner = np.repeat(np.arange(data.size), np.diff(data.first_option))
    matches = np.flatnonzero(data.option_machine == machine[owner])
    option = np.full(data.size, ANY_OPTION, np.uint32)
    option[owner[matches]] = matches
    return option


def _non_delay(data: ProblemData, urgency: Ints) -> tuple[Indices, Indices]:
    """Plays the shop forward: a free machine takes the waiting operation with the lowest `urgency`.

    An operation queues at the machine whose backlog lets it finish first. The rules are left to the decoder.
    """
    size, rank, job_succ = data.size, urgency.tolist(), data.job_succ.tolist()
    first_option = data.first_option.tolist()
    machine_of, duration = data.option_machine.tolist(), data.option_duration.tolist()
    ready = data.ready.tolist()
    backlog = ready[size : size + data.machines]
    busy = [True] * data.machines
    queues: list[list[tuple[int, int]]] = [[] for _ in backlog]
    order, option = [], [0] * size
    # Nodes by the time at which they need attention. At one instant, operations arrive before machines choose.
    agenda = [(ready[node], job_succ[node]) for node in range(size, len(ready))]
    agenda = [(time, node) for time, node in agenda if node < size + data.machines]
    heapify(agenda)
    while agenda:
        now, node = heappop(agenda)
        if node < size:
            options = range(first_option[node], first_option[node + 1])
            chosen = options[0]
            if len(options) > 1:
                chosen = min(options, key=lambda each: max(backlog[machine_of[each]], now) + 2 * duration[each])
            option[node], machine = chosen, machine_of[chosen]
            backlog[machine] = max(backlog[machine], now) + duration[chosen]
            heappush(queues[machine], (rank[node], node))
            if not busy[machine]:
                busy[machine] = True
                heappush(agenda, (now, size + machine))
        elif queue := queues[node - size]:
            _, op = heappop(queue)
            order.append(op)
            heappush(agenda, (now + duration[option[op]], node))
            if job_succ[op] < size:
                heappush(agenda, (now + duration[option[op]], job_succ[op]))
        else:
            busy[node - size] = False
    return np.array(order, np.uint32), np.array(option, np.uint32)
