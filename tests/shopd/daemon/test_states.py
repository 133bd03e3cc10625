"""Mapped states through the intake and a real journal, and then through Mosquitto and the daemon."""

import json
import subprocess
import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from benchmarks.rig import HOST, Peer, Shopd, wait_for
from shopd.config.config import Config
from shopd.daemon.intake import Intake
from shopd.journal.journal import exported_lines, open_journal
from shopd.journal.recovery import recover
from shopd.mqtt.client import EventClient
from shopd.mqtt.news import Message
from shopd.text.values import parse_time

T0 = 1_772_431_200
EVENTS = "shopd/default/events"
BARE = {"topic": "plant/{machine}/state", "down": [8, 9], "up": [6], "delay": 10}
DATED = BARE | {"state": "{payload.v}", "fields": {"time": "{payload.t}", "expected_up": "{payload.back?}"}}


@contextmanager
def plant(folder, mappings=None, **more):
    """Its times count from T0. It leaves as a crash would, with no checkpoint."""
    config, publisher = Config(mappings=mappings or {"m": BARE}, **more), Mock()
    with open_journal(folder, config.shop) as journal:
        intake = Intake(recover(config, journal), journal, publisher, Mock(), Mock(), config)

        def send(payload, at, topic="plant/saw/state", retained=False, catching_up=False):
            message = Message(topic, json.dumps(payload).encode(), retained, False, 1, 0, Mock())
            intake.take(message, T0 + at, catching_up=catching_up)
            intake.commit()

        def wait(until):
            intake.end_delays(T0 + until)
            intake.commit()

        yield SimpleNamespace(send=send, wait=wait, rejected=publisher.rejection, intake=intake)


def journaled(folder):
    """Each event's type, its time, and when it was applied."""
    events = map(json.loads, exported_lines(folder))
    return [(e["type"].removeprefix("machine_"), parse_time(e["time"]) - T0, e["applied_at"] - T0) for e in events]


def test_a_stop_counts_from_its_beginning_whatever_states_it_goes_through(tmp_path):
    with plant(tmp_path) as shop:
        for state, at in (6, 0), (9, 1), (6, 3), (8, 20.9), (9, 25), (2, 28):
            shop.wait(at)
            shop.send(state, at)
        shop.wait(30.8)
        assert journaled(tmp_path) == []
        shop.wait(31)
        shop.send(6, 40)
    assert journaled(tmp_path) == [("down", 20, 30), ("up", 40, 40)]


def test_repeats_write_nothing(tmp_path):
    with plant(tmp_path) as shop:
        shop.send(9, 0)
        shop.wait(10)
        written, count = (tmp_path / "journal.sqlite3-wal").stat().st_size, shop.intake.effective_messages
        for second in range(11, 200):
            shop.send(8 + second % 2, second)
            shop.wait(second)
        assert ((tmp_path / "journal.sqlite3-wal").stat().st_size, shop.intake.effective_messages) == (written, count)
    assert journaled(tmp_path) == [("down", 0, 10)]


def test_a_retained_state_is_news_only_if_it_differs_from_the_last(tmp_path):
    for run, state in enumerate([9, 9, 6, 6, 9]):
        with plant(tmp_path) as shop:
            shop.send(state, 100 * run, retained=True)
            shop.wait(100 * run + 10)
    assert journaled(tmp_path) == [("down", 0, 10), ("up", 200, 200), ("down", 400, 410)]


def test_a_restart_neither_loses_nor_restarts_a_delay_unless_its_mapping_is_gone(tmp_path):
    with plant(tmp_path) as shop:
        shop.send(9, 0)
    with plant(tmp_path) as shop:
        shop.send(9, 8, retained=True)
        shop.wait(10)
        shop.send(9, 11, "plant/mill/state")
    with plant(tmp_path, {"renamed": BARE}) as shop:
        shop.wait(50)
        shop.send(6, 60)
    assert journaled(tmp_path) == [("down", 0, 10), ("up", 60, 60)]


def test_a_backlog_is_judged_by_its_own_times(tmp_path):
    with plant(tmp_path, {"m": DATED}) as shop:
        for state, at in (9, 0), (6, 2), (9, 100), (6, 200), (9, 150), (9, 300):
            shop.send({"v": state, "t": T0 + at}, 1000, catching_up=True)
        shop.send({"type": "machine_up", "machine": "mill", "time": T0 + 500}, 1000, EVENTS, catching_up=True)
    assert journaled(tmp_path) == [("down", 100, 111), ("up", 200, 200), ("down", 300, 311), ("up", 500, 500)]


def test_a_microstop_that_is_reported_late_is_still_one(tmp_path):
    with plant(tmp_path, {"m": DATED}) as shop:
        shop.send({"v": 9, "t": T0}, 500)
        shop.wait(500.3)
        shop.send({"v": 6, "t": T0 + 2}, 500.4)
        shop.wait(600)
    assert journaled(tmp_path) == []


