from types import SimpleNamespace

import numpy as np
import pytest

from solvers.graph.decoding import ANY_OPTION
from solvers.jit import kernel
from solvers.swarms.decoder import new_decoder
from solvers.swarms.icca import elect, linear_order_crossover, new_species, roulette, take_turns
from solvers.swarms.preferences import giffler_thompson, lists_of, new_preferences
from tests.solvers.shops import classic, evaluator_of, random_shop


@kernel
def cross(parent, mate, low, high, child, kept):
    linear_order_crossover(parent, mate, low, high, child, kept)


@kernel
def draw(scores, rng):
    return roulette(scores, rng)


def scheduled(evaluator, lists):
    """Decodes lists that lie end to end, and returns the lists that they came to."""
    preferences = new_preferences(evaluator.data)
    preferences.rank[lists] = np.arange(len(lists))
    assert giffler_thompson(evaluator, preferences, np.full(evaluator.data.size, ANY_OPTION, np.uint32))
    return lists_of(evaluator.data, preferences, evaluator.graph.order)


def test_the_papers_preference_lists_give_its_sequences():
    evaluator = evaluator_of(classic([(0, 3), (1, 3), (2, 2)], [(0, 1), (2, 5), (1, 3)], [(1, 3), (0, 2), (2, 3)]))
    lists = [3, 7, 0, 1, 6, 5, 4, 2, 8]
    assert (evaluator.data.job[lists] + 1).tolist() == [2, 3, 1, 1, 3, 2, 2, 1, 3]
    assert (evaluator.data.job[scheduled(evaluator, lists)] + 1).tolist() == [2, 3, 1, 3, 1, 2, 2, 3, 1]


@pytest.mark.parametrize("seed", range(5))
def test_lists_that_are_written_back_decode_to_themselves(seed):
    evaluator = evaluator_of(random_shop(8, 5, seed))
    realised = scheduled(evaluator, np.random.default_rng(seed).permutation(40))
    assert scheduled(evaluator, realised).tolist() == realised.tolist()


def test_a_halt_ends_the_decoding():
    evaluator = evaluator_of(random_shop(3, 3))
    evaluator.halt[0] = 1
    assert not giffler_thompson(evaluator, new_preferences(evaluator.data), np.full(9, ANY_OPTION, np.uint32))


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(2, 4, [5, 1, 2, 3, 4, 0]), (0, 2, [0, 1, 3, 5, 4, 2]), (3, 3, [3, 5, 1, 4, 2, 0]), (0, 6, [0, 1, 2, 3, 4, 5])],
)
def test_lox_keeps_a_stretch_in_place_and_the_rest_in_the_mates_order(low, high, expected):
    parent, mate, child = np.array([range(6), [3, 5, 1, 4, 2, 0], [0] * 6], np.uint32)
    cross(parent, mate, low, high, child, np.zeros(6, np.bool_))
    assert child.tolist() == expected


def test_the_roulette_follows_equation_7_and_skips_the_unscored():
    scores, rng = np.array([12, np.inf, 10, 14]), np.ones(1, np.uint64)
    shares = np.bincount([draw(scores, rng) for _ in range(4000)]) / 4000
    assert shares == pytest.approx([3 / 9, 0, 5 / 9, 1 / 9], abs=0.03)


def species_of(problem, rows):
    evaluator = evaluator_of(problem)
    options = np.full(evaluator.data.size, ANY_OPTION, np.uint32)
    island = SimpleNamespace(data=evaluator.data, evaluator=evaluator, any_options=options.copy)
    return new_decoder(evaluator), new_species(island, rows)


def test_a_parent_is_scored_anew_and_the_best_partners_stay_for_the_generation():
    decoder, species = species_of(random_shop(5, 3), 4)
    species.score[:], partners = 1, species.best.tolist()
    assert take_turns(decoder, species, 0, True) == 12
    assert species.score.min() == decoder.evaluator.best_score[0] > 1
    assert species.best.tolist() == partners


def test_a_child_that_is_as_good_replaces_its_parent():
    decoder, species = species_of(classic(*[[(0, 1)]] * 6), 4)
    before = species.lists.tolist()
    take_turns(decoder, species, 0, True)
    assert species.lists.tolist() != before


def test_each_machine_elects_any_of_its_best():
    (_, species), generator = species_of(random_shop(5, 2), 3), np.random.default_rng(0)
    species.lists[:], species.score[:] = [[0], [1], [2]], [[7, 8, 7], [9, 8, 9]]
    elected = set()
    for _ in range(20):
        elect(species, generator)
        elected.add(tuple(species.best[[0, 4, 5, 9]].tolist()))
    assert elected == {(0, 0, 1, 1), (2, 2, 1, 1)}
