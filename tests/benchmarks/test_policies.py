"""The policies that shopd is compared with must see the shop as it does, or they would lose unfairly."""

import json

import pytest

from shopd.config.config import Config

pytestmark = pytest.mark.slow


def arrival(second, job, *steps):
    time, operations = f"2026-03-02T06:00:{second:02}Z", [{"machines": step} for step in steps]
    return json.dumps({"type": "job_arrived", "time": time, "job": job, "operations": operations})


@pytest.mark.parametrize("policy", ["CP-SAT", "MWKR", "MOPNR", "SPT", "FIFO"])
def test_no_machine_is_kept_for_a_part_that_is_still_in_work(policy):
    from benchmarks.dynamic import play  # the quick tests do without OR-Tools

    log = arrival(0, "A", {"saw": 100}, {"mill": 10}, {"drill": 50}), arrival(1, "B", {"mill": 20}, {"lathe": 39})
    assert play([each.encode() for each in log], policy, Config(), 5).makespan == 160
