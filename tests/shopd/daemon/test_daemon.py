"""The daemon on a thread, with a clock that stands still until a test moves it."""

import socket
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest

from benchmarks.rig import COMPILE_PATIENCE, HOST, PATIENCE, Peer, wait_for
from shopd.config.config import Config
from shopd.daemon import risk_worker
from shopd.daemon.clock import Clock
from shopd.daemon.daemon import Daemon
from shopd.planning.engine import Engine
from shopd.planning.search import Search
from shopd.system.files import InputError

OPENING = 1_772_431_200


def job(name, machine="saw", **more):
    return {"type": "job_arrived", "job": name, "operations": [{"machines": {machine: 600}}], **more}


def configure(folder, broker=None, **changes):
    return Config.model_validate(
        {
            "planning": {"time_limit": 0.2, "threads": 1},
            "mqtt": {"broker": broker, "embedded_listen": f"{HOST}:0"},
            "http": {"listen": f"{HOST}:0"},
            "state": {"dir": folder / "state"},
        }
        | changes
    )


@contextmanager
def running(config, *, ready=True):
    shop = SimpleNamespace(now=OPENING)
    daemon = Daemon(config, Clock(lambda: shop.now))
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        wait_for(
            lambda: not thread.is_alive() or daemon.ready or (daemon.http_address and not ready),
            COMPILE_PATIENCE,
        )
        shop.daemon = daemon
        shop.get = lambda path: httpx.get(f"http://{daemon.http_address}{path}", trust_env=False)
        shop.peer = lambda *topics: Peer(daemon.broker_address.port, *topics)
        yield shop
    finally:
        daemon.stop()
        thread.join()


def metric(shop, series):
    lines = shop.get("/metrics").text.splitlines()
    return next(float(line.split()[-1]) for line in lines if line.startswith(f"{series} "))


@pytest.fixture(params=["embedded", "mosquitto"])
def shop(request, tmp_path):
    broker = request.getfixturevalue("mosquitto").url if request.param == "mosquitto" else None
    with running(configure(tmp_path, broker)) as shop:
        yield shop


def test_bad_events_are_answered_and_hold_nothing_up(shop):
    with shop.peer("plan", "rejected") as peer:
        for _ in range(25):  # more than Mosquitto leaves unacknowledged
            peer.send(b"\xff{", wait=False)
        peer.send(b"", retain=True)
        peer.send({"id": "bad", "type": "job_cancelled", "job": "nobody"})
        peer.send(job("A"), "events/from/the/mes")
        assert "nobody" in peer.next("rejected", id="bad").document["reason"]
        peer.next("plan", events_applied=1)
    assert metric(shop, 'shopd_events_total{result="rejected",type="unknown"}') == 25


def test_a_queue_is_sent_when_it_changes_under_an_escaped_name(shop):
    topic = "machines/a%2Fb%2B%23%25/queue"
    with shop.peer("plan", topic) as peer:
        events = job("A", "a/b+#%"), job("elsewhere"), job("B", "a/b+#%")
        for applied, event in enumerate(events, 1):
            peer.send(event)
            peer.next("plan", events_applied=applied, stage="optimized")
        queues = [peer.next(topic).document["operations"] for _ in range(2)]
        assert [sorted(row["job"] for row in queue) for queue in queues] == [["A"], ["A", "B"]]


def test_a_client_gets_only_the_retained_messages_that_it_asked_for(shop):
    with shop.peer("status") as first:
        first.next("status", online=True)
        with shop.peer("plan") as second:
            second.next("plan")
            assert second.strays == []


def test_finished_work_leaves_the_plan_without_an_event(tmp_path):
    with running(configure(tmp_path)) as shop, shop.peer("plan") as peer:
        peer.send([job("A"), job("B")])
        peer.next("plan", events_applied=2, stage="optimized")
        shop.now += 700
        plan = peer.next("plan", makespan=500).document
        assert (plan["stage"], [row["state"] for row in plan["operations"]]) == ("optimized", ["running"])
        assert metric(shop, 'shopd_machine_busy_seconds_total{machine="saw"}') == 700


