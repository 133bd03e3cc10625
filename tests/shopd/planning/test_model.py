"""What is worked out once and used again must never be stale, and a short cut must agree with the long way."""

import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopd.planning.encoding import plan_json
from shopd.text.values import MAX_TIME, format_time
from tests.shopd.bench import T0, Bench, weekdays


def test_a_search_sees_the_time_and_the_events_since_the_last():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"M": 100})
    assert [machine.ready for machine in shop.engine.search().problem.machines] == [0]
    shop.wait(30)
    assert [machine.ready for machine in shop.engine.search().problem.machines] == [70]
    shop.arrive(30, "B", {"M": 5})
    assert len(shop.engine.search().problem.jobs) == 2


@pytest.mark.parametrize("first", [2400, 3000, 3001, 3599, 3600, 4000])
def test_a_setup_begins_as_late_as_the_breaks_allow(first):
    machines = {"M": {"calendar": "days", "setup_default": 600}}
    shop = Bench(machines, {"days": weekdays("06:00-07:00", "07:30-14:00")}, "UTC")
    shop.arrive(0, "A", {"machines": {"M": first}, "family": "steel"}, {"machines": {"M": 60}, "family": "brass"})
    assert shop.engine.plan.operations[1].setup_start == T0 + (first if first < 3600 else first + 1800)


@pytest.mark.parametrize("limit", [1024, 3000, 5000])
def test_a_long_plan_fills_its_message_even_with_the_shortest_rows(limit):
    shop = Bench()
    shop.arrive(0, "A", *[{"M": 1}] * 60)
    message, whole = plan_json(shop.engine.plan, limit), json.loads(plan_json(shop.engine.plan))
    rows = json.loads(message)["operations"]
    assert limit - 120 < len(message) <= limit
    assert rows == whole["operations"][: len(rows)]


def test_a_reissued_plan_has_its_own_header():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    document = json.loads(plan_json(shop.engine.plan))
    again = shop.engine.plan.reissued(revision=9, stage="optimized")
    assert json.loads(plan_json(again)) == document | {"revision": 9, "stage": "optimized"}


@given(st.integers(0, 2 * MAX_TIME))
def test_times_are_formatted_as_the_standard_library_does(time):
    assert format_time(time) == datetime.fromtimestamp(min(time, MAX_TIME), UTC).isoformat().replace("+00:00", "Z")
