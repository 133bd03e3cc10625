"""Pauses, finishes that are taken back, progress in pieces, and steps that overlap or swap."""

import pytest

from tests.shopd.bench import HOUR, T0, Bench, at, on_calendar, staffed, step, weekdays

either_mode = pytest.mark.parametrize("progress", ["assumed", "reported"])


@either_mode
def test_time_lent_to_a_rush_order_is_lost(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "long", {"M": 400, "N": 900})
    shop.started(0, "long")
    shop.paused(100, "long")
    assert shop.rows() == {"long0": ("M", 100, 400, "planned")}
    shop.arrive(100, "rush", {"M": 100})
    shop.started(100, "rush")
    shop.finished(210, "rush")
    shop.started(220, "long")
    assert shop.carried_out() == {"long0": [(0, 100), (220, 520)], "rush0": [(100, 210)]}
    assert shop.history.seconds_by_machine == {"M": 510}


def test_the_plan_after_a_pause_puts_the_rush_order_first():
    shop = Bench(progress="reported", objective="tardiness")
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.started(0, "A")
    shop.arrive(20, "rush", {"M": 100}, priority=10, due=T0 + 125)
    shop.paused(21, "A")
    assert [shop.rows()[each][1] for each in ("rush0", "A0")] == [21, 121]


def test_the_rest_needs_its_setup_again():
    shop = Bench({"M": {"setup_default": 20}}, progress="reported")
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(0, "B", {"M": 10}, family="brass")
    shop.started(0, "A")
    shop.paused(40, "A")
    shop.started(50, "B")
    assert shop.rows()["A0"] == ("M", 80, 140, "planned")


def test_work_can_be_started_paused_and_resumed_within_one_second():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    for report, state in (shop.started, "running"), (shop.paused, "planned"), (shop.started, "running"):
        report(0, "A")
        assert shop.rows() == {"A0": ("M", 0, 100, state)}


def test_pieces_that_are_booked_after_a_pause_do_not_resume_it():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100}, quantity=20)
    shop.started(0, "A")
    shop.paused(40, "A")
    shop.send("operation_progress", 45, job="A", operation=0, pieces=15)
    assert shop.rows() == {"A0": ("M", 45, 70, "planned")}


def test_a_pause_frees_people_but_tools_stay_with_the_part():
    shop = staffed({"ann": {}, "jig": {"tool": True}}, progress="reported", objective="flow")
    shop.arrive(0, "A", step("M", 4, "ann", "jig"))
    shop.started(0, "A")
    shop.arrive(HOUR, "B", step("N", 1, "ann"), priority=9)
    shop.arrive(HOUR, "C", step("K", 1, "jig"), priority=9)
    shop.paused(HOUR, "A")
    shop.optimize()
    rows = shop.rows()
    assert (rows["B0"][1], rows["A0"][2], rows["C0"][1]) == (HOUR, 5 * HOUR, 5 * HOUR)
    shop.started(HOUR, "C")
    assert shop.rows()["A0"][1] >= 2 * HOUR
    assert not shop.engine.validation_failures


@either_mode
def test_a_pin_moves_the_share_that_a_breakdown_has_left(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 400, "N": 800})
    shop.started(0, "A")
    shop.down(100, "M", until=99_000)
    shop.pin(150, "A", "N")
    shop.restart()
    assert shop.rows() == {"A0": ("N", 150, 750, "planned")}
    shop.started(160, "A")
    assert shop.carried_out() == {"A0": [(160, 760)]}
    assert shop.history.seconds_by_machine == {"M": 100, "N": 600}


def test_a_pin_from_before_a_pause_no_longer_counts():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100, "N": 100})
    shop.pin(0, "A", "N", start=0)
    shop.started(1, "A", machine="M")
    shop.paused(41, "A")
    assert shop.rows() == {"A0": ("M", 41, 101, "planned")}


@either_mode
@pytest.mark.parametrize(("given", "end"), [({"remaining": 45}, 75), ({}, 90)])
def test_a_finish_is_taken_back_also_of_a_job_that_has_closed(progress, given, end):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 60})
    shop.started(0, "A")
    shop.finished(15, "A")
    shop.reopened(30, "A", **given)
    assert shop.rows() == {"A0": ("M", 30, end, "planned")}
    assert shop.finished(31, "A", dated=15).reason == "no effect: this was reported before"
    shop.finished(80, "A")
    assert shop.engine.view().closed_jobs[0].end == T0 + 80


def test_taking_back_a_finish_takes_back_what_was_inferred_from_it():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 10}, {"N": 10})
    shop.finished(50, "A", 1)
    shop.reopened(60, "A", 1)
    assert shop.rows() == {"A0": ("M", 60, 70, "planned"), "A1": ("N", 70, 80, "planned")}


