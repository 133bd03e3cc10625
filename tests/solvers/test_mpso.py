import numpy as np

from solvers.graph.preparation import data_of
from solvers.swarms.decoder import new_decoder
from solvers.swarms.mpso import Annealing, Parameters, enhance, keys_of, sequences_of
from tests.solvers.shops import classic, decoded, evaluator_of, random_shop


def test_the_papers_keys_give_its_sequence_and_makespan():
    problem = classic([(0, 2), (1, 2)], [(1, 3), (0, 1)], [(1, 1), (0, 1)])
    [sequence] = sequences_of(data_of(problem), np.array([[1.3, 0.7, 2.4, 1.1, 3.4, 5.3]]))
    assert (sequence + 1).tolist() == [1, 2, 2, 3, 3, 1]
    assert decoded(problem, sequence, active=False) == 6


def test_keys_stand_for_any_sequence_of_jobs_that_differ_in_length():
    data = data_of(classic([(0, 1)] * 4, [], [(0, 1)], [(0, 1)] * 2))
    sequence = np.array([2, 0, 0, 1, 0, 2, 0], np.uint32)
    assert sequences_of(data, keys_of(data, sequence)[np.newaxis]).tolist() == [sequence.tolist()]


def annealed(problem, temperature):
    evaluator = evaluator_of(problem)
    sequence, option = evaluator.data.job.copy(), evaluator.data.first_option[:-1].copy()
    state = Annealing(decoded(problem, sequence, active=False), temperature)
    return sequence, enhance(new_decoder(evaluator), sequence, sequence.copy(), option, state, 500, Parameters())


def test_level_moves_are_taken_but_do_not_cool():
    sequence, state = annealed(classic(*[[(0, 1)]] * 8), 5.0)
    assert state == (8, 5.0)
    assert sequence.tolist() != sorted(sequence)


def test_gains_cool():
    sequence, state = annealed(problem := random_shop(6, 6), 50.0)
    assert state.temperature < 50
    assert state.score == decoded(problem, sequence, active=False)
