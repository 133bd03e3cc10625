"""How to divide a budget between the number of individuals and the length of each local step."""

import math
from dataclasses import dataclass

from solvers.budget import Budget
from solvers.graph.data import ProblemData
from solvers.search.tabu.window import is_large

_TABU_MOVES, _ANNEALING_MOVES = 50, 150  # per operation, in one step
_LEAST_STEPS, _LEAST_STEPS_IF_LARGE = 6, 24
_MAX_POPULATION = 30


@dataclass(frozen=True)
class Sizing:
    islands: int
    population: int
    moves: int
    """In one local step."""


def sizing_for(data: ProblemData, budget: Budget, islands: int, speed: float | None = None) -> Sizing:
    """The population grows with the root of the number of steps, and so does the number of generations.

    `speed` is in moves a second over all islands. Until it has been measured, a rough guess serves.
    """
    guess = 3.5e8 / (100 + len(data.option_machine)) if data.plain else 1.5e8 / (100 + data.size)
    by_time = math.inf if budget.seconds is None else budget.seconds * (speed or guess * islands)
    total = by_time if budget.work is None else min(by_time, budget.work)
    steps = _LEAST_STEPS_IF_LARGE if is_large(data) else _LEAST_STEPS
    moves = int(min((_TABU_MOVES if data.plain else _ANNEALING_MOVES) * data.size, total / steps)) + 1
    population = round(0.6 * (total / moves) ** 0.5)
    return Sizing(islands, min(max(population, 2), _MAX_POPULATION), moves)
