"""Where users of other schedulers report wrong plans. Each case has its exact times."""

import time

import pytest

from solvers import Budget
from tests.shopd.bench import DAY, HOUR, T0, Bench, at, event, on_calendar, weekdays


def test_a_missed_start_is_planned_once_and_not_in_the_past():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100}, {"N": 50})
    assert shop.wait(500)
    assert len(shop.engine.plan.operations) == 2
    assert shop.rows() == {"A0": ("M", 500, 600, "planned"), "A1": ("N", 600, 650, "planned")}


@pytest.mark.parametrize("progress", ["assumed", "reported"])
def test_progress_that_is_delivered_twice_counts_once(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 1000})
    shop.started(0, "A")
    shop.progress(200, "A", 300)
    assert shop.progress(260, "A", 300, dated=200).reason == "no effect: this was reported before"
    assert shop.rows() == {"A0": ("M", 0, 500, "running")}


def test_another_family_between_two_alike_brings_both_setups():
    shop = Bench({"M": {"setup_default": 20, "setup": {"steel": {"brass": 30}}}})
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(0, "C", {"M": 100}, family="steel", release=T0 + 260)
    assert shop.setups() == {}
    shop.arrive(1, "B", {"M": 100}, family="brass")
    assert [row[1:3] for row in shop.rows().values()] == [(0, 100), (130, 230), (260, 360)]
    assert shop.setups() == {"B0": 100, "C0": 240}


def test_another_family_after_running_work_brings_a_setup():
    shop = Bench({"M": {"setup_default": 20}})
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(50, "B", {"M": 100}, family="brass")
    assert shop.rows() == {"A0": ("M", 0, 100, "running"), "B0": ("M", 120, 220, "planned")}
    assert shop.setups() == {"B0": 100}
    assert shop.carried_out() == {"A0": [(0, 100)], "B0": [(120, 220)]}


def test_of_two_orders_with_one_makespan_that_with_less_setup_wins():
    shop = Bench({"M": {"setup_default": 20}, "N": {}})
    shop.arrive(0, "long", {"N": 1000})
    shop.arrive(0, "first", {"M": 100}, family="steel")
    shop.arrive(1, "B", {"M": 100}, family="brass")
    shop.arrive(1, "C", {"M": 100}, family="steel")
    assert shop.optimize().end == T0 + 1000
    assert (shop.rows()["C0"][1:3], shop.rows()["B0"][1:3]) == ((100, 200), (220, 320))
    assert shop.setups() == {"B0": 200}


@pytest.mark.parametrize(("holidays", "days"), [([], [9, 10, 11, 12, 13]), (["2026-03-11"], [9, 10, 12, 13, 16])])
def test_forty_hours_released_on_saturday_take_five_working_days(holidays, days):
    shop = on_calendar(weekdays("08:00-16:00", holidays=holidays))
    shop.arrive(0, "A", {"M": 40 * HOUR}, release=T0 + at("03-07 10:00"))
    assert shop.rows() == {"A0": ("M", at("03-09 08:00"), at(f"03-{days[-1]} 16:00"), "planned")}
    assert shop.carried_out() == {"A0": [(at(f"03-{day:02} 08:00"), at(f"03-{day:02} 16:00")) for day in days]}


def test_what_a_short_friday_leaves_resumes_on_monday():
    shop = on_calendar(weekdays("08:00-16:00", fri=["08:00-12:00"]))
    shop.arrive(at("03-06 09:00"), "A", {"M": 5 * HOUR})
    shop.arrive(at("03-07 09:00"), "B", {"M": HOUR})
    assert shop.rows() == {
        "A0": ("M", at("03-06 09:00"), at("03-09 10:00"), "paused"),
        "B0": ("M", at("03-09 10:00"), at("03-09 11:00"), "planned"),
    }
    assert shop.engine.view().machines[0].busy_seconds == 3 * HOUR
    assert shop.carried_out()["A0"] == [(at("03-06 09:00"), at("03-06 12:00")), (at("03-09 08:00"), at("03-09 10:00"))]


@pytest.mark.parametrize(("splittable", "hours"), [(True, [(0, 2), (3, 4)]), (False, [(3, 6)])])
def test_three_hours_span_a_stop_or_wait_for_its_end(splittable, hours):
    shop = Bench()
    shop.maintain(0, "M", 2 * HOUR, 3 * HOUR)
    shop.arrive(0, "A", {"machines": {"M": 3 * HOUR}, "splittable": splittable})
    assert shop.rows()["A0"][1:3] == (hours[0][0] * HOUR, hours[-1][1] * HOUR)
    assert shop.carried_out() == {"A0": [(start * HOUR, end * HOUR) for start, end in hours]}


