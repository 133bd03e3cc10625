"""A changed configuration in a running daemon."""

import json
import signal

import pytest

from benchmarks.rig import Peer, Shopd, wait_for
from shopd.system.files import InputError
from tests.shopd.bench import HOUR, weekdays
from tests.shopd.daemon.running import T0, job, settings, started

MACHINES = {"saw": {}, "lathe": {}, "mill": {}}


def reload(shop, config):
    """True if it was applied."""

    def counts():
        return [shop.metric("shopd_reloads_total", {"result": each}) for each in ("applied", "refused")]

    before = counts()
    shop.daemon.reload(config if callable(config) else lambda: config)
    wait_for(lambda: counts() != before)
    return counts()[0] > before[0]


def test_sighup_takes_up_the_file_and_loses_no_event(tmp_path, mosquitto):
    (config := tmp_path / "shop.toml").write_text("[machines.saw]")
    with Shopd(tmp_path, mosquitto.url, config=config) as shopd, Peer(mosquitto.port, "plan") as peer:
        shopd.wait_ready()
        config.write_text("[machines.saw]\n[machines.mill]")
        for number in range(300):
            peer.send(job(f"J{number}"), wait=False)
            if number % 100 == 50:
                shopd.process.send_signal(signal.SIGHUP)
        wait_for(lambda: "reloaded the configuration" in shopd.log)
        peer.send(job("last", {"mill": 60}))
        peer.next("plan", events_applied=301)
        config.write_text("[machines.saw")
        shopd.process.send_signal(signal.SIGHUP)
        wait_for(lambda: f"not reloaded: {config}" in shopd.log)
        assert json.loads(shopd.get("/api/jobs")[1])["machines"] == ["saw", "mill"]


def test_calendars_resources_products_and_planning_keys_change(tmp_path, mosquitto):
    with started(settings(tmp_path, mosquitto.url, machines=MACHINES)) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send(job("A") | {"release": T0 + HOUR})
        peer.next("plan", events_applied=1, makespan=HOUR + 600)
        plant = {
            "calendar": "days",
            "calendars": {"days": weekdays("08:00-16:00", holidays=["2026-03-02"])},
            "machines": MACHINES | {"saw": {"needs": ["Ann"]}},
            "resources": {"Ann": {}},
            "products": {"shaft": {"operations": [{"machines": {"mill": {"fixed": 60}}}]}},
        }
        assert reload(shop, settings(tmp_path, mosquitto.url, planning={"solver": "mpso"}, **plant))
        plan = peer.next("plan", reason="the configuration changed").document
        assert (plan["makespan"], plan["operations"][0]["resources"]) == (26 * HOUR + 600, ["Ann"])
        peer.send({"type": "job_arrived", "job": "B", "product": "shaft", "quantity": 1})
        peer.next("plan", events_applied=2, stage="optimized")


def test_mappings_come_and_go(tmp_path, mosquitto):
    def with_mapping(level):
        mapping = {"topic": f"shopd/default/{level}/{{machine}}", "down": [0], "up": [1]}
        return settings(tmp_path, mosquitto.url, machines=MACHINES, mappings={level: mapping})

    with started(with_mapping("old")) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send(0, "new/saw", retain=True)
        assert reload(shop, with_mapping("new"))
        peer.next("plan", events_applied=1)
        peer.send(0, "old/mill")
        peer.send(job("A"))
        peer.next("plan", events_applied=2)
        assert [each.name for each in shop.view().machines if not each.up] == ["saw"]


def test_a_machine_that_is_only_an_alternative_is_dropped(tmp_path, mosquitto):
    jobs = [job(name, {"saw": 600}, {"lathe": 60, "mill": 900}) for name in "AB"]
    pin = {"type": "operation_pinned", "job": "B", "operation": 1, "machine": "lathe"}
    without = settings(tmp_path, mosquitto.url, machines={"saw": {}, "mill": {}})
    with started(settings(tmp_path, mosquitto.url, machines=MACHINES)) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send([*jobs, pin])
        peer.next("plan", events_applied=3, makespan=1260)
        assert reload(shop, without)
        plan = peer.next("plan", makespan=2400).document
        assert {each["machine"] for each in plan["operations"]} == {"saw", "mill"}
    with started(without) as shop, Peer(mosquitto.port, "machines/lathe/queue", "machines/mill/queue") as peer:
        assert (shop.view().plan.makespan, shop.view().validation_failures) == (2400, 0)
        peer.next("machines/mill/queue")
        assert not peer.drain("machines/lathe/queue")


def test_the_plan_that_stands_is_simulated_again_with_new_risk_settings(tmp_path, mosquitto):
    def with_runs(runs):
        return settings(tmp_path, mosquitto.url, machines=MACHINES, risk={"runs": runs})

    with started(with_runs(20)) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send(job("A"))
        revision = peer.next("plan", events_applied=1, stage="optimized").document["revision"]
        wait_for(lambda: shop.metric("shopd_risk_plan_revision") == revision)
        assert reload(shop, with_runs(30))
        wait_for(lambda: shop.metric("shopd_risk_runs") == 30, 10)


def unreadable():
    raise InputError("shop.toml: line 3")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"machines": {"saw": {}, "lathe": {}}}, "A, B: the configuration does not list machine 'mill'"),
        ({"shop": "other", "mqtt": {"prefix": "other"}}, "shop, mqtt.prefix: a change needs a restart"),
        (None, "shop.toml: line 3"),
    ],
)
def test_a_refused_reload_is_named_and_changes_nothing(tmp_path, mosquitto, caplog, change, cause):
    config = settings(tmp_path, mosquitto.url, machines=MACHINES)
    with started(config) as shop, Peer(mosquitto.port, "plan") as peer:
        peer.send([job(name, {"saw": 600}, {"mill": 60}) for name in "AB"])
        peer.next("plan", events_applied=2)
        assert not reload(shop, settings(tmp_path, mosquitto.url, **change) if change else unreadable)
        assert (cause in caplog.text, shop.metric("shopd_reload_refused")) == (True, 1)
        assert cause in wait_for(lambda: shop.status.chart_snapshot.warnings)[0]
        peer.send(job("C", {"mill": 60}))
        peer.next("plan", events_applied=3)
        assert reload(shop, config)
        wait_for(lambda: not shop.status.chart_snapshot.warnings)
