"""Whatever is sent or saved, the parsers answer with a result or a reason, and what they accept can be planned."""

import json
import tomllib
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine
from shopd.system.files import InputError
from shopd.system.settings import load_config
from simulation import validate
from solvers import Budget, solve
from solvers.instances import InstanceError, parse_instance

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "config"
NOW = 1_772_431_200
fuzz = settings(derandomize=True, deadline=None, max_examples=400, suppress_health_check=list(HealthCheck))

AWKWARD = [0, -1, 2**63, 10**400, 1e308, NOW, 253_402_300_799, "", "PT1H", "P9999999999D", "9" * 5000, "٣", "1%"]
AWKWARD += ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "24:00-24:00", "mqtt://[", "../x", "saw", "A"]
scalars = st.sampled_from(AWKWARD) | st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
values = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=4), inner), max_leaves=4
)

STEP = {"machines": {"saw": 60, "mill": 90}, "name": "cut", "family": "steel", "wait_after": 5, "splittable": False}
ON_A = {"job": "A", "operation": 1, "machine": "saw"}
EVENTS = [
    {"type": "job_arrived", "job": "A", "operations": [STEP, STEP], "release": NOW, "due": NOW, "priority": 2},
    {"type": "job_changed", "id": "e2", "time": NOW, "job": "A", "release": NOW, "due": NOW, "priority": 1},
    {"type": "maintenance_planned", "machine": "saw", "start": NOW + 30, "end": NOW + 90},
    {"type": "operation_pinned", **ON_A, "start": NOW + 500},
    {"type": "machine_down", "machine": "mill", "expected_up": NOW + 900, "reason": "jam"},
    {"type": "operation_started", **ON_A, "time": NOW},
    {"type": "operation_progress", **ON_A, "remaining": 20},
    {"type": "operation_finished", **ON_A, "time": NOW},
    {"type": "job_cancelled", "job": "A"},
]


@st.composite
def spoilt(draw, document, replacements=values):
    """The document with one value, at any depth, replaced."""
    if not isinstance(document, dict | list) or not document or draw(st.integers(0, 19)) == 19:
        return draw(replacements)
    key = draw(st.sampled_from(list(document) if isinstance(document, dict) else range(len(document))))
    changed = document.copy()
    changed[key] = draw(spoilt(document[key], replacements))
    return changed


@st.composite
def damaged(draw, data):
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=4)) + data[start + draw(st.integers(0, 4)) :]


def play(config, payloads):
    engine = Engine(config)
    for step, payload in enumerate(payloads):
        for entry in parse_events(payload, NOW, config.timezone, config.limits):
            if isinstance(entry, Rejection):
                assert entry.reason
            else:
                assert parse_events(entry.to_json().encode(), None, None)[0].to_json() == entry.to_json()
                engine.apply(entry, NOW + 10 * step)
        json.loads(plan_json(engine.repair()))
    assert engine.validation_failures == 0
    assert Engine.restore(config, engine.checkpoint()).events_applied == engine.events_applied


@fuzz
@given(spoilt(EVENTS, scalars) | spoilt(EVENTS))
def test_spoilt_events(events):
    play(Config(), [json.dumps(event).encode() for event in (events if isinstance(events, list) else [events])])


@fuzz
@given(damaged(json.dumps(EVENTS).encode()) | st.binary() | st.integers(1, 5000).map(lambda depth: b"[" * depth))
def test_damaged_messages(payload):
    play(Config(), [payload])


@fuzz
@given(spoilt(tomllib.loads((EXAMPLES / "shopd.toml").read_text()), scalars | values))
def test_spoilt_configurations(document):
    with patch(
        "shopd.system.settings.read_toml", return_value={"shop": document} if type(document) is not dict else document
    ):
        try:
            config = load_config(Path("shopd.toml"))
        except InputError as error:
            assert str(error).startswith("shopd.toml: ")
        else:
            play(config, [json.dumps(EVENTS).replace("mill", "mill-1").encode()])


@fuzz
@given(damaged((EXAMPLES / "shopd.toml").read_bytes()))
def test_damaged_configuration_files(tmp_path, data):
    (tmp_path / "shopd.toml").write_bytes(data)
    with suppress(InputError):
        assert load_config(tmp_path / "shopd.toml").shop


@fuzz
@given(damaged(b"2 2\n0 3 1 2\n1 4 0 1 -1 -1\n") | damaged(b"2 2 1.5\n1 2 1 3 2 4\n2 1 2 9 1 1 0\n"), st.booleans())
def test_damaged_instances(data, flexible):
    try:
        problem = parse_instance(data.decode(errors="replace"), flexible).problem
    except InstanceError as error:
        assert str(error).startswith("line ")
    else:
        assert validate(problem, solve(problem, Budget(work=50)).schedule).ok
