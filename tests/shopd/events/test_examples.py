"""The shipped mappings, against what their sources define."""

from functools import cache

import pytest

from shopd.planning.engine import Engine
from shopd.system.settings import load_config
from tests.shopd.events.test_mappings import EXAMPLES, NOW, read

CELL = "umh/v1/acme/leeds/turning/line-1/lathe-1"
ORDERS = "umh/v1/acme/leeds/_analytics/work-order"
ORDER = {"external_work_order_id": "WO-1", "product": {"external_product_id": "shaft"}, "quantity": 20}


@cache
def example(name):
    return load_config(EXAMPLES / f"{name}.toml")


def umh_state(state, asset=CELL):
    return read(example("umh"), {"state": state, "start_time_unix_ms": NOW * 1000}, f"{asset}/_analytics/state/add")


def meanings(events):
    return [vars(each).get("reason", each.type) for each in events]


@pytest.mark.parametrize(
    ("states", "meaning"),
    [
        ([10000, 20000, 40000, 40100, 50000, 100010, 170000], ["machine_up"]),
        ([30000, 39999], []),
        ([180000, 180005], ["equipment failure"]),
        ([190000, 200010], ["external failure"]),
        ([210000], ["maintenance"]),
        ([220000, 229999], ["technical stop"]),
    ],
)
def test_umh_states(states, meaning):
    assert [meanings(umh_state(each)) for each in states] == [meaning] * len(states)


@pytest.mark.parametrize("asset", ["umh/v1/acme/lathe-1", "umh/v1/acme/leeds/turning/lathe-1", CELL, f"{CELL}/plc-7"])
def test_umh_names_the_machine_with_or_without_an_origin(asset):
    assert [each.machine for each in umh_state(180000, asset)] == ["lathe-1"]


STOP = "stop", {"external_work_order_id": "WO-1", "end_time_unix_ms": (NOW - 1) * 1000}


@pytest.mark.parametrize(
    ("messages", "is_planned"),
    [
        ([("create", ORDER)], True),
        ([("create", ORDER | {"status": 0})], True),
        ([("create", ORDER | {"status": 1})], True),
        ([("create", ORDER | {"status": 2})], False),
        ([("create", ORDER), ("create", ORDER | {"status": 2})], False),
        ([("create", ORDER), STOP], False),
        ([("create", ORDER), STOP, STOP, ("create", ORDER)], False),
    ],
)
def test_umh_orders_are_planned_until_they_are_completed(messages, is_planned):
    engine = Engine(example("umh"))
    for verb, payload in messages:
        for event in read(example("umh"), payload, f"{ORDERS}/{verb}"):
            assert engine.apply(event, NOW).result != "rejected"
        engine.repair()
    assert bool(engine.plan.operations) == is_planned


@pytest.mark.parametrize("state", range(18))
def test_packml_states_mean_the_same_over_sparkplug(state):
    meaning = {8: ["aborted"], 9: ["aborted"], 11: ["held"]} | {each: ["machine_up"] for each in (4, 5, 6)}
    bare = read(example("packml"), state, "acme/leeds/press/Status/StateCurrent")
    metric = read(example("sparkplug"), {"value": state}, "spBv1.0/plant/gate/press/Status/StateCurrent")
    assert meanings(bare) == meanings(metric) == meaning.get(state, [])
