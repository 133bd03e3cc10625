"""Calendars, maintenance, setups, job terms and progress, beyond the reported cases."""

import json

import pytest
from pydantic import ValidationError

from shopd.config.config import Config
from shopd.events.parsing import parse_events
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine
from tests.shopd.bench import DAY, HOUR, T0, Bench, at, event, on_calendar, weekdays


def test_no_plan_runs_off_the_end_of_its_calendar():
    shop = on_calendar({"mon": ["06:00-07:00"]})
    shop.arrive(0, "A", {"M": 150 * HOUR})
    assert shop.rows()["A0"][2] == 149 * 7 * DAY + HOUR


def test_absurd_dates_do_not_stall_planning():
    shop = on_calendar(weekdays("06:00-07:00"))
    shop.arrive(0, "A", {"M": 60}, release="9999-12-31T00:00:00Z")
    assert shop.engine.plan.operations[0].start == 253_402_214_400


def test_shifts_that_touch_are_one_stretch():
    shop = on_calendar({"sun": ["22:00-24:00"], "mon": ["00:00-03:00"]})
    shop.arrive(0, "A", {"machines": {"M": 5 * HOUR}, "splittable": False})
    assert shop.carried_out() == {"A0": [(at("03-08 22:00"), at("03-09 03:00"))]}


def test_a_holiday_takes_the_shifts_that_start_on_it():
    shop = on_calendar(weekdays("22:00-06:00", holidays=["2026-03-03"]))
    shop.arrive(0, "A", {"M": 9 * HOUR})
    holidays = [
        each[:2]
        for each in shop.engine.view().machines[0].hours.closures(shop.engine.now, shop.engine.plan.end + 14 * DAY)
        if each.kind == "holiday"
    ]
    assert holidays == [(T0 + at("03-03 22:00"), T0 + at("03-04 06:00"))]
    assert shop.carried_out()["A0"] == [(at("03-02 22:00"), at("03-03 06:00")), (at("03-04 22:00"), at("03-04 23:00"))]


def test_unsplittable_work_keeps_to_machines_that_can_hold_it():
    shop = on_calendar(weekdays("06:00-07:00"))
    shop.arrive(0, "A", {"machines": {"M": 2 * HOUR, "N": 90 * DAY}, "splittable": False})
    assert shop.optimize().operations[0].machine == "N"
    assert "no working window can ever hold it" in shop.pin(0, "A", "M").reason


def test_a_start_outside_the_shift_is_overtime():
    shop = on_calendar(weekdays("08:00-16:00"), progress="reported")
    shop.arrive(0, "A", {"M": HOUR})
    shop.started(0, "A")
    shop.progress(600, "A", 1200)
    assert shop.rows() == {"A0": ("M", 0, 1800, "running")}


def test_an_overrun_skips_the_night():
    shop = on_calendar(weekdays("06:00-08:00"), progress="reported")
    shop.arrive(0, "A", {"M": HOUR})
    shop.started(0, "A")
    shop.finished(DAY + HOUR, "A")
    assert [each.ratio for each in shop.engine._shop.machines["M"].history.samples] == [3.0]
    assert shop.carried_out() == {"A0": [(0, 2 * HOUR), (DAY, DAY + HOUR)]}


def test_maintenance_pauses_running_work_until_it_is_cancelled():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.maintain(10, "M", 50, 500)
    assert shop.rows() == {"A0": ("M", 0, 550, "running")}
    assert (
        "the nearest starts at 2026-03-02T06:00:50Z"
        in shop.send("maintenance_cancelled", 20, machine="M", start=T0).reason
    )
    shop.send("maintenance_cancelled", 80, machine="M", start=T0 + 50)
    assert shop.carried_out() == {"A0": [(0, 50), (80, 130)]}


