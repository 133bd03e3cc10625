"""Particle swarm on random keys, with multi-type individual enhancement (Lin et al. 2010)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline, kernel
from solvers.rng import Rng, below, uniform
from solvers.search.evaluation import Evaluator, score, score_all
from solvers.search.island import Island
from solvers.swarms.sequences import invert, shift, swap, two_places
from solvers.table import Floats


class Parameters(NamedTuple):
    particles: int = 30
    first_inertia: float = 1.4
    last_inertia: float = 0.4
    cognition: float = 2.0
    social: float = 2.0
    max_speed: float = 0.1  # of the range of a key
    enhancement_rate: float = 0.01
    swap_rate: float = 0.4
    insertion_rate: float = 0.4
    inversion_rate: float = 0.1  # the rest are long moves
    cooling: float = 0.97
    final_temperature: float = 0.1
    max_trials: int = 50_000  # only moves that are no worse cool, so the paper's loop need not end


class Swarm(NamedTuple):
    """A row per particle."""

    keys: Floats
    velocity: Floats
    option: Indices
    best_keys: Floats
    best_option: Indices
    best_score: Floats


def mpso(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    swarm = _scatter(island, parameters.particles if paper else max(island.sizing.population // 2, 2), parameters)
    generation = _annealed_generation if paper else _tabu_generation
    for particle, start in enumerate(island.elite[: len(swarm.keys)]):
        if paper:
            swarm.keys[particle] = keys_of(island.data, island.sequence_of(start.order))
        else:
            _settle(swarm, particle, start)
    while True:
        yield from generation(island, swarm, parameters)
        fall = parameters.first_inertia - parameters.last_inertia
        fly(swarm, parameters, parameters.first_inertia - fall * island.progress, island.evaluator.rng)


def _scatter(island: Island, particles: int, parameters: Parameters) -> Swarm:
    size = island.data.size
    keys = island.generator.uniform(0, size, (particles, size))
    velocity = island.generator.uniform(-1, 1, keys.shape) * parameters.max_speed * size
    option = np.tile(island.any_options(), (particles, 1))
    return Swarm(keys, velocity, option, keys.copy(), option.copy(), np.full(particles, np.inf))


def _annealed_generation(island: Island, swarm: Swarm, parameters: Parameters) -> Iterator[Solution]:
    sequences, scores = sequences_of(island.data, swarm.keys), np.empty(len(swarm.keys))
    score_all(island.evaluator, sequences, swarm.option, False, scores)
    for particle in np.flatnonzero(island.generator.random(len(scores)) < parameters.enhancement_rate):
        sequence = sequences[particle]
        heat = scores[particle] - blend(island.bound)
        scores[particle] = _enhance(
            island.evaluator, sequence, sequence.copy(), swarm.option[particle], heat, parameters
        )
        swarm.keys[particle] = np.sort(swarm.keys[particle])[keys_of(island.data, sequence).astype(np.int64)]
    better = scores < swarm.best_score
    swarm.best_keys[better], swarm.best_score[better] = swarm.keys[better], scores[better]
    yield island.best_evaluated()


def _tabu_generation(island: Island, swarm: Swarm, _: Parameters) -> Iterator[Solution]:
    """Here a key is its operation's priority, so that flight keeps what the good schedules have in common."""
    for particle, keys in enumerate(swarm.keys):
        solution = island.improve(island.decode(island.sequence_of(np.argsort(keys)), swarm.option[particle]))
        _settle(swarm, particle, solution)
        yield solution
    if blend(island.elite[0].cost) < swarm.best_score.min():
        _settle(swarm, int(swarm.best_score.argmax()), island.elite[0])


def _settle(swarm: Swarm, particle: int, solution: Solution) -> None:
    swarm.keys[particle, solution.order] = np.arange(len(solution.order))
    swarm.option[particle] = solution.option
    swarm.velocity[particle] *= 0.5
    if (value := blend(solution.cost)) <= swarm.best_score[particle]:
        swarm.best_keys[particle], swarm.best_option[particle] = swarm.keys[particle], solution.option
        swarm.best_score[particle] = value


def _chain_of_rank(data: ProblemData) -> Indices:
    """Deals the ranks out to the chains in turn. With chains of one length this is the paper's `rank mod n`."""
    chain, start = data.arcs.chain, data.arcs.chain_start
    return chain[np.lexsort(((chain.astype(np.int64) - 1) % (len(start) - 1), np.arange(data.size) - start[chain]))]


def sequences_of(data: ProblemData, keys: Floats) -> Indices:
    sequences = np.empty(keys.shape, np.uint32)
    np.put_along_axis(sequences, np.argsort(keys), _chain_of_rank(data)[np.newaxis], axis=1)
    return sequences


def keys_of(data: ProblemData, sequence: Indices) -> Floats:
    keys = np.empty(data.size)
    keys[np.argsort(sequence, kind="stable")] = np.argsort(_chain_of_rank(data), kind="stable")
    return keys


@kernel
def fly(swarm: Swarm, parameters: Parameters, inertia: float, rng: Rng) -> None:
    particles, size = swarm.keys.shape
    leader, limit = 0, parameters.max_speed * size
    for particle in range(particles):
        leader = particle if swarm.best_score[particle] < swarm.best_score[leader] else leader
    for particle in range(particles):
        for dimension in range(size):
            key = swarm.keys[particle, dimension]
            own = parameters.cognition * uniform(rng) * (swarm.best_keys[particle, dimension] - key)
            shared = parameters.social * uniform(rng) * (swarm.best_keys[leader, dimension] - key)
            speed = min(max(inertia * swarm.velocity[particle, dimension] + own + shared, -limit), limit)
            swarm.velocity[particle, dimension] = speed
            swarm.keys[particle, dimension] = min(max(key + speed, 0.0), size)
        for op in range(swarm.option.shape[1]):
            swarm.option[particle, op] = swarm.best_option[leader if below(rng, 2) else particle, op]


@kernel
def _enhance(
    evaluator: Evaluator,
    sequence: Indices,
    trial: Indices,
    option: Indices,
    temperature: float,
    parameters: Parameters,
) -> float:
    """Anneals a particle. Moving its keys moves the chains that they stand for, so this works on the sequence."""
    current = score(evaluator, sequence, option, False)
    for _ in range(parameters.max_trials):
        if not temperature > parameters.final_temperature or evaluator.halt[0]:
            break
        copy(sequence, trial)
        _disturb(trial, parameters, evaluator.rng)
        worse = score(evaluator, trial, option, False) - current
        if worse <= 0:
            temperature *= parameters.cooling
        if worse <= 0 or uniform(evaluator.rng) < math.exp(-worse / temperature):
            copy(trial, sequence)
            current += worse
    return current


@inline
def _disturb(sequence: Indices, parameters: Parameters, rng: Rng) -> None:
    first, second = two_places(rng, len(sequence))
    low, high = min(first, second), max(first, second)
    kind = uniform(rng)
    if kind < parameters.swap_rate:
        swap(sequence, first, second)
    elif kind < parameters.swap_rate + parameters.insertion_rate:
        shift(sequence, first, first, second)
    elif kind < parameters.swap_rate + parameters.insertion_rate + parameters.inversion_rate:
        invert(sequence, low, high)
    else:
        shift(sequence, low, high, below(rng, len(sequence) - (high - low)))
