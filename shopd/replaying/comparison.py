"""Many replays of one log, on a cluster while it has workers, and otherwise here."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import NamedTuple

from shopd.config.config import Config
from shopd.daemon.cluster import Cluster
from shopd.replaying.player import replay

log = logging.getLogger(__name__)

_PRIVATE_TABLES = {"mqtt", "http", "cluster"}
"""A replay needs none of them, and their secrets stay here."""
_TICK = 0.2


class ReplayFigures(NamedTuple):
    makespan: int
    mean_flow_time: int
    late_jobs: int
    tardiness: int
    moved_operations: int
    rejected: int


def with_seeds(config: Config, count: int) -> list[Config]:
    """From its own seed on."""
    seeds = ((config.planning.seed + step) % 2**32 for step in range(count))
    blank = {table: getattr(Config(), table) for table in _PRIVATE_TABLES}
    plannings = (config.planning.model_copy(update={"seed": seed}) for seed in seeds)
    return [config.model_copy(update={**blank, "planning": planning}) for planning in plannings]


def replay_all(
    lines: Sequence[tuple[int, bytes]], configs: Sequence[Config], time_limit: float | None, cluster: Cluster
) -> Iterator[ReplayFigures]:
    """In the order of `configs`."""
    replays = [partial(_figures, lines, config, time_limit) for config in configs]
    tasks = [cluster.submit(each) if cluster.workers else None for each in replays]
    for run_here, task in zip(replays, tasks, strict=True):
        yield (task and _awaited(task, cluster)) or run_here()


def _awaited(task: Future[ReplayFigures], cluster: Cluster) -> ReplayFigures | None:
    while cluster.workers and not task.done():
        wait([task], _TICK)
    if task.cancel() or task.cancelled():
        return None
    if error := task.exception():
        log.warning("a replay failed on the cluster, and is run here: %s", error)
        return None
    return task.result()


def _figures(lines: Sequence[tuple[int, bytes]], config: Config, time_limit: float | None) -> ReplayFigures:
    result = replay(lines, config, time_limit=time_limit)
    return ReplayFigures(
        result.makespan, moved_operations=result.moved_operations, rejected=result.rejected, **result.history.rounded()
    )
