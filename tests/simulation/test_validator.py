from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulation import validate
from simulation.check import check
from simulation.faults import MAX_FAULTS
from simulation.hours import OpeningHours
from simulation.validator import Simulation
from solvers import dispatch
from solvers.problem import Job, Machine, Operation, Problem
from solvers.schedule import Schedule
from tests.solvers.shops import ruled_shop

PLAIN = Machine()
LUNCH = Machine(closed=[(10, 20)])


def on(machine, duration, **rules):
    return Operation({machine: duration}, **rules)


def shop(*jobs, machines=(PLAIN, PLAIN)):
    return Problem([job if isinstance(job, Job) else Job(job) for job in jobs], machines)


def plan(*rows, order=None):
    """From a (machine, start, end) for each operation."""
    machine, start, end = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    order = np.argsort(start, kind="stable") if order is None else np.array(order, dtype=np.int64)
    return Schedule(order, machine, start, end)


def changeover(first, second, **machine):
    return shop([on(0, 5, family=first)], [on(0, 5, family=second)], machines=[Machine(**machine)])


VALID = {
    "nothing to do": (shop([]), plan()),
    "idle while work waits": (shop([on(0, 5)], [], [on(0, 5)]), plan((0, 50, 55), (0, 7, 12))),
    "handed over at once": (shop([on(1, 5), on(0, 5), on(1, 1)]), plan((1, 0, 5), (0, 5, 10), (1, 10, 11))),
    "no time on any machine": (shop([on(1, 0), on(0, 0), on(1, 0)]), plan((1, 3, 3), (0, 3, 3), (1, 3, 3))),
    "a tie in the given order": (shop([on(0, 5)], [on(0, 0)]), plan((0, 0, 5), (0, 0, 0), order=[1, 0])),
    "a pause": (shop([on(0, 15)], machines=[LUNCH]), plan((0, 0, 25))),
    "done at closing time": (shop([on(0, 10, splittable=False)], machines=[LUNCH]), plan((0, 0, 10))),
    "begun at opening time": (shop([on(0, 0)], machines=[LUNCH]), plan((0, 20, 20))),
    "later than its pin": (shop([on(0, 5, fixed_start=3)]), plan((0, 4, 9))),
    "machine free during a wait": (
        shop([on(0, 5, wait_after=9), on(1, 1)], [on(0, 5)]),
        plan((0, 0, 5), (1, 14, 15), (0, 5, 10)),
    ),
    "a last wait holds up no other job": (
        shop([on(0, 5, wait_after=9)], [on(1, 5)]),
        plan((0, 0, 5), (1, 5, 10)),
    ),
    "no setup within a family": (
        changeover(1, 1, setup_default=9, setups={(1, 1): 9}),
        plan((0, 0, 5), (0, 5, 10)),
    ),
    "a listed setup beats the default": (
        changeover(1, 2, setup_default=9, setups={(1, 2): 2, (2, 1): 7}),
        plan((0, 0, 5), (0, 7, 12)),
    ),
    "a setup that pauses": (
        changeover(1, 2, setup_default=7, closed=[(10, 20)]),
        plan((0, 0, 5), (0, 22, 27)),
    ),
    "a setup without the part": (
        shop(Job([on(0, 5, family=1)], release=4), machines=[Machine(family=0, setup_default=4)]),
        plan((0, 4, 9)),
    ),
    "a family that outlasts work without one": (
        shop([on(0, 1), on(0, 1, family=0), on(0, 1), on(0, 1, family=1)], machines=[Machine(0, (), 0, {}, 4)]),
        plan((0, 0, 1), (0, 1, 2), (0, 2, 3), (0, 7, 8)),
    ),
}

