from dataclasses import replace

import numpy as np
import pytest

from solvers import Machine
from solvers.graph.decoding import ANY_OPTION
from solvers.graph.preparation import data_of
from solvers.search.evaluation import score
from solvers.swarms.decoder import is_textbook, new_decoder, score_within
from solvers.swarms.preferences import lists_of, new_preferences, score_preferences
from tests.solvers.shops import classic, evaluator_of, random_shop


def uneven_shop(seed):
    """With late jobs and machines, an empty job, an idle machine, repeated visits and many ties."""
    generator = np.random.default_rng(seed)
    routes = [generator.integers((0, 1), (4, 6), (length, 2)).tolist() for length in (5, 0, 7, 1, 4, 6)]
    problem = classic(*routes)
    jobs = [replace(job, release=int(generator.integers(6))) for job in problem.jobs]
    return replace(problem, jobs=jobs, machines=[Machine(ready=ready) for ready in (3, 0, 7, 0, 99)])


def quick_decoder(problem):
    """No schedule sets a record, so none is decoded in full."""
    decoder = new_decoder(evaluator_of(problem))
    decoder.evaluator.best_score[0] = 0
    assert decoder.textbook
    return decoder


@pytest.mark.parametrize("active", [False, True])
def test_the_quick_decoding_of_a_sequence_agrees_with_the_full_one_up_to_its_limit(active):
    for seed in range(20):
        decoder = quick_decoder(uneven_shop(seed))
        sequence = np.random.default_rng(seed).permutation(decoder.evaluator.data.arcs.chain)
        option = np.full_like(sequence, ANY_OPTION)
        full = score(decoder.evaluator, sequence, option, active)
        found = [score_within(decoder, sequence, option, active, limit) for limit in (np.inf, full, full - 0.5)]
        assert found == [full, full, np.inf]
        assert decoder.evaluator.work[0] == 4


def test_the_quick_decoding_of_preferences_agrees_with_the_full_one_up_to_its_limit():
    for seed in range(20):
        decoder = quick_decoder(uneven_shop(seed))
        data, order = decoder.evaluator.data, decoder.evaluator.graph.order
        preferences, option = new_preferences(data), np.full(data.size, ANY_OPTION, np.uint32)
        preferences.rank[:] = np.random.default_rng(seed).permutation(data.size)
        full = score_preferences(decoder._replace(textbook=False), preferences, option, np.inf)
        lists = lists_of(data, preferences, order)
        found = [score_preferences(decoder, preferences, option, limit) for limit in (full - 0.5, np.inf, full)]
        assert found == [np.inf, full, full]
        assert lists_of(data, preferences, order).tolist() == lists.tolist()


def test_a_record_is_kept_and_counted_once():
    decoder = new_decoder(evaluator := evaluator_of(random_shop(4, 4)))
    value = score_within(decoder, evaluator.data.job, np.full(16, ANY_OPTION, np.uint32), True, np.inf)
    assert (evaluator.best_score[0], evaluator.work[0]) == (value, 1)


def test_choices_other_objectives_and_work_of_no_length_are_decoded_in_full():
    others = random_shop(3, 3, choices=2), replace(random_shop(3, 3), objective="flow"), classic([(0, 0), (0, 1)])
    assert not any(is_textbook(data_of(problem)) for problem in others)
