"""The daemon on brokers that forget, refuse or change what it sends."""

import json
import socket
import threading
import time

import pytest

from benchmarks.rig import HOST, Peer, wait_for
from shopd.daemon.clock import HostClock
from shopd.daemon.daemon import Daemon
from shopd.mqtt import connection, size_limit
from shopd.mqtt.client import EventClient
from shopd.system.files import InputError
from shopd.system.systemd import Notifier
from tests.shopd.daemon import brokers
from tests.shopd.daemon.running import T0, job, settings, started

BOOK = [job(f"order-{number}") for number in range(200)]
"""Its plan has about 50,000 bytes."""


@pytest.fixture(autouse=True)
def short_wait_for_an_echo(monkeypatch):
    monkeypatch.setattr(size_limit, "_ECHO_SECONDS", 0.4)


@pytest.fixture
def nats(need, tmp_path):
    need("nats-server")
    with brokers.nats(tmp_path, mqtt='ack_wait: "2s"') as broker:
        yield broker


def restart(mosquitto, **settings):
    mosquitto.stop()
    mosquitto.configure(**settings)
    mosquitto.start()


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_lost_session_is_reported_whether_shopd_ran_or_not(tmp_path, mosquitto, caplog, version):
    config = settings(tmp_path, mosquitto.url, {"version": version})
    for _ in range(2):
        with started(config) as shop:
            assert shop.metric("shopd_mqtt_session_lost_timestamp_seconds") == 0
    restart(mosquitto)
    with started(config) as shop:
        assert "Events may be missing" in wait_for(lambda: shop.status.chart_snapshot).warnings[0]
        assert shop.metric("shopd_mqtt_sessions_lost_total") == 1
        restart(mosquitto)
        wait_for(lambda: shop.metric("shopd_mqtt_sessions_lost_total") == 2 and shop.daemon.ready)
    with started(config) as shop:
        assert shop.metric("shopd_mqtt_session_lost_timestamp_seconds") == T0
    assert caplog.text.count("forgotten shopd's session") == 2


def test_the_embedded_broker_has_no_session_to_lose(tmp_path):
    for _ in range(2):
        with started(settings(tmp_path)) as shop:
            assert shop.metric("shopd_mqtt_sessions_lost_total") == 0


def test_a_network_thread_that_hangs_ends_readiness_and_starves_the_watchdog(tmp_path, mosquitto, monkeypatch):
    beats, released = [], threading.Event()
    monkeypatch.setattr(connection, "_STUCK_SECONDS", 1.5)
    monkeypatch.setattr(Notifier, "update", lambda *_, **__: beats.append(True))
    monkeypatch.setattr(EventClient, "_on_message", lambda *message: message[2].qos and released.wait())
    with started(settings(tmp_path, mosquitto.url)) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send(job("A"))
        wait_for(lambda: not shop.daemon.ready)
        beats.clear()
        time.sleep(0.6)
        assert len(beats) <= 1
        released.set()
        wait_for(lambda: shop.daemon.ready and len(beats) > 1)


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_a_plan_is_cut_to_what_the_broker_takes(tmp_path, mosquitto, caplog, limit, version):
    restart(mosquitto, **{limit: 30_000})
    config = settings(tmp_path, mosquitto.url, {"version": version, "queue_length": 200})
    with started(config) as shop, Peer(mosquitto.port, "plan", "machines/saw/queue") as peer:
        peer.send(BOOK)
        assert len(peer.next("plan", events_applied=200, complete=False).document["operations"]) > 50
        assert 15_000 <= shop.metric("shopd_mqtt_max_plan_bytes") <= 30_000
        assert len(peer.next("machines/saw/queue").document["operations"]) >= 50
        peer.send(job("last"))
        peer.next("plan", events_applied=201)
    assert ("does not get through" in caplog.text) == ((limit, version) != ("max_packet_size", "5"))


