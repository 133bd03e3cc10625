"""What a plan aims at: families that last, final waits, the flow objective, and what breaks ties."""

import json
from pathlib import Path

import pytest

from benchmarks.audit import faults
from shopd.analysis.risk import assess
from shopd.analysis.what_if import WhatIf
from shopd.analysis.why import explain_job, explain_shop
from shopd.config.config import Config
from shopd.events.recorded import RecordedResult
from shopd.planning.engine import Engine
from shopd.replaying.chart_recorder import ChartRecorder
from shopd.replaying.player import replay
from shopd.text.values import format_time
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import EventFeed
from solvers import Budget
from tests.shopd.bench import DAY, HOUR, T0, Bench, configured, event, on_calendar, weekdays

OBJECTIVES = "makespan", "tardiness", "flow"
both_modes = pytest.mark.parametrize("progress", ["assumed", "reported"])


def order(job, *steps, **fields):
    operations = [step if "machines" in step else {"machines": step} for step in steps]
    return {"type": "job_arrived", "time": format_time(T0), "job": job, "operations": operations, **fields}


def lines_of(log):
    return [json.dumps(each).encode() for each in log]


def replayed(*log, machines=None, observers=(), **planning):
    config = Config(machines=machines or {}, planning={"work": 20_000, "threads": 1, **planning})
    result = replay(enumerate(lines_of(log), 1), config, observers=observers)
    assert (result.rejected, result.validation_failures) == (0, 0)
    return result


def ends(*log, **settings):
    result = replayed(*log, **settings)
    return {record.job: record.job_end - T0 for record in result.store.records()}


def resting(machine, seconds, wait):
    return {"machines": {machine: seconds}, "wait_after": wait}


def family_of(shop):
    return shop.engine.view().machines[0].family


def restart(shop):
    shop.engine = Engine.restore(shop.config, shop.engine.checkpoint())


def after_steel(**planning):
    """M works on steel until 100, and needs 60 for any change of family."""
    shop = Bench({"M": {"setup_default": 60}, "N": {}}, **planning)
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.started(0, "A")
    return shop


@pytest.mark.parametrize("plain_jobs", [1, 3])
def test_work_without_a_family_does_not_clean_a_machine(plain_jobs):
    booth = {"booth": {"setup": {"red": {"blue": 1500}, "blue": {"red": 1500}}}}
    log = [order(colour, {"booth": 2000}, family=colour) for colour in ("red", "blue")]
    log += [order(f"plain {number}", {"booth": 300}) for number in range(plain_jobs)]
    assert replayed(*log, machines=booth).makespan == 5500 + 300 * plain_jobs


@pytest.mark.parametrize(("family", "start", "setups"), [("brass", 260, {"B0": 200}), ("steel", 200, {})])
def test_a_setup_is_from_the_last_family_before_it(family, start, setups):
    shop = after_steel()
    shop.arrive(1, "P", {"M": 100})
    for time in 2, 150, 200:  # P waits, runs, and is done
        shop.send("job_cancelled", time, job="B")
        shop.arrive(time, "B", {"M": 100}, family=family)
        assert (shop.rows()["B0"][1], shop.setups(), family_of(shop)) == (start, setups, "steel")
    assert shop.carried_out()["B0"] == [(start, start + 100)]


def test_why_names_a_setup_that_follows_work_without_a_family():
    shop = after_steel()
    shop.arrive(1, "P", {"M": 100})
    shop.arrive(10, "B", {"M": 100}, family="brass")
    assert explain_job(shop.engine.plan, "B")["seconds_by_kind"] == {"operation": 290, "setup": 60}


@both_modes
@pytest.mark.parametrize(("start", "family"), [(130, "steel"), (160, "brass")])
def test_a_setup_outlasts_work_without_a_family_only_if_it_was_complete(progress, start, family):
    shop = after_steel(progress=progress)
    shop.arrive(0, "B", {"M": 100}, family="brass")
    shop.finished(100, "A")
    shop.send("job_cancelled", 120, job="B")
    shop.arrive(120, "P", {"M": 100})
    restart(shop)
    shop.started(start, "P")
    assert family_of(shop) == family


@pytest.mark.parametrize("forgotten", [False, True])
def test_work_that_is_taken_back_leaves_the_family_from_before_it(forgotten):
    shop = after_steel()
    shop.arrive(1, "P", {"M": 100})
    shop.arrive(2, "B", {"M": 100, "N": 9000}, family="brass")
    shop.arrive(3, "Q", {"M": 100})
    if forgotten:
        shop.arrive(150, "A", {"N": 1})
    shop.wait(400)
    restart(shop)
    assert family_of(shop) == "brass"
    shop.started(400, "B", machine="N")
    assert family_of(shop) == "steel"