def test_a_new_estimate_is_news(tmp_path):
    with plant(tmp_path, {"m": DATED | {"delay": 0}}) as shop:
        for at, back in enumerate([None, T0 + 900, T0 + 900, None, T0 + 600]):
            shop.send({"v": 9, "t": T0 + at, "back": back}, at)
    assert journaled(tmp_path) == [("down", 0, 0), ("down", 1, 1), ("down", 4, 4)]


def test_repeats_do_not_overrule_an_operator(tmp_path):
    with plant(tmp_path) as shop:
        shop.send(6, 0)
        shop.send({"type": "machine_down", "machine": "saw", "expected_up": T0 + 900}, 1, EVENTS)
        shop.send(6, 2)
        shop.send(9, 3)
        shop.wait(20)
        shop.send(6, 30)
    assert journaled(tmp_path) == [("down", 1, 1), ("up", 30, 30)]


def test_a_machine_is_down_while_any_mapping_says_so(tmp_path):
    with plant(tmp_path, {"m": BARE, "air": BARE | {"topic": "air/{machine}"}}) as shop:
        shop.send(9, 0)
        shop.send(9, 1, "air/saw")
        shop.wait(20)
        shop.send(6, 30)
        shop.send(6, 40, "air/saw")
    assert journaled(tmp_path) == [("down", 0, 10), ("up", 40, 40)]


def test_a_fault_that_repeats_is_told_once(tmp_path):
    with plant(tmp_path, machines={"saw": {}}) as shop:
        for at, state in enumerate(["?", "?", 6, "?"]):
            shop.send(state, at)
            shop.send(6, at, "plant/sav/state")
    reasons = [call.args[0].reason for call in shop.rejected.call_args_list]
    assert ["must be a number" in each for each in reasons] == [True, False, True]
    assert reasons[1].startswith("plant/sav/state: mappings.m: machine: unknown machine 'sav'")


def publish(broker, topic, payload, *flags):
    command = ["mosquitto_pub", "-h", HOST, "-p", str(broker.port), "-q", "1", "-t", topic, "-m", str(payload)]
    subprocess.run([*command, *flags], check=True)


def test_packml_over_a_real_broker_and_through_a_kill(mosquitto, tmp_path):
    (config := tmp_path / "shopd.toml").write_text(
        '[planning]\ntime_limit = 0.1\n[mappings.packml]\ntopic = "#/{machine}/State"\ndown = 9\nup = 6\ndelay = 2\n'
    )
    order = {"type": "job_arrived", "job": "A", "release": time.time() + 600}
    with Peer(mosquitto.port, "plan", "rejected") as peer:
        with Shopd(tmp_path, mosquitto.url, {"SHOPD_CONFIG": str(config)}) as shopd:
            shopd.wait_ready()
            peer.send(order | {"operations": [{"machines": {"filler": 600, "spare": 900}}]})
            plan = peer.next("plan", stage="optimized", events_applied=1).document
            assert plan["operations"][0]["machine"] == "filler"
            for state in 9, 6:
                publish(mosquitto, "acme/line/filler/State", state, "-r")
            time.sleep(2.5)
            assert peer.drain("plan") == []

            began = time.time()
            publish(mosquitto, "acme/line/filler/State", 9, "-r")
            plan = peer.next("plan", stage="optimized", events_applied=2).document
            assert time.time() - began >= 2
            assert plan["operations"][0]["machine"] == "spare"

            publish(mosquitto, "acme/line/capper/State", 9)  # not retained, so only the journal has it
            publish(mosquitto, "acme/line/mixer/State", 9)
            publish(mosquitto, "acme/line/oven/State", "hot")
            assert "must be a number" in peer.next("rejected").document["reason"]
            time.sleep(0.3)
        publish(mosquitto, "acme/line/mixer/State", 6)
        with Shopd(tmp_path, mosquitto.url, {"SHOPD_CONFIG": str(config)}) as shopd:
            shopd.wait_ready()
            peer.next("plan", events_applied=3)
        assert peer.drain("rejected") == []
    _, filler, capper = map(json.loads, exported_lines(shopd.state))
    assert (filler["machine"], capper["machine"]) == ("filler", "capper")
    assert filler["applied_at"] - parse_time(filler["time"]) >= 2


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_removed_mapping_leaves_no_subscription(mosquitto, tmp_path, version):
    def heard_with(**mappings):
        config, heard = Config(mqtt={"broker": mosquitto.url, "version": version}, mappings=mappings), []
        client = EventClient(config, config.mqtt.url, lambda news: isinstance(news, Message) and heard.append(news))
        with open_journal(tmp_path / "state", config.shop) as journal:
            client.follow(client.routes, obsolete=journal.note_subscriptions(client.filters))
        with client:
            wait_for(lambda: client.connected)
            publish(mosquitto, EVENTS, "last")
            wait_for(lambda: heard and heard[-1].payload == b"last")
            for message in heard:
                message.acknowledge()
        return [message.payload for message in heard]

    heard_with(m=BARE)
    publish(mosquitto, "plant/saw/state", "queued", "--repeat", "25")  # more than Mosquitto sends unacknowledged
    assert heard_with() == [b"last"]
    publish(mosquitto, "plant/saw/state", "unwanted")
    assert heard_with(m=BARE) == [b"last"]
