"""What a stability setting saves in moved operations, and costs in makespan, on recorded logs."""

import argparse
import os
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks import tables
from shopd.config.config import Config
from shopd.replaying.player import replay

SETTING = ['min_gain = "7%"', 'tolerance = "0.75%"']
"""The one that docs/planners/rules.md recommends."""


class Score(NamedTuple):
    makespan: float
    moved: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setting", nargs="*", default=SETTING, help="lines of the [planning] table")
    parser.add_argument("--data", type=Path, default=os.environ.get("SHOPD_DATA"), help="holds logs/*.jsonl")
    parser.add_argument("--work", type=int, default=20_000, help="moves of search after each repair")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    logs = sorted(arguments.data.glob("logs/*.jsonl")) if arguments.data else []
    if not logs:
        parser.error("found no logs/*.jsonl; name their folder with --data or SHOPD_DATA")
    setting = tomllib.loads("\n".join(arguments.setting))
    with ProcessPoolExecutor(2) as pool:
        runs = [pool.submit(_scores, logs, each, arguments.work, arguments.seeds) for each in ({}, setting)]
        plain, stable = (run.result() for run in runs)
    print(f"Without and with {', '.join(arguments.setting)}\n")
    tables.header("Log", "Moved", "Moved, stable", "Makespan", "Makespan, stable", "Longer by %")
    costs = [100 * (after.makespan / before.makespan - 1) for before, after in zip(plain, stable, strict=True)]
    for log, before, after, cost in zip(logs, plain, stable, costs, strict=True):
        tables.row(log.stem, *map(round, (before.moved, after.moved, before.makespan, after.makespan)), cost)
    moved = (round(fmean(score.moved for score in scores)) for scores in (plain, stable))
    tables.row("Mean", *moved, "", "", fmean(costs))


def _scores(logs: list[Path], setting: dict[str, object], work: int, seeds: int) -> list[Score]:
    """For each log, the mean over the seeds."""
    plannings = [{**setting, "work": work, "seed": seed, "threads": 1} for seed in range(seeds)]
    configs = [Config.model_validate({"planning": planning}) for planning in plannings]
    scores = []
    for log in logs:
        results = [replay(enumerate(log.read_bytes().splitlines(), 1), config) for config in configs]
        scores.append(Score(fmean(each.makespan for each in results), fmean(each.moved_operations for each in results)))
    return scores


if __name__ == "__main__":
    main()
