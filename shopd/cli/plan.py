"""`shopd plan`"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.import_flags import Files, with_import_flags
from shopd.cli.options import ConfigFile, Json, Seed, Solver, Threads
from shopd.cli.output_files import check_destinations, is_among, write_bytes, write_html
from shopd.cli.replay import TimeLimit
from shopd.cli.terminal import print_topics, progress_bar, warm_up
from shopd.system.files import InputError
from shopd.system.logs import printable
from shopd.text.words import counted

if TYPE_CHECKING:
    from shopd.replaying.chart_recorder import ChartRecorder
    from shopd.replaying.order_plan import OrderPlan
    from shopd.replaying.result import Replay
    from shopd.sheets import ImportOptions

_FORMATS = ".xlsx", ".csv", ".html"

Shifts = Annotated[
    str | None, typer.Option(metavar="WEEK", help='Shifts for machines that have none, such as "mon-fri 06:00-14:00".')
]
At = Annotated[str | None, typer.Option(metavar="TIME", help="When the plan begins; the next full minute by default.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write an .xlsx, .csv or .html file; NAME-plan.xlsx by default. Repeatable.",
    ),
]
WriteConfig = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the plan's settings to a new file, as a configuration for the daemon."),
]


@with_import_flags
def plan(
    options: "ImportOptions",
    files: Files,
    config_file: ConfigFile = None,
    shifts: Shifts = None,
    at: At = None,
    outputs: Outputs = None,
    as_json: Json = False,
    write_config: WriteConfig = None,
    solver: Solver = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    threads: Threads = None,
) -> None:
    """Plan the open orders of a workbook or CSV file, and write the plan for people."""
    from shopd.cli.replay_output import print_json
    from shopd.config.starting_file import starting_file
    from shopd.replaying.chart_recorder import ChartRecorder
    from shopd.replaying.order_plan import OrderPlan
    from shopd.text.words import some

    outputs = outputs or ([] if as_json else [_default_output(files)])
    _check_files(outputs, write_config, sources=[*files, config_file])
    search = {"solver": solver, "seed": seed, "threads": threads}
    orders = OrderPlan(files, options, config_file, at=at, week=_week(shifts), search=search)
    recorder = ChartRecorder(orders.config)
    warm_up(orders.config.planning.solver)
    with progress_bar() as bar:
        bar.add_task("Planning", total=None)
        result = orders.run(time_limit, [recorder] if any(_format(each) == ".html" for each in outputs) else [])
    written = []
    try:
        for path in outputs if result.state.plan else ():
            _write(path, orders, result, recorder)
            written.append(str(path))
        if write_config:
            write_bytes(write_config, starting_file(orders.document).encode())
            written.append(str(write_config))
    finally:  # a full disk does not cost the result
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            _print(orders, result, written)
        if as_json:
            print_json(result)
    if left_out := _left_out(orders):
        raise InputError(f"{counted(len(left_out), 'order')} left out: {printable(some(left_out, most=1))}")


def _default_output(inputs: Sequence[Path]) -> Path:
    names = (Path(f"{inputs[0].stem}-plan{f'-{number}' if number > 1 else ''}.xlsx") for number in count(1))
    return next(name for name in names if not is_among(name, inputs))


def _format(path: Path) -> str:
    return path.suffix.lower()


def _check_files(outputs: Sequence[Path], new_config: Path | None, sources: Sequence[Path | None]) -> None:
    for path in outputs:
        if _format(path) not in _FORMATS:
            raise InputError(f"--output: {path} must end in .xlsx, .csv or .html")
    check_destinations({"--output": outputs, "--write-config": new_config}, sources)
    if new_config and new_config.is_file():
        raise InputError(f"--write-config: {new_config} exists; remove it, or choose another file")


def _week(shifts: str | None) -> dict[str, list[str]] | None:
    from shopd.config.weekly_shifts import parse_week

    try:
        return None if shifts is None else parse_week(shifts)
    except ValueError as error:
        raise InputError(f"--shifts: {error}") from error


def _write(path: Path, orders: "OrderPlan", result: "Replay", recorder: "ChartRecorder") -> None:
    from shopd.cli.replay_output import write_table, write_workbook

    match _format(path):
        case ".xlsx":
            write_workbook(path, result, orders.config, orders.notes.facts(), orders.left_out)
        case ".csv":
            write_table(path, result, orders.config)
        case ".html":
            write_html(path, recorder.chart(result).document())


def _print(orders: "OrderPlan", result: "Replay", written: Sequence[str]) -> None:
    from shopd.cli.plan_summary import summary

    facts = summary(result.state.plan, orders.zone) if result.state.plan else {"Planned": ["nothing"]}
    print_topics(orders.notes.facts())
    print()
    print_topics({**facts, "Left out": _left_out(orders), "Wrote": written})


def _left_out(orders: "OrderPlan") -> list[str]:
    return [f"{name} ({cause})" for name, cause in orders.left_out.items()]
