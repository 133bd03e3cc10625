"""Dispatch rules, the search that starts from them, and where a repair puts new work."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.dispatch_rules import best_rule, checked_value
from benchmarks.generated_plants import HEAVY, Shape, generate
from benchmarks.plant_logs import HOUR, problem_of
from simulation import validate
from solvers import Budget, Draft, Job, Machine, Operation, Problem, cost, dispatch, repair, solve
from solvers.graph.preparation import data_of
from solvers.search.sizing import sizing_for

OBJECTIVES = "makespan", "tardiness", "flow"


@cache
def plant(seed=0, objective="tardiness"):
    """With shifts, setups and waits, and more work than its due dates allow."""
    return replace(problem_of(generate(Shape(8, 300, HEAVY, setups=True), seed)), objective=objective)


def job(*steps, **fields):
    return Job([Operation(durations) for durations in steps], **fields)


def with_jobs(problem, known, *jobs):
    """The larger problem, and a draft of it that leaves the new jobs out."""
    larger = replace(problem, jobs=[*problem.jobs, *jobs])
    unknown = np.full(len(larger.operations) - len(problem.operations), -1)
    return larger, Draft(known.order, np.append(known.machine, unknown))


def starts(objective, known, new, freeze=0):
    """After a repair. The known operations ran as they are listed, each on the first of its machines."""
    problem = Problem(known, [Machine()] * 2, objective)
    machine = np.array([next(iter(each.durations)) for each in problem.operations])
    larger, draft = with_jobs(problem, Draft(np.arange(len(machine)), machine), new)
    schedule = repair(larger, draft, freeze=freeze)
    assert validate(larger, schedule).ok
    return schedule.start.tolist()


def queues(schedule, size):
    """What each machine does of the first `size` operations, in turn."""
    order = schedule.order[schedule.order < size]
    return {machine: order[schedule.machine[order] == machine].tolist() for machine in set(schedule.machine[order])}


def random_job(rng, problem, **fields):
    """On the route of one of the problem's jobs."""
    return replace(rng.choice(problem.jobs), **fields)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_dispatch_is_close_to_the_best_textbook_rule(objective, seed):
    problem = plant(seed, objective)
    assert checked_value(problem, dispatch(problem)) <= 1.2 * best_rule(problem).value


@pytest.mark.parametrize(
    ("objective", "seed", "share"), [("makespan", 1, 0.99), ("tardiness", 0, 0.8), ("flow", 0, 0.95)]
)
def test_a_walk_beats_the_best_textbook_rule_alike_on_one_thread_and_two(objective, seed, share):
    problem, budget = plant(seed, objective), Budget(work=100_000)
    assert sizing_for(data_of(problem), budget, islands=2).walks
    one, two = (solve(problem, budget, threads=threads).schedule for threads in (1, 2))
    assert checked_value(problem, one) <= share * best_rule(problem).value
    assert cost(problem, one) < cost(problem, dispatch(problem))
    assert (one.start.tolist(), one.machine.tolist()) == (two.start.tolist(), two.machine.tolist())


def test_a_new_job_pushes_back_only_work_that_can_wait():
    known = [job({0: 10}, due=10), job({0: 10}, due=100), job({0: 10}, due=100)]
    assert starts("tardiness", known, job({0: 10}, due=20)) == [0, 20, 30, 10]


@pytest.mark.parametrize(("weight", "expected"), [(1, [0, 10, 20]), (3, [0, 20, 10])])
def test_of_two_jobs_that_cannot_both_be_on_time_the_lighter_is_late(weight, expected):
    known = [job({0: 10}, due=10, weight=5), job({0: 10}, due=20, weight=2)]
    assert starts("tardiness", known, job({0: 10}, due=20, weight=weight)) == expected


def test_a_new_job_takes_a_slower_machine_where_it_makes_nothing_late():
    known = [job({0: 10}, due=10), job({1: 10}, due=100)]
    assert starts("tardiness", known, job({0: 10, 1: 12}, due=12)) == [0, 12, 0]


