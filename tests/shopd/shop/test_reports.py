"""Reports that confirm the plan, contradict it, or come late and out of order."""

import pytest

from tests.shopd.bench import Bench, on_calendar, weekdays

either_mode = pytest.mark.parametrize("progress", ["assumed", "reported"])


def test_an_unreported_start_is_planned_again_from_now():
    shop = Bench(progress="reported", report_grace=10)
    shop.arrive(0, "A", {"M": 100})
    assert not shop.wait(10)
    assert shop.wait(500)
    assert shop.rows() == {"A0": ("M", 500, 600, "planned")}
    assert shop.engine.plan.reason == "operation 0 of A has not started"


def test_an_overrun_holds_up_what_follows():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100}, {"N": 50})
    shop.started(0, "A")
    assert shop.wait(130)
    assert shop.rows() == {"A0": ("M", 0, 130, "running"), "A1": ("N", 130, 180, "planned")}


@either_mode
def test_an_early_finish_pulls_work_forward(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 100}, {"N": 50})
    shop.started(0, "A")
    shop.finished(60, "A")
    assert shop.rows() == {"A1": ("N", 60, 110, "planned")}


@either_mode
def test_a_start_on_another_machine_beats_the_plan(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 100, "N": 200})
    shop.started(10, "A", machine="N")
    assert shop.rows() == {"A0": ("N", 10, 210, "running")}


def test_a_start_outside_the_routing_is_recorded_and_flagged():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    assert "not among the machines" in shop.started(10, "A", machine="X").reason
    assert shop.rows() == {"A0": ("X", 10, 110, "running")}


@either_mode
def test_two_operations_on_one_machine_are_both_recorded(progress):
    shop = Bench(progress=progress)
    for name, seconds in (("A", 100), ("B", 50), ("C", 10)):
        shop.arrive(0, name, {"M": seconds})
    shop.started(0, "A")
    assert "at once" in shop.started(5, "B").reason
    assert shop.rows() == {
        "A0": ("M", 0, 100, "running"),
        "B0": ("M", 5, 55, "running"),
        "C0": ("M", 100, 110, "planned"),
    }


def test_a_reported_start_displaces_an_assumed_one():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(5, "B", {"M": 50})
    shop.started(10, "B")
    assert shop.rows() == {"B0": ("M", 10, 60, "running"), "A0": ("M", 60, 160, "planned")}


def test_a_late_finish_takes_back_what_was_assumed_after_it():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.arrive(5, "B", {"M": 50})
    shop.finished(130, "A")
    assert shop.rows() == {"A1": ("N", 130, 140, "planned"), "B0": ("M", 130, 180, "planned")}


def test_a_start_reopens_a_job_that_was_assumed_finished():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.started(500, "A")
    assert shop.rows() == {"A0": ("M", 500, 600, "running"), "A1": ("N", 600, 610, "planned")}


@either_mode
def test_a_report_implies_that_earlier_operations_are_finished(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 100}, {"N": 10}, {"K": 30})
    shop.started(50, "A", 2)
    assert shop.rows() == {"A2": ("K", 50, 80, "running")}


@either_mode
def test_a_start_that_arrives_after_its_finish_reopens_nothing(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.finished(90, "A")
    shop.started(90, "A", dated=3)
    assert shop.rows() == {"A1": ("N", 90, 100, "planned")}


def test_a_late_start_counts_from_its_own_time_and_only_once():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    shop.started(30, "A", dated=10)
    assert "already reported" in shop.started(40, "A").reason
    assert shop.rows() == {"A0": ("M", 10, 110, "running")}


def test_a_start_that_was_overtaken_by_a_breakdown_is_paused_by_it():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    shop.down(40, "M", until=500)
    shop.started(45, "A", dated=10)
    assert shop.rows() == {"A0": ("M", 10, 570, "paused")}


def test_a_start_does_not_bring_a_machine_up():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    shop.down(0, "M", until=500)
    assert "M is down" in shop.started(45, "A").reason
    assert shop.rows() == {"A0": ("M", 45, 600, "paused")}


def test_reports_of_what_does_not_exist_are_refused():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    assert "unknown job 'B'" in shop.started(1, "B").reason
    assert shop.finished(1, "A", 1).reason == "operation: 'A' has operations 0 to 0, not 1"


def test_busy_time_does_not_fall_when_a_machine_opens_during_an_overrun_in_overtime():
    shop, busy = on_calendar(weekdays("07:00-14:00"), progress="reported"), []
    shop.arrive(0, "A", {"M": 600})
    shop.started(0, "A")
    for time in 300, 3599, 3660:
        shop.wait(time)
        busy.append(shop.engine.view().machines[0].busy_seconds)
    assert busy == [300, 600, 660]
