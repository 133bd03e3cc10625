"""Memetic chicken swarm optimisation (Semlali, Riffi and Chebihi 2019)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.decoding import ANY_OPTION
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline, kernel
from solvers.rng import Rng, below, uniform
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator, decoding_work, order_of, score
from solvers.search.island import Island
from solvers.swarms.crossovers import Child, cross_constructively, cross_uniformly, new_child
from solvers.swarms.decoder import Decoder, in_steps, new_decoder, score_within, write_back
from solvers.swarms.sequences import invert
from solvers.table import Floats

NOBODY = -1


class Parameters(NamedTuple):
    chickens: int = 500
    roosters: float = 0.12
    hens: float = 0.25  # the rest are chicks
    regroup_every: int = 10  # G
    self_learning: float = 0.5  # W
    from_mother: float = 0.4  # FL
    from_rooster: float = 0.65  # C
    iterations: int = 100
    two_opt_trials: int = 200  # the paper gives neither this nor the next
    two_opt_reach: float = 0.1  # the share of the order that one standard deviation stands for


class Flock(NamedTuple):
    """A row per chicken."""

    order: Indices
    option: Indices
    score: Floats  # infinite until it has been scored
    rooster: Ints  # of its group; for a rooster, another one to compete with
    mother: Ints  # NOBODY, except for chicks
    is_rooster: Ints


def mecso(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    if not paper:
        return _with_tabu(island, parameters)
    decoder = new_decoder(island.evaluator)
    return in_steps(island, decoder, _with_two_opt(island, decoder, parameters))


def _with_two_opt(island: Island, decoder: Decoder, parameters: Parameters) -> Iterator[None]:
    child, starts = new_child(island.data.size), island.elite[:1]
    while True:
        flock = new_flock(parameters.chickens, island.data.size)
        for chicken in range(parameters.chickens):
            _hatch(island, flock, chicken)
            yield
        for start in starts:
            _settle(flock, 0, start)
        starts = ()  # a restart owes nothing to the run before
        for iteration in range(parameters.iterations):
            if iteration % parameters.regroup_every == 0:
                regroup(flock, parameters, island.generator)
            chicken = 0
            while chicken < parameters.chickens:
                chicken = forage(decoder, flock, child, chicken, parameters)
                yield


def _with_tabu(island: Island, parameters: Parameters) -> Iterator[Solution]:
    data = island.data
    flock, child = new_flock(max(island.sizing.population // 2, 3), data.size), new_child(data.size)
    for chicken in range(len(flock.score)):
        _settle(flock, chicken, island.decode(island.random_sequence(), island.any_options()))
    while True:
        _admit(flock, island.elite)
        regroup(flock, parameters, island.generator)
        for chicken in range(len(flock.score)):
            _move(island.evaluator, flock, child, chicken, parameters)
            solution = island.improve(island.decode(island.sequence_of(child.order), child.option))
            if blend(solution.cost) <= flock.score[chicken]:
                _settle(flock, chicken, solution)
            yield solution


def new_flock(chickens: int, size: int) -> Flock:
    order, option = np.zeros((2, chickens, size), np.uint32)
    rooster, mother, is_rooster = np.zeros((3, chickens), np.int64)
    return Flock(order, option, np.full(chickens, np.inf), rooster, mother, is_rooster)


def _hatch(island: Island, flock: Flock, chicken: int) -> None:
    sequence = island.random_sequence()
    flock.score[chicken] = score(island.evaluator, sequence, island.any_options(), True)
    flock.order[chicken], flock.option[chicken] = order_of(sequence), island.evaluator.graph.option


def _settle(flock: Flock, chicken: int, solution: Solution) -> None:
    flock.order[chicken], flock.option[chicken] = solution.order, solution.option
    flock.score[chicken] = blend(solution.cost)


def _admit(flock: Flock, elite: tuple[Solution, ...]) -> None:
    for member in elite:
        if (value := blend(member.cost)) < flock.score.max() and value not in flock.score:
            _settle(flock, int(flock.score.argmax()), member)


def regroup(flock: Flock, parameters: Parameters, generator: np.random.Generator) -> None:
    """The best become roosters, the next hens of a random rooster, and the rest chicks of a random hen."""
    ranked = np.argsort(flock.score, kind="stable")
    counts = [max(round(share * len(ranked)), 1) for share in (parameters.roosters, parameters.hens)]
    roosters, hens, chicks = np.split(ranked, np.cumsum(counts))
    flock.is_rooster[:], flock.mother[:] = 0, NOBODY
    flock.is_rooster[roosters] = 1
    rivals = generator.permutation(roosters)
    flock.rooster[rivals] = np.roll(rivals, 1)
    flock.rooster[hens] = generator.choice(roosters, len(hens))
    flock.mother[chicks] = generator.choice(hens, len(chicks))
    flock.rooster[chicks] = flock.rooster[flock.mother[chicks]]


@kernel
def forage(decoder: Decoder, flock: Flock, child: Child, chicken: int, parameters: Parameters) -> int:
    """Moves chickens from this one on, for a few milliseconds, and returns whose turn is next."""
    evaluator = decoder.evaluator
    until = evaluator.work[0] + decoder.batch * decoding_work(evaluator.data)
    while chicken < len(flock.score) and evaluator.work[0] < until:
        for _ in range(parameters.two_opt_trials if flock.is_rooster[chicken] else 1):
            if evaluator.halt[0]:
                return chicken
            _move(evaluator, flock, child, chicken, parameters)
            for place in range(evaluator.data.size):
                child.parent[place] = evaluator.data.arcs.chain[child.order[place]]
            value = score_within(decoder, child.parent, child.option, True, flock.score[chicken])
            if value < np.inf:
                write_back(decoder, flock.order[chicken], flock.option[chicken])
                flock.score[chicken] = value
        chicken += 1
    return chicken


@kernel
def _move(evaluator: Evaluator, flock: Flock, child: Child, chicken: int, parameters: Parameters) -> None:
    """Equations 6 to 9. Of the resulting order only the chains count, as 2-opt may reverse their operations."""
    rng, rooster, neighbour = evaluator.rng, flock.rooster[chicken], flock.mother[chicken]
    own = flock.score[chicken]
    lead = (own - flock.score[rooster]) / (own + 1e-9)
    copy(flock.order[chicken], child.order)
    copy(flock.option[chicken], child.option)
    if flock.is_rooster[chicken]:
        two_opt(child, parameters.two_opt_reach * math.exp(-max(lead, 0.0) / 2), rng)
        return
    to_rooster, to_neighbour, alone = parameters.from_rooster, parameters.from_mother, parameters.self_learning
    if neighbour == NOBODY:  # a hen
        neighbour = (rooster + 1 + below(rng, len(flock.score) - 1)) % len(flock.score)
        to_rooster = math.exp(lead) * uniform(rng)
        to_neighbour = math.exp(flock.score[neighbour] - own) * uniform(rng)
        alone = 0.0
    if uniform(rng) < to_neighbour:
        cross_constructively(child, flock.order[neighbour], flock.option[neighbour], evaluator.data, evaluator.graph)
    cross_uniformly(child, flock.order[rooster], flock.option[rooster], to_rooster, rng)
    if uniform(rng) < alone:
        two_opt(child, parameters.two_opt_reach, rng)


@inline
def two_opt(child: Child, deviation: float, rng: Rng) -> None:
    """Reverses a stretch of Gaussian length, and lets the decoder choose its machines anew."""
    size = len(child.order)
    gauss = math.sqrt(-2 * math.log(uniform(rng))) * math.cos(2 * math.pi * uniform(rng))
    length = min(2 + int(abs(gauss) * deviation * size), size)
    low = below(rng, size - length + 1)
    invert(child.order, low, low + length - 1)
    for place in range(low, low + length):
        child.option[child.order[place]] = ANY_OPTION
