import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulation import validate
from solvers import (
    SOLVERS,
    Budget,
    Draft,
    Job,
    Machine,
    Operation,
    Problem,
    dispatch,
    lower_bound,
    repair,
    solve,
)
from tests.solvers.shops import brute_force, classic, random_shop, small_shops

seeded = settings(derandomize=True, deadline=None, max_examples=200)


@pytest.mark.slow
@seeded
@given(small_shops())
def test_reaches_the_brute_force_optimum(problem):
    result = solve(problem, Budget(work=5000))
    assert validate(problem, result.schedule).ok
    assert result.lower_bound <= result.schedule.makespan == brute_force(problem)


@seeded
@given(small_shops(), st.randoms(use_true_random=False), st.integers(0, 12))
def test_a_warm_start_is_never_worse_than_its_repair_and_keeps_frozen_work(problem, rng, freeze):
    size = len(problem.operations)
    order = np.array(rng.sample(range(size), rng.randint(0, size)), np.int64)
    draft = Draft(order, np.array([rng.randint(-1, 2) for _ in range(size)], np.int64))
    repaired = repair(problem, draft)
    found = solve(problem, Budget(work=50), warm_start=[draft], freeze=freeze).schedule
    assert validate(problem, repaired).ok
    assert validate(problem, found).ok
    assert found.makespan <= repaired.makespan
    frozen = repaired.start < freeze
    assert (found.start[frozen] == repaired.start[frozen]).all()
    assert (found.machine[frozen] == repaired.machine[frozen]).all()


@pytest.mark.slow
@pytest.mark.parametrize("local_search", ["tabu", "paper"])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("choices", [1, 3])
def test_a_budget_of_work_gives_one_result_on_any_number_of_threads(solver, local_search, choices):
    problem = random_shop(8, 6, choices=choices)
    one, four = (
        solve(problem, Budget(work=60_000), solver=solver, local_search=local_search, threads=threads)
        for threads in (1, 4)
    )
    assert validate(problem, one.schedule).ok
    assert one.schedule.makespan < dispatch(problem).makespan
    assert one.work == four.work
    assert [each.order.tolist() for each in one.elite] == [each.order.tolist() for each in four.elite]


def test_stops_at_the_lower_bound():
    result = solve(random_shop(30, 3), Budget(seconds=3600))
    assert result.status == "optimal"
    assert result.schedule.makespan == result.lower_bound


@pytest.mark.parametrize("local_search", ["tabu", "paper"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_stops_on_time_and_when_interrupted(solver, local_search):
    problem, interrupt = random_shop(15, 15), threading.Event()
    assert solve(problem, Budget(seconds=0.02), solver=solver, local_search=local_search).status == "budget"
    threading.Timer(0.05, interrupt.set).start()
    result = solve(problem, Budget(seconds=3600), solver=solver, local_search=local_search, interrupt=interrupt)
    assert result.status == "interrupted"
    assert validate(problem, result.schedule).ok


def test_with_everything_frozen_there_is_nothing_to_search():
    problem = random_shop(10, 10)
    first = dispatch(problem)
    result = solve(problem, Budget(seconds=3600), warm_start=[first], freeze=first.makespan)
    assert result.work == 0
    assert result.schedule.start.tolist() == first.start.tolist()


def test_horizons_of_centuries_do_not_overflow():
    year = 365 * 86400
    problem = classic([(0, 90 * year), (1, 10 * year)], [(0, 10 * year), (1, 90 * year)])
    assert solve(problem, Budget(work=100)).schedule.makespan == 110 * year


def test_repair_keeps_the_order_and_puts_new_work_in_a_gap():
    problem = classic([(0, 5), (1, 5)], [(1, 4)], [(1, 3)])
    schedule = repair(problem, Draft(np.array([0, 1, 2]), np.array([0, 1, 1, -1])))
    assert schedule.start.tolist() == [0, 5, 10, 0]


def test_the_bound_shares_work_among_like_machines():
    jobs = [Job([Operation({0: 10, 1: 10})], release=5)] * 4
    assert lower_bound(Problem(jobs, [Machine()] * 3)) == 25


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (Operation({}), "number of an operation's machines"),
        (Operation({1: 5}), "a machine must be from 0 to 0, not 1"),
        (Operation({0: -5}), "a duration"),
        (Operation({0: 10**30}), "a duration"),
        (Operation({0: 5}, wait_after=-1), "a wait"),
    ],
)
def test_a_malformed_problem_never_reaches_a_kernel(operation, cause):
    with pytest.raises(ValueError, match=cause):
        dispatch(Problem([Job([operation])], [Machine()]))


def test_durations_that_could_overflow_in_sum_are_refused():
    with pytest.raises(ValueError, match="together must be at most"):
        dispatch(Problem([Job([Operation({0: 2**40})] * 5000)], [Machine()]))


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="unknown solver 'ants': choose from swarm"):
        solve(random_shop(2, 2), Budget(work=1), solver="ants")


def test_reports_each_better_makespan():
    seen = []
    result = solve(random_shop(10, 10), Budget(work=100_000), on_best=seen.append)
    assert len(seen) > 1
    assert seen == sorted(set(seen), reverse=True)
    assert seen[-1] == result.schedule.makespan


def test_the_elite_is_diverse_and_carries_over():
    problem = random_shop(12, 12)
    first = solve(problem, Budget(work=400_000))
    assert len({each.start.tobytes() for each in first.elite}) == len(first.elite) > 1
    second = solve(problem, Budget(work=0), warm_start=[dispatch(problem), *first.elite])
    assert second.schedule.makespan == first.schedule.makespan
