"""Among schedules of equal cost, looks for one that does the most work soonest.

Time that a machine idles away now, or spends on work that another does faster, is lost to the jobs yet to arrive.
"""

import math
from collections.abc import Callable

import numpy as np

from solvers.graph.data import ProblemData
from solvers.graph.decoding import Solution, build, decode
from solvers.graph.disjunctive import Graph, new_graph
from solvers.graph.timing import Cost, cost_of
from solvers.jit import kernel
from solvers.rng import Rng, below, new_rng, uniform
from solvers.search.proposals import anywhere
from solvers.search.tidying import Worth, is_within, postponement
from solvers.search.trials import Trail, attempt, is_possible, new_trail, take_back, where_it_is

_LARGEST_SHOP = 1000  # operations; beyond this, too few trials fit into a search
_TRIALS = 100  # per operation
_BATCH = 200
_FIRST_HEAT, _COOLING = 0.4, 0.02  # of a usual operation put off by its own length; over the whole run


def suits_frontloading(data: ProblemData) -> bool:
    """With setups, it would put off a job of a rare family again and again."""
    return data.size <= _LARGEST_SHOP and not data.rules.setup.any()


def worth_of(data: ProblemData) -> Worth:
    """The work in an operation is its time on its fastest machine."""
    return np.minimum.reduceat(data.option_duration, data.first_option[:-1].astype(np.int64)).astype(np.float64)


def frontloaded(
    data: ProblemData, solution: Solution, worth: Worth, seed: int, spent: Callable[[int], float]
) -> Solution:
    """Anneals the sum of ends, weighted by worth, at no more cost. `spent` is as for `tidied`."""
    graph, trail, rng = new_graph(data), new_trail(data), new_rng(np.random.default_rng(seed % 2**64))
    build(data, graph, solution.order, solution.option, data.size)
    first_heat, trials, postponed = _FIRST_HEAT * float(worth.mean()) ** 2, 0, 0.0
    while (progress := max(trials / (_TRIALS * data.size), spent(trials))) < 1:
        postponed += _anneal(data, graph, trail, rng, worth, solution.cost, first_heat * _COOLING**progress)
        trials += _BATCH
    return decode(data, graph, graph.order.copy(), graph.option.copy()) if postponed < 0 else solution


@kernel
def _anneal(data: ProblemData, graph: Graph, trail: Trail, rng: Rng, worth: Worth, limit: Cost, heat: float) -> float:
    """Returns how much work its moves have put off, in all."""
    total = 0.0
    for _ in range(_BATCH):
        trial = anywhere(data, graph, rng, below(rng, data.size))
        if not is_possible(data, graph, trial):
            continue
        origin = where_it_is(graph, trial.op)
        length = attempt(data, graph, trail, trial)
        postponed = postponement(graph, trail, length, worth)
        if postponed < -heat * math.log(uniform(rng)) and is_within(cost_of(data, graph), limit):
            total += postponed
        else:
            take_back(data, graph, trail, length, origin)
    return total