def test_a_new_job_pushes_work_back_at_each_of_its_steps():
    known = [job({0: 30}, due=100), job({1: 30}, due=100)]
    assert starts("tardiness", known, job({0: 5}, {1: 5}, due=10)) == [5, 10, 0, 5]


@pytest.mark.parametrize(
    ("duration", "weight", "expected"),
    [(5, 1, [5, 15, 45, 0]), (20, 1, [0, 30, 60, 10]), (90, 1, [0, 10, 40, 100]), (90, 2, [0, 10, 130, 40])],
)
def test_for_flow_a_new_job_goes_by_its_duration_over_its_weight(duration, weight, expected):
    known = [job({0: 10}), job({0: 30}), job({0: 60})]
    assert starts("flow", known, job({0: duration}, weight=weight)) == expected


@pytest.mark.parametrize("weight", [1, 10])
def test_a_new_job_with_a_distant_due_date_stays_behind_the_late_ones(weight):
    known = [job({0: 10}, due=0), job({0: 10}, due=5), job({0: 10}, due=10)]
    assert starts("tardiness", known, job({0: 2}, due=1000, weight=weight)) == [0, 10, 20, 30]


@pytest.mark.parametrize(
    ("freeze", "expected"), [(0, [5, 15, 25, 0]), (1, [0, 15, 25, 10]), (10, [0, 15, 25, 10]), (11, [0, 10, 25, 20])]
)
def test_a_new_job_goes_right_behind_frozen_work(freeze, expected):
    known = [job({0: 10}, due=100)] * 3
    assert starts("tardiness", known, job({0: 5}, due=5, weight=10), freeze) == expected


@pytest.mark.parametrize("freeze", [0, 30 * HOUR])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_known_work_keeps_its_machines_and_order_and_frozen_work_its_start(objective, freeze):
    problem = plant(0, objective)
    before, size = dispatch(problem), len(problem.operations)
    frozen = np.flatnonzero(before.start < freeze)
    for seed in range(8):
        rng = random.Random(seed)
        new = [random_job(rng, problem, due=rng.randint(1, 200) * HOUR, weight=rng.choice([1, 10])) for _ in range(3)]
        larger, draft = with_jobs(problem, before, *new)
        after = repair(larger, draft, freeze=freeze)
        assert validate(larger, after).ok
        assert queues(after, size) == queues(before, size)
        assert after.start[frozen].tolist() == before.start[frozen].tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("steps", "has_family"), [(1, False), (1, True), (3, False), (3, True)])
def test_an_urgent_job_is_on_time_in_a_loaded_plant(steps, has_family, seed):
    """It is due one setup after it would end if it had the plant to itself."""
    problem, rng = plant(seed), random.Random(seed)
    before = dispatch(problem)
    assert cost(problem, before).tardiness > 0
    with_setups = [index for index, machine in enumerate(problem.machines) if machine.setups]
    for machine in with_setups:
        family = rng.choice(problem.operations).family if has_family else None
        route = [machine, *rng.sample(range(len(problem.machines)), steps - 1)]
        rush = Job([Operation({each: HOUR // 2}, family) for each in route], rng.randint(0, 48) * HOUR, weight=10)
        longest_setup = max(problem.machines[machine].setups.values())
        due = dispatch(replace(problem, jobs=[rush])).makespan + longest_setup
        larger, draft = with_jobs(problem, before, replace(rush, due=due))
        after = repair(larger, draft)
        assert validate(larger, after).ok
        assert after.end[-1] <= due


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_flood_of_new_jobs_is_planned_no_worse_than_from_nothing(objective):
    whole, rng = plant(0, objective), random.Random(0)
    tiny = replace(whole, jobs=whole.jobs[:1])
    flood = [random_job(rng, whole, due=rng.randint(1, 500) * HOUR, weight=1) for _ in range(150)]
    larger, draft = with_jobs(tiny, dispatch(tiny), *flood)
    after = repair(larger, draft)
    assert validate(larger, after).ok
    assert cost(larger, after) <= cost(larger, dispatch(larger))
