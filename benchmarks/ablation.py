"""What each part of the default solver is worth, on the textbook panels or, with `--plants`, on real shops."""

from collections.abc import Iterator
from functools import partial
from statistics import mean
from unittest.mock import patch

from benchmarks import plants
from benchmarks.instances import PANELS, arguments, load
from benchmarks.objectives import share
from benchmarks.tables import header, row
from solvers import warm_up
from solvers.graph.solution import Solution
from solvers.search.archipelago import Method
from solvers.search.island import Island
from solvers.swarms import SWARMS, method_named
from solvers.swarms.cooperation import cooperation
from solvers.swarms.tuning import tuning
from solvers.swarms.walks import walk

SOLVERS = {name: method_named(name, "tabu") for name in (*SWARMS, "swarm")}


def tabu_alone(island: Island) -> Iterator[Solution]:
    """Each thread goes on from its own best schedule."""
    solution = island.elite[0]
    while True:
        solution = island.improve(solution)
        yield solution


def each_of(variants: dict[str, Method]) -> Iterator[str]:
    """Makes `solve` use each method in turn, and yields its name."""
    for name, method in variants.items():
        with patch("solvers.solving.method_named", return_value=method):
            warm_up()
            yield name


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plants", nargs="+", choices=plants.PLANTS, help="as shares of the best rule's tardiness")
    args = parser.parse_args()
    if args.plants:
        shops = [plants.load(args.data, name) for name in args.plants]
        header("Method", *args.plants)
        for name in each_of({"Annealing alone": walk, "Tuning alone": tuning, **SOLVERS}):
            row(name, *(share(plants.searched(shop, args.seconds, args.seeds, 2), rule.value) for shop, rule in shops))
        return
    together = partial(cooperation, methods=dict.fromkeys((partial(each, paper=False) for each in SWARMS.values()), 1))
    panels = [load(args.data, names) for names in PANELS.values()]
    runs = [[(case, seed) for case in cases for seed in range(args.seeds)] for cases in panels]
    header("Method", *PANELS)
    for name in each_of({"Tabu search alone": tabu_alone, "The five together": together, **SOLVERS}):
        row(name, *(mean(case.gap(case.solve(args.seconds, seed).schedule) for case, seed in each) for each in runs))


if __name__ == "__main__":
    main()
