"""Faults inside the daemon and under it."""

import json
import random
import resource
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest

from benchmarks.rig import PATIENCE, Peer, Shopd, wait_for
from shopd.daemon import search_worker
from shopd.daemon.clock import Clock, HostClock
from shopd.planning import validation
from shopd.planning.search import Search
from simulation.validator import Simulation
from tests.shopd.daemon.running import T0, job, settings, started

FAILURES = "shopd_planning_failures_total", {"stage": "optimized"}


@contextmanager
def running(folder, clock=None, broker=None):
    with started(settings(folder, broker), clock) as shop, Peer(shop.daemon.broker_address.port, "plan") as shop.peer:
        yield shop


def test_searches_that_hang_are_given_up_and_do_not_pile_up(tmp_path, monkeypatch, caplog):
    released, begun, run = threading.Event(), [], Search.run

    def hang(*arguments):
        begun.append(True)
        released.wait()
        return run(*arguments)

    monkeypatch.setattr(search_worker, "_GRACE_SECONDS", 0.2)
    monkeypatch.setattr(Search, "run", hang)
    with running(tmp_path) as shop:
        for count in 1, 2, 3:
            wait_for(lambda count=count: shop.metric(*FAILURES) >= count)
            shop.peer.send(job(f"J{count}"))
            assert shop.peer.next("plan", events_applied=count).document["stage"] == "repaired"
        assert (len(begun), "overran" in caplog.text, "are stuck" in caplog.text) == (2, True, True)
        released.set()
        shop.peer.send(job("last"))
        shop.peer.next("plan", events_applied=4, stage="optimized")


def test_a_search_that_returns_nonsense_does_not_spoil_the_next(tmp_path, monkeypatch):
    run = Search.run
    monkeypatch.setattr(Search, "run", lambda *arguments: replace(run(*arguments), best=None, elite=("nonsense",)))
    monkeypatch.setattr("shopd.daemon.planner._RETRY_SECONDS", 0.05)
    with running(tmp_path) as shop:
        shop.peer.send(job("A"))
        wait_for(lambda: shop.metric(*FAILURES) >= 2 and shop.view().events_applied)
        monkeypatch.setattr(Search, "run", run)
        assert shop.peer.next("plan", events_applied=1, stage="optimized").document["makespan"] == 600


def test_an_invalid_plan_from_a_search_is_counted_and_not_published(tmp_path, monkeypatch, searches_by_work):
    def spoil_the_best(problem, schedule):
        return Simulation(problem, replace(schedule, end=schedule.end - (605 < schedule.makespan < 700)))

    monkeypatch.setattr(validation, "Simulation", spoil_the_best)
    with running(tmp_path) as shop:
        shop.peer.send(job("either", {"gate": 5}, {"a": 600, "b": 601}))
        shop.peer.next("plan", events_applied=1, stage="optimized")
        shop.peer.send(job("only", {"gate": 5}, {"a": 600}))
        repaired = shop.peer.next("plan", events_applied=2, stage="repaired").document
        assert shop.peer.next("plan", stage="optimized").document["operations"] == repaired["operations"]
        assert shop.metric("shopd_plan_validation_failures_total") == 1


def test_neither_the_hosts_clock_nor_a_stamp_far_ahead_finishes_the_work(tmp_path):
    host = SimpleNamespace(time=T0, steady=0)
    with running(tmp_path, HostClock(lambda: host.time, lambda: host.steady)) as shop:
        shop.peer.send(job("A"))
        shop.peer.next("plan", events_applied=1)
        host.time += 10**8
        shop.peer.send({"type": "machine_down", "machine": "saw", "time": T0 + 10**9})
        shop.peer.next("plan", events_applied=2)
        assert shop.metric("shopd_clock_offset_seconds") == 10**8
        shop.peer.send({"type": "machine_up", "machine": "saw", "time": T0})
        assert shop.peer.next("plan", events_applied=3).document["makespan"] == 600
        assert (shop.view().time, shop.view().machines[0].up) == (T0, True)


def test_a_breakdown_during_an_outage_takes_effect_at_its_own_time(mosquitto, tmp_path):
    with running(tmp_path, broker=mosquitto.url) as shop:
        shop.peer.send([job("A"), job("B")])
        shop.peer.next("plan", events_applied=2, stage="optimized")
    with Peer(mosquitto.port, "plan") as peer:
        peer.send(job("A"))  # a repeat, which would be dated now
        peer.send({"type": "machine_down", "machine": "saw", "time": T0 + 100})
        peer.send({"type": "machine_up", "machine": "saw", "time": T0 + 9000})
    with running(tmp_path, Clock(lambda: T0 + 9200), mosquitto.url) as shop:
        assert shop.peer.next("plan", events_applied=4).document["makespan"] == 1200 - 100 - 200


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_disk_that_takes_no_more_ends_the_daemon_and_loses_nothing(mosquitto, tmp_path):
    with Peer(mosquitto.port, "plan") as peer:
        with Shopd(tmp_path, mosquitto.url) as shopd:
            shopd.wait_ready()
            resource.prlimit(shopd.process.pid, resource.RLIMIT_FSIZE, (300_000, 300_000))
            for number in range(300):
                peer.send(job(f"J{number}") | {"family": "x" * 200})
            assert shopd.process.wait(PATIENCE) == 2
            assert "the disk may be full" in shopd.log
            assert "Traceback" not in shopd.log
        with Shopd(tmp_path, mosquitto.url) as shopd:
            assert len(peer.next("plan", events_applied=300).document["operations"]) == 300


def test_sigterm_does_not_wait_for_a_search(tmp_path):
    rng = random.Random(0)
    steps = [[{f"m{k}": rng.randint(600, 6000)} for k in rng.sample(range(20), 20)] for _ in range(20)]
    with Shopd(tmp_path, None, {"SHOPD_TIME_LIMIT": "600", "SHOPD_THREADS": "1"}) as shopd:
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan") as peer:
            peer.send([job(f"J{number}", *each) for number, each in enumerate(steps)])
            peer.next("plan", events_applied=20)
            time.sleep(0.1)
            assert json.loads(shopd.get("/api/plan")[1])["stage"] == "repaired"
            assert shopd.stop() == 0
        assert shopd.log.endswith("stopped\n")
