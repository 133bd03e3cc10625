"""The default solver: several methods take turns on one elite, and effort goes to those that add to it."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, cycle

import numpy as np

from solvers.graph.bounds import shortest, work_after
from solvers.graph.decoding import Solution
from solvers.search.archipelago import Method
from solvers.search.island import Island
from solvers.search.tabu.window import is_large

_MEMORY = 0.8
"""How much of a method's record outlasts each of its steps."""
_BENEFIT_OF_DOUBT = 0.1
_RIVALRY = 0.4
"""The share of the budget for which a large shop's two walks stay apart."""


def cooperation(island: Island, methods: Mapping[Method, float]) -> Iterator[Solution]:
    """Each method's share of the steps is its weight in `methods`, times how well it has lately paid."""
    if is_large(island.data):
        yield from _perseverance(island)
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
        if place < len(given):
            yield island.improve(given[place])
        else:
            yield island.improve(island.decode(island.random_sequence(), island.any_options()))


def _perseverance(island: Island) -> Iterator[Solution]:
    """A large shop leaves no time for fresh starts. Two walks set out, and later all go on from the best schedule.

    One begins at the best start. In the other all jobs keep pace for a common finish, whatever idle time that takes.
    """
    data = island.data
    work_left = work_after(data) + shortest(data) / 2
    paced = island.decode(data.job[np.argsort(-work_left, kind="stable")], island.any_options(), active=False)
    walks = deque([island.elite[0], paced][island.number % 2 :: island.sizing.islands])
    while True:
        own = walks.popleft()
        walks.append(island.improve(own if island.progress < _RIVALRY else island.elite[0]))
        yield walks[-1]


def in_turn(island: Island, methods: Sequence[Method]) -> Iterator[Solution]:
    """A step of each method, round after round."""
    for results in cycle([method(island) for method in methods]):
        yield next(results)
