"""What a cluster does for the daemon: more islands for each search, and the risk simulation's runs."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import TypeVar

from prometheus_client import CollectorRegistry, Counter, Gauge

import solvers
from shopd.analysis.risk import Sampler
from shopd.daemon.cluster import Cluster, WorkerShare
from shopd.planning.search import Proposal, Search, merged
from simulation import Run

T = TypeVar("T")

_REMOTE_SHARE = 0.65
"""A worker's share of the time limit. The rest is for the network, as the daemon's search waits for no worker."""
_SEED_STRIDE = 1 << 24
_RISK_TIMEOUT, _RISK_TICK = 20.0, 0.05


class ClusterSearch:
    """Each method gives what it would without a cluster, or better."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._workers = Gauge("shopd_cluster_workers", "Workers that are ready to help.", registry=None)
        self._workers.set_function(lambda: cluster.ready_workers)
        self._tasks = Counter(
            "shopd_cluster_tasks",
            "Search and risk tasks given to workers, whose result was used or missed.",
            ["kind", "result"],
            registry=None,
        )
        self._wins = Counter("shopd_cluster_wins", "Searches in which a worker found the best plan.", registry=None)
        for kind in "search", "risk":
            self._count(kind, used=0, of=0)

    def register(self, registry: CollectorRegistry) -> None:
        for metric in self._workers, self._tasks, self._wins:
            registry.register(metric)

    def search(self, search: Search, seconds: float, interrupt: threading.Event, freeze: int) -> Proposal:
        tasks = self._cluster.spread("search", partial(_search_on_worker, search, _REMOTE_SHARE * seconds, freeze))
        own = search.run(solvers.Budget(seconds), interrupt, freeze)
        others = [proposal for proposal in map(_result_if_any, tasks) if proposal]
        self._count("search", used=len(others), of=len(tasks))
        self._wins.inc(any(other.cost < own.cost for other in others))
        return merged([own, *others])

    def sample(self, sampler: Sampler, seeds: range, stop: Callable[[], bool]) -> list[Run]:
        """The seeds of a worker that does not answer are run here."""
        tasks = self._cluster.spread("risk", partial(_sample_on_worker, sampler, seeds))
        deadline = time.monotonic() + _RISK_TIMEOUT
        while not (all(task.done() for task in tasks) or stop() or time.monotonic() > deadline):
            wait(tasks, _RISK_TICK)
        answers = [_result_if_any(task) for task in tasks]
        self._count("risk", used=len(answers) - answers.count(None), of=len(tasks))
        missing = [seed for place, seed in enumerate(seeds) if not tasks or answers[place % len(tasks)] is None]
        runs = [run for answer in answers for run in answer or ()]
        return runs + sampler(missing, stop=stop)

    def _count(self, kind: str, used: int, of: int) -> None:
        self._tasks.labels(kind, "used").inc(used)
        self._tasks.labels(kind, "missed").inc(of - used)


def _result_if_any(task: Future[T]) -> T | None:
    return task.result() if task.done() and not task.cancelled() and task.exception() is None else None


def _search_on_worker(search: Search, seconds: float, freeze: int, share: WorkerShare) -> Proposal:
    own = {"seed": search.planning.seed + (share.number + 1) * _SEED_STRIDE, "threads": share.threads}
    return replace(search, planning=search.planning.model_copy(update=own)).run(solvers.Budget(seconds), None, freeze)


def _sample_on_worker(sampler: Sampler, seeds: Sequence[int], share: WorkerShare) -> list[Run]:
    return sampler(seeds[share.number :: share.of])
