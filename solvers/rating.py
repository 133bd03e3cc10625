"""How good a schedule is, and how good one could be."""

from typing import NamedTuple

import numpy as np

from solvers.graph.bounds import least_cost
from solvers.graph.cost import Cost, cost_of
from solvers.graph.data import NO_FAMILY, ProblemData
from solvers.graph.disjunctive import new_graph
from solvers.graph.preparation import data_of
from solvers.problem import Problem
from solvers.schedule import Schedule


class Rating(NamedTuple):
    """Lower is better, field by field. `Cost` has the goals that this lacks."""

    slip: int
    """How much later than their fixed starts operations begin, in total."""
    tardiness: float
    """Weighted. Zero unless it is the objective."""
    makespan: int
    setup: int


def cost(problem: Problem, schedule: Schedule) -> Cost:
    """Compares schedules the way that the search does."""
    data = data_of(problem)
    graph = new_graph(data)
    graph.start[: data.size], graph.end[: data.size] = schedule.start, schedule.end
    return cost_of(data, graph)


def rate(problem: Problem, schedule: Schedule) -> Rating:
    whole = cost(problem, schedule)
    tardiness = whole.tardiness if problem.objective == "tardiness" else 0.0
    return Rating(int(whole.slip), tardiness, int(whole.makespan), _setup(data_of(problem), schedule))


def _setup(data: ProblemData, schedule: Schedule) -> int:
    rules = data.rules
    queues = schedule.order[rules.family[schedule.order] != NO_FAMILY]
    queues = queues[np.argsort(schedule.machine[queues], kind="stable")]
    machine = schedule.machine[queues]
    before = np.where(np.diff(machine, prepend=-1), data.size + machine, np.roll(queues, 1))
    old, new, unlisted = rules.family[before], rules.family[queues], rules.setup.shape[1] - 1
    return int(rules.setup[machine, np.minimum(old, unlisted), np.minimum(new, unlisted)][old != new].sum())


def lower_bound(problem: Problem) -> int:
    """No schedule of the problem has a smaller makespan."""
    return int(least_cost(data_of(problem)).makespan)