def test_a_repair_in_the_night_resumes_work_in_the_morning():
    shop = on_calendar(weekdays("06:00-08:00"))
    shop.arrive(0, "A", {"M": 2 * HOUR})
    shop.down(HOUR, "M", until=5 * HOUR)
    assert shop.rows() == {"A0": ("M", 0, DAY + HOUR, "paused")}
    shop.up(4 * HOUR, "M")
    machine = shop.engine.view().machines[0]
    assert (machine.breakdowns, machine.down_seconds) == (1, 3 * HOUR)
    assert shop.carried_out() == {"A0": [(0, HOUR), (DAY, DAY + HOUR)]}


def changing_over(**planning):
    """M changes from steel to brass between 100 and 160."""
    shop = Bench({"M": {"setup_default": 60}, "N": {}}, **planning)
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.started(0, "A")
    shop.arrive(0, "B", {"M": 100}, family="brass")
    shop.finished(100, "A")
    return shop


@pytest.mark.parametrize("progress", ["assumed", "reported"])
def test_a_setup_under_way_is_not_begun_again(progress):
    shop = changing_over(progress=progress)
    queue = shop.queues()["M"]
    for time in (110, 130, 159):
        shop.arrive(time, f"other {time}", {"N": 1})
        assert shop.queues()["M"] == queue
    assert (shop.rows()["B0"], shop.setups()) == (("M", 160, 260, "planned"), {"B0": 100})


def test_a_setup_that_has_begun_outlives_its_job():
    shop = changing_over()
    shop.send("job_cancelled", 120, job="B")
    shop.arrive(120, "C", {"M": 100}, family="steel")
    assert (shop.rows(), shop.setups()) == ({"C0": ("M", 220, 320, "planned")}, {"C0": 160})


def test_a_breakdown_pauses_a_setup():
    shop = changing_over()
    shop.down(120, "M", until=500)
    assert shop.rows() == {"B0": ("M", 540, 640, "planned")}
    shop.up(300, "M")
    assert shop.carried_out()["B0"] == [(340, 440)]


def test_a_late_finish_voids_the_setup_that_was_assumed():
    shop = Bench({"M": {"setup_default": 60}})
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(1, "B", {"M": 100}, family="brass")
    shop.finished(130, "A")
    assert (shop.rows(), shop.setups()) == ({"B0": ("M", 190, 290, "planned")}, {"B0": 130})


def test_a_setup_takes_working_time_and_needs_no_part():
    shop = Bench({"M": {"setup_default": 60}, "N": {}})
    shop.maintain(0, "M", 300, 480)
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(1, "B", {"N": 499}, {"M": 100}, family="brass")
    assert (shop.rows()["B1"][1], shop.setups()) == (500, {"B1": 260})


def test_priority_decides_who_is_late():
    shop = Bench(objective="tardiness")
    shop.arrive(0, "A", {"M": 100}, due=T0 + 100, priority=2)
    shop.arrive(0, "B", {"M": 100}, due=T0 + 100)
    assert shop.optimize().tardiness == 100
    shop.send("job_changed", 0, job="B", priority=2.5)
    plan = shop.optimize()
    assert ([job.name for job in plan.jobs if job.tardiness], plan.tardiness) == (["A"], 200)
    assert json.loads(plan_json(plan))["jobs"][0] == {
        "job": "A",
        "end": "2026-03-02T06:03:20Z",
        "priority": 2,
        "due": "2026-03-02T06:01:40Z",
        "tardiness": 100,
    }
    shop.carried_out()
    assert (shop.history.jobs_late, shop.history.weighted_tardiness) == (1, 200)


def test_the_latest_word_on_each_term_wins_and_null_clears_it():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, release=T0 + 500, due=T0 + 900)
    shop.send("job_changed", 20, job="A", release=T0 + 300)
    shop.send("job_changed", 30, dated=10, job="A", release=T0 + 700, due=None)
    assert (shop.rows()["A0"][1], shop.engine.plan.jobs[0].due) == (300, None)
    change = event("job_changed", 0, job="A", due=None)
    assert parse_events(change.to_json().encode(), None, None)[0].changes == {"due": None}


