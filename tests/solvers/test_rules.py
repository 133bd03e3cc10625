import numpy as np
import pytest

from simulation import validate
from solvers import SOLVERS, Budget, Draft, Job, Machine, Operation, Problem, dispatch, rate, repair, solve
from tests.solvers.shops import classic, dispatched_and_searched, random_shop, ruled_shop


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_small_shops_with_all_rules_match_an_exact_model(objective):
    from benchmarks.exact import exact  # the quick tests do without OR-Tools

    matches = 0
    for seed in range(100):
        problem = ruled_shop(seed, objective)
        result, optimum = solve(problem, Budget(work=30_000)), exact(problem, 60, workers=1, horizon=300)
        assert validate(problem, result.schedule).ok
        assert validate(problem, optimum).ok
        ours, best = rate(problem, result.schedule)[:3], rate(problem, optimum)[:3]
        assert best <= ours
        assert result.lower_bound <= optimum.makespan
        matches += ours == best
    print(f"{matches} of 100 are optimal")
    assert matches >= 95


@pytest.mark.parametrize("local_search", ["tabu", "paper"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_all_rules_and_frozen_work(solver, local_search):
    for seed in range(20):
        problem = ruled_shop(seed, "tardiness", shortest=0)
        first, found = dispatched_and_searched(problem, solver=solver, local_search=local_search, freeze=seed)
        assert validate(problem, found).ok
        assert rate(problem, found) <= rate(problem, first)
        assert (found.start == first.start)[first.start < seed].all()


def test_of_two_orders_with_one_makespan_that_with_less_setup_is_chosen():
    jobs = [*(Job([Operation({0: 10}, family)]) for family in (0, 1, 0, 1)), Job([Operation({1: 100})])]
    problem = Problem(jobs, [Machine(setup_default=5), Machine()])
    alternating = Draft(np.arange(5), np.array([0, 0, 0, 0, 1]))
    assert rate(problem, repair(problem, alternating)) == (0, 0, 100, 15)
    assert rate(problem, solve(problem, Budget(work=100), warm_start=[alternating]).schedule) == (0, 0, 100, 5)


def test_a_gain_changes_only_the_queues_that_it_needs():
    bystanders = [[(2, duration)] for duration in (3, 1, 4, 2)]
    problem = classic([(0, 90), (1, 10)], [(0, 10), (1, 90)], *bystanders)
    published = Draft(np.array([0, 1, 2, 3, 6, 4, 7, 5]), np.array([0, 1, 0, 1, 2, 2, 2, 2]))
    found = solve(problem, Budget(work=1000), warm_start=[published]).schedule
    assert found.makespan == 110
    assert found.start[4:].tolist() == [4, 9, 0, 7]


def test_tolerance_trades_makespan_for_fewer_changes():
    problem = random_shop(10, 8)
    first = dispatch(problem)
    strict, loose = (
        solve(problem, Budget(work=50_000), warm_start=[first], tolerance=share).schedule for share in (0, 0.5)
    )
    assert strict.makespan < loose.makespan == first.makespan
    assert loose.start.tolist() == first.start.tolist()


def test_repair_makes_room_for_a_fixed_start():
    problem = Problem([Job([Operation({0: 10})]), Job([Operation({0: 10}, fixed_start=5)])], [Machine()])
    assert repair(problem, Draft(np.array([0, 1]), np.array([0, 0]))).start.tolist() == [15, 5]


def test_with_everything_pinned_there_is_nothing_to_search_even_if_pins_collide():
    problem = Problem([Job([Operation({0: 10}, fixed_start=start)]) for start in (5, 0)], [Machine()])
    result = solve(problem, Budget(seconds=3600))
    assert (result.work, result.schedule.start.tolist()) == (0, [10, 0])
