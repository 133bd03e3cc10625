"""Gathers the commands."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from shopd.cli.backup import backup
from shopd.cli.check import check
from shopd.cli.demo import demo
from shopd.cli.export import export
from shopd.cli.import_ import import_
from shopd.cli.plan import plan
from shopd.cli.replay import replay
from shopd.cli.run import run
from shopd.cli.solve import solve
from shopd.cli.streams import guarded_streams
from shopd.cli.sync import sync
from shopd.system.files import InputError

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in demo, plan, run, replay, solve, import_, sync, export, backup, check:
    app.command(command.__name__.removesuffix("_"))(command)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Keeps a factory's schedule good while the day goes wrong. Start with: shopd demo"""
    if show_version:
        print(f"shopd {version('shopd')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: list[str] | None = None) -> None:
    """A wrong flag and a wrong file end alike: one line on standard error, and status 2."""
    try:
        with guarded_streams():
            sys.exit(app(arguments, prog_name="shopd", standalone_mode=False) or 0)
    except (InputError, typer.TyperException) as error:
        cause = str(error) if isinstance(error, InputError) else error.format_message()
        print("shopd:", *cause.splitlines(), file=sys.stderr)
        sys.exit(BAD_INPUT)
