"""The default solver: several methods take turns on one elite, and effort goes to those that add to it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, cycle

import numpy as np

from solvers.construction.dispatching import rules_for
from solvers.construction.rules import Rule
from solvers.graph.solution import Solution
from solvers.search.archipelago import Method
from solvers.search.island import Island
from solvers.search.local import suits_tabu
from solvers.swarms.walks import paced_walks

_MEMORY = 0.8
"""How much of a method's record outlasts each of its steps."""
_BENEFIT_OF_DOUBT = 0.1


def cooperation(island: Island, methods: Mapping[Method, float]) -> Iterator[Solution]:
    """Each method's share of the steps is its weight in `methods`, times how well it has lately paid."""
    if island.sizing.walks:
        yield from paced_walks(island)
    yield from _founders(island)
    steps = [method(island) for method in methods]
    weight, payoff = np.array(list(methods.values())), np.full(len(methods), 0.5)
    while True:
        odds = weight * (payoff + _BENEFIT_OF_DOUBT)
        chosen = island.generator.choice(len(steps), p=odds / odds.sum())
        rivals = island.elite
        found = next(steps[chosen])
        yield found
        outranked = sum(found.cost < rival.cost for rival in rivals) / len(rivals)
        payoff[chosen] = _MEMORY * payoff[chosen] + (1 - _MEMORY) * outranked * (found in island.elite)


def _founders(island: Island) -> Iterator[Solution]:
    """Improves the starts that the search was given, and fills the rest of the elite from random schedules."""
    given = island.elite
    for place in count(island.number, island.sizing.islands):
        if place >= max(island.sizing.population, island.sizing.islands):
            return
        yield island.improve(given[place] if place < len(given) else _random_start(island))


def _random_start(island: Island) -> Solution:
    """Only the tabu search is fast enough to start from any order. Annealing gets a random rule's schedule."""
    if suits_tabu(island.data):
        return island.decode(island.random_sequence(), island.any_options())
    rule = island.generator.choice(np.array(rules_for(island.data)))
    return island.dispatch(Rule(*(rule * island.generator.lognormal(size=len(rule))).tolist()))


def in_turn(island: Island, methods: Sequence[Method]) -> Iterator[Solution]:
    """A step of each method, round after round."""
    for results in cycle([method(island) for method in methods]):
        yield next(results)
