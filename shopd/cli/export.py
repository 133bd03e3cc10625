"""`shopd export`"""

import sys
from typing import Annotated

import typer

from shopd.cli.options import ConfigFile, State

Latest = Annotated[bool, typer.Option("--latest", help="Begin with the last checkpoint, not the oldest event kept.")]


def export(state: State = None, config_file: ConfigFile = None, latest: Latest = False) -> None:
    """Write the journal to standard output, as a log that `replay` reads."""
    from shopd.journal.journal import exported_lines
    from shopd.system.settings import load_config

    for line in exported_lines(load_config(config_file, state=state).state.dir, latest=latest):
        sys.stdout.buffer.write(line + b"\n")