def test_a_new_release_holds_the_rest_of_a_job_but_an_overruled_one_does_not():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 100}, release=T0 + 500)
    shop.started(10, "A")
    assert shop.rows()["A1"][1] == 110
    shop.send("job_changed", 20, job="A", release=T0 + 900)
    assert shop.rows()["A1"][1] == 900


def test_progress_reopens_work_that_was_assumed_finished():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 100})
    shop.progress(120, "A", 50)
    assert shop.rows() == {"A0": ("M", 0, 170, "running"), "A1": ("N", 170, 270, "planned")}
    assert shop.progress(130, "A", 500, dated=110).reason == "no effect: there is newer word of operation 0 of A"


def test_progress_implies_a_start_which_a_late_report_corrects():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    shop.progress(50, "A", 20)
    shop.started(55, "A", dated=5)
    assert shop.rows() == {"A0": ("M", 5, 70, "running")}


def test_late_progress_allows_for_a_breakdown_since():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.down(40, "M", until=500)
    shop.progress(60, "A", 200, dated=30)
    assert shop.rows() == {"A0": ("M", 0, 690, "paused")}


def test_a_misspelt_field_is_remarked_on():
    outcome = Bench().arrive(0, "A", {"machines": {"M": 1}, "wait-after": 5}, priorty=3)
    assert outcome.reason == (
        "passed over the unknown field 'priorty' (did you mean 'priority'?); "
        "passed over the unknown field 'wait-after' (did you mean 'wait_after'?)"
    )


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("job_changed", {"job": "A", "dew": 5}, "at least one of release, due, priority, quantity, operations"),
        ("job_changed", {"job": "A", "priority": -1}, "priority: must be greater than or equal to 0"),
        ("maintenance_planned", {"machine": "M", "start": 9, "end": 9}, "end: must be after start"),
        ("operation_progress", {"job": "A", "operation": 0, "remaining": -1}, "remaining: must not be negative"),
        ("operation_pinned", {"job": "A", "operation": 0}, "machine: is required"),
    ],
)
def test_a_malformed_event_names_its_fault(kind, fields, reason):
    assert event(kind, 0, **fields).reason.startswith(reason)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"calendars": {"days": {"mon": ["6-14"]}}}, "must be a shift such as"),
        ({"calendars": {"days": {"mon": ["06:00-24:30"]}}}, "must be a shift such as"),
        ({"calendars": {"days": {}}}, "has no shift"),
        ({"machines": {"M": {"calendar": "days"}}}, "machines.M.calendar: unknown calendar 'days'"),
        ({"machines": {"M": {"setup": {"a": {"a": 5}}}}}, "no setup within one family"),
        ({"planning": {"min_gain": "200%"}}, "must be a percentage"),
    ],
)
def test_a_wrong_rule_in_the_configuration_is_refused(document, cause):
    with pytest.raises(ValidationError, match=cause):
        Config.model_validate(document)


def test_a_changed_calendar_is_taken_up_or_refused():
    shop = on_calendar(weekdays("06:00-14:00"))
    shop.arrive(0, "A", {"M": 4 * HOUR}, {"machines": {"M": 2 * HOUR}, "splittable": False})
    shop.wait(HOUR)
    stored = shop.engine.checkpoint()
    shop.engine = Engine.restore(on_calendar(weekdays("06:00-09:00")).config, stored)
    assert shop.wait(HOUR)
    assert [row[1:3] for row in shop.rows().values()] == [(0, DAY + HOUR), (DAY + HOUR, DAY + 3 * HOUR)]
    with pytest.raises(CheckpointError, match="A: with the configured calendars, operation 1 is not splittable"):
        Engine.restore(on_calendar(weekdays("06:00-07:00")).config, stored)