def test_lost_work_leaves_its_family_through_a_voided_setup():
    shop = after_steel()
    shop.send("job_cancelled", 50, job="A")
    shop.arrive(50, "B", {"M": 100}, family="brass")
    shop.arrive(60, "P", {"M": 100})
    shop.started(70, "P")
    assert (shop.rows()["B0"][1], shop.setups()) == (230, {"B0": 170})


def test_a_late_report_sets_the_family_if_only_work_without_one_has_followed():
    shop = Bench({"M": {"setup_default": 60}}, progress="reported")
    shop.arrive(0, "A", {"M": 100}, family="steel")
    shop.arrive(0, "P", {"M": 100})
    shop.started(100, "P")
    shop.finished(120, "A", dated=100)
    assert family_of(shop) == "steel"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_part_that_still_rests_is_not_done(objective):
    log = [order("A", resting("oven", HOUR, 5 * HOUR), due=T0 + 4 * HOUR, priority=3)]
    recorder = ChartRecorder(Config())
    result = replayed(*log, observers=[recorder], objective=objective)
    summary = json.loads("".join(result.as_json()))
    figures = [summary[key] for key in ("makespan", "mean_flow_time", "late_jobs", "tardiness")]
    assert figures == [6 * HOUR, 6 * HOUR, 1, 3 * 2 * HOUR]
    assert summary["operations"][0]["end"] == format_time(T0 + HOUR)
    chart = recorder.chart(result)
    assert (chart.end, chart.jobs[0].end, chart.lower_bound) == (T0 + 6 * HOUR, T0 + 6 * HOUR, 6 * HOUR)
    assert not list(faults(lines_of(log), list(result.store.records())))


def test_the_job_with_the_longer_final_wait_goes_first():
    assert ends(order("dry", {"M": 100}), order("wet", resting("M", 300, 1000))) == {"wet": 1300, "dry": 400}


@both_modes
def test_a_final_wait_counts_while_the_last_operation_runs_and_the_job_closes_with_that(progress):
    shop = Bench(progress=progress)
    shop.arrive(0, "A", resting("M", 100, 500), due=T0 + 200)
    shop.started(0, "A")
    shop.arrive(40, "B", {"N": 300})
    plan = shop.engine.plan
    assert (plan.end - T0, plan.work_end - T0, plan.makespan, plan.lower_bound) == (600, 340, 560, 560)
    assert (plan.jobs[0].end - T0, plan.tardiness) == (600, 400)
    restart(shop)
    assert shop.engine.plan == plan
    shop.finished(100, "A")
    assert [job.name for job in shop.engine.view().jobs] == ["B"]
    chart = ChartSnapshot(shop.config, 1, shop.engine.view(), shop.engine.plan, (), ()).chart({})
    assert [(job.end - T0, job.due - T0, job.open) for job in chart.jobs if job.name == "A"] == [(600, 200, False)]


def test_a_final_wait_runs_through_the_night():
    shop = on_calendar(weekdays("06:00-08:00"))
    shop.arrive(0, "A", resting("M", HOUR, 5 * HOUR))
    assert shop.engine.plan.makespan == 6 * HOUR


def test_a_cancelled_job_has_no_final_wait():
    shop = Bench()
    shop.arrive(0, "A", resting("M", 100, 500), resting("M", 100, 500))
    shop.send("job_cancelled", 650, job="A")
    shop.carried_out()
    assert (shop.history.end - T0, shop.history.jobs_cancelled) == (100, 1)


@pytest.mark.parametrize("now", [0, 40])
def test_risk_and_why_count_a_final_wait(now):
    shop = configured(machines={"oven": {"variation": 0}, "saw": {"variation": 0}})
    shop.arrive(0, "A", resting("oven", 100, 600), due=T0 + 200)
    shop.arrive(now, "B", {"saw": 300})
    plan = shop.engine.plan
    risk = assess(plan, shop.engine.view().machines, shop.config)
    assert (risk.chances, set(risk.document()["makespan"].values())) == ({"A": 0}, {700 - now})
    why = explain_shop(plan)
    assert (why["job"], why["seconds_by_kind"]) == ("A", {"operation": 100 - now, "wait": 600})
    assert why["chain"][-1]["text"] == "The part rests for 10 min after A operation 0."


