"""Job shops with operators, and flexible shops with precedence graphs: percent above the optimum, beside PyJobShop."""

import csv
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import solvers
from benchmarks import instances, tables
from benchmarks.instances import Case


def with_operators(data: Path, *, named: bool = False) -> Iterator[Case]:
    """Every operation holds one. They are one resource with a count or, if `named`, one resource each."""
    with (data / "instances/operators.csv").open() as table:
        rows = list(csv.DictReader(table))
    for row, plain in zip(rows, instances.load(data, [row["instance"] for row in rows]), strict=True):
        count, machines = int(row["operators"]), [solvers.Machine(needs=["operator"])] * len(plain.problem.machines)
        resources = [solvers.Resource(["operator"])] * count if named else [solvers.Resource(["operator"], count)]
        problem = replace(plain.problem, machines=machines, resources=resources)
        yield Case(f"{plain.name}/{count}", problem, int(row["optimum"]), proven=True)


def with_graphs(data: Path) -> Iterator[Case]:
    with (data / "instances/graphs/optima.csv").open() as table:
        rows = list(csv.DictReader(table))
    for row in rows:
        log = (data / f"instances/graphs/{row['log']}.jsonl").read_text().splitlines()
        routes = [json.loads(line)["operations"] for line in log]
        names = list(dict.fromkeys(name for route in routes for step in route for name in step["machines"]))
        jobs = [
            solvers.Job(
                [
                    solvers.Operation(
                        {names.index(name): time for name, time in step["machines"].items()}, after=step.get("after")
                    )
                    for step in route
                ]
            )
            for route in routes
        ]
        yield Case(
            row["log"], solvers.Problem(jobs, [solvers.Machine()] * len(names)), int(row["makespan"]), proven=True
        )


def peer_makespan(problem: solvers.Problem, seconds: float) -> float:
    """By PyJobShop's own model, on CP-SAT with two workers. All operators are one renewable resource."""
    import pyjobshop

    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in problem.machines]
    operators = [model.add_renewable(sum(each.count for each in problem.resources))] if problem.resources else []
    for job in problem.jobs:
        own = model.add_job()
        tasks = [model.add_task(own) for _ in job.operations]
        for place, (task, operation) in enumerate(zip(tasks, job.operations, strict=True)):
            for machine, duration in operation.durations.items():
                model.add_mode(task, [machines[machine], *operators], duration, [0] + [1] * len(operators))
            for earlier in tasks[:place][-1:] if operation.after is None else [tasks[each] for each in operation.after]:
                model.add_end_before_start(earlier, task)
    return model.solve(time_limit=seconds, num_workers=2, display=False).objective


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--sets", nargs="+", choices=["operators", "named", "graphs"], default=["operators", "graphs"])
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--peer-seconds", type=float, default=10.0, help="0 leaves PyJobShop out")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    solvers.warm_up()
    tables.header(
        "Set", "Instances", "shopd: mean, %", "Worst, %", "Optima", "PyJobShop: mean, %", "Worst, %", "Optima"
    )
    for name in options.sets:
        ours, theirs = [], []
        for case in (
            with_graphs(options.data) if name == "graphs" else with_operators(options.data, named=name == "named")
        ):
            ours.append(case.gap(case.solve(options.seconds, options.seed).schedule))
            if options.peer_seconds:
                theirs.append(100 * (peer_makespan(case.problem, options.peer_seconds) / case.best_known - 1))
        figures = ((fmean(gaps), max(gaps), gaps.count(0)) if gaps else (None,) * 3 for gaps in (ours, theirs))
        tables.row(name, len(ours), *(cell for each in figures for cell in each))


if __name__ == "__main__":
    main()
