"""Methods for a shop that is too large for its budget to improve more than one schedule."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from solvers.graph.cost import blend
from solvers.graph.solution import Solution
from solvers.graph.workload import shortest, work_after
from solvers.search.archipelago import Method
from solvers.search.island import Island
from solvers.search.local import suits_tabu

_LEAST_OPENING, _MOST_OPENING, _OPENING_STEPS = 0.1, 0.4, 10
"""The share of the budget for the opening lies between these two, and within them is what so many steps take."""
_HOPELESS = 1.1  # an opening that stays so many times worse than the given start ends at once
_WARM_COOLNESS = 0.6  # where the cooling begins from a start that the opening could not beat
_RIVALRY = 0.4
"""The share of the budget for which the two paced walks stay apart."""


def scaled(island: Island, method: Method, opening: Method) -> Iterator[Solution]:
    """Runs `method`, unless the shop is too large for that and needs annealing. Then `opening` starts a walk."""
    if not island.sizing.walks or suits_tabu(island.data):
        yield from method(island)
    given, best = blend(island.elite[0].cost), math.inf
    for step, found in enumerate(opening(island), 1):
        yield found
        best = min(best, blend(found.cost))
        if best > _HOPELESS * given or island.progress > (_LEAST_OPENING if step >= _OPENING_STEPS else _MOST_OPENING):
            break
    yield from walk(island, _WARM_COOLNESS if best > given else 0.0)


def walk(island: Island, coolness: float = 0.0) -> Iterator[Solution]:
    """One cooling over the rest of the budget. An island takes over another's schedule when that sets a record."""
    begun = island.progress
    last = record = island.elite[0]
    while True:
        share = coolness + (1 - coolness) * (island.progress - begun) / (1 - begun or 1)
        last, best = island.local_search(last, island.sizing.work, (share, share))
        yield best
        record = min(record, best, key=lambda each: each.cost)
        if island.elite[0].cost < record.cost:
            last = record = island.elite[0]


def paced_walks(island: Island) -> Iterator[Solution]:
    """For the tabu search, two walks set out, and later all go on from the best schedule.

    One begins at the best start. In the other all jobs keep pace for a common finish, whatever idle time that takes.
    """
    data = island.data
    work_left = work_after(data) + shortest(data) / 2
    paced = island.decode(island.sequence_of(np.argsort(-work_left, kind="stable")), island.any_options(), active=False)
    walks = deque([island.elite[0], paced][island.number % 2 :: island.sizing.islands])
    while True:
        own = walks.popleft()
        walks.append(island.improve(own if island.progress < _RIVALRY else island.elite[0]))
        yield walks[-1]
