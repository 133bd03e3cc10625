"""The discrete particle swarm of `cia`, in which a velocity is a number of adjustments towards a guide."""

from typing import NamedTuple

from solvers.graph.arrays import Indices
from solvers.graph.disjunctive import copy
from solvers.jit import inline, kernel
from solvers.rng import Rng, below, uniform
from solvers.search.evaluation import Evaluator
from solvers.swarms.colony import Colony, Trial, first_op, set_out
from solvers.swarms.sequences import swap
from solvers.table import Floats

_ATTEMPTS = 4  # the paper draws until a place differs, which never ends for twins


class Flight(NamedTuple):
    inertia: float = 0.5
    cognition: float = 1.8
    social: float = 1.0
    acceleration: float = 10.0
    fitness_weight: float = 0.5  # in a distance; the rest goes to the places that differ


class Particles(NamedTuple):
    """The bacteria, seen as particles."""

    now: Colony
    best: Colony
    velocity: Floats


@inline
def remember(swarm: Particles, row: int) -> None:
    if swarm.now.score[row] <= swarm.best.score[row]:
        copy(swarm.now.sequence[row], swarm.best.sequence[row])
        copy(swarm.now.option[row], swarm.best.option[row])
        swarm.best.score[row] = swarm.now.score[row]


@inline
def leader_of(swarm: Particles) -> int:
    leader = 0
    for row in range(len(swarm.velocity)):
        leader = row if swarm.best.score[row] < swarm.best.score[leader] else leader
    return leader


@kernel
def fly(evaluator: Evaluator, swarm: Particles, row: int, trial: Trial, flight: Flight, contrast: float) -> bool:
    """Equations 12 and 13. The two guides share the adjustments by how hard each pulls. Whether there were any."""
    rng, leader = evaluator.rng, leader_of(swarm)
    own = flight.cognition * uniform(rng) * _distance(swarm, row, row, flight, contrast)
    social = flight.social * uniform(rng) * _distance(swarm, row, leader, flight, contrast)
    speed = int(flight.inertia * swarm.velocity[row] + own + social)
    swarm.velocity[row] = speed
    set_out(swarm.now, row, trial)
    for _ in range(speed):
        guide = row if uniform(rng) * (own + social) < own else leader
        for _attempt in range(_ATTEMPTS):
            place = below(rng, len(trial.sequence))
            if adjust(evaluator, trial, Trial(swarm.best.sequence[guide], swarm.best.option[guide]), place):
                break
    return speed > 0


@inline
def _distance(swarm: Particles, row: int, guide: int, flight: Flight, contrast: float) -> float:
    """Equation 11. `contrast` turns a difference of inverse scores into a share of the range of scaled fitness."""
    size, different = swarm.now.sequence.shape[1], 0
    for place in range(size):
        different += swarm.now.sequence[row, place] != swarm.best.sequence[guide, place]
    gap = min(contrast * abs(1 / (1 + swarm.now.score[row]) - 1 / (1 + swarm.best.score[guide])), 1.0)
    return float(flight.acceleration * (flight.fitness_weight * gap + (1 - flight.fitness_weight) * different / size))


@kernel
def adjust(evaluator: Evaluator, trial: Trial, guide: Trial, place: int) -> bool:
    """Gives a place the very operation that the guide has there, on its machine. Whether the sequence changed."""
    ours, theirs, rng = trial.sequence, guide.sequence, evaluator.rng
    chain, size = theirs[place], len(ours)
    differed = ours[place] != chain
    if differed:
        swap(ours, place, _stray(rng, ours, theirs, chain, 0, size))
    turn = surplus = 0
    for earlier in range(place):
        turn += theirs[earlier] == chain
        surplus += int(ours[earlier] == chain) - int(theirs[earlier] == chain)
    early, late = (ours, theirs) if surplus > 0 else (theirs, ours)
    for _ in range(abs(surplus)):
        before = _stray(rng, early, late, chain, 0, place)
        swap(ours, before, _stray(rng, late, early, chain, place + 1, size))
    op = first_op(evaluator, chain) + turn
    trial.option[op] = guide.option[op]
    return bool(differed or surplus != 0)


@inline
def _stray(rng: Rng, one: Indices, other: Indices, chain: int, low: int, high: int) -> int:
    """A place in the range where `one` has the chain and `other` has not. Counting shows that there is one."""
    place = low + below(rng, high - low)
    while one[place] != chain or other[place] == chain:
        place = place + 1 if place + 1 < high else low
    return place
