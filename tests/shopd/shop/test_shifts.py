"""Overtime, cancelled shifts, stops without an estimate, and dates without a time of day."""

import json

import pytest

import shopd
from shopd.config.config import Config
from shopd.events.parsing import parse_events
from shopd.text.values import format_time
from tests.shopd.bench import HOUR, T0, Bench, at, configured, on_calendar, staffed, step, weekdays

DAYS = weekdays("06:00-14:00")


def shift(shop, time, start, end=None, **subject):
    times = {"start": T0 + at(start)} | ({"end": T0 + at(end)} if end else {})
    return shop.send("shift_added" if end else "shift_cancelled", time, **times, **subject)


@pytest.mark.parametrize("subject", [{"machine": "M"}, {"calendar": "days"}])
def test_overtime_is_planned_with_also_by_running_work_and_can_be_taken_back(subject):
    shop = on_calendar(DAYS)
    shop.arrive(0, "A", {"M": 11 * HOUR})
    shift(shop, HOUR, "03-02 14:00", "03-02 18:00", **subject)
    shop.restart()
    assert shop.rows()["A0"][2] == at("03-02 17:00")
    assert shop.engine.view().document()["machines"][0]["shifts_added"] == [
        {"start": "2026-03-02T14:00:00Z", "end": "2026-03-02T18:00:00Z"}
    ]
    shift(shop, 2 * HOUR, "03-02 14:00", **subject)
    assert shift(shop, 2 * HOUR, "03-02 14:00", **subject).reason == "no effect: that is so already"
    assert shop.rows()["A0"][2] == at("03-03 09:00")


def test_a_usual_shift_is_cancelled_or_replaced_by_its_start():
    shop = on_calendar(DAYS)
    shop.arrive(0, "A", {"M": 12 * HOUR})
    assert shift(shop, 0, "03-03 07:00", machine="M").reason.endswith("the nearest starts at 2026-03-03T06:00:00Z")
    shift(shop, 0, "03-03 06:00", machine="M")
    assert shop.rows()["A0"][2] == at("03-04 10:00")
    shift(shop, 1, "03-03 06:00", "03-03 08:00", machine="M")
    assert shop.rows()["A0"][2] == at("03-04 08:00")


def test_overtime_takes_the_machine_and_its_people():
    machines = {"M": {"calendar": "days", "needs": ["ann"]}, "N": {}}
    shop = staffed({"ann": {"calendar": "days"}}, machines, {"days": DAYS})
    shop.arrive(0, "A", step("M", 10))
    assert "nobody whom M needs" in shift(shop, 0, "03-02 14:00", "03-02 18:00", machine="M").reason
    shift(shop, 0, "03-02 14:00", "03-02 18:00", resource="ann")
    assert "always available" in shift(shop, 0, "03-02 14:00", "03-02 18:00", machine="N").reason
    assert "unknown calendar 'day'" in shift(shop, 0, "03-02 14:00", calendar="day").reason
    assert shop.in_hours() == {"A0": [(0, 10)]}


def test_a_shutdown_is_one_entry():
    shop = on_calendar(DAYS | {"holidays": ["2026-03-03..2026-03-04", "2026-03-05"]})
    shop.arrive(0, "A", {"M": 9 * HOUR})
    assert shop.rows()["A0"][2] == at("03-06 07:00")
    with pytest.raises(ValueError, match="ends before it begins"):
        Config(calendars={"days": DAYS | {"holidays": "2026-03-03..2026-03-02"}})


def test_a_stop_is_expected_to_last_as_long_again():
    shop = staffed({"ann": {}}, default_repair=600)
    shop.down(0, "M")
    shop.absent(0, "ann", until=100)
    shop.arrive(0, "A", {"M": 1})
    shop.arrive(0, "B", step("N", 1, "ann"))
    shop.wait(5000)
    assert [row[1] for row in shop.rows().values()] == [10_000, 10_000]


def test_work_stops_waiting_for_a_machine_that_stays_down():
    routing = [{"machines": {"M": HOUR, "N": 3 * HOUR}}]
    log = [
        {"type": "machine_down", "time": T0, "machine": "M"},
        {"type": "job_arrived", "time": T0, "job": "A", "operations": routing},
        {"type": "machine_up", "time": T0 + 100 * HOUR, "machine": "M"},
    ]
    assert shopd.replay(log).makespan <= 7 * HOUR


@pytest.mark.parametrize("day", ["2026-03-06", "20260306", 20260306, "6.3.2026", "6 March 2026"])
def test_a_bare_date_is_the_whole_local_day(day):
    config = Config(timezone="Europe/Berlin")
    message = json.dumps({"type": "job_changed", "job": "A", "due": day, "release": day}).encode()
    (changed,) = parse_events(message, T0, config.timezone)
    assert (format_time(changed.release), format_time(changed.due)) == ("2026-03-05T23:00:00Z", "2026-03-06T22:59:59Z")


def test_midnight_is_midnight_and_a_log_that_counts_from_zero_has_no_dates():
    config = Config(timezone="UTC")
    for due, now, meant in ("2026-03-02 00:00", T0, T0 - 6 * HOUR), (20260306, 20_000_000, 20260306):
        message = json.dumps({"type": "job_changed", "job": "A", "due": due}).encode()
        assert parse_events(message, now, config.timezone)[0].due == meant


def test_an_order_due_today_can_wait_for_one_that_is_due_this_morning():
    shop = Bench(objective="tardiness")
    shop.arrive(0, "today", {"M": HOUR}, due=20260302, priority=5)
    shop.arrive(0, "soon", {"M": 2 * HOUR}, due=T0 + 2 * HOUR)
    assert shop.engine.plan.tardiness == 0


@pytest.mark.parametrize("machines", [{}, {"M": {}, "N": {"calendar": False}}])
def test_the_shops_calendar_is_that_of_every_machine_that_names_none(machines):
    shop = configured(calendar="days", calendars={"days": DAYS}, machines=machines)
    shop.arrive(0, "A", {"M": 9 * HOUR})
    shop.arrive(0, "B", {"N": 9 * HOUR})
    assert [shop.rows()[each][2] for each in ("A0", "B0")] == [25 * HOUR, (9 if machines else 25) * HOUR]
    with pytest.raises(ValueError, match="calendar: unknown calendar 'day'"):
        Config(calendar="day", calendars={"days": DAYS})
