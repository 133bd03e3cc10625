import json

import pytest

from shopd.planning.changes import count_moved
from shopd.planning.encoding import plan_json
from shopd.planning.plan import Plan
from shopd.planning.rows import PLANNED, JobRows, OperationRows
from shopd.shop.hours import Hours
from tests.shopd.bench import T0, Bench, at, weekdays


@pytest.fixture
def plan():
    shop = Bench()
    steps = [{"name": "dréhen", "machines": {"M": 100}}, {"machines": {"N": 50}}]
    shop.send("job_arrived", 0, job='A"', operations=steps)
    shop.down(40, "M", until=90)
    return shop.engine.plan


def test_the_document(plan):
    assert json.loads(plan_json(plan)) == {
        "revision": 2,
        "time": "2026-03-02T06:00:40Z",
        "stage": "repaired",
        "reason": "M went down",
        "events_applied": 2,
        "complete": True,
        "end": "2026-03-02T06:03:20Z",
        "makespan": 160,
        "lower_bound": 160,
        "tardiness": 0,
        "late_jobs": 0,
        "jobs": [{"job": 'A"', "end": "2026-03-02T06:03:20Z", "priority": 1}],
        "moved_operations": 0,
        "validation": {"ok": True},
        "operations": [
            {"job": 'A"', "operation": 0, "name": "dréhen", "machine": "M", "state": "paused"}
            | {"start": "2026-03-02T06:00:00Z", "end": "2026-03-02T06:02:30Z"},
            {"job": 'A"', "operation": 1, "machine": "N", "state": "planned"}
            | {"start": "2026-03-02T06:02:30Z", "end": "2026-03-02T06:03:20Z"},
        ],
    }


def test_a_plan_that_is_too_large_keeps_its_earliest_operations(plan):
    whole = plan_json(plan)
    assert plan_json(plan, len(whole)) == whole
    document = json.loads(whole) | {"complete": False}
    del document["jobs"]
    without_jobs = plan_json(plan, len(whole) - 1)
    assert json.loads(without_jobs) == document
    cut = plan_json(plan, len(without_jobs) - 2)
    assert json.loads(cut) == document | {"operations": document["operations"][:1]}


def test_utilization_is_work_over_the_time_to_the_last_operation(plan):
    assert [plan.utilization(name, Hours()) for name in "MNX"] == [1, 50 / 160, 0]  # M is down meanwhile


def queues(text):
    """From "ab|c": a, then b, on one machine, and c on another."""
    places = [(ord(job), machine) for machine, queue in enumerate(text.split("|")) for job in queue]
    rows = OperationRows.of_rows(
        [(job, job, None, machine, 0, 0, PLANNED, 0, 0, False, 0, (), (), 0, 0) for job, machine in places]
    )
    return Plan(1, 0, "repaired", 0, 0, "", 0, ("M", "N"), rows, JobRows.of_rows([]))


@pytest.mark.parametrize(("after", "moved"), [("abcd|e", 0), ("bxcd|", 0), ("bcda|e", 1), ("acd|eb", 1), ("dcba|e", 3)])
def test_moves_are_changes_of_machine_or_order(after, moved):
    assert count_moved(queues("abcd|e"), queues(after)) == moved


def test_a_name_that_looks_like_a_row_does_not_mislead_the_cut():
    shop = Bench()
    shop.arrive(0, '"},{"job":"é', *[{"M": 1}] * 9)
    whole = json.loads(plan_json(shop.engine.plan))["operations"]
    for limit in range(400, 1400, 7):
        message = plan_json(shop.engine.plan, limit)
        rows = json.loads(message)["operations"]
        assert (len(message) <= limit, rows) == (True, whole[: len(rows)])


def test_utilization_leaves_out_time_off_shift_or_down_and_counts_setups():
    shop = Bench({"M": {"calendar": "days", "setup_default": 600}}, {"days": weekdays("06:00-14:00")})
    shop.down(0, "M", until=3600)
    shop.arrive(0, "A", {"M": 60 * 3600}, family="steel")
    shop.arrive(0, "B", {"M": 6600}, family="brass")
    (machine,) = shop.engine.view().machines
    assert machine.utilization(shop.engine.plan) == 1
    shop.arrive(0, "C", {"M": 3600}, release=T0 + at("03-12 06:00"))
    assert machine.utilization(shop.engine.plan) == 63 / 64
