"""The local step that all swarms share."""

import numpy as np

from solvers.graph.cost import Cost
from solvers.graph.data import ProblemData
from solvers.graph.penalties import Goal, goals_of
from solvers.graph.solution import Solution
from solvers.search.annealer import Annealer, Cooling, Outcome
from solvers.search.evaluation import Evaluator
from solvers.search.tabu.search import TabuSearch

_SLIP_SHARE = 0.2
_TABU_RATE = 0.3


def suits_tabu(data: ProblemData) -> bool:
    """Whether estimates from heads and tails hold for the most important goal."""
    return data.plain and goals_of(data)[0] == Goal.MAKESPAN


class LocalSearch:
    """Works on the first of its goals that is above its bound, and holds what the earlier ones have reached."""

    def __init__(self, evaluator: Evaluator, goals: list[Goal], bound: Cost, generator: np.random.Generator) -> None:
        self._data, self._goals, self._bound, self._generator = evaluator.data, goals, bound, generator
        self._suits_tabu = suits_tabu(self._data)
        self._tabu, self._annealer = TabuSearch(evaluator, bound, generator), Annealer(evaluator)

    def __call__(self, start: Solution, work: int, cooling: Cooling) -> Outcome:
        """The best is never worse than `start`."""
        last = best = start
        for goal in self._goals:
            if best.cost[goal] <= self._bound[goal]:
                continue
            if self._suits_tabu and goal == Goal.MAKESPAN:
                last = best = _better(self._tabu(best, goal, work), best)
            else:
                if goal >= Goal.MAKESPAN and self._tries_tabu(cooling):
                    best = _better(self._tabu(best, goal, work // 2), best)
                share = _SLIP_SHARE if goal == Goal.SLIP else 1
                last, best = self._annealer.lower(best, goal, self._bound, int(share * work) + 1, cooling)
            if goal != Goal.SLIP and best.cost[goal] > self._bound[goal]:
                break
        return Outcome(last, best)

    def _tries_tabu(self, cooling: Cooling) -> bool:
        """It makes a good start where the rules bind little, but would undo what a long walk has reached under them."""
        is_walk = cooling[0] == cooling[1]
        return (self._data.plain or not is_walk) and self._generator.random() < _TABU_RATE


def _better(one: Solution, other: Solution) -> Solution:
    return min(one, other, key=lambda each: each.cost)
