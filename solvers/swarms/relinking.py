"""Ways to make a new start from members of the elite."""

from collections.abc import Iterator

import numpy as np

from solvers.graph.solution import Solution
from solvers.search.island import Island
from solvers.table import Floats


def path_relinking(island: Island) -> Iterator[Solution]:
    """Searches from midway between two good schedules (after Peng, Lü and Cheng 2015).

    Blending the operations' places in the two orders keeps every precedence that they agree on, so the point on
    the path needs no repair. As the budget runs out, the best schedule is ever more often one of the ends.
    """
    generator, data = island.generator, island.data
    while True:
        one, other, *_ = [island.elite[index] for index in generator.permutation(len(island.elite))] * 2
        if generator.random() < island.progress and other is not island.elite[0]:
            one = island.elite[0]
        share = generator.uniform(0.3, 0.7)
        places = (1 - share) * _places(one) + share * _places(other)
        option = np.where(generator.random(data.size) < share, other.option, one.option)
        yield island.improve(island.decode(island.sequence_of(np.argsort(places)), option))


def job_shifting(island: Island, jobs: int = 2, reach: float = 0.3) -> Iterator[Solution]:
    """Searches from a good schedule with whole jobs moved earlier or later, which single moves rarely manage."""
    generator, data = island.generator, island.data
    while True:
        origin = island.elite[generator.integers(len(island.elite)) if generator.random() > island.progress else 0]
        shift = np.zeros(data.jobs)
        shift[generator.choice(data.job, jobs)] = generator.normal(0, reach * data.size, jobs)
        yield island.improve(
            island.decode(island.sequence_of(np.argsort(_places(origin) + shift[data.job])), origin.option)
        )


def _places(solution: Solution) -> Floats:
    places = np.empty(len(solution.order))
    places[solution.order] = np.arange(len(places))
    return places