def test_series_exist_before_anything_has_happened(tmp_path):
    with running(configure(tmp_path, machines={"saw": {}})) as shop:
        for series in (
            "shopd_makespan_seconds",
            "shopd_makespan_lower_bound_seconds",
            'shopd_machine_utilization_ratio{machine="saw"}',
            'shopd_events_total{result="duplicate",type="machine_up"}',
            'shopd_reschedule_duration_seconds_count{stage="optimized"}',
            "shopd_plan_validation_failures_total",
            "shopd_operations_moved_total",
        ):
            assert metric(shop, series) == 0


def test_lateness_its_risk_and_its_cause_are_served(tmp_path):
    with running(configure(tmp_path, risk={"variation": 0})) as shop, shop.peer("plan") as peer:
        peer.send(job("A/1", due=OPENING + 500, priority=2))
        revision = peer.next("plan", events_applied=1, stage="optimized").document["revision"]
        wait_for(lambda: shop.get("/api/risk").json().get("revision") == revision)
        risk = shop.get("/api/risk").json()
        assert (risk["current"], risk["runs"], risk["jobs"][0]["on_time"]) == (True, 200, 0)
        figures = {"jobs_late": 1, "weighted_tardiness_seconds": 200, "risk_makespan_p90_seconds": 600}
        assert {name: metric(shop, f"shopd_{name}") for name in figures} == figures
        assert "A/1" not in shop.get("/metrics").text
        assert shop.get("/api/why?job=A/1").json()["tardiness"] == 100
        assert shop.get("/api/why").json()["bottleneck"]["machine"] == "saw"
        assert shop.get("/api/why?job=nobody").status_code == 404


def test_risk_waits_for_the_optimized_plan_and_gives_way_to_an_event(tmp_path, monkeypatch):
    begun, abandoned, assess = [], [], risk_worker.assess

    def watched(plan, *arguments):
        begun.append((plan.events_applied, plan.stage))
        risk = assess(plan, *arguments)
        abandoned.append((plan.events_applied, risk is None or not risk.complete))
        return risk

    monkeypatch.setattr(risk_worker, "assess", watched)
    with running(configure(tmp_path, risk={"runs": 100_000, "work": 10**12})) as shop, shop.peer("plan") as peer:
        peer.send([job(f"J{number}") for number in range(50)])
        wait_for(lambda: (50, "optimized") in begun)
        peer.send(job("rush"))
        wait_for(lambda: (50, True) in abandoned)
    assert {stage for _, stage in begun} == {"optimized"}


def test_a_burst_gets_one_repair_and_one_search(tmp_path):
    with running(configure(tmp_path)) as shop, shop.peer("plan") as peer:
        before = peer.next("plan", stage="optimized").document["revision"]
        peer.send([job(f"J{number}") for number in range(50)])
        assert peer.next("plan", events_applied=50, stage="optimized").document["revision"] == before + 2


def test_a_steady_stream_does_not_starve_the_search(tmp_path, searches_by_work):
    """Taken greedily, the first job fills the machine that the second cannot do without."""
    gate = {"machines": {"gate": 10}}
    either = job("either", operations=[gate, {"machines": {"a": 600, "b": 601}}])
    only = job("only", operations=[gate, {"machines": {"a": 600}}])
    with running(configure(tmp_path)) as shop, shop.peer("plan") as peer:
        done = threading.Event()

        def stream():
            while not done.wait(0.002):
                peer.send({"type": "machine_up", "machine": "gate"}, wait=False)

        sender = threading.Thread(target=stream)
        sender.start()
        try:
            peer.send(either)
            peer.next("plan", makespan=610, stage="optimized")  # or the other job might get to the gate first
            peer.send(only)
            assert peer.next("plan", makespan=620).document["stage"] == "optimized"
        finally:
            done.set()
            sender.join()


