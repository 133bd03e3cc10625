"""la01 to la40 with due dates: the sum of weighted tardiness, in percent above the sum of the best known."""

import csv
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import solvers
from benchmarks import instances, tables
from benchmarks.plants import searched


class Case(NamedTuple):
    factor: str
    problem: solvers.Problem
    best_known: int


def with_due_dates(plain: solvers.Problem, factor: Fraction) -> solvers.Problem:
    """The first fifth of the jobs weigh 4, the last fifth 1, the rest 2. Each is due at `factor` times its work."""
    jobs, fifth = [], len(plain.jobs) // 5
    for number, job in enumerate(plain.jobs):
        work = sum(min(each.durations.values()) for each in job.operations)
        weight = 4 if number < fifth else 2 if number < len(plain.jobs) - fifth else 1
        jobs.append(replace(job, due=int(factor * work), weight=weight))
    return replace(plain, jobs=jobs, objective="tardiness")


def load(data: Path, every: int = 1) -> list[Case]:
    with (data / "instances/tardiness.csv").open() as table:
        rows = list(csv.DictReader(table))[::every]
    plain = instances.load(data, [row["instance"] for row in rows])
    return [
        Case(row["factor"], with_due_dates(each.problem, Fraction(row["factor"])), int(row["best_known"]))
        for row, each in zip(rows, plain, strict=True)
    ]


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0], help="of search; a row each")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth row; an odd N has both factors")
    parser.add_argument("--seeds", type=int, default=1, help="runs to average over")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if options.every < 1:
        parser.error("--every must be at least 1")
    cases = load(options.data, options.every)
    factors = sorted({case.factor for case in cases})
    solvers.warm_up()
    tables.header("Search, s", "Instances", "All, %", *(f"Factor {factor}, %" for factor in factors))
    for seconds in options.seconds:
        found = [(case, searched(case.problem, seconds, options.seeds, options.threads)) for case in cases]
        by_factor = ([(case, value) for case, value in found if case.factor == factor] for factor in factors)
        tables.row(f"{seconds:g}", len(cases), _excess(found), *map(_excess, by_factor))


def _excess(found: list[tuple[Case, float]]) -> float | None:
    best_known = sum(case.best_known for case, _ in found)
    return 100 * (sum(value for _, value in found) / best_known - 1) if best_known else None


if __name__ == "__main__":
    main()
