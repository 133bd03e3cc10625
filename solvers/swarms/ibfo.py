"""Bacterial foraging for flexible shops, with a step length that follows the crowding (Wang and Yi 2016)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.solution import Solution
from solvers.jit import kernel
from solvers.rng import below
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator
from solvers.search.island import Island
from solvers.swarms.colony import (
    Colony,
    Trial,
    batches,
    disperse,
    move_if_below,
    new_colony,
    new_trial,
    reproduce,
    set_out,
    settle,
    welcome,
)
from solvers.swarms.sequences import swap
from solvers.table import Floats


class Parameters(NamedTuple):
    bacteria: int = 100
    chemotactic_steps: int = 50
    swim_length: int = 10
    reproductions: int = 10
    dispersals: int = 15
    dispersal_rate: float = 0.25
    shortest_step: float = 0.05  # of the length of a sequence
    longest_step: float = 0.3
    neighbourhood: float = 0.02  # of a bacterium's score
    crowded: float = 0.25  # the share of the others that are neighbours
    convergence: float = 1e-6


class Direction(NamedTuple):
    """A chain's operations between two places go earlier (-1) or later (1)."""

    chain: int
    low: int
    high: int
    heading: int


def ibfo(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    if not paper:  # a tabu search does the work of many chemotactic steps
        parameters = parameters._replace(bacteria=island.sizing.population, chemotactic_steps=4, reproductions=2)
    starts = island.elite[:1] if paper else island.elite
    while True:
        colony = new_colony(island, parameters.bacteria, starts)
        for _ in range(parameters.dispersals):
            for _ in range(parameters.reproductions):
                yield from _lifetime(island, colony, paper, parameters)
                reproduce(colony.score.copy(), colony)
            disperse(island, colony, parameters.dispersal_rate)
            yield from _lifetime(island, colony, paper, parameters)
            if converged(colony.score, parameters):
                break
        starts = ()


def converged(scores: Floats, parameters: Parameters) -> bool:
    """Equation 11."""
    return bool(np.isfinite(scores).all() and np.ptp(scores) ** 2 < parameters.convergence)


def _lifetime(island: Island, colony: Colony, paper: bool, parameters: Parameters) -> Iterator[Solution]:
    chemotaxis = _swimming_chemotaxis if paper else _tabu_chemotaxis
    gain, stalled = np.zeros(parameters.bacteria), np.zeros(parameters.bacteria, np.bool_)
    for age in range(parameters.chemotactic_steps):
        before = _finite(colony.score)
        shares = step_lengths(before, stalled, age, parameters)
        yield from chemotaxis(island, colony, np.ceil(shares * island.data.size).astype(np.int64), parameters)
        gain, last_gain = before - _finite(colony.score), gain
        stalled = gain <= last_gain


def _finite(scores: Floats) -> Floats:
    return np.minimum(scores, 1e300)


def step_lengths(scores: Floats, stalled: NDArray[np.bool_], age: int, parameters: Parameters) -> Floats:
    """Equation 10: long when alone, short in a crowd, and growing with age in a crowd where gains dwindle."""
    near = np.abs(scores - scores[:, np.newaxis]) <= parameters.neighbourhood * scores[:, np.newaxis]
    crowded = near.sum(axis=1) - 1 > parameters.crowded * (len(scores) - 1)
    growth = np.where(crowded, stalled * age / max(parameters.chemotactic_steps - 1, 1), 1.0)
    return parameters.shortest_step + growth * (parameters.longest_step - parameters.shortest_step)


def _swimming_chemotaxis(island: Island, colony: Colony, steps: Ints, parameters: Parameters) -> Iterator[Solution]:
    trial = new_trial(island)
    for first, last in batches(island, len(steps), 3):  # most swims end at once
        _forage(island.evaluator, colony, trial, steps, parameters.swim_length, first, last)
        yield island.best_evaluated()


def _tabu_chemotaxis(island: Island, colony: Colony, steps: Ints, _: Parameters) -> Iterator[Solution]:
    """The tabu search is the swim."""
    welcome(island, colony)
    for row, step in enumerate(steps):
        trial = Trial(colony.sequence[row].copy(), colony.option[row].copy())
        advance(trial.sequence, tumble(island.evaluator, trial), step)
        solution = island.improve(island.decode(*trial))
        if blend(solution.cost) <= colony.score[row]:
            settle(island, colony, row, solution)
        yield solution


@kernel
def _forage(
    evaluator: Evaluator, colony: Colony, trial: Trial, steps: Ints, swim_length: int, first: int, last: int
) -> None:
    """Each bacterium tumbles, and keeps its direction for as long as it gains. It may end on a level step."""
    for row in range(first, last):
        set_out(colony, row, trial)
        direction = tumble(evaluator, trial)
        for _ in range(swim_length):
            before = colony.score[row]
            advance(trial.sequence, direction, steps[row])
            move_if_below(evaluator, colony, row, trial, before + 0.5)  # scores are whole numbers
            if not colony.score[row] < before:
                break


@kernel
def tumble(evaluator: Evaluator, trial: Trial) -> Direction:
    """Draws a direction, and half of the time another machine for one operation of its chain."""
    data, rng = evaluator.data, evaluator.rng
    op, middle, reach = below(rng, data.size), below(rng, data.size), 1 + below(rng, data.size)
    if below(rng, 2):
        trial.option[op] = data.first_option[op] + below(rng, data.first_option[op + 1] - data.first_option[op])
    low, high = max(middle - reach, 0), min(middle + reach, data.size)
    return Direction(int(np.int64(data.arcs.chain[op])), low, high, 2 * below(rng, 2) - 1)


@kernel
def advance(sequence: Indices, direction: Direction, step: int) -> None:
    """Equation 8: moves the direction's operations `step` places, the foremost first. All others keep their order."""
    chain, low, high, heading = direction
    for offset in range(high - low):
        place = high - 1 - offset if heading > 0 else low + offset
        if sequence[place] == chain:
            for here in range(place, min(max(place + heading * step, 0), len(sequence) - 1), heading):
                if sequence[here + heading] == chain:
                    break
                swap(sequence, here, here + heading)
