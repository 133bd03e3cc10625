"""Improved cooperative coevolution, with a subpopulation of preference lists per machine (Zhou and Wang 2006)."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import Indices
from solvers.graph.cost import blend
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline, kernel, subroutine
from solvers.references import by_reference
from solvers.rng import Rng, below, uniform
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator, decoding_work
from solvers.search.island import Island
from solvers.swarms.decoder import Decoder, in_steps, new_decoder
from solvers.swarms.preferences import (
    Preferences,
    giffler_thompson,
    lists_of,
    new_preferences,
    prefer,
    score_preferences,
)
from solvers.swarms.sequences import swap, two_places
from solvers.table import Floats

BEST, RANDOM, SAME_ROW = range(3)
"""The kinds of partner."""


class Parameters(NamedTuple):
    individuals: int = 30  # per machine
    generations: int = 400
    fresh: int = 25
    fresh_every: int = 5


@by_reference
class Species(NamedTuple):
    """The subpopulations side by side: a row of `lists` holds one individual of every machine."""

    lists: Indices
    score: Floats  # [machine, row]; infinite until it has been scored
    best: Indices  # like a row: each machine's best individual when the generation began
    preferences: Preferences
    option: Indices  # what the decoder is asked for
    child: Indices  # scratch, like the rest
    realised: Indices
    kept: NDArray[np.bool_]


def icca(island: Island, paper: bool, parameters: Parameters = Parameters()) -> Iterator[Solution]:  # noqa: B008
    if not paper:
        return _with_tabu(island, parameters)
    decoder = new_decoder(island.evaluator)
    return in_steps(island, decoder, _coevolve(island, decoder, parameters))


def _coevolve(island: Island, decoder: Decoder, parameters: Parameters) -> Iterator[None]:
    """Steps 1 to 5, run after run. Only the first is given the best start."""
    for run in count():
        species = new_species(island, parameters.individuals)
        if run == 0:
            species.best[:] = species.lists[0] = lists_of(island.data, species.preferences, island.elite[0].order)
        yield from _sweep(decoder, species, breed=False)
        for generation in range(1, parameters.generations + 1):
            elect(species, island.generator)
            yield from _sweep(decoder, species, breed=True)
            if generation % parameters.fresh_every == 0:
                worst = _ranking(species, island.generator)[:, ::-1][:, : parameters.fresh]
                np.put_along_axis(species.score, worst, np.inf, axis=1)
                _renew(island.data, species, island.evaluator.rng)
                yield from _sweep(decoder, species, breed=False)


def _ranking(species: Species, generator: np.random.Generator) -> Ints:
    """Each machine's rows, best first, and equals in random order."""
    return np.lexsort((generator.random(species.score.shape), species.score))


def elect(species: Species, generator: np.random.Generator) -> None:
    """All machines change their best partner at once, which carries the search past what no one list can improve."""
    rows = np.repeat(_ranking(species, generator)[:, 0], np.diff(species.preferences.first))
    species.best[:] = species.lists[rows, np.arange(len(rows))]


def _sweep(decoder: Decoder, species: Species, breed: bool) -> Iterator[None]:
    turn = 0
    while turn < species.score.size:
        turn = take_turns(decoder, species, turn, breed)
        yield


