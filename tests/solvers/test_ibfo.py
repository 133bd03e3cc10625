import numpy as np
import pytest

from solvers.swarms.colony import Trial
from solvers.swarms.ibfo import Direction, Parameters, advance, converged, step_lengths, tumble
from tests.solvers.shops import evaluator_of, random_shop


def test_steps_are_long_alone_short_in_a_crowd_and_grow_where_it_stalls():
    parameters = Parameters(chemotactic_steps=11, shortest_step=0.1, longest_step=0.3)
    scores, stalled = np.array([200.0, 100.0, 100.0, 101.0]), np.array([False, False, True, False])
    assert step_lengths(scores, stalled, 5, parameters) == pytest.approx([0.3, 0.1, 0.2, 0.1])


@pytest.mark.parametrize(("scores", "expected"), [([7, 7], True), ([7, 8], False), ([np.inf, np.inf], False)])
def test_a_colony_has_converged_when_all_score_alike(scores, expected):
    assert converged(np.array(scores, float), Parameters()) is expected


@pytest.mark.parametrize(("heading", "expected"), [(1, [1, 2, 3, 0, 1, 0]), (-1, [0, 1, 0, 2, 3, 1])])
def test_a_step_moves_one_job_and_keeps_the_order_of_the_rest(heading, expected):
    sequence = np.array([1, 0, 2, 3, 0, 1], np.uint32)
    advance(sequence, Direction(0, 0, 6, heading), 2)
    assert sequence.tolist() == expected


def test_tumbles_try_every_machine_of_an_operation_and_no_other():
    evaluator = evaluator_of(random_shop(2, 3, choices=3))
    first = evaluator.data.first_option
    trial, seen = Trial(evaluator.data.job.copy(), first[:-1].copy()), set()
    for _ in range(500):
        tumble(evaluator, trial)
        assert ((first[:-1] <= trial.option) & (trial.option < first[1:])).all()
        seen.update(trial.option.tolist())
    assert seen == set(range(first[-1]))
