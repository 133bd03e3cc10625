"""What-if has exact answers on small shops, and reports no luck of the search as an effect."""

import json
import random

import pytest

from shopd.analysis.what_if import WhatIf
from shopd.events.effect import RefusedError
from shopd.events.parsing import parse_events
from shopd.text.values import format_time
from solvers import Budget
from tests.shopd.bench import T0, Bench, event, staffed, step


def ask(bench, *events, now=0, work=2000):
    entries = parse_events(json.dumps(events).encode(), T0 + now, None)
    checkpoint = bench.engine.checkpoint()
    return WhatIf(bench.config, checkpoint, T0 + now).ask(entries, lambda task: task.run(Budget(work=work))).document()


def order(job, machine, seconds, **fields):
    return {"type": "job_arrived", "job": job, "operations": [{"machines": {machine: seconds}}], **fields}


def test_a_rush_order_is_promised_and_the_job_that_it_overtakes_slips():
    bench = Bench("M", objective="tardiness")
    bench.arrive(0, "A", {"M": 100})
    bench.arrive(0, "B", {"M": 200}, due=T0 + 320)
    bench.started(0, "A")
    answer = ask(bench, order("rush", "M", 50, due=T0 + 150, priority=10), now=10)
    assert answer["makespan"] == {"before": 300, "after": 350, "change": 50}
    at = {seconds: format_time(T0 + seconds) for seconds in (150, 300, 320, 350)}
    assert answer["promised"] == [{"job": "rush", "end": at[150], "due": at[150], "late_by": 0}]
    assert answer["slipping"] == [
        {"job": "B", "before": at[300], "after": at[350], "by": 50, "due": at[320], "late_by": 30}
    ]


def test_the_end_is_exact_though_the_plan_has_fallen_behind():
    bench = Bench("M", progress="reported")
    bench.arrive(0, "A", {"M": 100})
    pin = {"type": "operation_pinned", "job": "A", "operation": 0, "machine": "M", "start": T0 + 500}
    assert ask(bench, pin, now=5)["end"] == format_time(T0 + 600)


def test_an_outage_delays_by_its_length_and_a_misspelt_field_is_remarked_on():
    bench = Bench("M")
    bench.arrive(0, "A", {"M": 100})
    answer = ask(bench, {"type": "machine_down", "machine": "M", "expected_up": T0 + 14_410, "reson": "x"}, now=10)
    assert answer["makespan"]["change"] == answer["slipping"][0]["by"] == 14_400
    assert "did you mean 'reason'" in answer["remarks"][0]


@pytest.mark.parametrize("seed", range(4))
def test_work_on_a_spare_machine_changes_nothing_though_the_plan_could_be_better(seed):
    bench, rng = Bench(), random.Random(seed)
    for job in range(10):
        bench.arrive(0, f"J{job}", *({machine: rng.randint(10, 99)} for machine in rng.sample("ABCDEFGH", 8)))
    bench.engine.adopt(bench.engine.search().run(Budget(work=0)))
    answer = ask(bench, order("aside", "spare", 5))
    assert answer["makespan"]["before"] == bench.engine.plan.makespan
    assert (answer["makespan"]["change"], answer["slipping"]) == (0, [])


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([], "send an event"),
        ([order("A", "lathe", 1), {"type": "machine_down"}], "event 2 of 2: machine: is required"),
        ([order("A", "lath", 1)], "the nearest configured one is 'lathe'"),
    ],
)
def test_a_bad_event_is_refused_with_its_reason(events, reason):
    with pytest.raises(RefusedError, match=reason):
        ask(Bench(["lathe"]), *events)


def test_an_absence_makes_the_work_of_that_person_and_its_assembly_slip():
    bench = staffed({"welder": {}})
    bench.arrive(0, "frame", step("M", 2, "welder"))
    bench.arrive(0, "cart", step("N", 1), after_jobs=["frame"])
    bench.arrive(0, "other", step("K", 1))
    answer = ask(bench, {"type": "resource_down", "resource": "welder", "expected_up": T0 + 3610}, now=10)
    assert [(job["job"], job["by"]) for job in answer["slipping"]] == [("frame", 3600), ("cart", 3600)]


@pytest.fixture(scope="module")
def large():
    """Its plan is far from the best, so any search finds much."""
    bench, rng = Bench(objective="tardiness"), random.Random(1)
    for job in range(60):
        steps = [{"machines": {machine: rng.randint(100, 999)}} for machine in rng.sample("ABCDEFGH", 6)]
        bench.engine.apply(
            event("job_arrived", 0, job=f"J{job}", operations=steps, due=T0 + rng.randint(0, 25_000)), T0
        )
    bench.wait(0)
    bench.engine.adopt(bench.engine.search().run(Budget(work=0)))
    return bench


@pytest.mark.parametrize("seconds", [1, 600, 5000])
def test_a_stop_in_a_large_shop_never_looks_like_a_gain(large, seconds):
    stop = {"type": "machine_down", "machine": "A", "expected_up": T0 + seconds}
    answer = ask(large, stop, work=20_000)
    assert answer == ask(large, stop, work=20_000)
    assert answer["tardiness"]["before"] == round(large.engine.plan.tardiness)
    assert all(answer[figure]["change"] >= 0 for figure in ("makespan", "tardiness", "late_jobs"))
    assert seconds > 1 or max((job["by"] for job in answer["slipping"]), default=0) <= 1


@pytest.mark.parametrize("due", [None, T0 + 20_000])
def test_no_search_puts_an_order_off_beyond_its_promise(large, due):
    steps = [{"machines": {machine: 300}} for machine in "ABC"]
    answer = ask(large, {"type": "job_arrived", "job": "rush", "operations": steps, "priority": 10, "due": due})
    engine = large.engine.copy()
    engine.apply_all(parse_events(json.dumps(answer["events"]).encode(), T0, None), T0)
    first = engine.repair()
    optimized = engine.adopt(engine.search().run(Budget(work=20_000)))
    assert optimized.tardiness < first.tardiness
    assert format_time(optimized.jobs[-1].end) <= answer["promised"][0]["end"]


def test_an_earlier_due_date_moves_a_job_of_a_large_shop_forward(large):
    last = max(large.engine.plan.jobs, key=lambda job: job.end)
    answer = ask(large, {"type": "job_changed", "job": last.name, "due": T0 + 8000, "priority": 50}, work=0)
    assert answer["promised"][0]["late_by"] == 0