def test_a_large_repair_goes_out_early_and_an_event_overtakes_the_result_of_its_search(tmp_path, monkeypatch):
    adopt, deliver, adopting, delivered = Engine.adopt, Daemon._deliver, threading.Event(), threading.Event()

    def deliver_and_tell(daemon, news):
        deliver(daemon, news)
        if adopting.is_set():
            delivered.set()

    def adopt_once_an_event_waits(engine, *arguments):
        if engine.events_applied == 1 and not adopting.is_set():
            adopting.set()
            delivered.wait(PATIENCE)
        return adopt(engine, *arguments)

    monkeypatch.setattr(Daemon, "_deliver", deliver_and_tell)
    monkeypatch.setattr(Engine, "adopt", adopt_once_an_event_waits)
    with running(configure(tmp_path)) as shop, shop.peer("plan") as peer:
        peer.send(job("long", operations=[{"machines": {"saw": 60}}] * 400))
        plans = [peer.next("plan", events_applied=1).document]
        assert adopting.wait(PATIENCE)
        peer.send(job("rush"))
        plans += peer.next("plan").document, peer.next("plan", stage="optimized").document
    assert [(plan["events_applied"], plan["stage"], plan["validation"]["simulated"]) for plan in plans] == [
        (1, "repaired", "first_stretch"),
        (2, "repaired", "first_stretch"),
        (2, "optimized", "whole"),
    ]


def test_a_failing_search_leaves_the_repaired_plan_standing(tmp_path, monkeypatch):
    monkeypatch.setattr(Search, "run", lambda *_: 1 / 0)
    with running(configure(tmp_path)) as shop, shop.peer("plan") as peer:
        wait_for(lambda: metric(shop, 'shopd_planning_failures_total{stage="optimized"}'))
        peer.send(job("A"))
        assert peer.next("plan", events_applied=1).document["stage"] == "repaired"


def test_a_retained_event_is_not_news_at_the_next_start(mosquitto, tmp_path):
    config = configure(tmp_path, mosquitto.url)
    with Peer(mosquitto.port, "plan") as peer:
        with running(config):
            peer.send({"type": "machine_down", "machine": "saw"}, "events/saw", retain=True)
            peer.send({"type": "machine_up", "machine": "saw"})
            peer.next("plan", events_applied=2)
        with running(config) as shop:
            wait_for(lambda: metric(shop, 'shopd_events_total{result="duplicate",type="machine_down"}'))
            assert metric(shop, 'shopd_machine_up{machine="saw"}') == 1


def test_after_an_outage_of_the_broker_only_the_current_plan_is_sent(mosquitto, tmp_path):
    with running(configure(tmp_path, mosquitto.url)) as shop:
        with shop.peer("plan") as peer:
            peer.send([job("A"), job("B"), job("C")])
            peer.next("plan", events_applied=3, stage="optimized")
        mosquitto.stop()
        wait_for(lambda: shop.get("/readyz").text == "waiting for the broker\n")
        for makespan in 1200, 600:
            shop.now += 600
            wait_for(lambda wanted=makespan: shop.get("/api/plan").json()["makespan"] == wanted)
        mosquitto.start()
        with shop.peer("plan", "machines/saw/queue") as peer:
            assert peer.next("plan").document["makespan"] == 600
            assert len(peer.next("machines/saw/queue").document["operations"]) == 1


def test_an_absent_or_refusing_broker_is_named_in_the_log(mosquitto, tmp_path, caplog):
    mosquitto.stop()
    with running(configure(tmp_path, f"mqtt://me:secret@{HOST}:{mosquitto.port}"), ready=False) as shop:
        wait_for(lambda: "Connection refused" in caplog.text)
        mosquitto.config.write_text(mosquitto.config.read_text().replace("true", "false"))
        mosquitto.start()
        wait_for(lambda: "Not authorized" in caplog.text)
        assert shop.get("/readyz").status_code == 503
        assert "secret" not in caplog.text


def test_a_busy_port_is_bad_input(tmp_path):
    with socket.create_server((HOST, 0)) as taken:
        config = configure(tmp_path, http={"listen": f"{HOST}:{taken.getsockname()[1]}"})
        with pytest.raises(InputError, match="cannot listen for HTTP: Address already in use"):
            Daemon(config).run()
