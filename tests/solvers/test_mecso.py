from itertools import combinations

import numpy as np
import pytest

from solvers import Budget, solve
from solvers.graph.decoding import ANY_OPTION
from solvers.jit import kernel
from solvers.search.evaluation import order_of, score
from solvers.swarms.crossovers import cross_constructively, cross_uniformly, new_child
from solvers.swarms.decoder import new_decoder
from solvers.swarms.mecso import NOBODY, Parameters, forage, new_flock, regroup, two_opt
from tests.solvers.shops import classic, decoded, evaluator_of, random_shop

EXAMPLE = classic([(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)])


@kernel
def cross(evaluator, child, order, option, share):
    """Without a share, constructively."""
    if share < 0:
        cross_constructively(child, order, option, evaluator.data, evaluator.graph)
    else:
        cross_uniformly(child, order, option, share, evaluator.rng)


@kernel
def reverse(child, rng):
    two_opt(child, 0.2, rng)


def child_of(order, option):
    child = new_child(len(order))
    child.order[:], child.option[:] = order, option
    return child


def test_the_papers_solution_takes_11_and_the_flock_finds_as_good():
    jobs = evaluator_of(EXAMPLE).data.job
    assert decoded(EXAMPLE, jobs[[0, 6, 3, 4, 1, 5, 2, 7]], active=False) == 11
    assert solve(EXAMPLE, Budget(work=2000), solver="mecso", local_search="paper").schedule.end.max() == 11


@pytest.mark.parametrize("share", [0.5, -1.0], ids=["uniform", "constructive"])
def test_a_child_is_new_but_keeps_what_its_parents_share(share):
    evaluator, generator = evaluator_of(random_shop(6, 5, choices=3)), np.random.default_rng(0)
    data = evaluator.data
    one, other = (order_of(generator.permutation(data.job)) for _ in range(2))
    first, last = data.first_option[:-1].copy(), data.first_option[1:] - 1
    child = child_of(one, first)
    cross(evaluator, child, other, last, share)
    one_pairs, other_pairs, pairs = (set(combinations(each.tolist(), 2)) for each in (one, other, child.order))
    assert one_pairs & other_pairs <= pairs
    assert pairs not in (one_pairs, other_pairs)
    assert ((child.option == first) | (child.option == last)).all()


def test_the_constructive_crossover_takes_what_can_start_sooner():
    evaluator = evaluator_of(classic([(0, 5), (1, 1)], [(1, 2), (0, 1)]))
    child = child_of([0, 1, 2, 3], range(4))
    cross(evaluator, child, np.array([2, 3, 0, 1], np.uint32), np.arange(4, dtype=np.uint32), -1.0)
    assert child.order.tolist() == [0, 2, 1, 3]


def test_two_opt_reverses_one_stretch_and_frees_its_machines():
    rng = np.ones(1, np.uint64)
    for _ in range(50):
        child = child_of(range(20), 0)
        reverse(child, rng)
        freed = np.flatnonzero(child.option == ANY_OPTION).tolist()
        assert len(freed) >= 2
        assert child.order.tolist() == [*range(freed[0]), *reversed(freed), *range(freed[-1] + 1, 20)]


def test_the_hierarchy_follows_the_scores():
    flock = new_flock(100, 1)
    flock.score[:] = np.arange(100)
    regroup(flock, Parameters(), np.random.default_rng(0))
    assert np.flatnonzero(flock.is_rooster).tolist() == list(range(12))
    assert (flock.rooster < 12).all()
    assert (flock.rooster != np.arange(100)).all()
    assert (flock.mother[:37] == NOBODY).all()
    assert set(flock.mother[37:]) <= set(range(12, 37))
    assert (flock.rooster[37:] == flock.rooster[flock.mother[37:]]).all()


@pytest.mark.parametrize("choices", [1, 2])
def test_a_chicken_that_moves_lists_its_operations_by_start(choices):
    evaluator, flock = evaluator_of(random_shop(5, 4, choices=choices)), new_flock(4, 20)
    data, graph = evaluator.data, evaluator.graph
    flock.order[:], flock.option[:], flock.score[:] = np.arange(20), data.first_option[:-1], 1e6
    regroup(flock, Parameters(), np.random.default_rng(0))
    assert forage(new_decoder(evaluator), flock, new_child(20), 0, Parameters()) == 4
    for order, option, value in zip(flock.order, flock.option, flock.score, strict=True):
        assert score(evaluator, data.job[order], option, True) == value
        assert (np.diff(graph.start[order]) >= 0).all()
