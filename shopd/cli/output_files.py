"""The files that commands leave for people: the chart as a page, the schedule as a table or workbook, and a log."""

import csv
import errno
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from shopd.system.files import InputError

_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")
"""Also inside a name, where a spreadsheet that expects semicolons or tabs would begin a cell, and in full width."""


def check_destinations(reports: Mapping[str, Sequence[Path] | Path | None], sources: Iterable[Path | None]) -> None:
    """Raises InputError now for a flag's file that could not be written later. Changes no file."""
    taken = {_identity(path): "is an input of this command" for path in sources if path}
    for flag, given in reports.items():
        for path in [given] if isinstance(given, Path) else given or ():
            with _writing(path, f"{flag}: "):
                _try_writing(path)
            if clash := taken.get(_identity(path)):
                raise InputError(f"{flag}: {path} {clash}; choose another file")
            taken[_identity(path)] = f"is also given to {flag}"


def is_among(path: Path, others: Iterable[Path]) -> bool:
    return _identity(path) in map(_identity, others)


def write_bytes(path: Path, content: bytes) -> None:
    with _writing(path):
        path.write_bytes(content)


def write_html(path: Path, chart: Mapping[str, object]) -> None:
    from shopd.web.standalone import standalone

    write_bytes(path, standalone(chart).encode())


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """With a byte-order mark, without which Excel reads UTF-8 as the local code page."""
    with _writing(path), path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(columns)
        table.writerows([_inert(row[column]) for column in columns] for row in rows)


def write_log(path: Path, events: Iterable[Mapping[str, object]]) -> None:
    """A file gets all of the events, or stays as it was."""
    text = "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)
    with _writing(path):
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_text(text, "utf-8")
            return
        target = path.resolve()
        draft = target.with_name(f".shopd-{os.getpid()}.part")
        try:
            draft.write_text(text, "utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _inert(cell: object) -> object:
    """Names come from events. An apostrophe makes text of what a spreadsheet would run."""
    return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell


def _try_writing(path: Path) -> None:
    if path.is_fifo():  # its reader would take a trial for the whole report
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        return
    existed = path.exists()
    path.open("ab").close()
    if not existed:
        path.resolve().unlink()


def _identity(path: Path) -> object:
    """The same for all names of one file, be it there yet or not."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


@contextmanager
def _writing(path: Path, place: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{place}{path}: cannot be written: {error.strerror}") from error