def test_a_job_that_no_window_can_hold_is_refused():
    shop = on_calendar(weekdays("06:00-08:00", "09:00-11:00"))
    outcome = shop.arrive(0, "A", {"N": 5}, {"machines": {"M": 3 * HOUR}, "splittable": False})
    assert (outcome.result, shop.rows()) == ("rejected", {})
    assert outcome.reason == (
        "operations[1]: is not splittable, and no working window can ever hold it: "
        "it takes 3:00:00 on M, whose longest stretch without a break is 2:00:00"
    )


def test_a_curing_part_waits_and_frees_its_machine():
    shop = Bench()
    shop.arrive(0, "A", {"machines": {"M": HOUR}, "wait_after": "PT4H"}, {"N": HOUR})
    shop.arrive(2 * HOUR, "B", {"M": HOUR})
    assert shop.rows() == {"B0": ("M", 2 * HOUR, 3 * HOUR, "planned"), "A1": ("N", 5 * HOUR, 6 * HOUR, "planned")}


@pytest.fixture
def host_in_tokyo(monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.usefixtures("host_in_tokyo")
def test_shifts_keep_to_the_local_clock_across_daylight_saving():
    shop = on_calendar(weekdays("06:00-14:00"), timezone="Europe/Berlin")
    shop.arrive(at("03-27 00:00"), "A", {"M": 16 * HOUR})
    assert shop.carried_out()["A0"] == [(at("03-27 05:00"), at("03-27 13:00")), (at("03-30 04:00"), at("03-30 12:00"))]


@pytest.mark.parametrize(("start", "hours"), [("03-28 21:00", 7), ("10-24 20:00", 9)])
def test_the_night_shift_in_which_clocks_change_is_shorter_or_longer(start, hours):
    shop = on_calendar({"sat": ["22:00-06:00"], "timezone": "Europe/Berlin"}, timezone="America/Chicago")
    shop.arrive(at(start) - DAY, "A", {"M": 10 * HOUR})
    assert shop.carried_out()["A0"][0] == (at(start), at(start) + hours * HOUR)


def test_two_operations_on_one_machine_are_recorded_and_flagged():
    shop = Bench(progress="reported")
    for job, seconds in (("A", 100), ("B", 200), ("C", 10)):
        shop.arrive(0, job, {"M": seconds})
    shop.started(0, "A")
    assert shop.started(5, "B").reason == "M is reported to run operation 0 of A and operation 0 of B at once"
    assert shop.rows() == {
        "A0": ("M", 0, 100, "running"),
        "B0": ("M", 5, 205, "running"),
        "C0": ("M", 205, 215, "planned"),
    }


def test_a_negative_duration_is_refused_by_name():
    rejection = event("job_arrived", 0, job="A", operations=[{"machines": {"M": -5}, "wait_after": -1}])
    assert rejection.reason == (
        "operations[0].machines.M: must not be negative, but is -5; "
        "operations[0].wait_after: must not be negative, but is -1"
    )


def test_cancelling_every_job_leaves_valid_plans_and_free_machines():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(0, "B", {"M": 100})
    shop.send("job_cancelled", 10, job="A")
    assert shop.rows() == {"B0": ("M", 10, 110, "planned")}
    shop.send("job_cancelled", 20, job="B")
    assert (shop.optimize().makespan, shop.rows()) == (0, {})
    shop.arrive(20, "C", {"M": 5})
    assert shop.rows() == {"C0": ("M", 20, 25, "planned")}


@pytest.mark.parametrize("held", ["pinned", "frozen"])
def test_with_all_work_held_the_search_makes_no_move(held):
    shop = Bench(freeze=DAY if held == "frozen" else 0)
    for number, job in enumerate("ABC"):
        shop.arrive(0, job, {"M": 100, "N": 150})
        if held == "pinned":
            shop.pin(0, job, "M", start=200 * number)
    rows = shop.rows()
    proposal = shop.engine.search().run(Budget(work=100_000))
    shop.engine.adopt(proposal)
    assert (proposal.work, shop.rows()) == (0, rows)


def test_planned_idle_time_is_carried_out():
    shop = Bench()
    shop.arrive(0, "slow", {"M": 100})
    shop.arrive(0, "urgent", {"K": 10}, {"M": 10}, {"N": 200})
    assert shop.optimize().makespan == 220
    assert shop.carried_out() == {
        "slow0": [(20, 120)],
        "urgent0": [(0, 10)],
        "urgent1": [(10, 20)],
        "urgent2": [(20, 220)],
    }
