"""What a moving shop achieves under shopd and under other policies, on recorded logs and on generated streams."""

import csv
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import solvers
from benchmarks import instances, streams, tables
from benchmarks.audit import faults
from benchmarks.policies import POLICIES
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.replaying.observer import ReplayObserver
from shopd.replaying.player import replay

STREAMS = {"load85": (1, 0.85), "load90": (2, 0.90), "load95": (1, 0.95)}
"""How many machines an operation can choose from, and the load."""


class Score(NamedTuple):
    makespan: float
    flow_time: float
    moved: float
    first_ms: float
    last_ms: float


class Stopwatch(ReplayObserver):
    """The real time until the first and the last plan that answer each burst of events."""

    def __init__(self) -> None:
        super().__init__()
        self.answers: dict[int, list[float]] = {}

    def note_plan(self, plan: Plan, seconds: float) -> None:
        self.answers.setdefault(plan.time, []).append(1000 * seconds)


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--logs", nargs="+", help=f"names in logs/baseline.csv, or {', '.join(STREAMS)}; default: all")
    parser.add_argument("--policies", nargs="+", choices=POLICIES, default=list(POLICIES))
    parser.add_argument("--seconds", type=float, default=1.0, help="of search for each event of a recorded log")
    parser.add_argument("--stream-seconds", type=float, default=0.15, help="the same for a generated stream")
    parser.add_argument("--jobs", type=int, default=100, help="in a generated stream")
    parser.add_argument("--seeds", type=int, default=1, help="runs to average over")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--objective", choices=["makespan", "flow"], default="makespan")
    options = parser.parse_args()
    baselines = _baselines(options.data)
    names = options.logs or [*baselines, *STREAMS]
    if unknown := set(names) - {*baselines, *STREAMS}:
        parser.error(f"no such log: {', '.join(sorted(unknown))}")
    solvers.warm_up()
    plannings = [
        {"seed": seed, "threads": options.threads, "objective": options.objective} for seed in range(options.seeds)
    ]
    configs = [Config.model_validate({"planning": planning}) for planning in plannings]
    tables.header("Log", "Policy", "Makespan, s", "Mean flow time, s", "Moved", "First plan, ms", "Last plan, ms")
    makespans: dict[str, dict[str, float]] = {name: {} for name in names}
    for name in names:
        lines = _log(name, options.data, options.jobs)
        seconds = options.stream_seconds if name in STREAMS else options.seconds
        for policy in options.policies:
            runs = [play(lines, policy, config, seconds) for config in configs]
            score = Score(*map(fmean, zip(*runs, strict=True)))
            makespans[name][policy] = score.makespan
            tables.row(name, policy, *map(round, score))
    _compare({name: each for name, each in makespans.items() if name in baselines}, baselines, options.policies)


def play(lines: list[bytes], policy: str, config: Config, seconds: float) -> Score:
    """Raises if what was carried out is not feasible."""
    watch = Stopwatch()
    result = replay(enumerate(lines, 1), config, time_limit=seconds, observers=[watch], engine_type=POLICIES[policy])
    if found := list(faults(lines, list(result.store.records()))):
        raise AssertionError(f"{policy}: {found[:3]}")
    if result.rejected or result.validation_failures:
        raise AssertionError(f"{policy}: {result.rejected} events rejected, {result.validation_failures} plans invalid")
    first, last = (median(times[which] for times in watch.answers.values()) for which in (0, -1))
    return Score(result.makespan, result.history.mean_flow_time, result.moved_operations, first, last)


def _baselines(data: Path) -> dict[str, int]:
    with (data / "logs/baseline.csv").open() as table:
        return {Path(row["log"]).stem: int(row["best_rule_makespan_s"]) for row in csv.DictReader(table)}


def _log(name: str, data: Path, jobs: int) -> list[bytes]:
    if name in STREAMS:
        return streams.stream(jobs, 10, *STREAMS[name], seed=list(STREAMS).index(name))
    return (data / f"logs/{name}.jsonl").read_bytes().splitlines()


def _compare(makespans: dict[str, dict[str, float]], baselines: dict[str, int], policies: list[str]) -> None:
    if not makespans:
        return
    print("\nMakespan, % below the best dispatch rule's in baseline.csv\n")
    tables.header("Log", *policies)
    gains = {log: [100 * (1 - each[policy] / baselines[log]) for policy in policies] for log, each in makespans.items()}
    for log, row in gains.items():
        tables.row(log, *row)
    tables.row("Mean", *map(fmean, zip(*gains.values(), strict=True)))


if __name__ == "__main__":
    main()
