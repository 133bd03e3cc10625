"""Teams, links, batches and unattended work, all in one shop."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from simulation import Reliability, sample, validate
from simulation.check import check
from solvers import (
    SOLVERS,
    Budget,
    Draft,
    Job,
    Machine,
    Operation,
    Problem,
    Resource,
    cost,
    dispatch,
    lower_bound,
    repair,
    solve,
)
from solvers.columns import JobColumns
from solvers.construction.repair import reinsert
from solvers.graph.preparation import data_of
from solvers.matching import MOST_TEAMS, teams_for
from tests.solvers.shops import dispatched_and_searched, random_shop, staffed_shop

OBJECTIVES = "makespan", "tardiness", "flow"


@pytest.mark.slow
def test_small_shops_match_an_exact_model():
    from tests.solvers.exact_staffed import least_objective  # the quick tests do without OR-Tools

    matches = 0
    for seed in range(100):
        problem = staffed_shop(seed, OBJECTIVES[seed % 3])
        result, optimum = solve(problem, Budget(work=30_000)), least_objective(problem)
        assert validate(problem, result.schedule).ok
        ours = cost(problem, result.schedule).objective
        assert optimum <= ours
        assert problem.objective != "makespan" or result.lower_bound <= optimum
        matches += ours == optimum
    print(f"{matches} of 100 are optimal")
    assert matches >= 95


@pytest.mark.parametrize("local_search", ["tabu", "paper"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_all_rules_and_frozen_work(solver, local_search):
    for seed in range(12):
        problem = staffed_shop(seed, OBJECTIVES[seed % 3], shortest=0, interrupted=seed % 2)
        first, found = dispatched_and_searched(problem, solver=solver, local_search=local_search, freeze=seed)
        assert validate(problem, found).faults == ()
        assert cost(problem, found) <= cost(problem, first)
        assert (found.start == first.start)[first.start < seed].all()


@pytest.mark.parametrize("seed", range(12))
def test_larger_shops_are_searched_and_repaired_validly_and_run_as_planned(seed):
    problem = staffed_shop(seed, OBJECTIVES[seed % 3], shortest=seed % 2, jobs=(30, 40), interrupted=seed % 2)
    first = dispatch(problem)
    found = solve(problem, Budget(work=20_000)).schedule
    some = Draft(found.order[found.order % 7 != 0][:40], found.machine, resources=found.resources)
    for schedule in first, found, repair(problem, some):
        assert (validate(problem, schedule).faults, check(problem, schedule)) == ((), [])
        assert lower_bound(problem) <= schedule.makespan == max(sample(problem, schedule, [Reliability()] * 3, [0])[0])
    again = repair(problem, found)
    assert cost(problem, found) < cost(problem, first)
    assert (again.start.tolist(), again.resources) == (found.start.tolist(), found.resources)


def test_the_array_check_and_the_simulation_agree_on_spoiled_schedules():
    generator, verdicts = np.random.default_rng(0), []
    for seed in range(80):
        problem = staffed_shop(seed, "makespan", shortest=seed % 2, interrupted=seed % 3 == 0)
        good = dispatch(problem)
        for _ in range(20):
            times = {name: getattr(good, name).copy() for name in ("start", "end", "setup_start", "setup_end")}
            number, shift, teams = generator.integers(len(good.start)), generator.integers(-3, 4), list(good.resources)
            for name in [("start", "end"), ("setup_start", "setup_end"), ()][kind := generator.integers(3)]:
                times[name][number] += shift
            if kind == 2:
                teams[number] = tuple(sorted([*teams[number][1:], int(generator.integers(4))]))
            schedule = replace(good, resources=teams, **times)
            verdicts.append(validate(problem, schedule).ok)
            assert verdicts[-1] == (not check(problem, schedule))
    assert 300 < sum(verdicts) < 1200


@pytest.mark.parametrize("seed", range(6))
def test_the_tabu_search_keeps_links_within_and_between_jobs(seed):
    generator, plain = np.random.default_rng(seed), random_shop(8, 6, seed, choices=1 + seed % 2)
    jobs = [
        Job(
            [
                replace(each, after=np.flatnonzero(generator.random(at) < 0.4).tolist())
                for at, each in enumerate(job.operations)
            ],
            after_jobs=[other for other in range(number + 1, 8) if generator.random() < 0.1],
        )
        for number, job in enumerate(plain.jobs)
    ]
    problem = replace(plain, jobs=jobs)
    result = solve(problem, Budget(work=20_000))
    assert data_of(problem).plain
    assert validate(problem, result.schedule).ok
    assert result.lower_bound <= result.schedule.makespan <= dispatch(problem).makespan


def test_identical_units_add_no_choices_and_bound_the_makespan():
    jobs = [Job([Operation({machine: 10})]) for machine in range(6)]
    problem = Problem(jobs, [Machine(needs=["fit"])] * 6, resources=[Resource(["fit"], 2, closed=[(5, 105)])])
    assert len(data_of(problem).teams.calendar) == 2  # one for the work, and the empty one for setups
    result = solve(problem, Budget(seconds=60))
    assert (result.lower_bound, result.schedule.makespan, result.status) == (130, 130, "optimal")


def test_a_fixed_start_is_held_and_its_person_works_until_then():
    jobs = [Job([Operation({0: 10}, fixed_start=25)]), *(Job([Operation({1: 10})]) for _ in range(3))]
    problem = Problem(jobs, [Machine(needs=["fit"])] * 2, resources=[Resource(["fit"])])
    assert repair(problem, Draft(np.array([1, 2, 3, 0]), np.array([0, 1, 1, 1]))).start.tolist() == [25, 0, 10, 35]


def test_teams_are_all_the_ways_to_give_each_need_a_unit_or_else_a_sample_with_everyone():
    generator = np.random.default_rng(0)
    for _ in range(200):
        counts = generator.integers(1, 3, 4).tolist()
        needs = [np.flatnonzero(generator.random(4) < 0.5).tolist() for _ in range(generator.integers(4))]
        every = {
            tuple(sorted(team)) for team in product(*needs) if all(team.count(each) <= counts[each] for each in team)
        }
        assert sorted(teams_for(tuple(tuple((each, counts[each]) for each in need) for need in needs))) == sorted(every)
    many = teams_for((tuple((each, 1) for each in range(40)),) * 3)
    assert (len(many) <= MOST_TEAMS, {each for team in many for each in team}) == (True, set(range(40)))


def test_columns_give_back_the_same_problem():
    for seed in range(20):
        columns = JobColumns.of(staffed_shop(seed, "flow", interrupted=True).jobs)
        again = JobColumns.of(list(columns))
        assert again.operations == columns.operations
        assert sorted(zip(*again.linked, strict=True)) == sorted(zip(*columns.linked, strict=True))


ONE = Operation({0: 1})


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        ([Job([replace(ONE, after=[0])])], "can wait only for earlier ones"),
        ([Job([ONE], after_jobs=[1]), Job([ONE], after_jobs=[0])], "in a cycle"),
        ([Job([ONE], after_jobs=[4])], "job 0 cannot wait for job 4"),
        ([Job([replace(ONE, transfer=0)])], "a transfer must be above 0"),
        ([Job([replace(ONE, needs=["fit", "fit"])])], "cannot meet the needs"),
        ([Job([replace(ONE, holds=[7])])], "cannot meet the needs"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(jobs, cause):
    with pytest.raises(ValueError, match=cause):
        dispatch(Problem(jobs, [Machine()], resources=[Resource(["fit"])]))


def test_what_a_tools_holder_waits_for_is_not_taken_out_to_be_inserted_anew():
    sender = Operation({0: 3}, needs=["jig"], transfer=0.1)
    jobs = [Job([sender, Operation({1: 10}, holds=[1])]), Job([Operation({1: 5}), Operation({0: 5})])]
    resources = [Resource(["jig"], tool=True, ready=[80]), Resource(["clamp"], tool=True)]
    problem = Problem(jobs, [Machine(), Machine(needs=["clamp"])], resources=resources)
    assert validate(problem, reinsert(problem, dispatch(problem), np.arange(4))).ok
