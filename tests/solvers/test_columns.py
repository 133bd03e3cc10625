"""Jobs as columns are the same jobs, and the same problem."""

from dataclasses import replace

import numpy as np
import pytest

from simulation import validate
from simulation.check import check
from solvers import Budget, Job, Machine, Operation, Problem, dispatch, solve
from solvers.columns import JobColumns
from solvers.table import stable_order
from tests.solvers.shops import ruled_shop


@pytest.mark.parametrize("seed", range(5))
def test_columns_read_as_their_jobs_and_give_the_same_schedule(seed):
    problem = ruled_shop(seed, "tardiness")
    columns = JobColumns.of(problem.jobs)
    assert list(columns) == list(problem.jobs)
    assert list((columns + columns).select(np.array([len(columns) + 1, 0]))) == [problem.jobs[1], problem.jobs[0]]
    starts = [
        solve(each, Budget(work=500), warm_start=[dispatch(each)], freeze=20).schedule.start.tolist()
        for each in (problem, replace(problem, jobs=columns))
    ]
    assert starts[0] == starts[1]


def test_families_may_have_names():
    jobs = [Job([Operation({0: 5}, family)]) for family in ("steel", "brass", "steel")]
    problem = Problem(jobs, [Machine(family="brass", setups={("brass", "steel"): 2}, setup_default=9)])
    schedule = solve(problem, Budget(work=500), warm_start=[dispatch(problem)], freeze=1).schedule
    assert (schedule.makespan, validate(problem, schedule).ok, check(problem, schedule)) == (17, True, [])
    early = replace(schedule, start=schedule.start - (schedule.start > 0), end=schedule.end - (schedule.start > 0))
    assert "leaves 1 for a setup of 2" in validate(problem, early).faults[0]


@pytest.mark.parametrize(
    ("size", "span"), [(0, 1), (5, 3), (3000, 30), (3000, 2**15), (3000, 2**15 + 99), (3000, 2**50), (3000, 2**62)]
)
def test_the_quick_order_is_the_stable_one(size, span):
    keys = np.random.default_rng(0).integers(-span, span, size)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
