"""A schedule from nothing, by the best of a few rules."""

import numpy as np
from numpy.typing import NDArray

from solvers.construction.rules import RULES, Features, Rule
from solvers.construction.simulation import Priorities, new_queues, simulate
from solvers.graph.arrays import MAX_TOTAL
from solvers.graph.data import ProblemData
from solvers.graph.decoding import decode, solution_in, with_pins_held
from solvers.graph.disjunctive import new_graph
from solvers.graph.penalties import goals_of
from solvers.graph.preparation import data_of
from solvers.graph.roster import ANY_TEAM
from solvers.graph.solution import Solution
from solvers.problem import Problem
from solvers.schedule import Ints, Schedule

_IDLING = 3.0  # when following a plan: what a second of idling costs, in seconds of a later planned start
_TEAM_IDLING = 5  # how much dearer it is to wait for a part if a team waits too
_FIRST = 1e3  # in mean durations: the head start of a job that goes first


def dispatch(problem: Problem) -> Schedule:
    """A schedule from nothing: the best that a few dispatch rules for its objective give."""
    data = data_of(problem)
    return dispatched(data).schedule(data)


def dispatched(data: ProblemData) -> Solution:
    if not data.size:
        graph = new_graph(data)
        return decode(data, graph, graph.order, graph.option)
    return min(map(Dispatcher(data), rules_for(data)), key=lambda each: each.cost)


def rules_for(data: ProblemData) -> tuple[Rule, ...]:
    rules = next(RULES[goal] for goal in goals_of(data) if goal in RULES)
    return (
        tuple(rule._replace(idling=_TEAM_IDLING * rule.idling) for rule in rules) if len(data.teams.resource) else rules
    )


class Dispatcher:
    """Tries rules on one shop, which must have work. It belongs to one thread."""

    def __init__(self, data: ProblemData) -> None:
        self._data, self._features = data, Features(data)
        self._graph, self._queues = new_graph(data), new_queues(data)

    def __call__(self, rule: Rule, earlier_start: Ints | None = None) -> Solution:
        self._graph.roster.team[:] = ANY_TEAM
        return self._simulated(self._features.priorities(rule, earlier_start))

    def follow(self, plan: Solution, first: NDArray[np.bool_]) -> Solution:
        """On the plan's machines and by its starts, but no machine waits long, and the `first` jobs go first."""
        data = self._data
        priorities = self._features.priorities(Rule(memory=1, idling=_IDLING), plan.start)
        priorities.priority[plan.option] += _FIRST * first[data.job]
        priorities.delay[:] = MAX_TOTAL
        priorities.delay[plan.option] = 0
        self._graph.roster.team[:] = plan.team
        return self._simulated(priorities)

    def _simulated(self, priorities: Priorities) -> Solution:
        simulate(self._data, self._graph, self._queues, priorities)
        return with_pins_held(self._data, self._graph, solution_in(self._data, self._graph))
