"""Each swarm as its paper has it, beside the published makespans; or each with tabu search on la21."""

from statistics import mean
from typing import NamedTuple

from benchmarks.instances import Case, arguments, load
from benchmarks.tables import header, row
from solvers import Budget, solve, warm_up
from solvers.graph.preparation import data_of
from solvers.search.evaluation import decoding_work


class Figure(NamedTuple):
    method: str
    instance: str
    kind: str
    makespan: float
    decodings: float
    """Millions for each seed. A method starts anew whenever its paper's iterations are over."""


FIGURES = [
    Figure("mpso", "ft10", "mean", 930.7, 9),
    Figure("mpso", "la21", "mean", 1051.3, 9),
    Figure("mpso", "la36", "mean", 1287.5, 9),
    Figure("cia", "ft10", "mean", 932, 8),
    Figure("cia", "ft20", "mean", 1170, 8),
    Figure("cia", "la21", "mean", 1050, 12),
    Figure("mecso", "abz5", "mean", 1236, 3.8),
    Figure("mecso", "orb01", "mean", 1093, 3.8),
    Figure("mecso", "ft10", "mean", 939, 3.8),
    Figure("mecso", "la21", "mean", 1085, 3.8),
    Figure("icca", "ft10", "best of 10", 935, 11.4),
    Figure("icca", "ft20", "best of 10", 1173, 5.7),
    Figure("icca", "la21", "best of 10", 1064, 8),
    Figure("icca", "la36", "best of 10", 1292, 6),
    Figure("ibfo", "mk01", "optimum", 40, 0.5),
    Figure("ibfo", "kacem3", "optimum", 7, 0.5),
]


def run(case: Case, figure: Figure, seed: int, seconds: float) -> tuple[int, float]:
    """The makespan and the seconds. One thread on a budget of work repeats its result, unless time runs out."""
    budget = Budget(seconds, round(1e6 * figure.decodings) * decoding_work(data_of(case.problem)))
    result = solve(case.problem, budget, solver=figure.method, local_search="paper", seed=seed, threads=1)
    assert case.gap(result.schedule) >= 0
    return result.schedule.makespan, result.seconds


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--methods", nargs="+", default=list(dict.fromkeys(each.method for each in FIGURES)))
    parser.add_argument("--instances", nargs="+", default=[each.instance for each in FIGURES])
    parser.add_argument("--seconds", type=float, default=60.0, help="the most for a seed; raise it on a busy machine")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--tabu", action="store_true", help="with the tabu search as the local step, for 5 s")
    args = parser.parse_args()

    if args.tabu:
        header("Method, with tabu search", "Worst on la21")
        [case] = load(args.data, ["la21"])
        for method in args.methods:
            warm_up(method)
            row(method, max(case.solve(5, seed, method).schedule.makespan for seed in range(args.seeds)))
        return
    header("Method", "Instance", "Published", "Seeds", "Mean", "Above, %", "Decodings, millions", "Most seconds")
    for method in args.methods:
        warm_up(method, "paper")
        for figure in (each for each in FIGURES if each.method == method and each.instance in args.instances):
            [case] = load(args.data, [figure.instance])
            found, spent = zip(*(run(case, figure, seed, args.seconds) for seed in range(args.seeds)), strict=True)
            published, above = f"{figure.kind} {figure.makespan}", 100 * (mean(found) / figure.makespan - 1)
            results = " ".join(map(str, found)), f"{mean(found):.1f}", f"{above:.2f}"
            row(method, figure.instance, published, *results, figure.decodings, f"{max(spent):.0f}")


if __name__ == "__main__":
    main()
