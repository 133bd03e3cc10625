"""`mpso` over the weights of a dispatch rule, which moves all the jobs of a large shop at once."""

from collections.abc import Iterator

import numpy as np

from solvers.construction.dispatching import rules_for
from solvers.construction.rules import Rule
from solvers.graph.cost import blend
from solvers.graph.solution import Solution
from solvers.search.island import Island
from solvers.swarms.mpso import Parameters, Swarm, fly
from solvers.table import Floats

_KEYS = len(Rule._fields)
_REACH = 4.0
"""A weight ranges from e to the minus this, to e to this, times that of the first rule for the objective."""
_MEMORY, _SPREAD = 0.003, 0.5  # the spread of the first particles is in the logarithm of a weight
_PARAMETERS = Parameters(particles=16, first_inertia=0.7, cognition=1.5, social=1.5, max_speed=0.12)


def tuning(island: Island) -> Iterator[Solution]:
    """Yields the best of each generation. Among a rule's features is the best start, such as the last plan."""
    rules, earlier_start = rules_for(island.data), island.elite[0].start
    centre = np.array(rules[0]._replace(memory=_MEMORY))
    swarm = _scatter(island, np.array(rules), centre, _PARAMETERS.particles)
    while True:
        weights = centre * np.exp(_REACH * (2 * swarm.keys / _KEYS - 1))
        found = [island.dispatch(Rule(*each), earlier_start) for each in weights.tolist() if not island.is_halted]
        scores = np.full(len(weights), np.inf)
        scores[: len(found)] = [blend(each.cost) for each in found]
        better = scores < swarm.best_score
        swarm.best_keys[better], swarm.best_score[better] = swarm.keys[better], scores[better]
        yield min(found, key=lambda each: each.cost, default=island.elite[0])
        fly(swarm, _PARAMETERS, _PARAMETERS.first_inertia, island.evaluator.rng)


def _scatter(island: Island, rules: Floats, centre: Floats, particles: int) -> Swarm:
    """Around each of the rules in turn. The particles have no machines to choose."""
    logarithms = np.log((np.resize(rules, (particles, _KEYS)) + 0.3 * centre + 1e-9) / (1.3 * centre + 1e-9))
    keys = np.clip(_KEYS / 2 * (1 + island.generator.normal(logarithms, _SPREAD) / _REACH), 0, _KEYS)
    velocity = island.generator.normal(0, 0.03 * _KEYS, keys.shape)
    no_options = np.zeros((particles, 0), np.uint32)
    return Swarm(keys, velocity, no_options, keys.copy(), no_options, np.full(particles, np.inf))
