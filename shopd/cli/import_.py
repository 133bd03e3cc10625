"""`shopd import`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.import_flags import Files, print_notes, with_import_flags
from shopd.cli.output_files import check_destinations, write_log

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
    events = import_files(files, options, notes).events
    write_log(output, events)
    notes.add("Wrote", f"{tally(events)} to {output}")
    print_notes(notes)
