"""The policies that shopd is compared with must see the shop as it does, or they would lose unfairly."""

import json

import pytest

from shopd.config.config import Config
from solvers import Job, Machine, Operation, Problem

pytestmark = pytest.mark.slow


def arrival(second, job, *steps):
    time, operations = f"2026-03-02T06:00:{second:02}Z", [{"machines": step} for step in steps]
    return json.dumps({"type": "job_arrived", "time": time, "job": job, "operations": operations})


@pytest.mark.parametrize("policy", ["MWKR", "MOPNR", "SPT", "FIFO"])
def test_no_machine_is_kept_for_a_part_that_is_still_in_work(policy):
    from benchmarks.dynamic import play  # the quick tests do without OR-Tools

    log = arrival(0, "A", {"saw": 100}, {"mill": 10}, {"drill": 50}), arrival(1, "B", {"mill": 20}, {"lathe": 39})
    assert play([each.encode() for each in log], policy, Config(), 5).makespan == 160


def test_cp_sat_waits_for_an_operations_release():
    from benchmarks.cpsat import direct

    problem = Problem([Job([Operation({0: 10}, release=99)]), Job([Operation({0: 20})])], [Machine()])
    assert direct(problem, 5, workers=1).makespan == 109
