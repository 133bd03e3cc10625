"""From a planner's files to a plan: import them, configure the shop, and replay the orders."""

import logging
import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from shopd.replaying import player
from shopd.replaying.event_log import encode_log
from shopd.replaying.first_config import first_config, missing_shifts
from shopd.replaying.observer import ReplayObserver
from shopd.replaying.result import Replay
from shopd.sheets import ImportNotes, ImportOptions, import_files
from shopd.sheets.imported import Document
from shopd.system.files import InputError
from shopd.system.settings import build_config, read_config
from shopd.system.time_zone import computer_zone, named
from shopd.text.values import parse_time


class OrderPlan:
    """Reads the files at once, and plans when it is told to."""

    def __init__(
        self,
        files: Sequence[Path],
        options: ImportOptions,
        config_file: Path | None,
        *,
        at: str | None,
        week: Document | None,
        search: Document,
    ) -> None:
        """`week` is the default calendar. `search` has the flags that set keys of `[planning]`."""
        self.notes = ImportNotes()
        own, source = read_config(config_file)
        self.zone = self._zone(options.timezone or build_config({"timezone": own.get("timezone")}, source).timezone)
        options = replace(options.with_names_of(own), timezone=self.zone, at=_start(at, self.zone))
        imported = import_files(files, options, self.notes, week)
        if imported.orders is None:
            raise InputError(f"{files[0]}: holds production records, not open orders; use shopd import and replay")
        self.left_out = dict.fromkeys(imported.left_out, 'its steps could not all be read; see "Look at" in the notes')
        """The cause for each order that is not in the plan."""
        self._events = [event for event in imported.events if event.get("job") not in self.left_out]
        self.document: Document = first_config(own, imported, week, self.notes) | {"timezone": self.zone.key}
        """The configuration, as it would stand in a file."""
        self.config = build_config(self.document, source or files[0], **search)
        self.document["planning"] |= {key: value for key, value in search.items() if value is not None}
        if remark := missing_shifts(self.config):
            self.notes.add("Look at", remark)

    def run(self, time_limit: float | None, observers: Sequence[ReplayObserver]) -> Replay:
        with _warnings_into(self.notes):
            lines = encode_log(self._events)
            return player.replay(
                lines, self.config, time_limit=time_limit, on_rejected=self._leave_out, observers=observers
            )

    def _leave_out(self, line: int, reason: str) -> None:
        self.left_out.setdefault(self._events[line - 1]["job"], reason)

    def _zone(self, given: tzinfo | None) -> ZoneInfo:
        if not (zone := named(given) if given else computer_zone()):
            raise InputError("--timezone: shifts need a zone with a name, such as Asia/Kolkata")
        if not given:
            self.notes.add("Inferred", f"times and shifts are in {zone}, this computer's zone (--timezone overrides)")
        return zone


def _start(at: str | None, zone: tzinfo) -> int:
    """By default, the next full minute."""
    try:
        return parse_time(at, zone) if at else 60 * math.ceil(time.time() / 60)
    except ValueError as error:
        raise InputError(f"--at: {error}") from error


@contextmanager
def _warnings_into(notes: ImportNotes) -> Iterator[None]:
    """A planner reads the notes, and has no log whose lines a warning could name."""

    class Noting(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes.add("Look at", re.sub(r"^line \d+: ", "", record.getMessage()))

    log, handler = logging.getLogger("shopd"), Noting(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
