"""What each part of the default solver is worth: mean percent above best known, per panel."""

from collections.abc import Iterator
from functools import partial
from statistics import mean
from unittest.mock import patch

from benchmarks.instances import PANELS, arguments, load
from benchmarks.tables import header, row
from solvers import warm_up
from solvers.graph.decoding import Solution
from solvers.search.island import Island
from solvers.swarms import SWARMS, TEAM
from solvers.swarms.cooperation import cooperation


def tabu_alone(island: Island) -> Iterator[Solution]:
    """Each thread goes on from its own best schedule."""
    solution = island.elite[0]
    while True:
        solution = island.improve(solution)
        yield solution


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    swarms = {name: partial(swarm, paper=False) for name, swarm in SWARMS.items()}
    variants = {
        "Tabu search alone": tabu_alone,
        **swarms,
        "The five together": partial(cooperation, methods=dict.fromkeys(swarms.values(), 1)),
        "swarm": partial(cooperation, methods=TEAM),
    }
    panels = [load(args.data, names) for names in PANELS.values()]
    header("Method", *PANELS)
    for name, method in variants.items():
        with patch("solvers.solving.method_named", return_value=method):
            warm_up()
            runs = [[(case, seed) for case in cases for seed in range(args.seeds)] for cases in panels]
            row(
                name, *(mean(case.gap(case.solve(args.seconds, seed).schedule) for case, seed in each) for each in runs)
            )


if __name__ == "__main__":
    main()
