"""The demo's plant and an engine, joined by the demo's messages but by no broker."""

from itertools import pairwise

import pytest

from shopd.config.config import Config
from shopd.demo.messages import event_for, read_plan
from shopd.demo.plant import MODEL, NEEDS, rules
from shopd.demo.runner import PLANNING
from shopd.events.parsing import parse_events
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine, Outcome
from simulation import Plant
from simulation.reports import Arrived, Finished, Held, Left, Paused, Released, Reopened, Resumed, SentBack, Started
from solvers import Budget
from tests.shopd.bench import HOUR, T0

STEP, HOURS, SEED = 20, 5, 2


@pytest.fixture(scope="module")
def morning():
    """The engine, each report with its outcome and the plan that the plant had by then, and the count of repairs."""
    engine = Engine(Config(planning=PLANNING.model_copy(update={"threads": 1}), **rules()))
    plant, told, lines, repairs = Plant(MODEL, SEED), [], {}, 0
    for now in range(0, HOURS * HOUR, STEP):
        for report in plant.run_until(now):
            (event,) = parse_events(event_for(report, f"plant-{len(told)}", T0).to_json().encode(), None, None)
            told.append((report, engine.apply(event, T0 + now), lines))
        if engine.advance(T0 + now):
            engine.repair()
            if repairs % 20 == 0 and (search := engine.search()):
                engine.adopt(search.run(Budget(work=1000)))
            repairs += 1
            bars = read_plan(plan_json(engine.plan), 0, T0).bars
            lines = {(bar.work.job, bar.work.operation): bar.work for bar in bars}
            plant.follow(lines.values())
    return engine, told, repairs


def test_every_report_is_taken_without_a_remark_and_every_plan_is_valid(morning):
    engine, told, repairs = morning
    assert {Left, Resumed, Paused, Held, Released, SentBack, Reopened} <= {type(report) for report, _, _ in told}
    assert {outcome for _, outcome, _ in told} == {Outcome("applied")}
    assert engine.validation_failures == 0
    assert repairs < 1.2 * len(told)


def test_work_starts_with_the_operator_whom_the_plan_chose(morning):
    pauses = {(report.time, report.machine) for report, _, _ in morning[1] if isinstance(report, Paused)}
    starts = [(report, lines) for report, _, lines in morning[1] if isinstance(report, Started)]
    starts = [(start, lines) for start, lines in starts if (start.time, start.machine) not in pauses]
    assert {name for start, _ in starts for name in start.resources} == set(MODEL.operators)
    for start, lines in starts:
        assert start.resources == lines[start.job, start.operation].resources
        assert len(start.resources) == (start.machine in NEEDS)


def test_a_rotor_is_begun_before_its_casing_is_done_and_the_bench_waits_for_both(morning):
    work = [report for report, _, _ in morning[1] if isinstance(report, Started | Finished)]
    times = {(each.job, type(each), each.operation): each.time for each in work}
    pumps = [job for job, kind, operation in times if job.startswith("pump") and (kind, operation) == (Started, 4)]
    assert any(times[job, Started, 2] < times[job, Finished, 1] for job in pumps)
    assert all(times[job, Started, 4] >= times[job, Finished, last] for job in pumps for last in (1, 3))


def test_a_rush_order_takes_over_a_machine_and_the_paused_work_is_finished_there_later(morning):
    reports = [report for report, _, _ in morning[1]]
    rushed = {each.job for each in reports if isinstance(each, Arrived) and each.rush}
    pause = next(one for one, then in pairwise(reports) if isinstance(one, Paused) and isinstance(then, Started))
    later = [each for each in reports[reports.index(pause) :] if isinstance(each, Finished)]
    finished = [(each.job, each.operation) for each in later if each.machine == pause.machine]
    assert finished[0][0] in rushed
    assert (pause.job, pause.operation) in finished


def test_the_slow_machine_is_found_out_and_no_other(morning):
    factors = {each.name: each.biases[None].factor for each in morning[0].view().machines if each.biases}
    assert {name: each for name, each in factors.items() if each != 1} == pytest.approx(MODEL.duration_factors, abs=0.1)


def test_work_keeps_flowing(morning):
    finishes = [report for report, _, _ in morning[1] if isinstance(report, Finished)]
    assert all(sum(each.time // HOUR == hour for each in finishes) >= 10 for hour in range(HOURS))
