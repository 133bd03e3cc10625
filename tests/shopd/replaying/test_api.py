import json
import re
import sqlite3
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest

import shopd
from shopd.replaying.store import ReplayStore

ROOT = Path(__file__).parents[3]
SAMPLE = ROOT / "config/sample.jsonl"
SIX = datetime(2026, 3, 2, 6, tzinfo=UTC)
QUICK = {"planning": {"work": 500}}


def job(name="A", duration=600, **fields):
    return {"type": "job_arrived", "time": SIX, "job": name, "operations": [{"machines": {"M": duration}}], **fields}


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, check=True, text=True).stdout


def as_json(result):
    """The fields of the command's JSON, in which only the state has nulls."""
    return result.model_dump(mode="json", exclude={"rejections"}, exclude_none=True) | {
        "state": result.state.model_dump(mode="json", exclude_unset=True)
    }


def test_the_result_is_that_of_the_command():
    printed = python("-m", "shopd", "replay", SAMPLE, "--json", "--seed", "3")
    assert as_json(shopd.replay(SAMPLE, seed=3)) == json.loads(printed)


def test_a_shop_without_resources_has_no_word_of_them():
    result = shopd.replay([job()], QUICK)
    assert (result.state.resources, result.operations[0].resources) == (None, None)
    assert "resources" not in str(result.model_dump())


def test_imported_records_have_their_recorded_totals(tmp_path):
    log = tmp_path / "log.jsonl"
    python("-m", "shopd", "import", "config/records.csv", "--timezone", "UTC", "-o", log)
    result = shopd.replay(log)
    assert result.recorded.jobs == 3
    assert as_json(result) == json.loads(python("-m", "shopd", "replay", log, "--json"))


def test_every_form_of_a_log_and_a_configuration_gives_the_same(tmp_path):
    lines = SAMPLE.read_text().splitlines()
    events = list(map(json.loads, lines))
    (indented := tmp_path / "log.json").write_text(json.dumps(events, indent=2), "utf-16")
    (config := tmp_path / "shop.toml").write_text("[planning]\nwork = 500\n")
    expected = shopd.replay(SAMPLE, QUICK)
    for form in str(SAMPLE), indented, lines, map(str.encode, lines), iter(events):
        assert shopd.replay(form, config) == expected


def test_an_event_may_hold_pythons_own_values():
    local = job("B", np.int64(60), time=datetime(2026, 3, 2, 8))
    result = shopd.replay([job(duration=timedelta(minutes=10)), MappingProxyType(local)], {"timezone": "Europe/Berlin"})
    first, second = result.operations
    assert first.segments == ((SIX, SIX + timedelta(minutes=10)),)
    assert (second.start, second.end) == (SIX + timedelta(hours=1), SIX + timedelta(minutes=61))


def test_rejected_lines_are_listed_and_abandoned_work_has_its_cause():
    cancelled = {"type": "job_cancelled", "job": "A", "time": SIX + timedelta(minutes=1)}
    result = shopd.replay([job(), "{oops", job("B", -1), cancelled])
    assert [each.line for each in result.rejections] == [2, 3]
    assert result.rejections[1].reason == "operations[0].machines.M: must not be negative, but is -1"
    assert (result.events.rejected, result.operations, result.abandoned[0].cause) == (2, (), "cancelled")


def test_variables_are_not_read(monkeypatch):
    expected = shopd.replay([job()])
    for name in "SHOPD_CONFIG", "SHOPD_SEED", "SHOPD_TIME_LIMIT", "SHOPD_PLANNING__PROGRESS", "SHOPD_NO__KEY":
        monkeypatch.setenv(name, "nonsense")
    assert shopd.replay([job()]) == expected


def test_keywords_override_the_configuration_and_leave_it_unchanged():
    config = {"planning": {"solver": "nonsense"}}
    assert shopd.replay([job()], config, solver="swarm", time_limit=0.01, threads=1).makespan == 600
    assert config == {"planning": {"solver": "nonsense"}}


def test_the_result_is_frozen_and_its_temporary_file_closed(monkeypatch):
    spools = []
    monkeypatch.setattr("shopd.replaying.player.ReplayStore", lambda: spools.append(ReplayStore()) or spools[0])
    result = shopd.replay([job()])
    with pytest.raises(sqlite3.ProgrammingError, match="closed"):
        spools[0].records()
    for part, field in (result, "makespan"), (result.operations[0], "job"), (result.state.machines[0], "up"):
        with pytest.raises(ValueError, match="frozen"):
            setattr(part, field, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"events": "missing.jsonl"}, "missing.jsonl: cannot be read"),
        ({"events": job()}, "events: must be a path, or a list of events or JSON lines, not dict"),
        ({"events": None}, "events: must be a path"),
        ({"events": [job(), job(due=object())]}, "events: item 2: cannot be written as JSON: .* type object"),
        ({"config": "missing.toml"}, "missing.toml: cannot be read"),
        ({"config": []}, "config: must be the path of a TOML file or a mapping, not list"),
        ({"config": {"planning": {"sead": 1}}}, "config: planning.sead: unknown key; did you mean planning.seed"),
        ({"config": {"planning": 1}, "seed": 1}, "config: planning: must be a table"),
        ({"seed": -1}, "seed: must be greater than or equal to 0"),
        ({"time_limit": float("inf")}, "time_limit: must be a finite number"),
        ({"solver": "best"}, "solver: unknown solver 'best'"),
    ],
)
def test_bad_input_names_its_place_and_cause(arguments, message):
    with pytest.raises(shopd.InputError, match=f"^{message}"):
        shopd.replay(**{"events": []} | arguments)


def test_importing_shopd_or_its_commands_loads_no_heavy_library():
    loaded = python("-c", "import shopd.cli, sys; print(*sys.modules)").split()
    assert not {"numpy", "numba", "pydantic", "fastapi"} & set(loaded)


def test_the_manuals_example_passes(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/integrators/python.md").read_text(), re.DOTALL)
    (file := tmp_path / "test_example.py").write_text(example)
    assert "1 passed" in python("-m", "pytest", file)
