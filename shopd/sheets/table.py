"""Finds the table in a CSV file: its delimiter, its header and its rows."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product, zip_longest
from pathlib import Path
from typing import NamedTuple

from shopd.sheets.columns import Column, likeness
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.units import unit_in
from shopd.system.files import EncodingError, InputError, read_text
from shopd.text.words import counted, plain

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MOST_LINES_ABOVE = 100
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "null", "none", "nan", "nat", "\\n"}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|(gesamt|zwischen)?summe:?|gesamt(ergebnis)?:?", re.I)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)""")


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def text(self, column: Column) -> str:
        cells = (self.cells[position] for position in column)
        return " ".join(cell for cell in cells if cell and cell.lower() not in _NOTHING)

    def with_cell(self, position: int, text: str) -> "Row":
        return Row(self.line, (*self.cells[:position], text, *self.cells[position + 1 :]))


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str | None
    """None in a workbook."""
    header: Row
    rows: list[Row]
    sheet: str | None = None

    @property
    def place(self) -> str:
        """For messages."""
        return f"{self.path}: sheet {self.sheet!r}" if self.sheet else str(self.path)

    @property
    def name(self) -> str:
        return self.sheet or self.path.stem

    def title(self, column: Column) -> str:
        return " + ".join(self.header.cells[position] or f"column {position + 1}" for position in column)

    def values(self, column: Column) -> list[str]:
        """Of the cells that have one."""
        return [text for row in self.rows if (text := row.text(column))]


def read_tables(path: Path, options: ImportOptions, notes: ImportNotes) -> list[Table]:
    """One for a CSV file, and one for each sheet of a workbook that has any."""
    try:
        text = read_text(path, options.encoding)
    except EncodingError as error:
        raise InputError(f"{error}, or name its encoding with --encoding") from error
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.I)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter, header = _find_header(path, text, declared[1] if declared else "".join(_DELIMITERS), options)
    below = list(_rows(path, text, delimiter, header.line - 1))[1:]
    if below and _holds_units(below[0]):
        header = _with_units(header, below.pop(0))
    rows = list(_fitted(path, header, _data(header, below, notes)))
    if not rows:
        raise InputError(f"{path}: has no rows below its header in line {header.line}")
    separated = _DELIMITERS.get(delimiter, repr(delimiter))
    found = f"{counted(len(rows), 'row')} below the header in line {header.line}"
    notes.add("Read", f"{found}, separated by {separated}")
    return [Table(path, delimiter, header, rows)]


def _find_header(path: Path, text: str, delimiters: str, options: ImportOptions) -> tuple[str, Row]:
    """The first of the rows that name the most columns; failing that, of the widest."""
    head, trials = "".join(islice(io.StringIO(text), _MOST_LINES_ABOVE)), []
    for above, delimiter in product(range(head.count("\n") + 1), delimiters):  # a title may leave a quote open
        with suppress(InputError, StopIteration):
            trials.append((delimiter, next(_rows(path, head, delimiter, above, strict=False))))
    if not trials:
        raise InputError(f"{path}: holds no table")
    by_name = {role: name for role, name in options.columns.items() if not name.isdecimal()}
    best = max(trials, key=lambda trial: likeness(trial[1].cells, by_name))
    if likeness(best[1].cells, by_name) > 1:
        return best
    return max(trials, key=lambda trial: sum(map(bool, trial[1].cells)))


def _rows(path: Path, text: str, delimiter: str, above: int, *, strict: bool = True) -> Iterator[Row]:
    """Those that are not empty, below the first `above` lines."""
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    lines = (padding.sub("", line) for line in islice(io.StringIO(text), above, None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = above + 1
    try:
        for cells in reader:
            if any(tidy := tuple(map(_tidy, cells))):
                yield Row(line, tidy)
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: a quotation mark is not closed, or is out of place: {error}") from error


def _tidy(cell: str) -> str:
    cell = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return (kept[1] or kept[2] or "") if kept else cell


def _holds_units(row: Row) -> bool:
    text = "".join(row.cells)
    is_bracketed = all(cell[0] in "([" for cell in row.cells if cell)
    return not any(map(str.isdigit, text)) and (is_bracketed or not row.cells[0] or any(map(unit_in, row.cells)))


def _with_units(header: Row, units: Row) -> Row:
    pairs = zip_longest(header.cells, (cell.strip("()[]") for cell in units.cells), fillvalue="")
    return Row(header.line, tuple(f"{name} ({unit})" if unit else name for name, unit in pairs))


def _data(header: Row, rows: list[Row], notes: ImportNotes) -> list[Row]:
    """Without what a report puts among and below its rows."""
    filled = {row.line: list(filter(None, row.cells)) for row in rows}
    proper = {line: len(cells) for line, cells in filled.items() if len(cells) > 1 and not _TOTAL.fullmatch(cells[0])}
    last, sparsest, titles = max(proper, default=0), min(proper.values(), default=0), plain("".join(header.cells))
    kept = []
    for row in rows:
        first, *others = filled[row.line]
        if first.casefold() in map(str.casefold, header.cells) and plain("".join(row.cells)) == titles:
            notes.add("Skipped", "the header again", row.line)
        elif _TOTAL.fullmatch(first) and len(others) + 1 < sparsest:
            notes.add("Skipped", "a total", row.line)
        elif not others and (row.line > last or first.startswith("# ")):
            notes.add("Skipped", f"the remark {first[:60]!r}", row.line)
        else:
            kept.append(row)
    return kept


def _fitted(path: Path, header: Row, rows: list[Row]) -> Iterator[Row]:
    """As wide as the header. Cells that have slipped to the right are refused."""
    width = len(header.cells)
    usual = max([width, *(length for length, _ in Counter(len(row.cells) for row in rows).most_common(1))])
    for row in rows:
        if any(row.cells[width:]) or (len(row.cells) > usual and row.cells[width - 1]):
            raise InputError(
                f"{path}: line {row.line}: has {len(row.cells)} cells, but the header has {width}; "
                "a cell that holds the delimiter, as a decimal comma may, needs quotation marks"
            )
        yield Row(row.line, (row.cells + ("",) * width)[:width])
