"""New quantities, routings and families, and holds."""

import json

import pytest

import shopd
from shopd.planning.encoding import plan_json
from tests.shopd.bench import HOUR, T0, Bench, configured, event, staffed, step

either_mode = pytest.mark.parametrize("progress", ["assumed", "reported"])
RATES = [{"machines": {"M": {"per_piece": 10, "fixed": 50}}}, {"machines": {"N": {"per_piece": 1.1}}}]


def ordered(quantity, **planning):
    shop = configured(products={"pin": {"operations": RATES}}, planning=planning)
    shop.send("job_arrived", 0, job="A", product="pin", quantity=quantity)
    shop.started(0, "A")
    return shop


@either_mode
def test_a_new_quantity_times_unfinished_work_anew_and_work_done_counts(progress):
    shop = ordered(10, progress=progress)
    shop.restart()
    assert shop.change(100, "A", quantity=100).reason is None
    assert shop.rows() == {"A0": ("M", 0, 1050, "running"), "A1": ("N", 1050, 1160, "planned")}
    shop.finished(1000, "A")
    shop.change(1000, "A", quantity=10)
    assert shop.carried_out() == {"A0": [(0, 1000)], "A1": [(1000, 1011)]}


def test_a_quantity_that_comes_late_takes_back_an_assumed_finish():
    shop = configured(products={"pin": {"operations": RATES}})
    shop.send("job_arrived", 0, job="A", product="pin", quantity=10)
    shop.change(200, "A", quantity=20, dated=100)
    assert shop.rows() == {"A0": ("M", 0, 250, "running"), "A1": ("N", 250, 272, "planned")}


def test_a_quantity_below_what_is_done_ends_the_work_now():
    shop = ordered(100)
    shop.change(500, "A", quantity=10)
    assert shop.carried_out() == {"A0": [(0, 500)], "A1": [(500, 511)]}


@pytest.mark.parametrize(("measure", "end"), [({"remaining": 100}, 250), ({"done": 0.2}, 270), ({"pieces": 4}, 250)])
@pytest.mark.parametrize("is_late", [False, True])
def test_progress_from_before_a_new_quantity_is_about_the_old_one(measure, end, is_late):
    shop = ordered(10, progress="reported")
    for time, kind in [(60, "change"), (70, "report")] if is_late else [(50, "report"), (60, "change")]:
        if kind == "change":
            shop.change(time, "A", quantity=20)
        else:
            shop.send("operation_progress", time, dated=50, job="A", operation=0, **measure)
    assert shop.rows()["A0"][2] == end


def test_a_quantity_without_times_per_piece_points_to_operations_and_the_rest_applies():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    assert "send the new ones as operations" in shop.change(10, "A", quantity=5, due=T0 + 40).reason
    assert (shop.rows()["A0"][2], shop.engine.plan.late_jobs) == (100, 1)


def test_a_quantity_that_could_never_be_done_is_refused():
    shop = ordered(10)
    assert "limits.duration" in shop.change(1, "A", quantity=10**9, priority=7).reason
    assert shop.engine.view().jobs[0].priority == 1


def test_a_lot_that_is_sent_back_gets_more_steps_while_one_runs():
    shop = Bench()
    shop.arrive(0, "A", {"K": 40}, {"M": 20}, {"N": 30})
    shop.arrive(0, "B", {"P": 500})
    shop.change(50, "A", {"P": 1}, {"M": 25}, {"K": 10}, {"M": 20}, {"N": 30})
    shop.restart()
    assert shop.carried_out() == {
        "A0": [(0, 40)],
        "B0": [(0, 500)],
        "A1": [(40, 65)],
        "A2": [(65, 75)],
        "A3": [(75, 95)],
        "A4": [(95, 125)],
    }


def test_more_steps_open_a_finished_job_again_and_fewer_can_close_one():
    shop = Bench()
    shop.arrive(0, "A", {"M": 10})
    shop.change(50, "A", {"M": 10}, {"N": 10}, {"K": 10}, {"K": 10})
    assert shop.rows()["A1"] == ("N", 50, 60, "planned")
    assert shop.change(55, "A", {"M": 10}).reason.endswith("operation 1 of A has started and cannot be dropped")
    shop.change(60, "A", {"M": 10}, {"N": 10})
    assert shop.engine.view().jobs == ()


def test_a_new_routing_is_checked_like_a_first_one():
    shop = Bench(machines=["M", "N"])
    shop.arrive(0, "A", {"M": 10}, {"M": 5, "N": 10})
    shop.arrive(0, "B", {"N": 10}, after_jobs=["A"])
    shop.pin(0, "A", "N", operation=1)
    assert "unknown machine 'X'" in shop.change(1, "A", {"M": 10}, {"X": 1}).reason
    assert "cycle" in shop.change(1, "A", {"M": 10}, {"machines": {"M": 1}, "after_jobs": ["B"]}).reason
    assert "its pin is gone" in shop.change(1, "A", {"M": 10}, {"M": 7}).reason
    assert shop.rows()["B0"] == ("N", 17, 27, "planned")


