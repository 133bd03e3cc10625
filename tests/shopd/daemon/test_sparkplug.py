"""Sparkplug B over a real Mosquitto: the client alone, then the daemon with the example configuration."""

import json
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from prometheus_client import CollectorRegistry

from benchmarks.rig import HOST, PATIENCE, Peer, Shopd, wait_for
from shopd.config.config import Config
from shopd.mqtt.news import Message
from shopd.mqtt.sparkplug import check_sparkplug
from shopd.mqtt.sparkplug.client import SparkplugClient
from shopd.system.files import InputError
from tests.shopd.daemon.running import settings, started
from tests.shopd.mqtt.sparkplug.edge import STATE, birth, data, death, decode, node_birth, node_death

EXAMPLE = Path(__file__).parents[3] / "config/sparkplug.toml"
COMMANDS, HOST_STATE = "spBv1.0/plant/NCMD/gate", "spBv1.0/STATE/planner"
MAPPINGS = {"state": {"topic": f"spBv1.0/plant/+/{{machine}}/{STATE}", "down": [9], "up": [6]}}


class Gateway:
    """An edge node's connection, which listens to one topic."""

    def __init__(self, port, topic=COMMANDS):
        self._heard, subscribed = queue.SimpleQueue(), queue.SimpleQueue()
        self._client = client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        client.on_message = lambda _, __, message: self._heard.put(message)
        client.on_subscribe = lambda *_: subscribed.put(True)
        client.will_set(*node_death(), qos=1)
        client.connect(HOST, port)
        client.subscribe(topic, qos=1)
        client.loop_start()
        subscribed.get(timeout=PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Without a goodbye, so that the broker sends the will."""
        self._client.socket().shutdown(socket.SHUT_RDWR)
        self._client.loop_stop()

    def send(self, *messages, retain=False):
        for topic, payload in messages:
            self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE)

    def next(self):
        return self._heard.get(timeout=PATIENCE)


@contextmanager
def connected_client(broker, mqtt=None, backlog=100, **sparkplug):
    """Yields the client, and a list that its messages go to."""
    tables = {"mqtt": {"broker": broker, **(mqtt or {})}, "sparkplug": {"enabled": True, **sparkplug}}
    config, messages = Config(**tables, mappings=MAPPINGS, limits={"backlog": backlog}), []

    def deliver(news):
        messages.extend([news] * isinstance(news, Message))

    with SparkplugClient(config, config.mqtt.url, CollectorRegistry(), deliver, ()) as client:
        wait_for(lambda: client.connected)
        yield client, messages


def states(messages):
    return [json.loads(each.payload)["value"] for each in messages]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_nothing_from_before_the_connection_is_read_and_a_rebirth_is_asked_for(mosquitto, version):
    with connected_client(mosquitto.url, {"version": version}):
        pass
    with Gateway(mosquitto.port) as gateway:
        gateway.send(node_birth(), birth(1, 1), retain=True)
        with connected_client(mosquitto.url, {"version": version}) as (_, messages):
            gateway.send(data(2, 2))
            request = gateway.next()
            gateway.send(node_birth(), birth(1, 6), data(2, 9))
            wait_for(lambda: 9 in states(messages))
    assert [(each.name, each.raw) for each in decode(request.payload).metrics] == [("Node Control/Rebirth", True)]
    assert (request.qos, states(messages)) == (0, [6, 9])


def test_a_gap_times_out_though_nothing_more_comes(mosquitto):
    with connected_client(mosquitto.url, reorder_timeout=0.2) as (_, messages), Gateway(mosquitto.port) as gateway:
        gateway.send(node_birth(), birth(1, 6), data(3, 9))
        assert gateway.next().topic == COMMANDS
        assert states(messages) == [6, 9]


def test_a_full_backlog_holds_values_back(mosquitto):
    with connected_client(mosquitto.url, backlog=2) as (_, messages), Gateway(mosquitto.port) as gateway:
        gateway.send(node_birth(), birth(1, 6), data(2, 9), data(3, 4))
        wait_for(lambda: len(messages) >= 2)
        time.sleep(0.1)
        assert states(messages) == [6, 9]
        messages[0].acknowledge()
        wait_for(lambda: states(messages) == [6, 9, 4])


def test_a_reload_does_not_wait_for_room_in_the_backlog(mosquitto):
    """The loop makes that room, so it would wait for itself."""
    with connected_client(mosquitto.url, backlog=1) as (client, messages), Gateway(mosquitto.port) as gateway:
        gateway.send(node_birth(), birth(1, 6), data(2, 9))
        wait_for(lambda: messages)
        time.sleep(0.1)
        reload = threading.Thread(target=client.configure, args=[Config(sparkplug={"enabled": True})])
        reload.start()
        reload.join(2)
        assert not reload.is_alive()
        messages[0].acknowledge()
        wait_for(lambda: states(messages) == [6, 9])
        messages[1].acknowledge()
        gateway.send(data(3, 6), data(4, 9))
        time.sleep(0.1)
        assert states(messages) == [6, 9]  # as the mapping is gone


@pytest.mark.parametrize("groups", [[], ["plant"]])
def test_the_primary_host_says_when_it_is_online(mosquitto, groups):
    with (
        Gateway(mosquitto.port, HOST_STATE) as gateway,
        connected_client(mosquitto.url, host_id="planner", groups=groups),
    ):
        online = json.loads(gateway.next().payload)
        assert online == {"online": True, "timestamp": pytest.approx(time.time() * 1000, abs=60_000)}
        gateway.send((HOST_STATE, b'{"online": false, "timestamp": 1}'), retain=True)
        assert [json.loads(gateway.next().payload) for _ in range(2)][1] == online
    with Gateway(mosquitto.port, HOST_STATE) as latecomer:
        kept = latecomer.next()
    assert (json.loads(kept.payload), kept.retain, kept.qos) == (online | {"online": False}, True, 1)


def test_it_uses_the_login_and_the_certificates_of_the_daemon(mosquitto, certificates, tmp_path):
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "users", "shopd", "sesame"], check=True)
    served = {"cafile": "authority.pem", "certfile": "broker.pem", "keyfile": "broker.key"}
    own = {"ca_file": "authority.pem", "cert_file": "client.pem", "key_file": "client.key"}
    served, own = ({key: certificates / name for key, name in files.items()} for files in (served, own))
    mosquitto.stop()
    mosquitto.configure(allow_anonymous="false", password_file=tmp_path / "users", require_certificate="true", **served)
    mosquitto.start()
    with connected_client(f"mqtts://{HOST}:{mosquitto.port}", {"user": "shopd", "password": "sesame", **own}) as (
        client,
        _,
    ):
        assert client.connected


@pytest.mark.parametrize(
    ("sparkplug", "cause"),
    [({}, "needs enabled = true"), ({"enabled": True, "groups": ["Plant"]}, "'plant' is not in sparkplug.groups")],
)
def test_a_mapping_that_could_never_apply_is_refused(sparkplug, cause):
    with pytest.raises(InputError, match=f"mappings.state.topic: .*{cause}"):
        check_sparkplug(Config(sparkplug=sparkplug, mappings=MAPPINGS))


@pytest.mark.parametrize("command", [["check"], ["run", "--config"]])
def test_without_the_extra_it_exits_with_the_install_command(command, tmp_path):
    program = "import sys; sys.modules['google.protobuf'] = None; from shopd.cli import main; main()"
    arguments = [sys.executable, "-c", program, *command, EXAMPLE]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 2
    assert "pip install 'shopd[sparkplug]'" in result.stderr


def test_only_a_stop_that_outlasts_the_delay_replans(mosquitto, tmp_path):
    config = tmp_path / "shopd.toml"
    config.write_text(EXAMPLE.read_text().replace("delay = 10", "delay = 3"))
    job = {"type": "job_arrived", "job": "A", "operations": [{"machines": {"saw": 600}}]}
    job["operations"].append({"machines": {"press": 600, "spare": 900}})
    with Shopd(tmp_path, mosquitto.url, {"SHOPD_CONFIG": str(config)}) as shopd, Peer(mosquitto.port, "plan") as peer:

        def shows(line):
            return f"\n{line}\n" in shopd.get("/metrics")[1]

        def planned(**fields):
            return peer.next("plan", **fields).document["operations"][-1]["machine"]

        shopd.wait_ready()
        wait_for(lambda: shows("shopd_sparkplug_connected 1.0"))
        peer.send(job)
        assert planned(events_applied=1) == "press"
        with Gateway(mosquitto.port) as gateway:
            gateway.send(node_birth(), birth(1, 6), data(2, 9))
            time.sleep(2)
            gateway.send(data(3, 6), death(4))
            time.sleep(1.5)
            assert shows('shopd_sparkplug_contact{device="press",group="plant",node="gate"} 0.0')
            assert shows('shopd_events_total{result="applied",type="machine_down"} 0.0')
            gateway.send(birth(5, 6), data(6, 9))
            assert planned(events_applied=2, stage="optimized") == "spare"
            gateway.send(data(7, 6))
            wait_for(lambda: shows('shopd_machine_up{machine="press"} 1.0'))
        wait_for(lambda: shows('shopd_sparkplug_contact{device="-",group="plant",node="gate"} 0.0'))
        assert shows('shopd_machine_up{machine="press"} 1.0')
        assert shopd.stop() == 0


def test_a_node_that_stays_silent_after_a_restart_is_asked_for_a_rebirth(tmp_path, mosquitto):
    mappings = {"state": MAPPINGS["state"] | {"state": "{payload.value}"}}
    config = settings(tmp_path, mosquitto.url, sparkplug={"enabled": True}, mappings=mappings)
    with Gateway(mosquitto.port) as gateway:
        with started(config) as shop:
            wait_for(lambda: shop.metric("shopd_sparkplug_connected"))
            gateway.send(node_birth(), birth(1, 9))
            wait_for(lambda: shop.view().events_applied)
        with started(config) as shop:
            assert gateway.next().topic == COMMANDS
            gateway.send(node_birth(), birth(1, 6))
            assert wait_for(lambda: shop.view().machines[0].up)
