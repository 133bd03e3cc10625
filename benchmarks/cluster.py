"""Time from an event to its optimized plan: alone, with a Dask cluster, and as the cluster's processes are killed.

All of it runs on this machine, so it shows that the plan does not wait, and not what more cores would gain.
"""

import argparse
import random
import subprocess
import tempfile
import time
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.plain_shop import arrival
from benchmarks.rig import COMPILE_PATIENCE, Dask, Peer, Shopd, wait_for
from benchmarks.tables import header, row

JOBS = 30
MID_SEARCH = 0.4


def metric(shopd: Shopd, name: str, **labels: str) -> float:
    samples = (each for family in text_string_to_metric_families(shopd.get("/metrics")[1]) for each in family.samples)
    return next(each.value for each in samples if each.name == name and each.labels == labels)


def wait_for_workers(shopd: Shopd, count: int) -> None:
    wait_for(lambda: metric(shopd, "shopd_cluster_workers") == count, COMPILE_PATIENCE)


class Office:
    """Sends jobs, and waits for the plans that answer them."""

    def __init__(self, peer: Peer) -> None:
        self._peer, self._rng, self._sent = peer, random.Random(0), 0

    def order(self, jobs: int = 1, victim: subprocess.Popen[bytes] | None = None) -> float:
        """Seconds until the optimized plan. `victim` is killed while the search runs."""
        began = time.perf_counter()
        self._peer.send([arrival(self._sent + number, self._rng) for number in range(jobs)])
        self._sent += jobs
        if victim:
            time.sleep(MID_SEARCH)
            victim.kill()
        plan = self._peer.next("plan", events_applied=self._sent, stage="optimized")
        assert plan.document["validation"]["ok"]
        assert len({each["job"] for each in plan.document["operations"]}) == self._sent
        return plan.at - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--events", type=int, default=5, help="in each phase")
    events = parser.parse_args().events

    def phase(name: str, victim: subprocess.Popen[bytes] | None = None) -> None:
        seconds = [office.order(victim=victim), *(office.order() for _ in range(events - 1))]
        row(
            name,
            seconds[0],
            max(seconds),
            int(metric(shopd, "shopd_cluster_tasks_total", kind="search", result="used")),
        )

    with tempfile.TemporaryDirectory() as folder, Dask(Path(folder)) as dask:
        settings = {"SHOPD_CLUSTER__SCHEDULER": dask.url, "SHOPD_PLANNING__EXTRA_SEARCHES": "0"}
        with Shopd(Path(folder), None, settings) as shopd:
            shopd.wait_ready()
            with Peer(shopd.port("mqtt"), "plan") as peer:
                office = Office(peer)
                office.order(JOBS)
                header("Cluster", "First event (s)", "Slowest (s)", "Workers' results used so far")
                phase("Absent")
                scheduler, worker, _ = dask.start_scheduler(), dask.start_worker(), dask.start_worker()
                wait_for_workers(shopd, 2)
                phase("Two workers")
                phase("A worker killed in mid-search", worker)
                phase("The scheduler killed in mid-search", scheduler)


if __name__ == "__main__":
    main()
