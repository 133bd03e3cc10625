"""Bacterial foraging that cooperates with a discrete particle swarm (Sun, Ge and Wang)."""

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
from solvers.rng import below
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator
from solvers.search.island import Island
from solvers.swarms.colony import (
    Colony,
    Trial,
    batches,
    disperse,
    first_op,
    move_if_below,
    new_colony,
    new_trial,
    reproduce,
    set_out,
    settle,
    welcome,
)
from solvers.swarms.particles import Flight, Particles, fly, leader_of, remember
from solvers.swarms.sequences import swap
from solvers.table import Floats


class Parameters(NamedTuple):
    bacteria: int = 80
    chemotactic_steps: int = 100
    swim_length: int = 5
    reproductions: int = 3
    dispersal_rate: float = 0.15
    flights: int = 10
    patience: int = 20  # dispersals without a better schedule
    shortest_tumble: int = 2
    longest_tumble: int = 6
    flight: Flight = Flight()


class Scratch(NamedTuple):
    trial: Trial
    places: Indices  # a permutation
    counts: Ints  # three rows of one per chain


def cia(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    if not paper:  # a tabu search does the work of many chemotactic steps
        parameters = parameters._replace(bacteria=island.sizing.population, chemotactic_steps=2)
    chemotaxis = _swimming_chemotaxis if paper else _tabu_chemotaxis
    scratch = new_scratch(island)
    starts = island.elite[:1] if paper else island.elite
    while True:
        colony = new_colony(island, parameters.bacteria, starts)
        swarm = Particles(colony, Colony._make(rows.copy() for rows in colony), np.zeros(parameters.bacteria))
        record, idle = math.inf, 0
        while idle < parameters.patience:
            for _ in range(parameters.reproductions):
                health = np.zeros(parameters.bacteria)
                for _ in range(parameters.chemotactic_steps):
                    yield from chemotaxis(island, swarm, scratch, parameters)
                    health += scaled(_fitness(island, colony))
                reproduce(-health, colony, swarm.best)
            disperse(island, colony, parameters.dispersal_rate)
            best = swarm.best.score.min()
            record, idle = min(record, best), 0 if best < record else idle + 1
        starts = ()


def new_scratch(island: Island) -> Scratch:
    data = island.data
    return Scratch(
        new_trial(island), np.arange(data.size, dtype=np.uint32), np.zeros((3, len(island.evaluator.next_op)), np.int64)
    )


def _swimming_chemotaxis(
    island: Island, swarm: Particles, scratch: Scratch, parameters: Parameters
) -> Iterator[Solution]:
    steps, contrast = tumble_sizes(_fitness(island, swarm.now), parameters), _contrast(island, swarm.now)
    for first, last in batches(island, len(steps) * (1 + parameters.flights), 2 + 2 * parameters.swim_length):
        _take_turns(island.evaluator, swarm, scratch, steps, contrast, parameters, first, last)
        yield island.best_evaluated()


def _tabu_chemotaxis(island: Island, swarm: Particles, scratch: Scratch, parameters: Parameters) -> Iterator[Solution]:
    """The tabu search is the swim. Each bacterium senses the leader, flies and tumbles on its way there."""
    evaluator, colony, trial = island.evaluator, swarm.now, scratch.trial
    welcome(island, swarm.best)
    steps, contrast = tumble_sizes(_fitness(island, colony), parameters), _contrast(island, colony)
    for row, step in enumerate(steps):
        fly(evaluator, swarm, row, trial, parameters.flight, contrast)
        colony.sequence[row], colony.option[row] = trial
        sense(evaluator, colony, row, swarm.best, int(swarm.best.score.argmin()), scratch)
        tumble(evaluator, scratch, step)
        solution = island.improve(island.decode(*trial))
        settle(island, colony, row, solution)
        if colony.score[row] <= swarm.best.score[row]:
            settle(island, swarm.best, row, solution)
        yield solution


def _fitness(island: Island, colony: Colony) -> Floats:
    """Equation 15, with the lower bound for the optimum. Adding one allows for schedules of no length."""
    return 100 * (1 + blend(island.bound)) / (1 + colony.score)


def _slope(fitness: Floats) -> float:
    mean = fitness.mean()
    reach = max(fitness.max() - mean, mean - fitness.min())
    return float(mean / reach) if reach > 1e-9 * mean else 1.0


def scaled(fitness: Floats) -> Floats:
    """Stretches fitness about its mean until the best has twice the mean or the worst has none."""
    mean = float(fitness.mean())
    return mean + _slope(fitness) * (fitness - mean)


def _contrast(island: Island, colony: Colony) -> float:
    fitness = _fitness(island, colony)
    ceiling = 2 * float(fitness.mean())
    return 100 * (1 + blend(island.bound)) * _slope(fitness) / ceiling if ceiling else 0.0


def tumble_sizes(fitness: Floats, parameters: Parameters) -> Ints:
    """Equation 7: the fitter, the shorter. Linear scaling would cancel out here."""
    lack = (fitness.max() - fitness) / (np.ptp(fitness) or 1.0)
    sizes: Ints = (lack * (parameters.longest_tumble - parameters.shortest_tumble)).astype(np.int64)
    return sizes + parameters.shortest_tumble


@kernel
def _take_turns(
    evaluator: Evaluator,
    swarm: Particles,
    scratch: Scratch,
    steps: Ints,
    contrast: float,
    parameters: Parameters,
    first: int,
    last: int,
) -> None:
    """In its first turn of a chemotactic step a bacterium forages, and in the others it flies."""
    colony, trial = swarm.now, scratch.trial
    for turn in range(first, last):
        if evaluator.halt[0]:
            break
        row, limit = turn % len(steps), math.inf
        if turn < len(steps):
            set_out(colony, row, trial)
            tumble(evaluator, scratch, steps[row])
            move_if_below(evaluator, colony, row, trial, limit)
            swim(evaluator, colony, row, scratch, parameters.swim_length)
            remember(swarm, row)
            sense(evaluator, colony, row, swarm.best, leader_of(swarm), scratch)
            limit = colony.score[row]
        else:
            fly(evaluator, swarm, row, trial, parameters.flight, contrast)
        move_if_below(evaluator, colony, row, trial, limit)
        remember(swarm, row)


@kernel
def tumble(evaluator: Evaluator, scratch: Scratch, step: int) -> None:
    """Shuffles `step` places of the trial, and lets as many operations choose their machines anew."""
    places, trial, size = scratch.places, scratch.trial, evaluator.data.size
    for drawn in range(min(step, size)):
        swap(places, drawn, drawn + below(evaluator.rng, size - drawn))
        swap(trial.sequence, places[drawn], places[below(evaluator.rng, drawn + 1)])
        trial.option[places[drawn]] = ANY_OPTION


@kernel
def swim(evaluator: Evaluator, colony: Colony, row: int, scratch: Scratch, length: int) -> None:
    """Slides one element up to `length` places each way, and moves to the best of these if it is better."""
    trial, origin, size = scratch.trial, evaluator.graph.spare[: evaluator.data.size], evaluator.data.size
    start = below(evaluator.rng, size)
    set_out(colony, row, trial)
    copy(trial.sequence, origin)
    for heading in range(-1, 2, 2):
        for place in range(start, min(max(start + heading * length, 0), size - 1), heading):
            swap(trial.sequence, place, place + heading)
            move_if_below(evaluator, colony, row, trial, colony.score[row])
        copy(origin, trial.sequence)


@kernel
def sense(evaluator: Evaluator, colony: Colony, row: int, best: Colony, leader: int, scratch: Scratch) -> None:
    """Quorum sensing: fills the trial with the first unused operation of the bacterium or the leader, at random."""
    counts, trial = scratch.counts, scratch.trial
    for chain in range(counts.shape[1]):
        counts[0, chain] = counts[1, chain] = counts[2, chain] = 0
    own = led = 0
    for place in range(evaluator.data.size):
        if below(evaluator.rng, 2):
            own = _next_unused(colony.sequence[row], own, counts[0], counts[2])
            chain, option = colony.sequence[row, own - 1], colony.option[row]
        else:
            led = _next_unused(best.sequence[leader], led, counts[1], counts[2])
            chain, option = best.sequence[leader, led - 1], best.option[leader]
        op = first_op(evaluator, chain) + counts[2, chain]
        trial.sequence[place], trial.option[op] = chain, option[op]
        counts[2, chain] += 1


@inline
def _next_unused(sequence: Indices, place: int, passed: Ints, used: Ints) -> int:
    """The place just past the next operation that the trial lacks."""
    while True:
        chain = sequence[place]
        passed[chain] += 1
        place += 1
        if passed[chain] > used[chain]:
            return place