def _with_tabu(island: Island, parameters: Parameters) -> Iterator[Solution]:
    """The tabu search changes every machine's list, so here a row is scored and written back as a whole."""
    data, evaluator, rows = island.data, island.evaluator, max(island.sizing.population // 2, 2)
    species, options = new_species(island, rows), np.tile(island.any_options(), (rows, 1))
    scores = species.score[0]

    def settle(row: int, solution: Solution) -> None:
        species.lists[row], options[row] = lists_of(data, species.preferences, solution.order), solution.option
        species.score[:, row] = blend(solution.cost)
        species.best[:] = species.lists[scores.argmin()]

    for generation in count(1):
        for member in island.elite:
            if (value := blend(member.cost)) < scores.max() and value not in scores:
                settle(int(scores.argmax()), member)
        if generation % parameters.fresh_every == 0:
            species.score[:, scores.argmax()] = np.inf
            _renew(data, species, evaluator.rng)
        for row in range(rows):
            kind = int(island.generator.integers(3)) if scores[row] < np.inf else SAME_ROW
            _propose(species, int(island.generator.choice(data.option_machine)), row, kind, evaluator.rng)
            start = island.elite[0]
            if giffler_thompson(evaluator, species.preferences, options[scores.argmin() if kind == BEST else row]):
                start = island.decode(
                    island.sequence_of(evaluator.graph.order), evaluator.graph.option.copy(), active=False
                )
            solution = island.improve(start)
            if blend(solution.cost) <= scores[row]:
                settle(row, solution)
            yield solution


def new_species(island: Island, rows: int) -> Species:
    data = island.data
    by_machine = np.argsort(data.option_machine, kind="stable").astype(np.uint32)
    species = Species(
        lists=np.tile(by_machine, (rows, 1)),
        score=np.full((data.machines, rows), np.inf),
        best=by_machine.copy(),
        preferences=new_preferences(data),
        option=island.any_options(),
        child=by_machine.copy(),
        realised=by_machine.copy(),
        kept=np.zeros(len(by_machine), np.bool_),
    )
    _renew(data, species, island.evaluator.rng)
    species.best[:] = species.lists[0]
    return species


@inline
def _span(species: Species, machine: int) -> slice:
    return slice(species.preferences.first[machine], species.preferences.first[machine + 1])


@kernel
def _renew(data: ProblemData, species: Species, rng: Rng) -> None:
    """Shuffles the lists that have no score, and heads each with an operation that begins a job, if it has one."""
    for machine in range(data.machines):
        for row in range(len(species.lists)):
            if species.score[machine, row] < np.inf:
                continue
            genes = species.lists[row, _span(species, machine)]
            for place in range(len(genes)):
                swap(genes, place, below(rng, place + 1))
            for place in range(len(genes)):
                if data.job_pred[species.preferences.operation[genes[place]]] >= data.size:
                    swap(genes, 0, place)
                    break


@kernel
def _propose(species: Species, machine: int, row: int, kind: int, rng: Rng) -> None:
    """Sets the preferences to a mutated child of one individual, among partners of one kind."""
    _choose_partners(species, row, kind, rng)
    child = species.child[_span(species, machine)]
    _cross(species, machine, row, child, rng)
    _mutate(child, rng)
    prefer(species.preferences, child)


@kernel
def take_turns(decoder: Decoder, species: Species, turn: int, breed: bool) -> int:
    """Breeds individuals, or scores the new ones, for a few milliseconds. Returns whose turn is next."""
    evaluator = decoder.evaluator
    until = evaluator.work[0] + (1 + decoder.batch // 4) * decoding_work(evaluator.data)  # this decoder is slower
    while turn < species.score.size and evaluator.work[0] < until and not evaluator.halt[0]:
        machine, row = divmod(turn, len(species.lists))
        parent = species.lists[row, _span(species, machine)]
        if breed or species.score[machine, row] == np.inf:  # step 4.1: its score came from partners that are gone
            species.score[machine, row] = np.inf
            _challenge(decoder, species, machine, row, parent)
        if breed:
            child = species.child[: len(parent)]
            _cross(species, machine, row, child, evaluator.rng)
            _challenge(decoder, species, machine, row, child)
            copy(parent, child)
            _mutate(child, evaluator.rng)
            _challenge(decoder, species, machine, row, child)
        turn += 1
    return turn


@subroutine
def _challenge(decoder: Decoder, species: Species, machine: int, row: int, child: Indices) -> None:
    """Steady state: if a child matches the individual with any kind of partner, what it came to replaces that."""
    scores, realised, replaced = species.score[machine], species.realised[: len(child)], False
    for kind in range(3):
        _choose_partners(species, row, kind, decoder.evaluator.rng)
        prefer(species.preferences, child)
        value = score_preferences(decoder, species.preferences, species.option, scores[row])
        if value < scores[row] or (value < np.inf and not replaced):
            scores[row], replaced = value, True
            _read_back(decoder.evaluator, machine, realised)
    if replaced:
        copy(realised, species.lists[row, _span(species, machine)])


@inline
def _read_back(evaluator: Evaluator, machine: int, genes: Indices) -> None:
    """Lists a machine's options in the order in which their operations were scheduled."""
    data, place = evaluator.data, 0
    for op in evaluator.graph.order:
        for option in range(data.first_option[op], data.first_option[op + 1]):
            if data.option_machine[option] == machine:
                genes[place] = option
                place += 1


@inline
def _choose_partners(species: Species, row: int, kind: int, rng: Rng) -> None:
    for machine in range(len(species.score)):
        partner = below(rng, len(species.lists)) if kind == RANDOM else row
        partners = species.best if kind == BEST else species.lists[partner]
        prefer(species.preferences, partners[_span(species, machine)])


@inline
def _cross(species: Species, machine: int, row: int, child: Indices, rng: Rng) -> None:
    span = _span(species, machine)
    parent, mate = species.lists[row, span], species.lists[roulette(species.score[machine], rng), span]
    first, second = below(rng, len(parent) + 1), below(rng, len(parent) + 1)
    linear_order_crossover(parent, mate, min(first, second), max(first, second), child, species.kept)


@inline
def _mutate(genes: Indices, rng: Rng) -> None:
    if len(genes) > 1:
        first, second = two_places(rng, len(genes))
        swap(genes, first, second)


@inline
def roulette(scores: Floats, rng: Rng) -> int:
    """Draws a row in proportion to the fitness of equation 7, which is how far it is ahead of the worst, plus one."""
    worst, total = 0.0, 0.0
    for value in scores:
        worst = max(worst, value) if value < np.inf else worst
    for value in scores:
        total += max(worst - value + 1, 0.0)
    left = total * uniform(rng)
    for row in range(len(scores)):
        left -= max(worst - scores[row] + 1, 0.0)
        if left < 0:
            return row
    return 0


@inline
def linear_order_crossover(
    parent: Indices, mate: Indices, low: int, high: int, child: Indices, kept: NDArray[np.bool_]
) -> None:
    """LOX: the parent's genes from `low` up to `high` stay in place, and the rest take the mate's order."""
    for place in range(len(parent)):
        child[place], kept[parent[place]] = parent[place], low <= place < high
    place = 0
    for gene in mate:
        if not kept[gene]:
            place = high if place == low else place
            child[place] = gene
            place += 1
