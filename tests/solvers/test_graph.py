"""Calendars against brute force, and jobs whose operations have several predecessors."""

import random
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np
import pytest

from solvers import Job, Machine, Operation, Problem, dispatch
from solvers.construction.dispatching import Dispatcher, dispatched, rules_for
from solvers.graph import calendars
from solvers.graph.cost import Cost
from solvers.graph.disjunctive import new_graph
from solvers.graph.penalties import goals_of
from solvers.graph.preparation import data_of
from solvers.search.annealer import Annealer
from solvers.search.evaluation import new_evaluator

OBJECTIVES = "makespan", "tardiness", "flow"
HORIZON = 160
WINDOWS = [
    [],
    [(0, 5)],
    [(3, 6), (6, 9), (9, 10)],  # touching
    [(0, 0), (4, 4), (7, 9), (9, 9), (12, 12)],  # empty
    [(-9, -4), (-2, 3), (8, 11)],  # negative
    [(-5, 0)],
    [(1, 2), (3, 4), (5, 6), (7, 8), (9, 95)],  # many periods in one bucket of the tables
]


def random_windows(seed):
    rng = random.Random(seed)
    edges = sorted(rng.choices(range(-8, 45), k=2 * rng.randint(1, 8)))
    return list(zip(edges[::2], edges[1::2], strict=True))


def open_times(closed):
    return [time for time in range(HORIZON) if not any(start <= time < end for start, end in closed)]


def fits(times, work, duration):
    """Whether work from this working time on meets no closed window."""
    return not duration or times[work + duration - 1] - times[work] == duration - 1


def slot(times, work, duration, splittable):
    work = next(each for each in count(work) if splittable or fits(times, each, duration))
    return times[work], times[work + duration - 1] + 1 if duration else times[work]


@pytest.fixture
def conversions(monkeypatch):
    """Python cannot call the parts of a kernel, so they run uncompiled. One table holds all the calendars."""
    for name, value in list(vars(calendars).items()):
        if hasattr(value, "py_func"):
            monkeypatch.setattr(calendars, name, value.py_func)
    machines = [*WINDOWS, *map(random_windows, range(30))]
    table, numbers = calendars.calendars_of(machines)
    return [((table, number), open_times(closed)) for number, closed in zip(numbers, machines, strict=True)]


def test_clock_and_working_time_convert_both_ways(conversions):
    for calendar, times in conversions:
        assert [calendars.clock_time(*calendar, work) for work in range(len(times))] == times
        for time in range(HORIZON):
            assert calendars.working_time(*calendar, time) == sum(each < time for each in times)


@pytest.mark.parametrize("splittable", [True, False])
@pytest.mark.parametrize("duration", [0, 1, 4, 9])
def test_the_earliest_slot_and_the_latest_start_match_brute_force(conversions, duration, splittable):
    for calendar, times in conversions:
        for work in range(40):
            latest = max((each for each in range(work + 1) if splittable or fits(times, each, duration)), default=0)
            assert calendars.latest_start(*calendar, work, duration, splittable) == latest
            assert calendars.earliest_slot(*calendar, work, duration, splittable) == slot(
                times, work, duration, splittable
            )


@pytest.mark.parametrize("splittable", [True, False])
def test_compiled_timing_matches_brute_force(splittable):
    """Each operation has a machine to itself."""
    cases = [(release, duration) for release in range(0, 48, 3) for duration in (0, 1, 4, 9)]
    jobs = [
        Job([Operation({machine: duration}, splittable=splittable)], release)
        for machine, (release, duration) in enumerate(cases)
    ]
    for closed in [*WINDOWS, *map(random_windows, range(30))]:
        schedule, times = dispatch(Problem(jobs, [Machine(closed=closed)] * len(jobs))), open_times(closed)
        expected = [slot(times, sum(each < release for each in times), length, splittable) for release, length in cases]
        assert list(zip(schedule.start.tolist(), schedule.end.tolist(), strict=True)) == expected