def test_an_assumed_finish_is_taken_back_with_all_that_was_assumed_after_it():
    shop = Bench()
    shop.arrive(0, "A", {"M": 10}, {"N": 100})
    shop.reopened(50, "A", remaining=5)
    assert shop.rows() == {"A0": ("M", 50, 55, "planned"), "A1": ("N", 55, 155, "planned")}
    assert "not finished" in shop.reopened(51, "A", 1).reason


@either_mode
@pytest.mark.parametrize("measure", [{"done": 0.25}, {"pieces": 10}, {"remaining": 90, "done": 1, "pieces": "n/a"}])
def test_progress_is_a_share_or_a_number_of_pieces(progress, measure):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 120}, quantity=40)
    shop.started(0, "A")
    shop.send("operation_progress", 60, job="A", operation=0, **measure)
    assert shop.rows() == {"A0": ("M", 0, 150, "running")}


def test_progress_without_a_usable_measure_is_refused():
    shop = Bench()
    shop.arrive(0, "A", {"M": 120})
    assert "has no quantity" in shop.send("operation_progress", 1, job="A", operation=0, pieces=3).reason


def test_a_long_series_of_progress_reports_takes_little_room():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 1000})
    for time in range(100):
        shop.progress(time, "A", 2000 - time)
    assert len(shop.engine.view().jobs[0].bookings[0][1]) < 25
    assert shop.rows() == {"A0": ("M", 0, 2000, "running")}


def test_a_start_or_a_hold_that_is_said_again_and_again_takes_little_room():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 1000})
    for time in range(50):
        shop.started(time, "A")
    for time in range(50, 100):
        shop.change(time, "A", hold=True)
    (job,) = shop.engine.view().jobs
    assert (len(job.bookings[0][1]) < 25, len(job.holds) < 25, job.attempts[0][2].remaining) == (True, True, 950)


def overlapping(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 400}, {"N": 100}, {"K": 10})
    shop.started(0, "A")
    shop.started(100, "A", 1)
    shop.arrive(110, "B", {"M": 50})
    return shop


@either_mode
def test_a_step_goes_on_when_the_next_starts_and_the_third_waits_for_both(progress):
    shop = overlapping(progress)
    shop.restart()
    shop.wait(111)
    assert {name: row[1:3] for name, row in shop.rows().items()} == {
        "A0": (0, 400),
        "A1": (100, 200),
        "B0": (400, 450),
        "A2": (400, 410),
    }
    shop.wait(405)
    assert shop.engine.view().jobs[0].work[0].state == "finished"


@either_mode
@pytest.mark.parametrize("report", [("started", "B", 0), ("finished", "A", 2)])
def test_it_ends_when_its_machine_starts_other_work_or_the_last_step_finishes(progress, report):
    shop, (kind, job, operation) = overlapping(progress), report
    getattr(shop, kind)(300, job, operation)
    assert shop.carried_out()["A0"] == [(0, 300)]


@either_mode
def test_a_report_beats_that_inference(progress):
    shop = overlapping(progress)
    shop.started(300, "B")
    shop.progress(500, "A", 100)
    assert shop.rows()["A0"] == ("M", 0, 600, "running")


@either_mode
def test_a_step_that_was_passed_over_is_done_later(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 60}, {"N": 50}, {"K": 40})
    shop.started(0, "A", 1)
    shop.finished(50, "A", 1)
    shop.started(55, "A", 0)
    assert shop.rows() == {"A0": ("M", 55, 115, "running"), "A2": ("K", 115, 155, "planned")}


def test_a_paused_step_keeps_its_rest_when_the_next_starts():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.started(0, "A")
    shop.paused(30, "A")
    shop.started(40, "A", 1)
    assert shop.rows()["A0"] == ("M", 40, 110, "planned")


def test_a_start_that_comes_after_a_repair_leaves_the_breakdown_out():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    shop.down(20, "M")
    shop.up(50, "M")
    shop.restart()
    shop.started(60, "A", dated=10)
    assert shop.carried_out() == {"A0": [(10, 20), (50, 140)]}


@pytest.mark.parametrize(
    ("start", "end"), [("14:02", "03-03 09:00"), ("14:15", "03-03 09:00"), ("14:16", "03-02 17:16")]
)
def test_a_start_just_after_closing_is_no_overtime(start, end):
    shop = on_calendar(weekdays("06:00-14:00"), progress="reported")
    shop.arrive(0, "A", {"M": 3 * HOUR})
    shop.started(at(f"03-02 {start}"), "A")
    shop.maintain(at("03-02 15:00"), "M", at("03-20 06:00"), at("03-20 07:00"))
    assert shop.rows()["A0"][2] == at(end)


def test_a_finish_that_evening_shows_that_it_was_overtime_after_all():
    shop = on_calendar(weekdays("06:00-14:00"), progress="reported")
    shop.arrive(0, "A", {"M": 3 * HOUR})
    shop.started(at("03-02 14:02"), "A")
    shop.finished(at("03-02 16:30"), "A")
    assert shop.carried_out() == {"A0": [(at("03-02 14:02"), at("03-02 16:30"))]}
