"""`shopd replay --compare` and `--seeds`"""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from shopd.cli.terminal import progress_bar, warm_up
from shopd.config.config import Config
from shopd.daemon.cluster import Cluster, check_cluster
from shopd.replaying.comparison import ReplayFigures, replay_all, with_seeds
from shopd.replaying.event_log import read_log
from shopd.text.words import counted, span

_TITLES = "Configuration", "Makespan", "Least", "Most", "Flow time", "Late jobs", "Tardiness", "Moved", "Rejected"


def print_comparison(
    log: Path, configs: Mapping[str, Config], seeds: int, time_limit: float | None, *, as_json: bool
) -> None:
    """The first configuration names the cluster, if there is one."""
    first = next(iter(configs.values()))
    check_cluster(first.cluster)
    lines = list(read_log(log))
    runs = [(name, each) for name, config in configs.items() for each in with_seeds(config, seeds)]
    for solver in {config.planning.solver for config in configs.values()}:
        warm_up(solver)
    with Cluster(first.cluster, first.planning.solver) as cluster, progress_bar() as bar:
        cluster.tried.wait()
        if first.cluster.scheduler:
            print(f"The cluster has {counted(cluster.workers, 'worker')}.", file=sys.stderr)
        figures = replay_all(lines, [config for _, config in runs], time_limit, cluster)
        results = list(zip(runs, bar.track(figures, len(runs), description="Replaying"), strict=True))
    if as_json:
        rows = [{"config": name, "seed": config.planning.seed, **each._asdict()} for (name, config), each in results]
        print(json.dumps({"replays": rows}))
    else:
        _print_table([_row(name, [each for (own, _), each in results if own == name]) for name in configs])
        print(f"\nMeans of {counted(seeds, 'seed')}, with the least and the most makespan.")


def _row(name: str, runs: Sequence[ReplayFigures]) -> Sequence[str]:
    makespan, flow_time, late, tardiness, moved, rejected = map(fmean, zip(*runs, strict=True))
    makespans = [each.makespan for each in runs]
    spans = map(span, (makespan, min(makespans), max(makespans), flow_time))
    return name, *spans, f"{late:,.1f}", span(tardiness), f"{moved:,.0f}", f"{rejected:,.0f}"


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(_TITLES, *rows, strict=True)]
    for row in _TITLES, *rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
