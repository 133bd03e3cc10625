"""What the bacterial swarms share: a colony, its reproduction and its dispersal (Passino 2002)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline
from solvers.search.evaluation import Evaluator, score
from solvers.search.island import Island
from solvers.table import Floats

_OPTIONS_PER_BATCH = 100_000  # decoding this many takes a few milliseconds


class Colony(NamedTuple):
    """A row per bacterium. The score is infinite until it has been scored where it is."""

    sequence: Indices
    option: Indices
    score: Floats


class Trial(NamedTuple):
    """A place that a bacterium may move to."""

    sequence: Indices
    option: Indices


def new_trial(island: Island) -> Trial:
    return Trial(island.random_sequence(), island.any_options())


def new_colony(island: Island, count: int, starts: Iterable[Solution]) -> Colony:
    sequence = np.array([island.random_sequence() for _ in range(count)])
    colony = Colony(sequence, np.tile(island.any_options(), (count, 1)), np.full(count, np.inf))
    for row, start in zip(range(count), starts, strict=False):
        settle(island, colony, row, start)
    return colony


def settle(island: Island, colony: Colony, row: int, solution: Solution) -> None:
    colony.sequence[row], colony.option[row] = island.sequence_of(solution.order), solution.option
    colony.score[row] = blend(solution.cost)


def welcome(island: Island, colony: Colony) -> None:
    """Members of the elite replace worse bacteria, unless one that is just as good is there already."""
    for member in island.elite:
        value, worst = blend(member.cost), int(colony.score.argmax())
        if value < colony.score[worst] and value not in colony.score:
            settle(island, colony, worst, member)


def reproduce(sickness: Floats, *colonies: Colony) -> None:
    """The healthier half splits, and the other half dies."""
    ranking, half = np.argsort(sickness, kind="stable"), len(sickness) // 2
    for colony in colonies:
        for rows in colony:
            rows[ranking[::-1][:half]] = rows[ranking[:half]]


def disperse(island: Island, colony: Colony, rate: float) -> None:
    """Carries some bacteria to random places, but never the best."""
    for row in np.flatnonzero(island.generator.random(len(colony.score)) < rate):
        if row != colony.score.argmin():
            colony.sequence[row], colony.option[row] = new_trial(island)
            colony.score[row] = np.inf


def batches(island: Island, turns: int, decodings_per_turn: int) -> Iterator[tuple[int, int]]:
    """Cuts a round into ranges of turns that are short enough to go between two yields."""
    length = max(_OPTIONS_PER_BATCH // (decodings_per_turn * (50 + len(island.data.option_machine))), 1)
    return ((first, min(first + length, turns)) for first in range(0, turns, length))


@inline
def set_out(colony: Colony, row: int, trial: Trial) -> None:
    copy(colony.sequence[row], trial.sequence)
    copy(colony.option[row], trial.option)


@inline
def move_if_below(evaluator: Evaluator, colony: Colony, row: int, trial: Trial, limit: float) -> bool:
    """Moves a bacterium to the trial if that scores below the limit. It keeps the machines that the decoder chose."""
    value = score(evaluator, trial.sequence, trial.option, True)
    if value < limit:
        copy(trial.sequence, colony.sequence[row])
        copy(evaluator.graph.option, colony.option[row])
        colony.score[row] = value
    return value < limit


@inline
def first_op(evaluator: Evaluator, chain: int) -> int:
    return int(evaluator.data.arcs.chain_start[chain])
