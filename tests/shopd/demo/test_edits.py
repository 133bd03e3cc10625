"""What is done on the demo's page, of which its plant hears only through the plans."""

import json

import pytest

from shopd.config.config import Config
from shopd.demo.messages import event_for, read_plan
from shopd.demo.obliging import ObligingPlant
from shopd.demo.plant import MODEL, rules
from shopd.demo.runner import PLANNING, choose_http
from shopd.events.parsing import parse_events
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine
from simulation.reports import Finished
from tests.shopd.bench import HOUR, T0

STEP, HOURS = 60, 4


@pytest.mark.parametrize(
    ("listen", "token", "edit"), [("127.0.0.1:0", "", True), ("0.0.0.0:0", "", False), ("0.0.0.0:0", "touch", True)]
)
def test_the_page_may_edit_unless_anybody_could(monkeypatch, listen, token, edit):
    if token:
        monkeypatch.setenv("SHOPD_HTTP__EDIT_TOKEN", token)
    assert choose_http(listen).edit == edit


def edits(rows):
    first = [row for row in rows if (row.operation, row.state) == (0, "planned")]
    cancelled, held, skipped, pinned = first[-4:]
    steps = [{"machines": {"saw": 1800}}, {"machines": {"drill": 600}}]
    return [
        {"type": "job_cancelled", "job": cancelled.job},
        {"type": "job_cancelled", "job": next(row.job for row in rows if row.state == "running")},
        {"type": "job_changed", "job": held.job, "hold": True},
        {"type": "operation_finished", "job": skipped.job, "operation": 0},
        {"type": "operation_pinned", "job": pinned.job, "operation": 0, "machine": pinned.machine},
        {"type": "job_arrived", "job": "extra", "operations": steps},
        {"type": "machine_down", "machine": "lathe-1"},
        {"type": "operation_pinned", "job": "extra", "operation": 0, "machine": "saw", "start": T0 + HOUR},
        {"type": "operation_pinned", "job": "extra", "operation": 1, "machine": "drill", "start": T0 + 5 * HOUR // 2},
        *({"type": "job_changed", "job": row.job, "due": T0, "priority": 100} for row in (skipped, pinned)),
    ]


def test_work_keeps_flowing_after_edits():
    engine = Engine(Config(planning=PLANNING.model_copy(update={"threads": 1}), **rules()))
    plant, finishes, made = ObligingPlant(MODEL, 2), [], []
    for now in range(0, HOURS * HOUR, STEP):
        reports = plant.run_until(now)
        finishes += [each for each in reports if isinstance(each, Finished)]
        messages = [event_for(each, f"{now}-{n}", T0).to_json() for n, each in enumerate(reports)]
        if now == 10 * STEP:
            messages += map(json.dumps, made := edits(engine.plan.operations))
        for message in messages:
            (event,) = parse_events(message.encode(), T0 + now, None)
            assert engine.apply(event, T0 + now).result == "applied"
        if engine.advance(T0 + now):
            plant.hear(read_plan(plan_json(engine.repair()), 0, T0))

    cancelled, _, held, skipped, pinned, extra, *_ = (event.get("job") for event in made)
    worked = {(each.job, each.operation) for each in finishes}
    assert {(skipped, 1), (pinned, 0), (extra, 1)} <= worked
    assert not {(cancelled, 0), (held, 0), (skipped, 0)} & worked
    assert all(sum(each.time // HOUR == hour for each in finishes) >= 8 for hour in range(HOURS))
