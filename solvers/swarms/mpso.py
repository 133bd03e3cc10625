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
from solvers.search.island import Island
from solvers.swarms.decoder import Decoder, in_steps, new_decoder, score_within
from solvers.swarms.sequences import invert, shift, swap, two_places
from solvers.table import Floats


class Parameters(NamedTuple):
    particles: int = 30
    iterations: int = 300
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
    max_trials: int = 100_000  # only gains cool, so the paper's loop need not end


class Swarm(NamedTuple):
    """A row per particle."""

    keys: Floats
    velocity: Floats
    option: Indices
    best_keys: Floats
    best_option: Indices
    best_score: Floats


class Annealing(NamedTuple):
    score: float
    temperature: float


def mpso(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    if not paper:
        return _with_tabu(island, parameters)
    decoder = new_decoder(island.evaluator)
    return in_steps(island, decoder, _with_enhancement(island, decoder, parameters))


def _with_enhancement(island: Island, decoder: Decoder, parameters: Parameters) -> Iterator[None]:
    """Algorithm 4, run after run. Only the first is given the best start."""
    starts = island.elite[:1]
    while True:
        swarm = _scatter(island, parameters.particles, parameters)
        for start in starts:
            swarm.keys[0] = keys_of(island.data, island.sequence_of(start.order))
        starts = ()
        for iteration in range(1, parameters.iterations + 1):
            yield from _annealed_generation(island, decoder, swarm, parameters)
            fly(swarm, parameters, _inertia(parameters, iteration / parameters.iterations), island.evaluator.rng)


def _with_tabu(island: Island, parameters: Parameters) -> Iterator[Solution]:
    swarm = _scatter(island, max(island.sizing.population // 2, 2), parameters)
    for particle, start in enumerate(island.elite[: len(swarm.keys)]):
        _settle(swarm, particle, start)
    while True:
        yield from _tabu_generation(island, swarm)
        fly(swarm, parameters, _inertia(parameters, island.progress), island.evaluator.rng)


def _inertia(parameters: Parameters, progress: float) -> float:
    """Equation 7."""
    return parameters.first_inertia - (parameters.first_inertia - parameters.last_inertia) * progress


def _scatter(island: Island, particles: int, parameters: Parameters) -> Swarm:
    size = island.data.size
    keys = island.generator.uniform(0, size, (particles, size))
    velocity = island.generator.uniform(-1, 1, keys.shape) * parameters.max_speed * size
    option = np.tile(island.any_options(), (particles, 1))
    return Swarm(keys, velocity, option, keys.copy(), option.copy(), np.full(particles, np.inf))


def _annealed_generation(island: Island, decoder: Decoder, swarm: Swarm, parameters: Parameters) -> Iterator[None]:
    for particle, sequence in enumerate(sequences_of(island.data, swarm.keys)):
        keys, option = swarm.keys[particle], swarm.option[particle]
        value = score_within(decoder, sequence, option, False, math.inf)
        if island.generator.random() < parameters.enhancement_rate:
            state, left = Annealing(value, value - blend(island.bound)), parameters.max_trials
            while left > 0 and state.temperature > parameters.final_temperature:
                state = enhance(decoder, sequence, sequence.copy(), option, state, min(left, decoder.batch), parameters)
                left -= decoder.batch
                yield
            keys[:], value = np.sort(keys)[keys_of(island.data, sequence).astype(np.int64)], state.score
        if value < swarm.best_score[particle]:
            swarm.best_keys[particle], swarm.best_score[particle] = keys, value
    yield


def _tabu_generation(island: Island, swarm: Swarm) -> Iterator[Solution]:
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
def enhance(
    decoder: Decoder,
    sequence: Indices,
    trial: Indices,
    option: Indices,
    state: Annealing,
    trials: int,
    parameters: Parameters,
) -> Annealing:
    """Algorithm 3, for some trials. Moving keys moves the chains that they stand for, so this works on the sequence.

    A level move is taken but does not cool, as in section 4.4. Many moves are level, and would quench the particle.
    """
    rng, (current, temperature) = decoder.evaluator.rng, state
    for _ in range(trials):
        if not temperature > parameters.final_temperature or decoder.evaluator.halt[0]:
            break
        copy(sequence, trial)
        _disturb(trial, parameters, rng)
        acceptable = current - temperature * math.log(uniform(rng))
        value = score_within(decoder, trial, option, False, acceptable)
        if value < current:
            temperature *= parameters.cooling
        if value <= acceptable:
            copy(trial, sequence)
            current = value
    return Annealing(current, temperature)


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