@pytest.mark.parametrize("rules", ["topic readwrite #", "topic write #\ntopic read shopd/default/events/#"])
def test_a_plan_that_arrives_stays_whole_even_if_shopd_may_not_hear_it(tmp_path, mosquitto, rules):
    (tmp_path / "rules").write_text(f"{rules}\nuser plant\ntopic readwrite #\n")
    restart(mosquitto, acl_file=tmp_path / "rules")
    with started(settings(tmp_path, mosquitto.url)) as shop, Peer(mosquitto.port, "plan", login=("plant", "")) as peer:
        peer.send(BOOK)
        peer.next("plan", events_applied=200, complete=True)
        wait_for(lambda: not shop.daemon._client._limits._size.trials)
        assert shop.metric("shopd_mqtt_max_plan_bytes") == 1_000_000


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize(
    ("lack", "warning"), [({"retain_available": "false"}, "retained messages"), ({"max_qos": 0}, "QoS 1")]
)
def test_a_broker_that_refuses_the_will_gets_a_simpler_one(tmp_path, mosquitto, caplog, version, lack, warning):
    restart(mosquitto, **lack)
    with Peer(mosquitto.port, "plan", "status") as peer:
        with started(settings(tmp_path, mosquitto.url, {"version": version})) as shop:
            peer.next("plan")
            assert shop.metric("shopd_mqtt_sessions_lost_total") == 0
        peer.next("status", online=False)
    assert f"the broker does not take {warning}" in caplog.text


def test_on_nats_a_space_or_dot_in_a_name_is_encoded(tmp_path, nats, caplog):
    with started(settings(tmp_path, nats.url)), Peer(nats.port, "machines/saw%201%2E5/queue") as peer:
        peer.send(job("A", {"saw 1.5": 600}))
        assert peer.next("machines/saw%201%2E5/queue").document["machine"] == "saw 1.5"
    assert "lost the broker" not in caplog.text


def test_on_mosquitto_they_stay(tmp_path, mosquitto):
    with started(settings(tmp_path, mosquitto.url)), Peer(mosquitto.port, "machines/saw 1.5/queue") as peer:
        peer.send(job("A", {"saw 1.5": 600}))
        assert peer.next("machines/saw 1.5/queue").document["machine"] == "saw 1.5"


def test_on_nats_a_shop_with_a_dot_stops_at_the_start(tmp_path, nats):
    with pytest.raises(InputError, match=r"subscription to shopd/line\.1/events/#.*no space or dot"):
        Daemon(settings(tmp_path, nats.url, shop="line.1")).run()


def test_on_nats_a_late_redelivery_does_not_undo_what_overtook_it(tmp_path, nats):
    config, heard = settings(tmp_path, nats.url, machines={"saw": {}}), []
    with Peer(nats.port, "plan") as peer:
        with EventClient(config, config.mqtt.url, heard.append) as crashing:
            wait_for(lambda: crashing.connected)
            peer.send({"type": "machine_down", "machine": "saw"})
            wait_for(lambda: any(hasattr(each, "payload") for each in heard))
        peer.send({"type": "machine_up", "machine": "saw"})
        with started(config, HostClock()) as shop:
            wait_for(lambda: shop.view().events_applied == 2)
            assert shop.view().machines[0].up


def test_on_nats_a_topic_that_is_no_text_stops_nothing(tmp_path, nats):
    with started(settings(tmp_path, nats.url)) as shop, socket.create_connection((HOST, nats.native_port)) as native:
        payload = json.dumps(job("A")).encode()
        native.sendall(b"CONNECT {}\r\nPUB shopd.default.events.\xff %d\r\n%s\r\n" % (len(payload), payload))
        assert wait_for(lambda: shop.view().events_applied) == 1


def test_on_rabbitmq_topics_with_dots_arrive(tmp_path, need, caplog):
    need(brokers.RABBITMQ)
    mappings = {"state": {"topic": "shopd/line/1/hall.2/{machine}", "down": [0], "up": [1]}}
    with (
        brokers.rabbitmq(tmp_path) as rabbitmq,
        started(settings(tmp_path, rabbitmq.url, shop="line.1", mappings=mappings)) as shop,
        Peer(rabbitmq.port, "plan", root="shopd/line/1") as peer,
    ):
        peer.send(BOOK)
        peer.send(0, "hall.2/saw")
        peer.next("plan", events_applied=201, complete=True)
        wait_for(lambda: not shop.daemon._client._limits._size.trials)
    assert "does not get through" not in caplog.text
