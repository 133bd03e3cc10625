"""`shopd replay`"""

import math
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from shopd.cli.options import ConfigFile, Csv, Html, Json, Seed, Solver, Threads, finite
from shopd.cli.output_files import check_destinations, write_html
from shopd.cli.terminal import progress_bar, warm_up
from shopd.system.files import InputError, read_lines
from shopd.system.logs import printable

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
Xlsx = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the log's last plan as a workbook.")]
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
    xlsx: Xlsx = None,
    http: Http = None,
    speed: Speed = None,
    compare: Compare = None,
    seeds: Seeds = None,
) -> None:
    """Run a log of events through the planner, then on to the end of all work."""
    from shopd.cli.comparison import print_comparison
    from shopd.cli.replay_output import print_json, write_table, write_workbook
    from shopd.cli.replay_summary import print_summary
    from shopd.replaying import player
    from shopd.replaying.chart_recorder import ChartRecorder
    from shopd.replaying.event_log import read_log
    from shopd.replaying.observer import ReplayObserver
    from shopd.system.settings import load_config

    load = partial(load_config, solver=solver, seed=seed, threads=threads, http=http)
    config = load(config_file)
    _check_speed(speed, http)
    if compare or seeds:
        if html or csv or xlsx or http:
            raise InputError(
                "--compare and --seeds make many replays, so they do not go with --html, --csv, --xlsx or --http"
            )
        configs = {str(config_file or "default"): config} | {str(file): load(file) for file in compare or ()}
        print_comparison(log, configs, seeds or 1, time_limit, as_json=as_json)
        return
    check_destinations({"--html": html, "--csv": csv, "--xlsx": xlsx}, sources=[log, config_file])
    is_pipe = log.is_fifo() or log.is_char_device()  # can be read only once
    line_count = None if is_pipe else sum(1 for _ in read_lines(log))
    recorder = ChartRecorder(config)
    observers: list[ReplayObserver] = [recorder] if html else []
    with ExitStack() as parts:
        if http is not None:
            from shopd.replaying.live import LiveReplay

            speed = speed or DEFAULT_SPEED
            live = LiveReplay(config, speed)
            observers.append(live)
            address = parts.enter_context(live.served())
            print(f"Playing at {speed:,.10g} times real speed. Watch at http://{address}/", file=sys.stderr)
        warm_up(config.planning.solver)
        bar = parts.enter_context(progress_bar())
        task = bar.add_task("Replaying", total=line_count)
        result = player.replay(
            read_log(log),
            config,
            time_limit=time_limit,
            on_progress=lambda line: bar.update(task, completed=line),
            on_rejected=lambda line, reason: print(f"{log}: line {line}: {printable(reason)}", file=sys.stderr),
            observers=observers,
        )
    try:
        if csv:
            write_table(csv, result, config)
        if html:
            write_html(html, recorder.chart(result).document())
        if xlsx:
            write_workbook(xlsx, result, config, notes={}, left_out={})
    finally:  # a full disk does not cost the result
        if as_json:
            print_json(result)
        else:
            print_summary(result)


def _check_speed(speed: float | None, http: str | None) -> None:
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"--speed: must be a number above 0, not {speed:g}")
    if speed is not None and http is None:
        raise InputError("--speed: needs --http HOST:PORT; without it, a replay runs as fast as it can")