def test_a_new_family_is_for_waiting_operations_that_name_none():
    shop = Bench({"M": {"setup_default": 20}})
    shop.arrive(0, "A", {"M": 10}, {"M": 10}, {"machines": {"M": 10}, "family": "steel"}, family="steel")
    shop.change(5, "A", family="brass")
    assert shop.setups() == {"A1": 10, "A2": 40}


@pytest.mark.parametrize("field", [{"quantity": "many"}, {"operations": ["saw"]}, {"hold": "QA-7"}, {"family": []}])
def test_a_senders_own_field_of_such_a_name_is_passed_over(field):
    shop = Bench()
    shop.arrive(0, "A", {"M": 10})
    outcome = shop.send("job_changed", 0, job="A", priority=2, **field)
    assert (outcome.result, outcome.reason[:21]) == ("applied", "passed over the field")


def test_a_change_is_journaled_as_it_was_meant():
    changed = event("job_changed", 0, job="A", due=None, hold=False, operations=[{"machines": {"M": 1}}])
    assert (
        event(
            "job_changed", 0, **{k: v for k, v in json.loads(changed.to_json()).items() if k not in ("type", "time")}
        ).changes
        == changed.changes
    )
    assert changed.changes.keys() == {"due", "hold", "operations"}


@either_mode
def test_a_hold_frees_the_machine_and_keeps_the_work_done(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", {"M": 100}, {"N": 10}, due=T0)
    shop.started(0, "A")
    shop.arrive(30, "B", {"M": 50})
    shop.change(30, "A", hold=True)
    shop.restart()
    plan = json.loads(plan_json(shop.engine.plan))
    assert (plan["held"], [job["job"] for job in plan["jobs"]], plan["late_jobs"]) == (["A"], ["B"], 0)
    assert shop.rows() == {"B0": ("M", 30, 80, "planned")}
    shop.finished(80, "B")
    shop.change(500, "A", hold=False)
    assert "held" not in json.loads(plan_json(shop.engine.plan))
    shop.started(510, "A")
    assert shop.carried_out()["A0"] == [(0, 30), (510, 580)]


def test_a_hold_that_comes_late_takes_back_what_was_assumed_since():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.change(200, "A", hold=False, dated=150)
    shop.change(200, "A", hold=True, dated=40)
    assert shop.rows() == {"A0": ("M", 200, 260, "planned"), "A1": ("N", 260, 270, "planned")}


def test_a_held_part_holds_the_operations_that_wait_for_it_and_no_others():
    shop = Bench()
    shop.arrive(0, "part", {"M": 100})
    shop.arrive(0, "pump", {"N": 10}, {"machines": {"N": 10}, "after_jobs": ["part"]})
    shop.arrive(0, "skid", {"K": 10}, after_jobs=["pump"])
    shop.change(0, "part", hold=True)
    assert (shop.engine.plan.held, list(shop.rows())) == (["part", "pump", "skid"], ["pump0"])
    shop.send("job_cancelled", 50, job="part")
    assert shop.rows() == {"pump1": ("N", 50, 60, "planned"), "skid0": ("K", 60, 70, "planned")}


def test_work_that_is_reported_on_a_held_job_takes_its_machine():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.arrive(0, "B", {"M": 10})
    shop.change(0, "A", hold=True)
    assert "on hold" in shop.started(5, "A").reason
    assert shop.rows() == {"A0": ("M", 5, 105, "running"), "B0": ("M", 105, 115, "planned")}


def test_a_hold_frees_people_and_tools():
    shop = staffed({"ann": {}, "jig": {"tool": True}})
    shop.arrive(0, "A", step("M", 2, "ann", "jig"))
    shop.arrive(HOUR, "B", step("N", 1, "ann", "jig"))
    shop.change(HOUR, "A", hold=True)
    assert shop.rows() == {"B0": ("N", HOUR, 2 * HOUR, "planned")}


def test_a_replay_names_the_jobs_that_stay_on_hold_and_keeps_their_work():
    routing = [{"machines": {"M": 10}}, {"machines": {"N": 100}}]
    result = shopd.replay(
        [
            {"type": "job_arrived", "time": T0, "job": "A", "operations": routing},
            {"type": "job_changed", "time": T0 + 50, "job": "A", "hold": True},
        ]
    )
    assert (result.held, result.state.jobs[0].held) == (("A",), True)
    assert [(each.operation, each.cause) for each in (*result.operations, *result.abandoned)] == [
        (0, None),
        (1, "paused"),
    ]


def test_a_job_can_be_given_parts_to_wait_for():
    shop = Bench()
    shop.arrive(0, "part", {"M": 100})
    shop.arrive(0, "pump", {"N": 10})
    shop.change(5, "pump", after_jobs=["part"])
    assert shop.rows()["pump0"][1] == 100
    assert "cycle" in shop.change(6, "part", after_jobs=["pump"]).reason
    shop.change(7, "pump", after_jobs=[])
    assert shop.rows()["pump0"][1] == 7


def test_empty_text_in_an_optional_field_is_no_value():
    shop = Bench()
    assert shop.arrive(0, "A", {"name": "", "step": 10, "machines": {"M": 5}}, due="", family="").reason is None
    assert json.loads(plan_json(shop.engine.plan))["operations"][0].keys() & {"name", "step"} == {"step"}
