"""What a release stored opens whole. The commit that names each folder wrote its files; see stored.py."""

import json
import tomllib
from datetime import datetime

import pytest

from benchmarks.rig import wait_for
from tests.released.rig import HERE, Plant, json_lines, opened, restore, shopd
from tests.released.stored import RETAINED, SIGNAL, STOPPED, WAIT, at, shown

FOLDERS = {"schema 1": HERE / "255c949", "schema 2, checkpoint 1": HERE / "6b38619"}
_GROWING = "busy_seconds", "down_seconds"


@pytest.fixture(params=FOLDERS.values(), ids=FOLDERS.keys())
def stored(request):
    return request.param


@pytest.fixture
def before(stored):
    return json.loads((stored / "shown.json").read_text("utf-8"))


def seconds(time):
    return datetime.fromisoformat(time).timestamp()


def as_far_as(known, today):
    """Today's document without the fields that have been added since."""
    if isinstance(known, dict) and isinstance(today, dict):
        return {name: as_far_as(known[name], value) for name, value in today.items() if name in known}
    if isinstance(known, list) and isinstance(today, list) and len(known) == len(today):
        return list(map(as_far_as, known, today))
    return today


def assert_same_shop(state, known):
    """The shop's clock goes on from where it stopped, and the machines' tallies with it."""
    passed = seconds(state["time"]) - seconds(known["time"])
    assert passed >= 0
    machines = [
        machine | {name: pytest.approx(machine[name] + passed / 2, abs=passed / 2) for name in _GROWING}
        for machine in known["machines"]
    ]
    assert as_far_as(known, state) == known | {"time": state["time"], "machines": machines}


def assert_rules_hold(plan):
    """Those of the stored terms that show only in the times of a plan, and do so in any plan."""
    rows = {(row["job"], row["operation"]): row for row in plan["operations"]}
    start, end = ({key: seconds(row[edge]) for key, row in rows.items()} for edge in ("start", "end"))
    assert rows["gear", 1]["start"] == at("13:00", 6)
    assert [end["gear", step] - start["gear", step] for step in (0, 1)] == [1500, 1700]
    assert end["shaft", 1] - start["shaft", 1] >= 3900
    first = min(("shaft", 1), ("late", 1), key=start.get)
    assert start[first] - seconds(rows[first]["setup_start"]) >= 1200  # from brass to steel


def test_a_state_folder_opens_whole(stored, before, tmp_path, mosquitto):
    lines = json_lines((stored / "export.jsonl").read_text("utf-8"))
    events, applied = lines[1:], before["state"]["events_applied"]
    with Plant(mosquitto) as plant:
        plant.send(RETAINED[1], RETAINED[0], retain=True)
        with opened(stored, tmp_path, mosquitto) as daemon:
            today, plan = shown(daemon), daemon.json("/api/plan")
            assert_same_shop(today["state"], before["state"])
            assert today["work"] == before["work"]
            assert today["history"] == before["history"]
            assert plan["revision"] > before["revision"]
            assert_rules_hold(plan)

            # The kept events and their ids are all there. What a snapshot holds is not public; replays test that.
            snapshot, *exported = json_lines(shopd("export", "--state", daemon.state).stdout)
            assert snapshot["type"] == lines[0]["type"] == "snapshot"
            assert as_far_as(events, exported) == events
            repeats = [event for event in events if "id" in event]
            plant.send(repeats)
            daemon.wait_for_events(len(repeats) + 1)
            assert daemon.events("duplicate") == len(repeats) + 1  # with the retained one

            # A mapping knows the state that it saw last, so a repeat does not overrule what was said since.
            plant.send({"type": "machine_up", "machine": "press"})
            if "mappings" in tomllib.loads((stored / "shop.toml").read_text("utf-8")):
                plant.send(STOPPED, SIGNAL)
                daemon.wait_for_events(len(repeats) + 3)
                assert (daemon.events("duplicate"), daemon.events("applied")) == (len(repeats) + 2, 1)

            # The shop goes on: a closed job is still known, and a wait holds its job back.
            late_report = {"type": "operation_finished", "job": "done", "operation": 1}
            unpinned = {"type": "operation_unpinned", "job": "gear", "operation": 1}
            pinned = {"type": "operation_pinned", "job": "gear", "operation": 0, "machine": "press"}
            plant.send([late_report, unpinned, pinned | {"start": at("08:00", 11)}])
            wait_for(lambda: daemon.events("rejected") or daemon.json("/api/state")["events_applied"] == applied + 4)
            assert not daemon.events("rejected"), daemon.log
            gear = [row for row in daemon.wait_for_plan(applied + 4)["operations"] if row["job"] == "gear"]
            assert seconds(gear[1]["start"]) - seconds(gear[0]["end"]) >= WAIT


def test_a_state_folder_is_exported_before_any_daemon_has_migrated_it(stored, tmp_path):
    restore(stored, state := tmp_path / "state")
    for flags, file in ((), "export.jsonl"), (["--latest"], "export-latest.jsonl"):
        exported = json_lines(shopd("export", "--state", state, *flags).stdout)
        assert exported[0]["type"] == "snapshot"
        assert exported[1:] == json_lines((stored / file).read_text("utf-8"))[1:]


@pytest.mark.parametrize("file", ["export.jsonl", "export-latest.jsonl"])
def test_an_export_replays_whole(stored, before, file):
    lines = json_lines((stored / file).read_text("utf-8"))
    done = shopd("replay", stored / file, "--config", stored / "shop.toml", "--json")
    result, known = json.loads(done.stdout), before["state"]
    counts = {"applied": len(lines) - 1, "duplicate": 0, "rejected": 0}
    assert as_far_as(counts, result["events"]) == counts, done.stderr
    assert "unknown field" not in done.stderr
    assert result["state"]["events_applied"] == known["events_applied"]
    assert as_far_as(known["jobs"], result["state"]["jobs"]) == known["jobs"]
    machines = [{name: value for name, value in each.items() if name not in _GROWING} for each in known["machines"]]
    assert as_far_as(machines, result["state"]["machines"]) == machines
    carried_out = {(row["job"], row["operation"], row["machine"]) for row in result["operations"]}
    assert carried_out >= {(row["job"], row["operation"], row["machine"]) for row in before["work"]}