@pytest.mark.parametrize("now", [50, 150])
def test_what_if_counts_the_final_waits_of_the_plan_on_both_sides(now):
    shop = Bench()
    shop.arrive(0, "A", resting("M", 100, 1000))
    shop.arrive(0, "B", {"N": 300})
    shop.optimize()
    rush = event("job_arrived", now, job="rush", operations=[resting("K", 10, 20)])
    what_if = WhatIf(shop.config, shop.engine.checkpoint(), T0 + now)
    answer = what_if.ask([rush], lambda search: search.run(Budget(work=100))).document()
    assert answer["makespan"] == {"before": 1100, "after": 1100, "change": 0}
    assert answer["promised"][0]["end"] == format_time(T0 + now + 30)


def test_the_feed_tells_of_no_gain_when_a_job_closes_before_its_final_wait():
    shop = Bench()
    shop.arrive(0, "A", resting("M", 100, 1000))
    feed = EventFeed(shop.engine.plan)
    shop.wait(100)
    feed.note_plan(shop.engine.refresh(), T0 + 100)
    assert feed.entries == ()


def test_flow_puts_the_most_priority_for_its_time_first():
    log = order("long", {"M": 900}), order("short", {"M": 200}), order("heavy", {"M": 500}, priority=6)
    assert ends(*log, objective="flow") == {"heavy": 500, "short": 700, "long": 1600}


def test_flow_comes_before_makespan_and_due_dates():
    log = order("long", {"M": 300}, {"N": 900}, due=T0 + 1200), order("short", {"M": 100})
    assert ends(*log, objective="flow") == {"short": 100, "long": 1300}


def test_flow_heeds_a_new_priority():
    shop = Bench(objective="flow")
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(0, "B", {"M": 200})
    assert shop.optimize().operations[0].job == "A"
    shop.send("job_changed", 0, job="B", priority=5)
    assert shop.optimize().operations[0].job == "B"


def test_a_comparison_with_records_says_what_flow_minimises():
    caveats = RecordedResult(Config(planning={"objective": "flow"})).caveats(0)
    assert "shopd minimises flow time weighted by priority, but the mean is not weighted." in caveats


def test_at_equal_makespan_due_dates_are_kept():
    log = order("long", {"M": 9000}), order("short", {"M": 400}), order("rush", {"M": 700}, due=T0 + 700)
    assert ends(*log)["rush"] == 700


def test_a_due_date_costs_no_makespan():
    log = order("rush", {"M": 100}, due=T0 + 100), order("long", {"M": 100}, {"N": 900})
    assert ends(*log) == {"long": 1000, "rush": 200}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_new_due_date_breaks_a_tie_under_any_objective(objective):
    shop = Bench(objective=objective)
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(0, "B", {"M": 100})
    second = shop.optimize().operations[1].job
    shop.send("job_changed", 0, job=second, due=T0 + 100)
    plan = shop.optimize()
    assert (plan.operations[0].job, plan.tardiness) == (second, 0)


@pytest.mark.parametrize(
    "far",
    [
        order("far", {"M": 600}, release=T0 + 40 * DAY, family="steel"),
        order("far", resting("K", 600, 40 * DAY), {"K": 600}),
        order("far", resting("K", 600, 40 * DAY)),
    ],
    ids=["release", "wait", "final wait"],
)
def test_a_far_job_leaves_the_others_as_short_as_without_it(far):
    machines = {name: {"setup_default": 100} for name in "MNK"}
    near = [order(f"J{n}", {"M": 600}, {"N": 600}, {"M": 600}, family=("steel", "brass")[n % 2]) for n in range(4)]
    beside = ends(far, *near, machines=machines)
    del beside["far"]
    assert max(beside.values()) == replayed(*near, machines=machines).makespan == 8 * 600 + 100


@pytest.mark.parametrize(
    ("case", "repaired", "job", "end"),
    [
        ("a cleared family", True, "B", 360),
        ("a setup left out", True, "B", 360),
        ("a final wait", True, "A", 600),
        ("nothing to correct", False, "B", 260),
    ],
)
def test_a_checkpoint_of_version_1_is_corrected(case, repaired, job, end):
    stored = json.loads(Path(__file__).with_name("checkpoints-1.json").read_text())[case]
    shop = Bench({"M": {"setup_default": 60}, "N": {}})
    shop.engine = Engine.restore(shop.config, json.dumps(stored).encode())
    assert shop.wait(0) == repaired == (shop.engine.plan.reason == "shopd was upgraded")
    assert {each.name: each.end - T0 for each in shop.engine.plan.jobs}[job] == end
