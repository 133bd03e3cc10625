"""`shopd run` as a process, with real brokers."""

import json
import subprocess
import sys
import time
from datetime import datetime

import pytest

from benchmarks.rig import HOST, ROOT, Peer, Shopd, wait_for

QUICK = {"SHOPD_TIME_LIMIT": "0.05"}


def job(name, **more):
    steps = [{"machines": {"lathe-1": 1800, "lathe-2": 2400}}, {"machines": {"mill": 900}}]
    return {"type": "job_arrived", "job": name, "operations": steps, **more}


def mosquitto_pub(broker, event):
    place = ["-h", HOST, "-p", str(broker.port), "-t", f"{ROOT}/events", "-q", "1"]
    subprocess.run(["mosquitto_pub", *place, "-m", json.dumps(event)], check=True)


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "shopd", *map(str, arguments)], capture_output=True, text=True)


def lasting_state(shopd):
    state = json.loads(shopd.get("/api/state")[1])
    machines = [(each["machine"], each["up"], each["expected_up"]) for each in state["machines"]]
    return state["events_applied"], state["jobs"], machines


def test_a_breakdown_gives_a_retained_plan_that_avoids_it_and_survives_a_restart(mosquitto, tmp_path):
    back = int(time.time()) + 86_400
    variables = QUICK | {"SHOPD_PLANNING__ON_BREAKDOWN": "restart"}
    with Shopd(tmp_path, mosquitto.url, variables) as shopd, Peer(mosquitto.port, "plan") as peer:
        shopd.wait_ready()
        for name in "ABC":
            mosquitto_pub(mosquitto, job(name, id=name))
        peer.next("plan", events_applied=3)  # a plan's reason names only three events of a burst
        mosquitto_pub(mosquitto, {"type": "machine_down", "machine": "lathe-1", "expected_up": back})
        plan = peer.next("plan", events_applied=4, stage="optimized").document
        wait_for(lambda: json.loads(shopd.get("/api/plan")[1]) == plan)
        metrics, state = shopd.get("/metrics")[1].splitlines(), lasting_state(shopd)
        assert shopd.stop() == 0
        assert "lathe-1 went down" in shopd.log

    assert plan["validation"] == {"ok": True}
    assert len(plan["operations"]) == 6
    assert {row["machine"] for row in plan["operations"]} == {"lathe-2", "mill"}
    assert datetime.fromisoformat(plan["end"]).timestamp() < back
    assert {
        'shopd_machine_up{machine="lathe-1"} 0.0',
        'shopd_events_total{result="applied",type="job_arrived"} 3.0',
        f"shopd_makespan_seconds {plan['makespan']}.0",
        "shopd_jobs_open 3.0",
        "shopd_mqtt_connected 1.0",
    } <= set(metrics)

    with Peer(mosquitto.port, "plan", "status") as peer:
        assert peer.next("plan")[:2] == (plan, True)
        assert peer.next("status").document == {"online": False}
        with Shopd(tmp_path, mosquitto.url, variables) as shopd:
            shopd.wait_ready()
            assert lasting_state(shopd) == state
            assert peer.next("plan")[:2] == (plan, False)
            assert peer.next("status").document == {"online": True}


def test_events_sent_around_a_kill_are_applied_once(mosquitto, tmp_path):
    with Peer(mosquitto.port, "plan", "status") as peer:
        with Shopd(tmp_path, mosquitto.url, QUICK) as shopd:
            shopd.wait_ready()
            for number in range(60):
                peer.send(job(f"J{number}", id=number), wait=False)
            peer.next("status", online=True)
        assert peer.next("status").document == {"online": False}  # the will
        peer.send([job("J0", id=0), job("while-away", id="away")])
        with Shopd(tmp_path, mosquitto.url, QUICK) as shopd:
            shopd.wait_ready()
            assert len(peer.next("plan", events_applied=61).document["operations"]) == 122
            assert "rejected" not in shopd.log


def test_the_embedded_broker_serves_a_shop_whose_export_replays(tmp_path):
    with Shopd(tmp_path, None, QUICK) as shopd:
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan") as peer:
            peer.send([job("A"), job("B"), {"type": "nonsense"}])
            peer.next("plan", events_applied=2, stage="optimized")
            exported = command("export", "--state", shopd.state)
            assert shopd.stop() == 0
        assert "Traceback" not in shopd.log
    log = tmp_path / "log.jsonl"
    log.write_text(exported.stdout)
    replayed = json.loads(command("replay", log, "--json").stdout)
    assert replayed["events"] == {"applied": 2, "duplicate": 0, "rejected": 0}
    assert len(replayed["operations"]) == 4


def test_events_are_kept_while_the_solver_compiles(tmp_path):
    with Shopd(tmp_path, None, {"SHOPD_CACHE_DIR": str(tmp_path / "empty")}) as shopd:
        with Peer(shopd.port("mqtt"), "status") as peer:
            peer.next("status", online=True)
            peer.send(job("A"))
        wait_for(lambda: lasting_state(shopd)[0] == 1 and "compiling" in shopd.log)
        assert shopd.get("/readyz") == (503, "waiting for the solver to load\n")
        assert shopd.get("/api/plan")[0] == 503
        assert shopd.get("/healthz")[0] == 200
        assert shopd.stop() == 0
    with Shopd(tmp_path, None, QUICK) as shopd:
        shopd.wait_ready()
        assert len(json.loads(shopd.get("/api/plan")[1])["operations"]) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "--broker", "http://user:secret@127.0.0.1"], "--broker: must be a URL"),
        (["run", "--http", "9464"], "--http: must be HOST:PORT"),
        (["export"], "holds no journal"),
    ],
)
def test_bad_input_ends_with_one_line(tmp_path, arguments, cause):
    ended = command(*arguments, "--state", tmp_path)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (2, 1)
    assert cause in ended.stderr
    assert "secret" not in ended.stderr
