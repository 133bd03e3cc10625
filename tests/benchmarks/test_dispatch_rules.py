"""The dispatch rules that the benchmarks compare with."""

from dataclasses import replace

import pytest

from benchmarks.dispatch_rules import RULES, atcs, best_rule, edd, mwkr, wspt
from benchmarks.generated_plants import HEAVY, Shape, generate
from benchmarks.non_delay import Rule, simulate
from benchmarks.objectives import value
from benchmarks.plant_logs import problem_of
from simulation import validate
from solvers import Job, Machine, Operation, Problem

TINY = Problem(
    jobs=[
        Job([Operation({0: 4}, family=1, wait_after=3), Operation({1: 2}, wait_after=1)], due=10),
        Job([Operation({0: 3}, family=0)], due=11, weight=4),
    ],
    machines=[Machine(closed=[(5, 8), (90, 99)], family=0, setup_default=2), Machine()],
    objective="tardiness",
)
LONG_JOB_FIRST = [2, 12, 11], [9, 14, 14], 1 * 5 + 4 * 3
"""A setup until 2, work until 5 and from 8 to 9, and a setup back. The long job's last wait ends at 15."""
SHORT_JOB_FIRST = [8, 15, 0], [12, 17, 3], 1 * 8
"""The setup ends just as the machine closes."""


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(edd, LONG_JOB_FIRST), (mwkr, LONG_JOB_FIRST), (wspt, SHORT_JOB_FIRST), (atcs(2, 2, 1200), SHORT_JOB_FIRST)],
)
def test_a_rule_keeps_to_shifts_setups_and_waits(rule: Rule, expected: tuple[list[int], list[int], int]) -> None:
    schedule = simulate(TINY, rule)
    assert (schedule.start.tolist(), schedule.end.tolist(), value(TINY, schedule)) == expected


@pytest.mark.parametrize(("objective", "least"), [("tardiness", 8), ("makespan", 15), ("flow", 1 * 18 + 4 * 3)])
def test_the_best_rule_is_chosen_by_the_objective(objective: str, least: int) -> None:
    assert best_rule(replace(TINY, objective=objective)).value == least


def test_every_rule_gives_a_valid_schedule_of_a_generated_plant() -> None:
    problem = problem_of(generate(Shape(machines=8, operations=120, load=HEAVY, setups=True), seed=1))
    assert len(problem.operations) == 120
    for rules in RULES.values():
        for name, rule in rules.items():
            assert validate(problem, simulate(problem, rule)).faults == (), name
