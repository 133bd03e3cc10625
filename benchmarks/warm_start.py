"""How soon a warm start reaches the makespan that a cold start has at the time limit, over the events of each log."""

import math
import time
from statistics import fmean, median

import solvers
from benchmarks import instances, tables
from shopd.config.config import Config
from shopd.planning.engine import Engine
from shopd.planning.search import Search
from shopd.replaying.player import replay


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--logs", nargs="+", help="names in logs/; default: all")
    parser.add_argument("--seconds", type=float, default=1.0, help="the time limit")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    names = options.logs or sorted(log.stem for log in options.data.glob("logs/*.jsonl"))
    config = Config.model_validate({"planning": {"threads": options.threads}})
    solvers.warm_up()
    tables.header("Log", "Events", "Median, % of the limit", "Within a tenth, %", "Not within the limit, %")
    everything = []
    for name in names:
        shares = _shares((options.data / f"logs/{name}.jsonl").read_bytes().splitlines(), config, options.seconds)
        _report(name, shares)
        everything += shares
    _report("All", everything)


def _shares(lines: list[bytes], config: Config, seconds: float) -> list[float]:
    """For each search of a replay but the first, which has no plan to start from."""
    shares: list[float] = []

    class Racing(Engine):
        def search(self) -> Search | None:
            search = super().search()
            return search and Race(**vars(search))

    class Race(Search):
        def run(self, budget: solvers.Budget):
            if self.plan.revision == 1:
                return super().run(budget)
            cold = solvers.solve(self.problem, budget, threads=self.planning.threads, seed=self.plan.revision)
            began, reached = time.perf_counter(), [math.inf]

            def watch(makespan: int) -> None:
                if makespan <= cold.schedule.makespan:
                    reached.append(time.perf_counter() - began)

            proposal = super().run(budget, on_best=watch)
            shares.append(min(reached) / seconds)
            return proposal

    replay(enumerate(lines, 1), config, time_limit=seconds, engine_type=Racing)
    return shares


def _report(name: str, shares: list[float]) -> None:
    quick, never = fmean(share <= 0.1 for share in shares), fmean(share > 1 for share in shares)
    tables.row(name, len(shares), 100 * median(shares), round(100 * quick), round(100 * never))


if __name__ == "__main__":
    main()
