import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import e
from multiprocessing import get_context
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulation.risk import Reliability, sample
from solvers import Draft, Job, Machine, Operation, Problem, Schedule, dispatch

EXACT, ROUGH = Reliability(), Reliability(variation=0.3, mtbf=500, mttr=100)


def alone(duration=1000, closed=(), **rules):
    """One operation, as a problem and a schedule. The times of a schedule play no part."""
    zero = np.zeros(1, np.int64)
    problem = Problem([Job([Operation({0: duration}, **rules)])], [Machine(closed=closed)])
    return problem, Schedule(zero, zero, zero, zero)


def ends(reliability, **options):
    return [end for (end,) in sample(*alone(), [reliability], range(3000), **options)]


@st.composite
def shops_with_rules(draw):
    family, time = st.none() | st.integers(0, 2), st.integers(0, 9)
    closed = st.sampled_from([(), ((0, 3),), ((4, 6), (9, 15), (20, 22))])
    machine = st.builds(Machine, time, closed, family, st.just({(0, 1): 5}), time)
    durations = st.dictionaries(st.integers(0, 1), time, min_size=1)
    operation = st.builds(Operation, durations, family, time, st.booleans(), st.none() | time)
    job = st.builds(Job, st.lists(operation, min_size=1, max_size=3), time)
    return Problem(draw(st.lists(job, max_size=4)), [draw(machine), draw(machine)])


@settings(derandomize=True, deadline=None, max_examples=150)
@given(shops_with_rules())
def test_a_floor_without_surprises_ends_every_job_as_planned(problem):
    schedule = dispatch(problem)
    lasts = np.cumsum([len(job.operations) for job in problem.jobs], dtype=int) - 1
    waits = [job.operations[-1].wait_after for job in problem.jobs]
    assert sample(problem, schedule, [EXACT] * 2, [0]) == [tuple(schedule.end[lasts] + waits)]


def test_a_family_outlasts_work_without_one():
    jobs = [Job([Operation({0: 10}, family)]) for family in (0, None, 1)]
    schedule = Draft(np.arange(3), np.zeros(3, np.int64))
    assert sample(Problem(jobs, [Machine(setup_default=5)]), schedule, [EXACT], [0]) == [(10, 20, 35)]


def test_a_final_wait_counts_and_neither_varies_nor_pauses():
    shop = alone(100, closed=[(200, 500)], wait_after=300)
    assert sample(*shop, [Reliability(bias=1.5)], [0]) == [(450,)]


def test_a_machine_idles_rather_than_leave_the_order():
    problem = Problem([Job([Operation({0: 10})], release=50), Job([Operation({0: 10})])], [Machine()])
    schedule = Schedule(*map(np.array, ([0, 1], [0, 0], [50, 60], [60, 70])))
    assert sample(problem, schedule, [EXACT], [0]) == [(60, 70)]


def test_an_overrun_into_a_break_ends_after_it():
    shop = alone(100, closed=[(100, 500)], splittable=False)
    assert sample(*shop, [Reliability(bias=1.5)], [0]) == [(550,)]


def test_durations_vary_around_their_mean():
    durations = ends(Reliability(bias=1.2, variation=0.3))
    assert mean(durations) == pytest.approx(1200, rel=0.02)
    assert np.log(durations).std() == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(("restart", "expected"), [(False, 1000 + 200), (True, (1000 + 200) * (e - 1))])
def test_breakdowns_cost_what_theory_says(restart, expected):
    assert mean(ends(Reliability(mtbf=1000, mttr=200), restart=restart)) == pytest.approx(expected, rel=0.04)


def test_work_is_bounded_even_on_a_hopeless_machine():
    assert len(ends(EXACT, work=7)) == 7
    assert len(ends(Reliability(mtbf=1, mttr=1), restart=True, work=200)) == 2


def test_stopping_keeps_only_complete_runs(monkeypatch):
    monkeypatch.setattr("simulation.risk._MOST_AT_ONCE", 2)
    answers = iter([False, False, False, True])
    assert ends(ROUGH, stop=answers.__next__) == [end for (end,) in sample(*alone(), [ROUGH], range(6))]


def test_seeds_can_be_shared_out_among_processes():
    task = partial(sample, *alone(), [ROUGH])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        elsewhere = pool.submit(task, range(5, 10)).result()
    assert pickle.loads(pickle.dumps(task))(range(5)) + elsewhere == task(range(10))
    assert len(set(elsewhere)) > 1
