import json

import pytest

from shopd.config.config import Config, LimitsConfig
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine

NOW = 1_800_000_000
STEP = {"machines": {"saw": 60}}


def job(name="new", operations=(STEP,), **fields):
    return {"type": "job_arrived", "job": name, "operations": list(operations), **fields}


def stop(hour):
    start = NOW + 3600 * hour
    return {"type": "maintenance_planned", "machine": "saw", "start": start, "end": start + 60}


def send(engine, limits, document):
    """The reason if it is refused."""
    [entry] = parse_events(json.dumps(document).encode(), NOW, None, limits)
    if isinstance(entry, Rejection):
        return entry.reason
    outcome = engine.apply(entry, NOW)
    return outcome.reason if outcome.result == "rejected" else None


@pytest.mark.parametrize(
    ("key", "limit", "within", "beyond"),
    [
        ("message_bytes", 120, job(), job(note="x" * 100)),
        ("nesting", 5, job(note=[[[[0]]]]), job(note=[[[[[0]]]]])),
        ("events_per_message", 1, [job()], [job(), job("other")]),
        ("operations_per_job", 2, job(operations=[STEP] * 2), job(operations=[STEP] * 3)),
        ("open_operations", 3, job(operations=[STEP] * 2), job(operations=[STEP] * 3)),
        ("machines", 2, {"type": "machine_up", "machine": "b"}, job(operations=[{"machines": {"b": 1, "c": 1}}])),
        ("stops_per_machine", 1, stop(1), stop(2)),
        ("name_length", 4, job("four"), job("fives")),
        ("name_length", 4, job(id="four"), job(operations=[{**STEP, "family": "brass"}])),
        ("name_length", 4, job(), {"type": "machine_down", "machine": "lathe"}),
        ("duration", 60, job(), job(operations=[{**STEP, "wait_after": 61}])),
        ("duration", 60, job(), {"type": "operation_progress", "job": "old", "operation": 0, "remaining": 61}),
    ],
)
def test_an_event_past_a_limit_is_refused_by_name_and_changes_nothing(key, limit, within, beyond):
    limits = LimitsConfig(**{key: limit})
    engine = Engine(Config(limits=limits))
    assert [send(engine, limits, each) for each in (job("old"), stop(1))] == [None, None]
    before = engine.checkpoint()
    assert f"the {limit} that limits.{key} allows" in send(engine, limits, beyond)
    assert engine.checkpoint() == before
    assert send(engine, limits, within) is None


def test_a_long_reason_is_cut_and_the_breakdown_counts():
    message = {"type": "machine_down", "machine": "saw", "reason": "x" * 5000}
    [event] = parse_events(json.dumps(message).encode(), NOW, None)
    assert event.reason == "x" * 1024


def test_the_longest_durations_and_latest_times_give_a_valid_plan():
    limits = LimitsConfig(duration=3660 * 86_400)
    engine, last = Engine(Config(limits=limits)), "9999-12-31T23:59:59Z"
    step = {"machines": {"saw": limits.duration}, "wait_after": limits.duration}
    assert send(engine, limits, job(operations=[step] * 5000, release=last, due=0, priority=1e6)) is None
    assert send(engine, limits, {"type": "machine_down", "machine": "saw", "expected_up": last}) is None
    assert len(json.loads(plan_json(engine.repair()))["operations"]) == 5000
    assert engine.validation_failures == 0
