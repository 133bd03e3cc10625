"""`shopd import`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.import_flags import Files, with_import_flags
from shopd.cli.output_files import check_destinations, write_log
from shopd.cli.terminal import print_topics
from shopd.system.files import InputError

if TYPE_CHECKING:
    from shopd.sheets import ImportOptions


@with_import_flags
def import_(
    options: "ImportOptions",
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="LOG", help="The event log to write.")],
) -> None:
    """Turn production records or an order list into an event log."""
    from shopd.sheets import ImportNotes, import_files, tally

    check_destinations({"--output": output}, sources=files)
    notes = ImportNotes()
    imported = import_files(files, options, notes)
    if not (events := imported.events):
        cause = "; ".join(each for each in notes.facts()["Look at"] if "left out" in each or "lost a row" in each)
        raise InputError(f"{', '.join(map(str, files))}: no order is left to plan: {cause}")
    write_log(output, events)
    notes.add("Wrote", f"{tally(events)} to {output}")
    print_topics(notes.facts())
