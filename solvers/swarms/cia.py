"""Bacterial foraging that cooperates with a discrete particle swarm (Sun, Ge and Wang)."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.decoding import ANY_OPTION
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline, kernel, subroutine
from solvers.rng import below
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator, decoding_work
from solvers.search.island import Island
from solvers.swarms.colony import (
    Colony,
    Trial,
    disperse,
    first_op,
    new_colony,
    new_trial,
    reproduce,
    set_out,
    settle,
    welcome,
)
from solvers.swarms.decoder import Decoder, in_steps, new_decoder, score_within, write_back
from solvers.swarms.particles import Flight, Particles, fly, leader_of, remember
from solvers.swarms.sequences import swap
from solvers.table import Floats

Step = TypeVar("Step")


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
    origin: Indices  # of a swim
    machine: Indices  # per place of that
    counts: Ints  # three rows of one per chain


def cia(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    scratch = new_scratch(island)
    if paper:
        decoder = new_decoder(island.evaluator)
        swimming = partial(_swimming_chemotaxis, island, decoder, scratch, parameters)
        yield from in_steps(island, decoder, _live(island, swimming, island.elite[:1], parameters))
    else:  # a tabu search does the work of many chemotactic steps
        parameters = parameters._replace(bacteria=island.sizing.population, chemotactic_steps=2)
        yield from _live(island, partial(_tabu_chemotaxis, island, scratch, parameters), island.elite, parameters)


def _live(
    island: Island,
    chemotaxis: Callable[[Particles], Iterator[Step]],
    starts: Sequence[Solution],
    parameters: Parameters,
) -> Iterator[Step]:
    """Steps 2 to 8, run after run. Only the first is given the starts."""
    while True:
        colony = new_colony(island, parameters.bacteria, starts)
        swarm = Particles(colony, Colony._make(rows.copy() for rows in colony), np.zeros(parameters.bacteria))
        record, idle = math.inf, 0
        while idle < parameters.patience:
            for _ in range(parameters.reproductions):
                health = np.zeros(parameters.bacteria)
                for _ in range(parameters.chemotactic_steps):
                    yield from chemotaxis(swarm)
                    health += scaled(_fitness(island, colony))
                reproduce(-health, colony, swarm.best)
            disperse(island, colony, parameters.dispersal_rate)
            best = swarm.best.score.min()
            record, idle = min(record, best), 0 if best < record else idle + 1
        starts = ()


def new_scratch(island: Island) -> Scratch:
    places, origin, machine = np.tile(np.arange(island.data.size, dtype=np.uint32), (3, 1))
    return Scratch(new_trial(island), places, origin, machine, np.zeros((3, len(island.evaluator.next_op)), np.int64))


def _swimming_chemotaxis(
    island: Island, decoder: Decoder, scratch: Scratch, parameters: Parameters, swarm: Particles
) -> Iterator[None]:
    steps, contrast = tumble_sizes(_fitness(island, swarm.now), parameters), _contrast(island, swarm.now)
    turn = 0
    while turn < len(steps) * (1 + parameters.flights):
        turn = take_turns(decoder, swarm, scratch, steps, contrast, parameters, turn)
        yield


def _tabu_chemotaxis(island: Island, scratch: Scratch, parameters: Parameters, swarm: Particles) -> Iterator[Solution]:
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
def take_turns(
    decoder: Decoder,
    swarm: Particles,
    scratch: Scratch,
    steps: Ints,
    contrast: float,
    parameters: Parameters,
    turn: int,
) -> int:
    """Step 4, for a few milliseconds. In its first turn a bacterium forages, and in the others it flies."""
    evaluator, colony, trial = decoder.evaluator, swarm.now, scratch.trial
    until = evaluator.work[0] + decoder.batch * decoding_work(evaluator.data)
    while turn < len(steps) * (1 + parameters.flights) and evaluator.work[0] < until and not evaluator.halt[0]:
        row = turn % len(steps)
        if turn < len(steps):
            set_out(colony, row, trial)
            tumble(evaluator, scratch, steps[row])
            swim(decoder, colony, row, scratch, parameters.swim_length)
            remember(swarm, row)
            sense(evaluator, colony, row, swarm.best, leader_of(swarm), scratch)
        if turn < len(steps) or fly(evaluator, swarm, row, trial, parameters.flight, contrast):
            _move_unless_worse(decoder, colony, row, trial)
            remember(swarm, row)
        turn += 1
    return turn


@subroutine
def _move_unless_worse(decoder: Decoder, colony: Colony, row: int, trial: Trial) -> None:
    value, sequence = score_within(decoder, trial.sequence, trial.option, True, colony.score[row]), colony.sequence[row]
    if value < math.inf:
        write_back(decoder, sequence, colony.option[row])
        for place in range(len(sequence)):
            sequence[place] = decoder.evaluator.data.arcs.chain[sequence[place]]
        colony.score[row] = value


@kernel
def tumble(evaluator: Evaluator, scratch: Scratch, step: int) -> None:
    """Shuffles `step` places of the trial, and lets as many operations choose their machines anew."""
    places, trial, size = scratch.places, scratch.trial, evaluator.data.size
    for drawn in range(min(step, size)):
        swap(places, drawn, drawn + below(evaluator.rng, size - drawn))
        swap(trial.sequence, places[drawn], places[below(evaluator.rng, drawn + 1)])
        trial.option[places[drawn]] = ANY_OPTION


@kernel
def swim(decoder: Decoder, colony: Colony, row: int, scratch: Scratch, length: int) -> None:
    """Slides one element of the tumbled trial up to `length` places each way.

    The bacterium moves to the best of all these places, unless that is worse than where it was before the tumble.
    """
    data, trial, origin, machine = decoder.evaluator.data, scratch.trial, scratch.origin, scratch.machine
    start = below(decoder.evaluator.rng, data.size)
    _move_unless_worse(decoder, colony, row, trial)
    copy(trial.sequence, origin)
    _list_machines(decoder.evaluator, origin, machine)
    for heading in range(-1, 2, 2):
        own = machine[start]
        for place in range(start, min(max(start + heading * length, 0), data.size - 1), heading):
            swap(trial.sequence, place, place + heading)
            if origin[place + heading] == origin[start]:
                own = machine[place + heading]
            elif own == machine[place + heading] or not decoder.textbook:  # or else the schedule is the same
                _move_unless_worse(decoder, colony, row, trial)
        copy(origin, trial.sequence)


@inline
def _list_machines(evaluator: Evaluator, sequence: Indices, machine: Indices) -> None:
    """The first machine of the operation at each place."""
    data, next_op = evaluator.data, evaluator.next_op
    copy(data.arcs.chain_start[:-1], next_op)
    for place in range(data.size):
        machine[place] = data.option_machine[data.first_option[next_op[sequence[place]]]]
        next_op[sequence[place]] += 1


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
