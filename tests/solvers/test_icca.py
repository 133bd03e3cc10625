import numpy as np
import pytest

from solvers.graph.decoding import ANY_OPTION
from solvers.jit import kernel
from solvers.swarms.icca import linear_order_crossover, roulette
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
