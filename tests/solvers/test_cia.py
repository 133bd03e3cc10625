from itertools import combinations

import numpy as np
import pytest

from solvers.graph.decoding import ANY_OPTION
from solvers.search.evaluation import order_of, score
from solvers.swarms.cia import Parameters, Scratch, scaled, sense, swim, take_turns, tumble, tumble_sizes
from solvers.swarms.colony import Colony, Trial, reproduce
from solvers.swarms.decoder import new_decoder
from solvers.swarms.particles import Particles, adjust
from tests.solvers.shops import classic, decoded, evaluator_of, random_shop

PROBLEM = random_shop(4, 4)


def bacteria(seed):
    evaluator, generator = evaluator_of(PROBLEM), np.random.default_rng(seed)
    evaluator.rng[0] = seed
    sequences = np.array([generator.permutation(evaluator.data.job) for _ in range(2)])
    scores = np.array([decoded(PROBLEM, each, active=True) for each in sequences])
    colony = Colony(sequences, np.full_like(sequences, ANY_OPTION), scores)
    trial = Trial(sequences[0].copy(), colony.option[0].copy())
    places = np.tile(np.arange(16, dtype=np.uint32), (3, 1))
    return evaluator, colony, Scratch(trial, *places, np.zeros((3, 4), np.int64))


def precedences(sequence):
    return set(combinations(order_of(sequence).tolist(), 2))


def test_the_papers_sequence_is_shorter_when_decoded_actively():
    problem = classic([(1, 1), (0, 2)], [(0, 3), (1, 2)], [(0, 1), (1, 1)])
    assert [decoded(problem, [0, 2, 1, 1, 0, 2], active) for active in (False, True)] == [7, 6]


@pytest.mark.parametrize(("raw", "expected"), [([80, 80, 110], [45, 45, 180]), ([70, 100, 100], [0, 135, 135])])
def test_scaling_doubles_the_best_or_zeroes_the_worst(raw, expected):
    assert scaled(np.array(raw, float)) == pytest.approx(expected)


def test_fitter_bacteria_tumble_less():
    assert tumble_sizes(np.array([90.0, 70.0, 50.0]), Parameters()).tolist() == [2, 4, 6]


def test_a_tumble_shuffles_at_most_its_number_of_places():
    changed = set()
    for seed in range(40):
        evaluator, colony, scratch = bacteria(seed)
        tumble(evaluator, scratch, 3)
        assert sorted(scratch.trial.sequence) == sorted(colony.sequence[0])
        changed.add((scratch.trial.sequence != colony.sequence[0]).sum())
    assert max(changed) == 3


def test_a_swim_only_gains():
    gains = []
    for seed in range(40):
        evaluator, colony, scratch = bacteria(seed)
        before = colony.score[0]
        swim(new_decoder(evaluator), colony, 0, scratch, 5)
        assert colony.score[0] == decoded(PROBLEM, colony.sequence[0], active=True)
        gains.append(before - colony.score[0])
    assert min(gains) == 0 < max(gains)


def test_a_swim_skips_only_places_that_change_nothing():
    for seed in range(40):
        scores = set()
        for textbook in (False, True):
            evaluator, colony, scratch = bacteria(seed)
            swim(new_decoder(evaluator)._replace(textbook=textbook), colony, 0, scratch, 5)
            scores.add(colony.score[0])
        assert len(scores) == 1


def test_no_tumble_or_flight_leaves_a_bacterium_worse_and_its_sequence_is_listed_by_start():
    for seed in range(20):
        evaluator, colony, scratch = bacteria(seed)
        swarm = Particles(colony, Colony._make(rows.copy() for rows in colony), np.zeros(2))
        for _ in range(3):
            take_turns(new_decoder(evaluator), swarm, scratch, np.array([6, 6]), 1.0, Parameters(), 0)
            assert colony.score.tolist() == swarm.best.score.tolist()
        assert score(evaluator, colony.sequence[0], colony.option[0], True) == colony.score[0]
        assert (np.diff(evaluator.graph.start[evaluator.graph.order]) >= 0).all()


def test_quorum_sensing_keeps_every_precedence_that_both_share():
    for seed in range(20):
        evaluator, colony, scratch = bacteria(seed)
        sense(evaluator, colony, 0, colony, 1, scratch)
        assert precedences(colony.sequence[0]) & precedences(colony.sequence[1]) <= precedences(scratch.trial.sequence)


def test_an_adjustment_gives_a_place_the_guides_operation():
    for seed in range(64):
        (evaluator, colony, scratch), place = bacteria(seed), seed % 16
        adjust(evaluator, scratch.trial, Trial(colony.sequence[1], colony.option[1]), place)
        assert sorted(scratch.trial.sequence) == sorted(colony.sequence[1])
        assert order_of(scratch.trial.sequence)[place] == order_of(colony.sequence[1])[place]


def test_the_healthier_half_replaces_the_other():
    rows = np.arange(5, dtype=np.uint32)[:, np.newaxis]
    colony = Colony(rows, rows.copy(), np.array([5.0, 1.0, 4.0, 2.0, 3.0]))
    reproduce(colony.score.copy(), colony)
    assert colony.score.tolist() == [1, 1, 2, 2, 3]
    assert colony.sequence.ravel().tolist() == [1, 1, 3, 3, 4]
