"""The rules of a host application, on a clock that the test sets."""

import json
import random

import pytest
from prometheus_client import CollectorRegistry

from shopd.config.config import Config
from shopd.mqtt.sparkplug.host import Host
from shopd.mqtt.sparkplug.monitor import NodeMonitor
from tests.shopd.mqtt.sparkplug.edge import STATE, birth, data, death, encode, node_birth, node_death


class Bench:
    def __init__(self, topic=f"spBv1.0/+/+/+/{STATE}", **settings):
        self.registry, self.topics, self.values = CollectorRegistry(), [], []
        mapping = {"topic": topic, "down": 9, "up": 6, "fields": {"machine": "press"}}
        config = Config(sparkplug={"enabled": True, **settings}, mappings={"all": mapping})
        self.host = Host(config, NodeMonitor(self.registry), self._note)
        self.host.start_over()

    def send(self, *messages, at=0):
        for topic, payload in messages:
            self.host.receive(topic, payload, at)
        return self

    def asks(self, at):
        return [str(node) for node in self.host.update(at)]

    def contact(self, device):
        labels = {"group": "plant", "node": "gate", "device": device}
        return self.registry.get_sample_value("shopd_sparkplug_contact", labels)

    def faults(self, kind):
        return self.registry.get_sample_value("shopd_sparkplug_faults_total", {"kind": kind})

    def _note(self, topic, payload, is_birth):
        self.topics.append(topic)
        self.values.append(json.loads(payload)["value"])
        return True


def born(**settings):
    return Bench(**settings).send(node_birth(), birth(1, 6))


def test_metrics_are_named_by_node_and_device():
    bench = born(topic="spBv1.0/#").send(("spBv1.0/plant/NDATA/gate", encode(2, {"name": "bdSeq", "long_value": 1})))
    assert bench.topics == [f"spBv1.0/plant/gate/{end}" for end in ("-/bdSeq", f"press/{STATE}", "-/bdSeq")]


def test_a_birth_replaces_the_aliases_and_repeats_no_value():
    bench = born().send(node_birth(), birth(1, 6, alias=2), data(2, 9, alias=1), data(3, 4, alias=2))
    assert (bench.values, bench.faults("unknown_metric"), bench.asks(0)) == ([6, 4], 1, ["plant/gate"])


@pytest.mark.parametrize("first", [0, 200, 255])
def test_seq_wraps_and_restores_the_order(first):
    messages = [data((first + 2 + number) % 256, number) for number in range(600)]
    shuffler = random.Random(first)
    bench = Bench().send(node_birth(first), birth((first + 1) % 256, 1000))
    for start in range(0, 600, 20):
        bench.send(*shuffler.sample(messages[start : start + 20], 20))
    assert (bench.values, bench.asks(100)) == ([1000, *range(600)], [])


def test_a_gap_holds_data_until_the_timeout_and_then_calls_for_a_rebirth():
    bench = born().send(data(3, 9), at=10)
    assert (bench.asks(11.9), bench.values) == ([], [6])
    assert (bench.asks(12), bench.values, bench.faults("gap")) == (["plant/gate"], [6, 9], 1)


def test_neither_a_latecomer_nor_a_repeat_undoes_a_newer_value():
    bench = born(reorder_timeout=0).send(data(3, 9), data(2, 4), data(4, 5), data(3, 9))
    assert (bench.values, bench.faults("gap")) == ([6, 9, 5], 1)


def test_a_gap_is_not_filled_by_the_next_round_of_numbers():
    bench = born().send(*(data(seq % 256, seq) for seq in range(3, 300)))
    assert (bench.values, bench.faults("gap")) == ([6, *range(3, 300)], 1)


def test_data_before_a_birth_asks_for_one_at_a_limited_rate(caplog):
    bench = Bench().send(data(5, 9))
    assert bench.asks(0) == ["plant/gate"]
    bench.send(data(6, 9), at=1)
    assert [bench.asks(at) for at in (1, 29, 30, 100)] == [[], [], ["plant/gate"], []]
    assert (bench.values, bench.faults("no_birth"), caplog.text.count("before the node's birth")) == ([], 2, 1)


def test_a_request_is_dropped_if_the_birth_comes_first_or_requests_are_off():
    assert Bench().send(data(5, 9), node_birth()).asks(0) == []
    assert Bench(request_rebirth=False).send(data(5, 9)).asks(0) == []


def test_a_node_that_a_mapping_names_is_asked_before_it_says_anything():
    assert Bench(f"spBv1.0/plant/gate/{{machine}}/{STATE}").asks(0) == ["plant/gate"]


def test_only_the_death_that_matches_the_birth_ends_contact(caplog):
    caplog.set_level("INFO")
    bench = Bench().send(node_birth(bd_seq=4), birth(1, 6), node_death(3))
    assert "ignored a death with bdSeq 3" in caplog.text
    assert (bench.contact("-"), bench.contact("press")) == (1, 1)
    bench.send(node_death(4))
    assert (bench.contact("-"), bench.contact("press"), bench.values, bench.asks(0)) == (0, 0, [6], [])
    assert "lost contact with Sparkplug node plant/gate" in caplog.text


def test_a_dead_device_is_not_read_until_it_is_born_again():
    bench = born().send(birth(2, 4, "saw", alias=2), death(3), data(4, 9), data(5, 5, "saw", alias=2))
    assert (bench.contact("press"), bench.contact("saw"), bench.values) == (0, 1, [6, 4, 5])
    assert bench.send(birth(6, 9)).values[-1] == 9


def test_a_death_releases_what_waited_behind_a_gap():
    assert born().send(data(3, 9), node_death()).values == [6, 9]


def test_a_new_connection_trusts_no_earlier_birth():
    bench = born()
    bench.host.start_over()
    assert (bench.contact("press"), bench.asks(0), bench.send(data(2, 9)).values) == (0, ["plant/gate"], [6])


@pytest.mark.parametrize(
    ("kind", "payload", "cause"),
    [
        ("NBIRTH/gate", b"{}", "not a Sparkplug B payload"),
        ("NBIRTH/gate", encode(None), "no seq"),
        ("NBIRTH/gate", encode(256), "no seq"),
        ("DBIRTH/gate/press", encode(2, {"alias": 1}), "without a name"),
        ("DBIRTH/gate/press", encode(2, {"name": "a", "alias": 1}, {"name": "b", "alias": 1}), "both 'a' and 'b'"),
    ],
)
def test_a_faulty_birth_is_named_and_voids_the_old_aliases(caplog, kind, payload, cause):
    bench = born(reorder_timeout=0).send((f"spBv1.0/plant/{kind}", payload), data(3, 9))
    assert (bench.values, bench.faults("malformed"), bench.contact("press")) == ([6], 1, 0)
    assert cause in caplog.text


@pytest.mark.parametrize("topic", ["STATE/scada", "plant/NCMD/gate", "plant/DCMD/gate/press", "plant/DDATA/gate"])
def test_what_no_node_sent_is_ignored(topic):
    bench = born().send((f"spBv1.0/{topic}", b"junk"))
    assert (bench.faults("malformed"), bench.asks(0)) == (0, [])