@pytest.mark.parametrize("closed", [[(5, 3)], [(0, 5), (4, 8)], [(6, 8), (1, 2)]])
def test_windows_out_of_order_are_refused(closed):
    with pytest.raises(ValueError, match="ascending and disjoint"):
        calendars.calendars_of([closed])


def assembly_shop(seed, objective):
    """Twelve jobs of six operations with random precedences, which is more than one window of the annealing."""
    rng = random.Random(seed)

    def operation():
        durations = {machine: rng.randint(1, 30) for machine in rng.sample(range(5), rng.randint(1, 2))}
        return Operation(durations, wait_after=rng.choice([0, 0, 7]))

    jobs = [
        Job([operation() for _ in range(6)], rng.choice([0, 9]), rng.randint(30, 150), rng.randint(1, 3))
        for _ in range(12)
    ]
    arcs = [pair for first in range(0, 72, 6) for pair in combinations(range(first, first + 6), 2)]
    arcs = [pair for pair in arcs if rng.random() < 0.35]
    for number, operation in enumerate(each for job in jobs for each in job.operations):
        after = [earlier % 6 for earlier, later in arcs if later == number]
        jobs[number // 6].operations[number % 6] = replace(operation, after=after)
    problem = Problem(jobs, [Machine(), Machine(closed=[(40, 55)]), Machine(6), Machine(), Machine()], objective)
    return problem, data_of(problem), arcs


def check(problem, data, arcs, solution):
    schedule, operations = solution.schedule(data), problem.operations
    start, end = schedule.start, schedule.end
    assert sorted(schedule.order) == list(range(data.size))
    for earlier, later in arcs:
        assert end[earlier] + operations[earlier].wait_after <= start[later]
    for index, machine in enumerate(problem.machines):
        queue = schedule.order[schedule.machine[schedule.order] == index]
        assert all(end[earlier] <= start[later] for earlier, later in pairwise(queue))
        for op in queue:
            paused = sum(max(min(end[op], until) - max(start[op], since), 0) for since, until in machine.closed)
            assert end[op] - start[op] - paused == operations[op].durations[index]
            assert start[op] >= max(machine.ready, problem.jobs[data.job[op]].release)
    ends = solution.job_ends(data)
    assert solution.cost.makespan == ends.max()
    assert solution.cost.tardiness == (data.weight * np.maximum(ends - data.due, 0)).sum()


def branches_overlap(data, solution):
    pairs = ((one, other) for one, other in combinations(range(data.size), 2) if data.job[one] == data.job[other])
    return any(solution.start[list(pair)].max() < solution.end[list(pair)].min() for pair in pairs)


def annealed(data, start, seed=0):
    evaluator = new_evaluator(data, new_graph(data), np.array([seed + 1], np.uint64), np.zeros(1, np.uint8))
    return Annealer(evaluator).lower(start, goals_of(data)[0], Cost(0.0, 0.0, 0.0, 0.0, 0.0), 10_000, (0.0, 1.0))


def test_branches_run_side_by_side_and_their_assembly_waits_for_the_slower():
    steps = [
        Operation({0: 2}),
        Operation({1: 5}, wait_after=4),
        Operation({2: 7}, after=[0]),
        Operation({0: 3}, after=[1, 2]),
    ]
    data = data_of(Problem([Job(steps)], [Machine()] * 3))
    solution = dispatched(data)
    assert (solution.start.tolist(), solution.cost.makespan) == ([0, 2, 2, 11], 14)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_dispatch_rule_keeps_all_arcs(objective):
    for seed in range(10):
        problem, data, arcs = assembly_shop(seed, objective)
        for solution in map(Dispatcher(data), rules_for(data)):
            check(problem, data, arcs, solution)
            assert branches_overlap(data, solution)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_annealing_keeps_all_arcs_and_lowers_the_cost(objective):
    gains = 0
    for seed in range(10):
        problem, data, arcs = assembly_shop(seed, objective)
        start = dispatched(data)
        last, best = annealed(data, start, seed)
        check(problem, data, arcs, last)
        check(problem, data, arcs, best)
        assert branches_overlap(data, best)
        assert best.cost <= start.cost
        gains += best.cost.objective < start.cost.objective
    assert gains >= 8
