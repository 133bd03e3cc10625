import json
from zoneinfo import ZoneInfo

import pytest

from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from tests.shopd.bench import T0

UP = {"type": "machine_up", "machine": "M"}


def parse(document, received=T0, timezone=None):
    (entry,) = parse_events(json.dumps(document).encode(), received, timezone)
    return entry


def job(duration):
    return {"id": "e1", "type": "job_arrived", "job": "A", "operations": [{"machines": {"M": duration}}]}


@pytest.mark.parametrize(
    ("given", "seconds"), [(0, 0), (90, 90), (0.1, 1), ("90", 90), ("PT30M", 1800), ("P1DT0.5S", 86_401)]
)
def test_durations_are_whole_seconds_rounded_up(given, seconds):
    assert parse(job(given)).operations[0].machines == {"M": seconds}


@pytest.mark.parametrize("time", [T0, T0 + 0.9, str(T0), "2026-03-02T06:00:00Z", "2026-03-02t07:00:00.250+01:00"])
def test_spellings_of_one_time(time):
    assert parse({**UP, "time": time}, received=0).time == T0


def test_a_time_without_offset_is_read_in_the_configured_zone():
    local = {**UP, "time": "2026-03-02T07:00:00"}
    assert parse(local, received=0, timezone=ZoneInfo("Europe/Berlin")).time == T0
    assert "no timezone is configured" in parse(local).reason


def test_a_missing_time_is_when_it_was_received():
    assert parse(UP).time == T0
    assert parse(UP, received=None).reason == "time: is required"


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (job(-5), "operations[0].machines.M: must not be negative, but is -5"),
        (job("-PT5S"), "must not be negative"),
        (job(True), "must be seconds or an ISO 8601 duration"),
        (job("P30M"), "such as PT30M, not 'P30M'"),
        (job(10**400), "must be at most ten years"),
        ({**job(1), "operations": []}, "operations: must not be empty"),
        ({**job(1), "operations": [{"machines": {}}]}, "operations[0].machines: must not be empty"),
        ({**job(1), "operations": [7]}, "operations[0]: must be a JSON object"),
        ({**UP, "machine": " "}, "machine: must not be empty"),
        ({**UP, "machine": "a\0b"}, "machine: must not hold control characters"),
        ({**UP, "time": T0 * 1000}, "Unix time counts seconds"),
        ({**UP, "time": "noon"}, "time: must be an RFC 3339 time"),
        (
            {"type": "operation_started", "job": "A", "operation": -1},
            "operation: must be greater than or equal",
        ),
        ({"type": "machine_dwon"}, "did you mean 'machine_down'?"),
        ({"type": ["machine_up"]}, "unknown event type"),
        ({}, "type: is required"),
        ("text", "an event must be a JSON object"),
    ],
)
def test_a_bad_event_is_refused_with_its_place_and_cause(document, reason):
    assert reason in parse(document).reason


@pytest.mark.parametrize("payload", [b"{", b"\xff\xfe", b"[" * 100_000, b'{"time": NaN}', b'"\\ud800"'])
def test_what_is_not_json_is_refused(payload):
    (entry,) = parse_events(payload, T0, None)
    assert entry.reason.startswith("not valid JSON")


def test_one_bad_event_does_not_spoil_its_array():
    good, bad = parse_events(json.dumps([UP, job(-1)]).encode(), T0, None)
    assert good.machine == "M"
    assert isinstance(bad, Rejection)
    assert (bad.id, bad.type) == ("e1", "job_arrived")


def test_a_cleared_retained_message_holds_no_event():
    assert parse_events(b"", T0, None) == []


@pytest.mark.parametrize(
    "document",
    [
        {**job("PT1M"), "id": 7, "job": 1001, "customer": "passed over"},
        {"type": "machine_down", "machine": "Fräse/1", "expected_up": T0 + 5, "reason": "line\nbreak"},
        {"type": "operation_finished", "job": "A", "operation": 2, "machine": None},
    ],
)
def test_an_event_serialises_to_one_line_that_parses_back(document):
    event = parse(document)
    assert "\n" not in event.to_json()
    assert parse_events(event.to_json().encode(), None, None) == [event.model_copy(update={"strays": ()})]
