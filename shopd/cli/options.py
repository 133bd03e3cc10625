"""Flags that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer


def finite(seconds: float | None) -> float | None:
    if seconds is not None and not 0 <= seconds < math.inf:
        raise typer.BadParameter(f"must be a number of seconds from 0 up, not {seconds:g}")
    return seconds


ConfigFile = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="The configuration (TOML).")]
Http = Annotated[str | None, typer.Option("--http", metavar="HOST:PORT", help="Where to serve HTTP.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write the chart as one web page.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the schedule for a spreadsheet.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Solver = Annotated[str | None, typer.Option("--solver", metavar="NAME", help="The solver; swarm by default.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Seeds the search; 0 by default.")]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", help="Threads of search; all cores by default.")]
State = Annotated[str | None, typer.Option(metavar="DIR", help="The state folder; shopd-state by default.")]
