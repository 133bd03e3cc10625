"""What is worked out once and used again must never be stale, and a short cut must agree with the long way."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopd.config.calendar import Closure, gaps
from shopd.config.plant import CalendarConfig
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine
from shopd.planning.open_work import OpenWork
from shopd.shop.hours import Hours
from shopd.text.values import MAX_TIME, format_time
from tests.shopd.bench import DAY, T0, Bench, weekdays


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


def test_an_event_writes_only_the_rows_of_the_jobs_that_it_changes(monkeypatch):
    shop, written, of = Bench(), [], OpenWork.of
    for name in "ABC":
        shop.arrive(0, name, {"M": 100}, {"N": 100})
    monkeypatch.setattr(OpenWork, "of", lambda *given: written.extend(job.name for job in given[1]) or of(*given))
    shop.send("job_changed", 0, job="B", priority=3)
    shop.send("job_cancelled", 0, job="C")
    shop.down(0, "N")
    assert written == ["B"]
    assert [(job.name, job.weight) for job in shop.engine.plan.jobs] == [("A", 1), ("B", 3)]


def test_a_long_plan_comes_back_from_its_checkpoint():
    shop = Bench({"M": {"setup_default": 60}, "N": {}})
    for number in range(120):
        terms = {"family": "xy"[number % 2], "due": T0 + 500 * number if number % 3 else None, "priority": 0.5 + number}
        shop.arrive(0, f"J{number}", {"M": 100}, {"N": 70_000}, **terms)
    shop.pin(50, "J7", "M")
    assert Engine.restore(shop.config, shop.engine.checkpoint()).plan == shop.engine.plan


@given(st.lists(st.tuples(st.integers(0, 3 * DAY), st.integers(1, DAY)), max_size=5), st.integers(0, 2 * DAY))
def test_closed_windows_cover_just_what_the_hours_do_not(stops, since):
    calendar = CalendarConfig(**weekdays("06:00-10:00", "10:30-18:00")).calendar(UTC)
    maintenance = sorted(Closure(T0 + start, T0 + start + length, "maintenance") for start, length in stops)
    hours, since = Hours(frozenset([calendar]), tuple(maintenance)), T0 + since
    closed = hours.closed(since, 40 * DAY) + since
    assert (np.diff(closed.ravel()) >= 0).all()
    assert list(gaps(closed.tolist(), since, since + 40 * DAY)) == list(hours.open(since, since + 40 * DAY))