BROKEN = {
    "an operation missing": (shop([on(0, 5), on(0, 5)]), plan((0, 0, 5)), "each of 2 operations"),
    "an operation too many": (shop([on(0, 5)]), plan((0, 0, 5), (0, 5, 10)), "each of 1 operations"),
    "twice in the order": (shop([on(0, 5), on(0, 5)]), plan((0, 0, 5), (0, 5, 10), order=[0, 0]), "once"),
    "the wrong machine": (shop([on(0, 5)]), plan((1, 0, 5)), "cannot be done on machine 1"),
    "no machine": (shop([on(0, 5)]), plan((-1, 0, 5)), "cannot be done on machine -1"),
    "in the past": (shop([on(0, 5)]), plan((0, -1, 4)), "in the past"),
    "too short": (shop([on(0, 5)]), plan((0, 0, 4)), "ends at 5, not at 4"),
    "too long": (shop([on(0, 5)]), plan((0, 0, 6)), "ends at 5, not at 6"),
    "another machine's duration": (shop([Operation({0: 5, 1: 8})]), plan((1, 0, 5)), "ends at 8"),
    "an overlap": (shop([on(0, 5)], [on(0, 5)]), plan((0, 0, 5), (0, 4, 9)), "busy until 5"),
    "no length, inside another": (shop([on(0, 5)], [on(0, 0)]), plan((0, 0, 5), (0, 2, 2)), "busy until 5"),
    "a tie in the wrong order": (shop([on(0, 5)], [on(0, 0)]), plan((0, 0, 5), (0, 0, 0)), "busy until 5"),
    "a machine not ready": (shop([on(0, 5)], machines=[Machine(ready=3)]), plan((0, 2, 7)), "busy until 3"),
    "on two machines at once": (shop([on(0, 5), on(1, 5)]), plan((0, 0, 5), (1, 4, 9)), "no part until 5"),
    "a job backwards": (shop([on(0, 5), on(1, 5)]), plan((0, 5, 10), (1, 0, 5)), "no part until 10"),
    "a deadlock": (
        shop([on(0, 0), on(1, 0)], [on(1, 0), on(0, 0)]),
        plan((0, 0, 0), (1, 0, 0), (1, 0, 0), (0, 0, 0), order=[1, 3, 0, 2]),
        "waits for ever",
    ),
    "before the release": (shop(Job([on(0, 5)], release=3)), plan((0, 2, 7)), "no part until 3"),
    "a wait cut short": (shop([on(0, 5, wait_after=3), on(1, 5)]), plan((0, 0, 5), (1, 7, 12)), "until 8"),
    "before its pin": (shop([on(0, 5, fixed_start=3)]), plan((0, 2, 7)), "fixed start at 3"),
    "begun while closed": (shop([on(0, 5)], machines=[LUNCH]), plan((0, 15, 25)), "closed"),
    "no length, at closing time": (shop([on(0, 0)], machines=[LUNCH]), plan((0, 10, 10)), "closed"),
    "work through a break": (shop([on(0, 15)], machines=[LUNCH]), plan((0, 0, 15)), "ends at 25"),
    "held over a break": (shop([on(0, 10)], machines=[LUNCH]), plan((0, 0, 20)), "ends at 10"),
    "a forbidden pause": (
        shop([on(0, 15, splittable=False)], machines=[LUNCH]),
        plan((0, 0, 25)),
        "splittable",
    ),
    "a default setup cut short": (
        changeover(1, 2, setup_default=3),
        plan((0, 0, 5), (0, 7, 12)),
        "setup of 3",
    ),
    "a listed setup left out": (
        changeover(1, 2, setups={(1, 2): 4}),
        plan((0, 0, 5), (0, 5, 10)),
        "setup of 4",
    ),
    "a setup in a break": (
        changeover(1, 2, setup_default=7, closed=[(10, 20)]),
        plan((0, 0, 5), (0, 21, 26)),
        "leaves 6 for a setup of 7",
    ),
    "no setup after work without a family": (
        shop([on(0, 1), on(0, 1, family=1)], machines=[Machine(family=0, setup_default=4)]),
        plan((0, 0, 1), (0, 1, 2)),
        "leaves 0 for a setup of 4",
    ),
    "a setup ahead of work without a family": (
        shop([on(0, 1, family=0), on(0, 1), on(0, 1, family=1)], machines=[Machine(setups={(0, 1): 4})]),
        plan((0, 0, 1), (0, 5, 6), (0, 6, 7)),
        "leaves 0 for a setup of 4",
    ),
    "no setup after running work": (
        changeover(1, 1, ready=4, family=0, setup_default=3),
        plan((0, 6, 11), (0, 11, 16)),
        "leaves 2 for a setup of 3",
    ),
}


@pytest.mark.parametrize("case", VALID)
def test_accepts(case):
    verdict = validate(*VALID[case])
    assert (verdict.ok, verdict.faults) == (True, ())
    assert check(*VALID[case]) == []


@pytest.mark.parametrize("case", BROKEN)
def test_rejects(case):
    problem, schedule, cause = BROKEN[case]
    verdict = validate(problem, schedule)
    assert not verdict.ok
    assert cause in verdict.faults[0]
    assert check(problem, schedule)


def test_the_array_check_and_the_simulation_agree_on_spoiled_schedules():
    generator, verdicts = np.random.default_rng(0), []
    for seed in range(150):
        problem = ruled_shop(seed, "tardiness", shortest=seed % 2)
        good = dispatch(problem)
        for _ in range(20):
            start, end, number = good.start.copy(), good.end.copy(), generator.integers(len(good.start))
            shift = generator.integers(-3, 4)
            start[number] += shift
            end[number] += generator.choice([shift, generator.integers(-3, 4)], p=[0.7, 0.3])
            schedule = replace(good, start=start, end=end)
            verdicts.append(validate(problem, schedule).ok)
            assert verdicts[-1] == (not check(problem, schedule))
    assert 300 < sum(verdicts) < 2700


def test_a_simulation_goes_a_stretch_at_a_time():
    rows = [(0, 5 * number, 5 * number + 5) for number in range(9)]
    simulation = Simulation(shop(*[[on(0, 5)]] * 10), plan(*rows, (0, 44, 49)))
    assert (simulation.run(4), simulation.run(4), simulation.is_over) == ([], [], False)
    assert (len(simulation.run(4)), simulation.is_over) == (1, True)


def test_a_fault_names_its_place():
    problem = shop([on(0, 1)], [], [on(0, 1), on(1, 5)])
    assert validate(problem, plan((0, 0, 1), (0, 1, 2), (1, 1, 6))).faults == (
        "job 2 operation 1 on machine 1 at 1 has no part until 2",
    )


def test_faults_are_capped():
    problem, schedule = shop(*[[on(0, 5)]] * 50), plan(*[(0, 0, 5)] * 50)
    assert len(validate(problem, schedule).faults) == MAX_FAULTS
    assert len(validate(problem, replace(schedule, machine=schedule.machine + 1)).faults) == MAX_FAULTS


@settings(derandomize=True, max_examples=300)
@given(st.lists(st.integers(-5, 40), max_size=8), st.integers(0, 45), st.integers(0, 20))
def test_opening_hours_agree_with_counting_seconds(edges, start, work):
    edges.sort()
    closed = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=False) if a < b]
    worked = [second for second in range(start, 100) if not any(a <= second < b for a, b in closed)]
    hours = OpeningHours(closed)
    assert hours.is_open(start) == (worked[0] == start)
    assert hours.finish(start, work) == (worked[work - 1] + 1 if work else start)
    assert hours.working_time(start, start + work) == sum(second < start + work for second in worked)
