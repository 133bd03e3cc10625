"""How to divide a budget between the number of individuals and the length of each local step."""

import math
from dataclasses import dataclass

from solvers.budget import Budget
from solvers.graph.data import ProblemData
from solvers.search.local import suits_tabu
from solvers.search.tabu.search import move_work
from solvers.search.tabu.window import is_large

_TABU_WORK, _ANNEALING_WORK = 50, 120  # per operation, in one step
_WALKING_WORK = 15_000  # in one step, of some 30 ms
_WORK_FOR_POPULATION, _SMALL_SHOP, _MIDDLING_SHOP = 3000, 100, 300
"""Annealing a population takes so much work per operation. A small shop always gets one; beyond a middling one, the
need grows with the size."""
_LEAST_STEPS, _LEAST_STEPS_IF_LARGE = 6, 24
_MAX_POPULATION = 30
_USUAL_SPEED = 500_000  # work a second on one thread


@dataclass(frozen=True)
class Sizing:
    islands: int
    population: int
    work: int
    """Of one local step."""
    walks: bool
    """Whether the shop is too large for the budget to improve more than one schedule."""


def sizing_for(data: ProblemData, budget: Budget, islands: int, speed: float | None = None) -> Sizing:
    """The population grows with the root of the number of steps, and so does the number of generations.

    `speed` is in work a second over all islands. Until it has been measured, a rough guess serves.
    """
    tabu = suits_tabu(data)
    guess = 3.5e8 / (100 + len(data.option_machine)) * move_work(data.size) if tabu else _USUAL_SPEED
    by_time = math.inf if budget.seconds is None else budget.seconds * (speed or guess * islands)
    total = by_time if budget.work is None else min(by_time, budget.work)
    if tabu:
        walks, step = is_large(data), _TABU_WORK * data.size * move_work(min(data.size, 3000))
    else:
        walks = data.size > _SMALL_SHOP and total < _WORK_FOR_POPULATION * data.size * max(
            data.size / _MIDDLING_SHOP, 1
        )
        step = _WALKING_WORK if walks else _ANNEALING_WORK * data.size
    work = int(min(step, total / (_LEAST_STEPS_IF_LARGE if walks else _LEAST_STEPS))) + 1
    population = 2 if walks and not tabu else round(0.6 * (total / work) ** 0.5)
    return Sizing(islands, min(max(population, 2), _MAX_POPULATION), work, walks)
