"""A real Dask scheduler and real workers, each a process on loopback."""

import json
import signal
import subprocess
import sys
from functools import partial

import pytest

from benchmarks.cluster import JOBS, Office, metric, wait_for_workers
from benchmarks.rig import COMPILE_PATIENCE, Dask, Peer, Shopd, wait_for
from shopd.config.cluster import ClusterConfig
from shopd.daemon import cluster as link
from shopd.daemon.cluster import Cluster
from shopd.daemon.cluster_search import ClusterSearch
from simulation import Reliability, sample
from solvers import dispatch
from tests.solvers.shops import random_shop


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """For the tests that leave it whole."""
    with Dask(tmp_path_factory.mktemp("dask")) as dask:
        dask.start_scheduler(), dask.start_worker(), dask.start_worker()
        with Cluster(ClusterConfig(scheduler=dask.url), "swarm") as cluster:
            wait_for(lambda: cluster.ready_workers == 2, COMPILE_PATIENCE)
            yield dask.url, cluster


def test_risk_runs_are_the_same_on_a_cluster(dask):
    problem = random_shop(5, 4)
    sampler = partial(sample, problem, dispatch(problem), [Reliability(variation=0.3)] * 4)
    cluster_search = ClusterSearch(dask[1])

    runs = cluster_search.sample(sampler, range(3, 40), bool)

    assert sorted(map(tuple, runs)) == sorted(map(tuple, sampler(range(3, 40))))
    assert cluster_search._tasks.labels("risk", "used")._value.get() == 2


def test_a_worker_of_another_version_is_left_out(dask, monkeypatch, caplog):
    monkeypatch.setattr(link, "version", lambda _: "0.0.1")
    with Cluster(ClusterConfig(scheduler=dask[0]), "swarm") as cluster:
        wait_for(lambda: caplog.text.count("not 0.0.1") == 2)
        assert (cluster.workers, cluster.ready_workers) == (2, 0)
        assert cluster.spread("search", print) == []


def test_replays_compare_alike_on_a_cluster_and_without_it(dask, tmp_path, pytestconfig):
    (tmp_path / "other.toml").write_text('[planning]\non_breakdown = "restart"\nwork = 500\nseed = 7')

    def compare(scheduler):
        (tmp_path / "base.toml").write_text(f'planning.work = 500\ncluster.scheduler = "{scheduler}"')
        log = pytestconfig.rootpath / "config/sample.jsonl"
        flags = "--config", "base.toml", "--compare", "other.toml", "--seeds", "2", "--json"
        command = [sys.executable, "-m", "shopd", "replay", log, *flags]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    there, here = compare(dask[0]), compare(Dask(tmp_path).url)

    assert "has 2 workers" in there.stderr
    assert "is run here" not in there.stderr
    assert "has 0 workers" in here.stderr
    assert there.stdout == here.stdout
    replays = [(each["config"], each["seed"]) for each in json.loads(there.stdout)["replays"]]
    assert replays == [("base.toml", 0), ("base.toml", 1), ("other.toml", 7), ("other.toml", 8)]


def test_plans_keep_coming_whatever_becomes_of_the_cluster(tmp_path):
    def tasks(kind, result):
        return metric(shopd, "shopd_cluster_tasks_total", kind=kind, result=result)

    with Dask(tmp_path) as dask:
        settings = {"SHOPD_CLUSTER__SCHEDULER": dask.url, "SHOPD_PLANNING__EXTRA_SEARCHES": "0"}
        with Shopd(tmp_path, None, settings) as shopd:
            shopd.wait_ready()
            with Peer(shopd.port("mqtt"), "plan") as peer:
                office = Office(peer)
                office.order(JOBS)
                wait_for(lambda: "working without the cluster" in shopd.log)

                scheduler, killed, frozen = dask.start_scheduler(), dask.start_worker(), dask.start_worker()
                wait_for_workers(shopd, 2)
                wait_for(lambda: office.order() and tasks("search", "used"))
                wait_for(lambda: tasks("risk", "used"))

                missed = tasks("search", "missed")
                frozen.send_signal(signal.SIGSTOP)
                office.order(victim=killed)
                assert tasks("search", "missed") > missed
                wait_for_workers(shopd, 1)

                office.order(victim=scheduler)
                wait_for_workers(shopd, 0)
                office.order()
                assert json.loads(shopd.get("/api/risk")[1])["runs"] > 0

                dask.start_scheduler()
                wait_for(lambda: shopd.log.count("connected to the cluster") == 2)
                assert metric(shopd, "shopd_plan_validation_failures_total") == 0
                assert shopd.stop() == 0
                assert "Traceback" not in shopd.log
