"""The visible sheets of an xlsx, xlsm, xlsb, xls or ods file, as rows of text."""

import pickle
import struct
import subprocess
import sys
import zlib
from collections import defaultdict
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from shopd.sheets.files import calamine_process
from shopd.sheets.files.calamine_process import MOST_CELLS, TOO_LARGE, SheetValues
from shopd.sheets.files.row import Row
from shopd.sheets.files.workbook_cells import cell_text, day_of
from shopd.sheets.files.workbook_marks import Cell, Marks, ods_marks, xlsx_marks
from shopd.sheets.files.xls_marks import has_password, xls_marks
from shopd.sheets.notes import ImportNotes
from shopd.system.files import InputError

MOST_BYTES = 250_000_000
"""Once unpacked."""
MOST_SECONDS = 60

_MOST_XLS_ROWS = 65_536
_ARCHIVE, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = BadZipFile, EOFError, ExpatError, LookupError, OSError, RuntimeError, ValueError, struct.error, zlib.error
_SIGNS_OF_SIZE = b"limit exceeded", b"memory allocation", b"MemoryError"
_DAMAGED = "is damaged, or is no workbook; if Excel or LibreOffice can open it, save it again as .xlsx"
_TOO_LARGE = (
    f"is too large: its sheets may span {MOST_CELLS:,} cells, from A1 to the last that is filled; "
    "delete stray cells far from the table, and sheets that are not needed"
)
_UNSEEN = (
    "errors such as #N/A are read as empty cells, and hidden rows like others; save it as .xlsx to have them named"
)


class Worksheet(NamedTuple):
    name: str
    rows: list[Row]
    """Those that are not empty, from column A."""
    hidden_lines: set[int]
    merged: dict[int, list[int]]
    """By line, the positions that have their text from a merged cell above."""


def is_workbook(path: Path) -> bool:
    """By its content, as exports are often named .xls whatever they hold."""
    return _signature(path) in (_ARCHIVE, _COMPOUND_FILE)


def read_workbook(path: Path, today: date, notes: ImportNotes) -> list[Worksheet]:
    try:
        _check(path)
    except _DAMAGE as error:
        raise InputError(f"{path}: {_DAMAGED}") from error
    values, sheets = _values(path), []
    marks = _marks(path)
    for name, rows, merged in values:
        if rows is None:
            notes.add("Look at", f"sheet {name!r} is hidden, so it is not read")
            continue
        if name not in marks:
            notes.add("Look at", f"{path}: {_UNSEEN}")
        if len(rows) == _MOST_XLS_ROWS:
            notes.add("Look at", f"sheet {name!r} ends at the last row that .xls can hold, so it may be cut short")
        found = marks.get(name, Marks())
        found.merged += merged
        grid = _grid(path, rows, found.errors | _days(name, found, today, notes))
        sheets.append(_worksheet(name, grid, found))
    return sheets


def _signature(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():  # what is read from a pipe is gone
            with path.open("rb") as file:
                return file.read(4)
    return b""


def _check(path: Path) -> None:
    if (size := _unpacked_size(path)) > MOST_BYTES:
        raise InputError(
            f"{path}: unpacks to {size // 10**6:,} MB, and at most {MOST_BYTES // 10**6} MB are read; "
            "save only the sheets that are needed, or save them as CSV"
        )
    if _is_encrypted(path):
        raise InputError(f"{path}: is encrypted; save a copy without the password")


def _unpacked_size(path: Path) -> int:
    if _signature(path) == _COMPOUND_FILE:
        return path.stat().st_size
    with ZipFile(path) as archive:
        return max(path.stat().st_size, sum(part.file_size for part in archive.infolist()))


def _is_encrypted(path: Path) -> bool:
    if _signature(path) == _COMPOUND_FILE:
        with suppress(KeyError):  # Excel 95 names its stream otherwise
            return has_password(path.read_bytes())
        return False
    with ZipFile(path) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _values(path: Path) -> list[SheetValues]:
    command = [sys.executable, "-P", calamine_process.__file__, str(path)]
    try:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{path}: was not read within {MOST_SECONDS} s, so it is too large or damaged") from error
    if result.returncode == TOO_LARGE or any(sign in result.stderr for sign in _SIGNS_OF_SIZE):
        raise InputError(f"{path}: {_TOO_LARGE}")
    if result.returncode:
        raise InputError(f"{path}: {_DAMAGED}")
    sheets: list[SheetValues] = pickle.loads(result.stdout)
    return sheets


def _marks(path: Path) -> dict[str, Marks]:
    """None are found in an xlsb file."""
    with suppress(*_DAMAGE):
        if _signature(path) == _COMPOUND_FILE:
            return xls_marks(path.read_bytes())
        with ZipFile(path) as archive:
            return ods_marks(archive) if "content.xml" in archive.namelist() else xlsx_marks(archive)
    return {}


def _days(name: str, marks: Marks, today: date, notes: ImportNotes) -> dict[Cell, str]:
    days = {cell: day for cell, formula in marks.of_today.items() if (day := day_of(formula, today))}
    if days:
        notes.add("Inferred", f"sheet {name!r}: dates that are counted from TODAY() are counted from {today}")
    for row, _ in marks.of_today.keys() - days.keys():
        notes.add("Look at", f"sheet {name!r}: a formula with TODAY() has its value of when it was saved", row + 1)
    return days


def _grid(path: Path, values: list[list[Any]], texts: dict[Cell, str]) -> list[list[str]]:
    """`texts` take the place of values, and may lie beyond the last."""
    height = max([len(values), *(row + 1 for row, _ in texts)])
    width = max([0, *map(len, values[:1]), *(column + 1 for _, column in texts)])
    if height * width > MOST_CELLS:
        raise InputError(f"{path}: {_TOO_LARGE}")
    rows = values + [[]] * (height - len(values))
    grid = [[*map(cell_text, row), *[""] * (width - len(row))] for row in rows]
    for (row, column), text in texts.items():
        grid[row][column] = text
    return grid


def _worksheet(name: str, grid: list[list[str]], marks: Marks) -> Worksheet:
    merged = _fill_merged(grid, marks.merged)
    hidden = {row + 1 for rows in marks.hidden_rows for row in range(rows.start, min(rows.stop, len(grid)))}
    rows = [Row(line, tuple(cells)) for line, cells in enumerate(grid, 1) if any(cells)]
    return Worksheet(name, rows, hidden, merged)


def _fill_merged(grid: list[list[str]], merged: list[tuple[Cell, Cell]]) -> dict[int, list[int]]:
    """Downwards, in rows that have something of their own."""
    filled = defaultdict(list)
    for (top, column), (bottom, _) in merged:
        for row in range(top + 1, min(bottom + 1, len(grid))):
            if column < len(grid[row]) and grid[top][column] and any(grid[row]):
                grid[row][column] = grid[top][column]
                filled[row + 1].append(column)
    return filled
