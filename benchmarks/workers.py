"""What more workers gain, each with the same work, and whether exchanging schedules gains more.

A budget of work gives the same result anywhere, so the workers take turns on this machine.
"""

from collections.abc import Callable
from functools import partial
from statistics import mean

from benchmarks import instances, plants
from benchmarks.objectives import checked_value
from benchmarks.tables import header, row
from solvers import Budget, Draft, Problem, Schedule, cost, solve

COUNTS = (1, 2, 4, 8)


def searched(problem: Problem, workers: int, work: int, rounds: int, seed: int) -> list[Schedule]:
    """Each worker's result. Between rounds, schedules migrate as they do between the daemon's searches."""
    starts: list[Draft] = []
    for number in range(rounds):
        seeds = (seed + (number << 8) + (worker << 16) for worker in range(workers))
        results = [
            solve(problem, Budget(work=work // rounds), seed=each, threads=1, warm_start=starts) for each in seeds
        ]
        winner, *others = sorted(results, key=lambda each: cost(problem, each.schedule))
        starts = [winner.schedule, *(each.schedule for each in others), *winner.elite[1:]]
    return [each.schedule for each in results]


def report(name: str, problem: Problem, quality: Callable[[Schedule], float], work: int, seeds: int) -> None:
    run = partial(searched, problem, work=work)
    apart = [list(map(quality, run(max(COUNTS), rounds=1, seed=seed))) for seed in range(seeds)]
    teams = ([each[first : first + n] for each in apart for first in range(0, len(each), n)] for n in COUNTS)
    row(name, "never", *(f"{mean(map(min, each)):.3f}" for each in teams))
    for rounds in 2, 5:
        bests = ([min(map(quality, run(n, rounds=rounds, seed=seed))) for seed in range(seeds)] for n in COUNTS)
        row(name, f"{rounds} rounds", *(f"{mean(each):.3f}" for each in bests))


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--instance", default="ta41")
    parser.add_argument("--plant", default="book-3000")
    parser.add_argument("--work", type=int, default=300_000, help="for each worker")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    header("Shop", "Exchange", *map(str, COUNTS))
    (case,) = instances.load(options.data, [options.instance])
    report(f"{case.name}, % above best known", case.problem, case.gap, options.work, options.seeds)
    problem, baseline = plants.load(options.data, options.plant)

    def share(schedule: Schedule) -> float:
        return checked_value(problem, schedule) / baseline.value

    report(f"{options.plant}, share of the best rule", problem, share, options.work, options.seeds)


if __name__ == "__main__":
    main()
