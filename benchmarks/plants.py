"""Order books with shifts, setups and due dates: the first plan and the search, as shares of the best dispatch rule."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

import solvers
from benchmarks import instances, tables
from benchmarks.dispatch_rules import best_rule
from benchmarks.generated_plants import SHAPES, generate
from benchmarks.objectives import OBJECTIVES, checked_value, share
from benchmarks.plant_logs import HOUR, Baseline, problem_of, read, recorded_baselines

BOOKS = ["book-500", "book-1000", "book-3000", "book-10000"]
CREWS = ["crews-500", "crews-3000"]
PLANTS = [*BOOKS, *CREWS, *SHAPES]


def load(data: Path, name: str, objective: str = "tardiness") -> tuple[solvers.Problem, Baseline]:
    """One of `PLANTS`, and the value to beat. For makespan and flow, `solvers.dispatch` counts among the rules."""
    plant = generate(SHAPES[name]) if name in SHAPES else read(data, name)
    problem = replace(problem_of(plant), objective=objective)
    if objective == "tardiness":
        return problem, best_rule(problem) if name in SHAPES else recorded_baselines(data)[name]
    first = Baseline("first plan", checked_value(problem, solvers.dispatch(problem)))
    return problem, min(best_rule(problem), first, key=lambda each: each.value)


def searched(problem: solvers.Problem, seconds: float, seeds: int, threads: int) -> float:
    """The mean value of a search from nothing."""
    results = (solvers.solve(problem, solvers.Budget(seconds), seed=seed, threads=threads) for seed in range(seeds))
    return fmean(checked_value(problem, result.schedule) for result in results)


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--plants", nargs="+", choices=PLANTS, default=PLANTS)
    parser.add_argument("--objectives", nargs="+", choices=OBJECTIVES, default=["tardiness"])
    parser.add_argument("--seconds", type=float, nargs="*", default=[1.0, 10.0], help="of search; a column each")
    parser.add_argument("--seeds", type=int, default=1, help="runs to average over")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    solvers.warm_up()
    limits = (f"{seconds:g} s" for seconds in options.seconds)
    tables.header("Plant", "Objective", "Best rule", "Its value, h", "First plan", *limits)
    for objective in options.objectives:
        for name in options.plants:
            problem, baseline = load(options.data, name, objective)
            values = [checked_value(problem, solvers.dispatch(problem))]
            values += [searched(problem, seconds, options.seeds, options.threads) for seconds in options.seconds]
            shares = (share(each, baseline.value) for each in values)
            tables.row(name, objective, baseline.rule, round(baseline.value / HOUR), *shares)


if __name__ == "__main__":
    main()
