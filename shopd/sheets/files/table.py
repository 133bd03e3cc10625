"""The tables in a CSV file or a workbook."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from shopd.sheets.files.csv_rows import DELIMITERS, read_csv
from shopd.sheets.files.data_rows import RowFilter
from shopd.sheets.files.header import MOST_LINES_ABOVE, columns_named, likeliest_header, whole_header
from shopd.sheets.files.row import Row
from shopd.sheets.files.workbook import Worksheet, is_workbook, read_workbook
from shopd.sheets.files.workbook_cells import doubtful_numbers, with_plain_fractions
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.plant import plant_columns
from shopd.sheets.roles.columns import Column, meaning
from shopd.system.files import InputError
from shopd.text.words import counted

_PROSE = re.compile(r"read ?me|notes|instructions|about|help|info|legende?|lies ?mich|anleitung|hinweise", re.I)


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str | None
    """None in a workbook."""
    header: Row
    rows: list[Row]
    sheet: str | None = None
    _values: dict[Column, list[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def place(self) -> str:
        """For messages."""
        return f"{self.path}: sheet {self.sheet!r}" if self.sheet else str(self.path)

    @property
    def name(self) -> str:
        return self.sheet or self.path.stem

    def description(self, content: str) -> str:
        """For the notes: where it is, what it holds, and how much."""
        rows = counted(len({row.line for row in self.rows}), "row")
        text = f"{self.place}: {content}, {rows} below the header in line {self.header.line}"
        return f"{text}, separated by {DELIMITERS.get(mark, repr(mark))}" if (mark := self.delimiter) else text

    def title(self, column: Column) -> str:
        return " + ".join(self.header.cells[position] or f"column {position + 1}" for position in column)

    def values(self, column: Column) -> list[str]:
        """Of the cells that have one. Each call gives the same list."""
        if column not in self._values:
            self._values[column] = [text for row in self.rows if (text := row.text(column))]
        return self._values[column]


def read_tables(path: Path, options: ImportOptions, notes: ImportNotes) -> list[Table]:
    """One for a CSV file, and one for each sheet of a workbook that has any."""
    return _workbook_tables(path, options, notes) if is_workbook(path) else [_csv_table(path, options, notes)]


def _csv_table(path: Path, options: ImportOptions, notes: ImportNotes) -> Table:
    delimiter, above, rows = read_csv(path, options)
    table = _trimmed(Table(path, delimiter, rows[0], rows[1:]), above, notes)
    if not table.rows:
        raise InputError(f"{path}: has no rows below its header in line {table.header.line}")
    return table


def _workbook_tables(path: Path, options: ImportOptions, notes: ImportNotes) -> list[Table]:
    """A sheet of unknown columns counts only if no other has orders or routings, so that a flag can name them."""
    today = datetime.fromtimestamp(time.time() if options.at is None else options.at, options.timezone).date()
    sheets = [sheet for sheet in read_workbook(path, today, notes) if sheet.rows]
    found = [(sheet, _header_index(sheet, options)) for sheet in sheets]
    kinds = [_kind(sheet, sheet.rows[index], options) for sheet, index in found]
    tables = []
    for (sheet, index), kind in zip(found, kinds, strict=True):
        if kind == "prose":
            notes.add("Skipped", f"sheet {sheet.name!r}, which holds no table")
        elif kind == "unknown" and "work" in kinds:
            notes.add("Look at", f"sheet {sheet.name!r} is not read, as its columns are not known")
        elif (table := _sheet_table(path, sheet, index, options, notes)).rows:
            tables.append(table)
        else:
            notes.add("Look at" if kind == "work" else "Skipped", f"sheet {sheet.name!r} has no rows below its header")
    if not tables:
        raise InputError(f"{path}: no visible sheet holds a table with a header and rows below it")
    return tables


def _header_index(sheet: Worksheet, options: ImportOptions) -> int:
    return likeliest_header(sheet.rows[:MOST_LINES_ABOVE], sheet.name, options)


def _kind(sheet: Worksheet, header: Row, options: ImportOptions) -> str:
    if plant_columns.kind_of(sheet.name, header.cells):
        return "plant"
    named = columns_named(header, sheet.name, options)
    if len(header.filled) < 2 or (_PROSE.fullmatch(sheet.name) and named < 3):
        return "prose"
    return "work" if named > 1 else "unknown"


def _sheet_table(path: Path, sheet: Worksheet, index: int, options: ImportOptions, notes: ImportNotes) -> Table:
    header = sheet.rows[index]
    above = next((row for row in sheet.rows[:index] if row.line == header.line - 1), None)
    table = _trimmed(Table(path, None, header, sheet.rows[index + 1 :], sheet.name), above, notes)
    _note_what_is_unseen(table, sheet, notes)
    for line, position in () if options.decimal_mark else doubtful_numbers(table.rows):
        remark = f"{table.title((position,))} has a number as text that may be a thousand times larger or smaller"
        notes.add("Look at", f"sheet {sheet.name!r}: {remark}; say which with --decimal", line)
    return replace(table, rows=with_plain_fractions(table.header, table.rows, options.decimal_mark))


def _trimmed(table: Table, above: Row | None, notes: ImportNotes) -> Table:
    """With its whole header, and only the rows of data."""
    header, below = whole_header(above, [table.header, *table.rows])
    written = [table.header, *table.rows[: len(table.rows) - len(below)]]
    lists_names = plant_columns.kind_of(table.name, header.cells) is not None
    rows = RowFilter(table.place, table.sheet, notes).data(header, below, written, lists_names=lists_names)
    return replace(table, header=header, rows=rows)


def _note_what_is_unseen(table: Table, sheet: Worksheet, notes: ImportNotes) -> None:
    for row in table.rows:
        if row.line in sheet.hidden_lines:
            notes.add("Look at", f"sheet {sheet.name!r}: rows that are hidden or filtered out are read too", row.line)
        for position in sheet.merged.get(row.line, ()):
            remark = f"sheet {sheet.name!r}: a merged cell of {table.title((position,))} holds for each of its rows"
            notes.add("Look at" if _is_work_time(table.header.cells, position) else "Inferred", remark, row.line)


def _is_work_time(header: Sequence[str], position: int) -> bool:
    """A duration in a merged cell may be meant for all of its rows together, not for each."""
    found = meaning(header[position])
    return found is not None and found[0] in ("duration", "piece_time", "setup")
