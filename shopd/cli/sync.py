"""`shopd sync`"""

from typing import TYPE_CHECKING, Annotated

import typer

from shopd.cli.import_flags import Files, with_import_flags
from shopd.cli.options import ConfigFile
from shopd.cli.terminal import print_topics
from shopd.system.files import InputError
from shopd.system.logs import printable
from shopd.text.words import counted

if TYPE_CHECKING:
    from shopd.sheets import ImportOptions


@with_import_flags
def sync(
    options: "ImportOptions",
    files: Files,
    http: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Where the daemon listens.")] = None,
    config_file: ConfigFile = None,
    cancel_missing: Annotated[bool, typer.Option("--cancel-missing", help="Cancel jobs that the list lacks.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
) -> None:
    """Bring a running daemon in line with today's order list."""
    from shopd.cli.daemon_client import DaemonClient
    from shopd.sheets import ImportNotes
    from shopd.sheets.sync.differences import compare, events_in, summary
    from shopd.system.settings import load_config

    daemon, notes = DaemonClient(load_config(config_file, http=http).http), ImportNotes()
    found, left_out = compare(files, options, notes, daemon.request("/api/jobs"), cancel_missing=cancel_missing)
    print_topics(notes.facts())
    if facts := summary(found):
        if "Missing" in facts:
            facts["Missing"].append("These stay open; --cancel-missing cancels them")
        print()
        print_topics(facts)
    events = events_in(found)
    if events and not dry_run:
        daemon.send(events)
    sent = "Would send" if dry_run else "Sent"
    print(f"\n{sent} {counted(len(events), 'event')}." if events else "\nNothing to send.")
    if left_out:
        raise InputError(f"{counted(len(left_out), 'order')} could not be read, such as {printable(left_out[0])}")
