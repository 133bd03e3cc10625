"""What the intake makes of repeats, and the short forms of the crash and intake benchmarks."""

import json
from unittest.mock import Mock

import pytest

from benchmarks import crashes, intake
from shopd.config.config import Config
from shopd.daemon.intake import Intake
from shopd.journal.journal import open_journal
from shopd.journal.recovery import recover
from shopd.mqtt.news import Message

NOW = 1_772_431_200
TOPIC = "shopd/default/events"
ARRIVAL = {"id": "arrival", "type": "job_arrived", "job": "A", "operations": [{"machines": {"saw": 600}}]}


def take(folder, config, *deliveries):
    """One run of the daemon's intake. Says of each (event, packet id, redelivered) whether it was applied."""
    with open_journal(folder, config.shop) as journal:
        door = Intake(recover(config, journal), journal, Mock(), Mock(), Mock(), config)
        applied = [
            door.take(Message(TOPIC, json.dumps(event).encode(), False, again, packet_id, 0, Mock()), NOW)
            for event, packet_id, again in deliveries
        ]
        door.commit()
        return applied


def test_a_refused_event_stays_refused_when_redelivered_but_may_be_sent_again(tmp_path):
    early = {"id": "early", "type": "job_cancelled", "job": "A"}
    assert take(tmp_path, Config(), (early, 1, False), (ARRIVAL, 2, False)) == [False, True]
    assert take(tmp_path, Config(), (early, 1, True), (ARRIVAL, 2, True), (early, 3, True)) == [False, False, True]


def test_a_message_past_the_limit_is_refused(tmp_path):
    assert take(tmp_path, Config(limits={"message_bytes": 50}), (ARRIVAL, 1, False)) == [False]


@pytest.mark.usefixtures("mosquitto")
def test_kills_and_a_restart_of_the_broker_lose_and_repeat_nothing(tmp_path_factory):
    verdict = crashes.run(tmp_path_factory.mktemp("crashes"), kills=4, count=400)
    assert verdict.holds, verdict
    assert (verdict.broker_restarts, verdict.reloads, verdict.backups) == (1, 2, 1)


def test_the_crash_benchmark_sees_each_kind_of_fault():
    plans = [{"revision": 2, "events_applied": 1}, {"revision": 1, "events_applied": 2}]
    figures = crashes.count_faults(["a", "b", "c"], ["b", "a", "a"], plans)
    assert [figures[key] for key in ("lost", "applied_twice", "out_of_order", "went_back", "miscounted")] == [1] * 5


@pytest.mark.usefixtures("mosquitto")
def test_a_steady_stream_gets_optimized_plans_and_a_flood_is_on_disk_once_answered():
    with intake.open_shop(200) as shop:
        assert intake.steady(shop, 3).optimized > 0
        assert intake.flood(shop._replace(applied=shop.applied + 3 * intake.STEADY_RATE), 1000, 1).durable == 1000
