"""`shopd replay`"""

from __future__ import annotations

import math
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.comparison import print_comparison
from shopd.cli.options import ConfigFile, Csv, Html, Json, Seed, Solver, Threads, finite
from shopd.cli.output_files import check_destinations, write_csv, write_html
from shopd.cli.terminal import print_facts, progress_bar, warm_up
from shopd.replaying.event_log import read_log
from shopd.system.files import InputError, read_lines
from shopd.system.logs import printable
from shopd.text.words import counted, span

if TYPE_CHECKING:
    from collections.abc import Sequence

    from shopd.config.config import Config
    from shopd.replaying.observer import ReplayObserver
    from shopd.replaying.result import Replay

DEFAULT_SPEED = 60

TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        envvar="SHOPD_TIME_LIMIT",
        callback=finite,
        help="Seconds for each reschedule. Without it, the work is fixed and the result repeatable.",
    ),
]
Http = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Serve the metrics, the API and the live page as the log plays.")
]
Speed = Annotated[
    float | None, typer.Option(metavar="N", help=f"With --http: times real speed; {DEFAULT_SPEED} by default.")
]
Compare = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Compare with this configuration. May be given many times.")
]
Seeds = Annotated[int | None, typer.Option(metavar="N", min=1, max=10_000, help="Compare so many seeds of each.")]


def replay(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="Events as JSON Lines.")],
    config_file: ConfigFile = None,
    solver: Solver = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    as_json: Json = False,
    html: Html = None,
    csv: Csv = None,
    http: Http = None,
    speed: Speed = None,
    compare: Compare = None,
    seeds: Seeds = None,
) -> None:
    """Run a log of events through the planner, then on to the end of all work."""
    from shopd.replaying.chart_recorder import ChartRecorder
    from shopd.replaying.history import COLUMNS
    from shopd.system.settings import load_config

    load = partial(load_config, solver=solver, seed=seed, threads=threads, http=http)
    config = load(config_file)
    _check_speed(speed, http)
    if compare or seeds:
        if html or csv or http:
            raise InputError("--compare and --seeds make many replays, so they do not go with --html, --csv or --http")
        configs = {str(config_file or "default"): config} | {str(file): load(file) for file in compare or ()}
        print_comparison(log, configs, seeds or 1, time_limit, as_json=as_json)
        return
    check_destinations({"--html": html, "--csv": csv}, sources=[log, config_file])
    is_pipe = log.is_fifo() or log.is_char_device()  # can be read only once
    line_count = None if is_pipe else sum(1 for _ in read_lines(log))
    recorder = ChartRecorder(config)
    observers: list[ReplayObserver] = [recorder] if html else []
    with ExitStack() as server:
        if http is not None:
            observers.append(_live(server, config, speed or DEFAULT_SPEED))
        result = _play(log, line_count, config, time_limit, observers)
    try:
        if csv:
            write_csv(csv, COLUMNS, (record.row() for record in result.spool.records()))
        if html:
            write_html(html, recorder.chart(result).document())
    finally:  # a full disk does not cost the result
        if as_json:
            sys.stdout.writelines(result.as_json())
            print()
        else:
            print_facts(_summary(result))
            if result.baseline.jobs_finished:
                _print_beside_the_record(result)


def _check_speed(speed: float | None, http: str | None) -> None:
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"--speed: must be a number above 0, not {speed:g}")
    if speed is not None and http is None:
        raise InputError("--speed: needs --http HOST:PORT; without it, a replay runs as fast as it can")


def _live(server: ExitStack, config: Config, speed: float) -> ReplayObserver:
    from shopd.replaying.live import LiveReplay

    live = LiveReplay(config, speed)
    address = server.enter_context(live.served())
    print(f"Playing at {speed:,.10g} times real speed. Watch at http://{address}/", file=sys.stderr)
    return live


def _play(
    log: Path, line_count: int | None, config: Config, time_limit: float | None, observers: Sequence[ReplayObserver]
) -> Replay:
    from shopd.replaying.player import replay as run_log

    warm_up(config.planning.solver)
    with progress_bar() as bar:
        task = bar.add_task("Replaying", total=line_count)
        return run_log(
            read_log(log),
            config,
            time_limit=time_limit,
            on_progress=lambda line: bar.update(task, completed=line),
            on_rejected=lambda line, reason: print(f"{log}: line {line}: {printable(reason)}", file=sys.stderr),
            observers=observers,
        )


def _summary(result: Replay) -> dict[str, str]:
    from shopd.text.values import format_time

    facts = {"Events": f"{result.applied:,} applied, {result.duplicate:,} duplicate, {result.rejected:,} rejected"}
    history = result.history
    if not history.operations:
        return facts | {"Work": "none was carried out"}
    jobs = f"{counted(history.jobs_finished, 'job')} finished, {history.jobs_cancelled:,} cancelled"
    late = f"{counted(history.jobs_late, 'job')} late, by {span(history.weighted_tardiness)} weighted by priority"
    ratios = result.utilization
    busiest = max(ratios, key=ratios.__getitem__)
    mean = sum(ratios.values()) / len(ratios)
    return facts | {
        "Work": f"{jobs}, {counted(history.operations, 'operation')}",
        "Period": f"{format_time(result.start)} to {format_time(result.end)}",
        "Makespan": f"{span(result.makespan)} ({result.makespan} s)",
        "Flow time": f"{span(history.mean_flow_time)} on average, from a job's arrival to its finish",
        "Tardiness": late if history.jobs_late else "no job was late",
        "Utilization": f"{mean:.0%} on average, {ratios[busiest]:.0%} on {busiest}",
        "Reschedules": f"{result.reschedules:,}, which moved {counted(result.moved_operations, 'operation')}",
        "Validation": f"{counted(result.validation_failures, 'plan')} failed",
    }


def _print_beside_the_record(result: Replay) -> None:
    ours, theirs = result.history, result.baseline
    rows = {
        "": ("shopd", "Recorded"),
        "Makespan": (span(result.makespan), span(result.recorded_makespan)),
        "Mean flow time": (span(ours.mean_flow_time), span(theirs.mean_flow_time)),
    }
    if theirs.jobs_with_due:
        rows["Late jobs"] = f"{ours.jobs_late:,}", f"{theirs.jobs_late:,}"
        rows["Tardiness"] = span(ours.weighted_tardiness), span(theirs.weighted_tardiness)
    print()
    print_facts({name: f"{replayed:<14}{recorded}" for name, (replayed, recorded) in rows.items()})
    print("\nThe two are not like for like:", *theirs.caveats(result.rejected), sep="\n- ")
