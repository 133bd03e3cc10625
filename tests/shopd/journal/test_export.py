"""An exported journal, replayed, against the shop that wrote it."""

import json
import random

import pytest

from shopd.config.config import Config
from shopd.events.parsing import parse_events
from shopd.journal.journal import exported_lines, open_journal
from shopd.journal.recovery import recover
from shopd.replaying.player import replay
from solvers import Budget

T0 = 1_772_431_200


def random_event(rng, number, now):
    job, machine = f"J{number - rng.randint(1, 12)}", rng.choice("KMN")
    steps = [{"machines": {name: rng.randint(20, 90) for name in rng.sample("KMN", 2)}} for _ in range(2)]
    report = {"job": job, "operation": rng.randint(0, 1), "machine": machine}
    arrival = {"type": "job_arrived", "job": f"J{number}", "operations": steps}
    others = [
        {"type": "machine_down", "machine": machine, "expected_up": now + 50},
        {"type": "machine_up", "machine": machine},
        {"type": "job_cancelled", "job": job},
        {"type": "job_changed", "job": job, "due": now + 500},
        {"type": "operation_started", **report},
        {"type": "operation_finished", **report},
    ]
    stamp = {"id": number, "time": now + rng.choice([0, 0, -40, -4000, 10**9])}
    (event,) = parse_events(json.dumps(rng.choice([arrival] * 3 + others) | stamp).encode(), now, None)
    return event


def lived(folder, seed, progress, max_events):
    """With late and future-stamped events. Returns the configuration and the shop as of its last event."""
    config = Config(planning={"progress": progress, "work": 0, "threads": 1}, state={"max_events": max_events})
    rng, now = random.Random(seed), T0
    with open_journal(folder, "shop") as journal:
        engine = recover(config, journal)
        for number in range(100):
            now += rng.randint(1, 30)
            if engine.apply(event := random_event(rng, number, now), now).result == "applied":
                journal.append(event, now)
                view = engine.view()
                engine.repair()
                if number % 10 == 0 and (search := engine.search()):
                    engine.adopt(search.run(Budget(work=300)))
                journal.save_checkpoint(engine.checkpoint())
                journal.tidy(config.state, now, engine.checkpoint)
    return config, view


def replayed(folder, config, latest=False):
    result = replay(enumerate(exported_lines(folder, latest=latest), 1), config)
    return result, json.loads("".join(result.as_json()))["state"]


def outages(state):
    keys = "machine", "up", "expected_up", "breakdowns", "down_seconds"
    return [[machine[key] for key in keys] for machine in state["machines"]]


@pytest.mark.parametrize(("seed", "max_events"), [(0, 20), (1, 1000)])
def test_reported_work_replays_to_the_same_jobs_and_machines(tmp_path, seed, max_events, caplog):
    config, view = lived(tmp_path, seed, "reported", max_events)
    result, state = replayed(tmp_path, config)
    assert (result.applied < 25) == (max_events == 20)
    assert (result.rejected, result.duplicate, state["events_applied"]) == (0, 0, view.events_applied)
    assert state["jobs"] == view.document()["jobs"] != []
    assert outages(state) == outages(view.document())
    assert "unknown field" not in caplog.text


@pytest.mark.parametrize(("seed", "max_events"), [(0, 20), (1, 1000)])
def test_assumed_work_replays_to_the_same_machines_and_from_the_checkpoint_to_the_same_all(tmp_path, seed, max_events):
    config, view = lived(tmp_path, seed, "assumed", max_events)
    assert outages(replayed(tmp_path, config)[1]) == outages(view.document())
    assert replayed(tmp_path, config, latest=True)[1] == view.document()


def test_a_snapshot_that_is_broken_or_comes_late_is_a_bad_line():
    lines = [b'{"type":"snapshot","state":{}}', b'{"type":"machine_up","machine":"M"}', b'{"type":"snapshot"}']
    reasons = []
    replay(enumerate(lines, 1), Config(), on_rejected=lambda _, reason: reasons.append(reason.split(":")[0]))
    assert reasons == ["the snapshot cannot be used", "a snapshot must come before all events"]
