"""Arrivals, cancellations, breakdowns and the passing of time."""

import pytest

from shopd.planning.encoding import plan_json
from tests.shopd.bench import T0, Bench


def test_assumed_work_runs_as_planned_and_finished_jobs_leave():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 50})
    assert not shop.wait(120)
    shop.arrive(120, "B", {"N": 10})
    assert shop.rows() == {"A1": ("N", 100, 150, "running"), "B0": ("N", 150, 160, "planned")}
    shop.wait(160)
    view = shop.engine.view()
    assert view.jobs == ()
    assert {machine.name: machine.busy_seconds for machine in view.machines} == {"M": 100, "N": 60}


def test_interrupted_work_resumes_on_its_machine():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100, "N": 101}, {"N": 50})
    shop.down(40, "M", until=500)
    assert shop.rows() == {"A0": ("M", 0, 560, "paused"), "A1": ("N", 560, 610, "planned")}
    shop.up(200, "M")
    assert shop.rows() == {"A0": ("M", 0, 260, "running"), "A1": ("N", 260, 310, "planned")}


def test_restarted_work_is_lost_and_may_move():
    shop = Bench(on_breakdown="restart")
    shop.arrive(0, "A", {"M": 100, "N": 101})
    shop.down(40, "M", until=500)
    shop.engine.adopt(shop.propose())
    assert shop.rows() == {"A0": ("N", 40, 141, "planned")}


@pytest.mark.parametrize("until", [None, 5])
def test_without_a_usable_estimate_the_default_repair_counts_from_now(until):
    shop = Bench(default_repair=600)
    shop.down(10, "M", until)
    shop.arrive(10, "A", {"M": 100})
    assert shop.rows()["A0"] == ("M", 610, 710, "planned")
    assert not shop.wait(609)
    assert shop.wait(610)
    assert shop.rows()["A0"] == ("M", 1210, 1310, "planned")
    assert shop.engine.plan.reason == "M is still down"


def test_nothing_starts_behind_a_machine_that_outlasts_its_estimate():
    shop = Bench(default_repair=600)
    shop.arrive(0, "A", {"M": 100}, {"N": 50})
    shop.arrive(0, "B", {"K": 70})
    shop.down(40, "M", until=50)
    shop.wait(9000)
    assert shop.rows() == {"A0": ("M", 0, 18020, "paused"), "A1": ("N", 18020, 18070, "planned")}


def test_the_later_word_on_a_machine_wins():
    shop = Bench()
    shop.up(100, "M")
    assert shop.down(200, "M", dated=50).reason == "no effect: there is newer word of M"
    assert shop.engine.view().machines[0].up


def test_an_event_from_the_future_counts_as_now():
    shop = Bench()
    shop.down(0, "M", dated=10**9)
    shop.up(1, "M")
    assert shop.engine.view().machines[0].up
    assert shop.engine.now == T0 + 1


def test_a_repair_that_takes_millennia_is_planned_for():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"M": 100})
    shop.send("machine_down", 10, machine="M", expected_up="9999-12-31T23:59:59Z")
    plan = shop.engine.adopt(shop.propose())
    assert b'"end":"9999-12-31T23:59:59Z"' in plan_json(plan)


def test_zero_durations_take_no_time_but_wait_for_their_machine():
    shop = Bench()
    shop.down(0, "M", until=30)
    shop.arrive(0, "A", {"N": 0}, {"M": 0}, {"N": 0}, {"M": 5})
    shop.up(20, "M")
    assert [row[1:3] for row in shop.rows().values()] == [(20, 20), (20, 20), (20, 25)]
    shop.wait(25)
    assert shop.engine.view().jobs == ()


def test_cancelling_running_work_frees_its_machine():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"M": 100})
    shop.arrive(10, "B", {"M": 5})
    shop.send("job_cancelled", 30, job="A")
    assert shop.rows() == {"B0": ("M", 30, 35, "planned")}
    shop.send("job_cancelled", 30, job="B")
    plan = shop.engine.adopt(shop.propose())
    assert (plan.operations, plan.makespan, plan.lower_bound) == ((), 0, 0)


def test_a_name_is_free_again_once_its_job_is_closed():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    assert "already open" in shop.arrive(10, "A", {"M": 7}).reason
    shop.send("job_cancelled", 20, job="A")
    assert shop.arrive(30, "A", {"M": 7}).result == "applied"
    assert "earlier job" in shop.finished(30, "A", dated=15).reason
    assert shop.rows() == {"A0": ("M", 30, 37, "planned")}


def test_a_repeated_id_is_ignored_unless_the_first_was_refused():
    shop = Bench()
    assert shop.send("job_cancelled", 0, job="A", id="x").result == "rejected"
    assert shop.arrive(0, "A", {"M": 1}, id="x").result == "applied"
    assert shop.arrive(0, "B", {"M": 1}, id="x").result == "duplicate"
    assert shop.engine.plan.events_applied == 1


def test_an_unknown_machine_is_refused_naming_the_nearest():
    shop = Bench(machines=["lathe-1", "mill-1"])
    outcome = shop.arrive(0, "A", {"lathe-1": 1}, {"Mill1": 1})
    assert outcome.reason == ("operations[1].machines: unknown machine 'Mill1'; the nearest configured one is 'mill-1'")
    assert shop.rows() == {}
