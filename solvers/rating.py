"""How good a schedule is, and how good one could be."""

from typing import NamedTuple

from solvers.graph.bounds import least_cost
from solvers.graph.cost import Cost, cost_of
from solvers.graph.disjunctive import new_graph
from solvers.graph.preparation import data_of
from solvers.graph.setups import Setups, setups_of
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
    return Rating(int(whole.slip), tardiness, int(whole.makespan), int(setups(problem, schedule).time.sum()))


def setups(problem: Problem, schedule: Schedule) -> Setups:
    return setups_of(data_of(problem), schedule)


def lower_bound(problem: Problem) -> int:
    """No schedule of the problem has a smaller makespan."""
    return int(least_cost(data_of(problem)).makespan)
