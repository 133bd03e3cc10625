"""`shopd backup`"""

from pathlib import Path
from typing import Annotated

import typer

from shopd.cli.options import ConfigFile, State

Output = Annotated[Path, typer.Option(metavar="DIR", help="The folder to make. It must not hold a state yet.")]


def backup(output: Output, state: State = None, config_file: ConfigFile = None) -> None:
    """Copy the state folder as of one moment, also while the daemon runs."""
    from shopd.journal.database import back_up
    from shopd.system.settings import load_config
    from shopd.text.words import counted

    events = back_up(load_config(config_file, state=state).state.dir, output)
    print(f"{output} holds the state after {counted(events, 'event')}")
