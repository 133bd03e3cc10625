"""`shopd solve`"""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.options import Csv, Html, Json, Seed, Solver, Threads
from shopd.cli.output_files import check_destinations, write_csv, write_html
from shopd.cli.terminal import interruption, print_facts, progress_bar, warm_up
from shopd.system.files import InputError, read_text
from shopd.system.logs import printable
from shopd.text.words import counted

if TYPE_CHECKING:
    from shopd.web.chart import Chart
    from solvers import Result, Schedule
    from solvers.instances import Instance

_COLUMNS = "job", "operation", "machine", "start", "end"


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job shop (.txt) or a flexible one (.fjs).")],
    solver: Solver = None,
    local_search: Annotated[
        str, typer.Option(metavar="NAME", help="The swarm's local step: tabu, or paper for its paper's own.")
    ] = "tabu",
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds of search; 1 by default.")] = None,
    threads: Threads = None,
    seed: Seed = None,
    as_json: Json = False,
    html: Html = None,
    csv: Csv = None,
) -> None:
    """Solve one benchmark instance. Ctrl-C prints the best schedule so far."""
    import simulation
    import solvers
    from shopd.system.settings import load_config

    planning = load_config(None, solver=solver, time_limit=time_limit, threads=threads, seed=seed).planning
    if local_search not in solvers.LOCAL_SEARCHES:
        choices = ", ".join(solvers.LOCAL_SEARCHES)
        raise InputError(f"--local-search: unknown local search {local_search!r}; choose from {choices}")
    instance = _read_instance(file)
    check_destinations({"--html": html, "--csv": csv}, sources=[file])
    warm_up(planning.solver, local_search)

    def search(interrupt: threading.Event) -> Result:
        return solvers.solve(
            instance.problem,
            solvers.Budget(seconds=planning.time_limit),
            solver=planning.solver,
            local_search=local_search,
            seed=planning.seed,
            threads=planning.threads,
            interrupt=interrupt,
        )

    result = _until_interrupted(search, planning.time_limit)
    if faults := simulation.validate(instance.problem, result.schedule).faults:
        raise SystemExit(f"shopd: the solver's schedule is invalid, which is a bug: {faults[0]}")
    try:
        if csv:
            write_csv(csv, _COLUMNS, _operations(instance, result.schedule))
        if html:
            write_html(html, _chart(file, instance, result).document())
    finally:  # a full disk does not cost the result
        if as_json:
            print(json.dumps(_document(instance, result)))
        else:
            print_facts(_summary(file, instance, result))


def _read_instance(file: Path) -> Instance:
    from solvers.instances import InstanceError, parse_instance

    try:
        return parse_instance(read_text(file), flexible=".fjs" in map(str.lower, file.suffixes))
    except InstanceError as error:
        raise InputError(f"{file}: {error}") from error


def _until_interrupted(search: Callable[[threading.Event], Result], seconds: float) -> Result:
    """Searches on a thread of its own, so that this one is free for Ctrl-C and the progress bar."""
    began = time.monotonic()
    with interruption() as interrupt, ThreadPoolExecutor(1) as pool, progress_bar() as bar:
        task = bar.add_task("Searching", total=seconds)
        future = pool.submit(search, interrupt)
        while wait([future], timeout=0.1).not_done:
            bar.update(task, completed=time.monotonic() - began)
        return future.result()


def _document(instance: Instance, result: Result) -> dict[str, object]:
    return {
        "makespan": result.schedule.makespan,
        "lower_bound": int(result.lower_bound),
        "status": result.status,
        "seconds": round(result.seconds, 4),
        "operations": list(_operations(instance, result.schedule)),
    }


def _operations(instance: Instance, schedule: Schedule) -> Iterator[dict[str, int]]:
    machines = schedule.machine + instance.first_machine
    rows = zip(machines.tolist(), schedule.start.tolist(), schedule.end.tolist(), strict=True)
    for number, job in enumerate(instance.problem.jobs):
        for step in range(len(job.operations)):
            yield dict(zip(_COLUMNS, (number, step, *next(rows)), strict=True))


def _chart(file: Path, instance: Instance, result: Result) -> Chart:
    from shopd.web.chart import Bar, Chart, ChartJob, Lane

    makespan, first = int(result.schedule.makespan), instance.first_machine
    bars = [
        Bar(f"J{row['job']}", row["operation"], f"M{row['machine']}", row["start"], row["end"], "planned")
        for row in _operations(instance, result.schedule)
    ]
    busy = {f"M{first + index}": 0 for index in range(len(instance.problem.machines))}
    for bar in bars:
        busy[bar.machine] += bar.end - bar.start
    return Chart(
        shop=printable(file.name),
        time=0,
        relative=True,
        end=makespan,
        makespan=makespan,
        lower_bound=int(result.lower_bound),
        machines=[Lane(name, round(work / max(makespan, 1), 4)) for name, work in busy.items()],
        jobs=list({bar.job: ChartJob(bar.job, bar.end) for bar in bars}.values()),
        operations=bars,
    )


def _summary(file: Path, instance: Instance, result: Result) -> dict[str, str]:
    problem, makespan, bound = instance.problem, result.schedule.makespan, result.lower_bound
    sizes = (problem.jobs, "job"), (problem.machines, "machine"), (problem.operations, "operation")
    gap = "optimal" if makespan == bound else f"{makespan / max(bound, 1) - 1:.1%} above the lower bound"
    ending = ", interrupted" if result.status == "interrupted" else ""
    return {
        "Instance": f"{file.name}: {', '.join(counted(len(items), noun) for items, noun in sizes)}",
        "Makespan": f"{makespan} ({gap})",
        "Lower bound": str(bound),
        "Search": f"{result.seconds:.2f} s, {counted(result.work, 'move')}{ending}",
    }
