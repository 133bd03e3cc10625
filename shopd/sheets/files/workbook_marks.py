"""What calamine does not tell of a sheet: errors, formulas without a value, hidden rows and, in ods, merged cells."""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from shopd.sheets.files.calamine_process import MOST_CELLS
from shopd.sheets.files.row import UNCALCULATED

Cell = tuple[int, int]
"""Its row and column, from 0."""
_Attributes = dict[str, str]

_ERROR = "#ERROR!"


@dataclass
class Marks:
    errors: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    of_today: dict[Cell, str] = field(default_factory=dict)
    """The formulas that use TODAY()."""


def xlsx_marks(archive: ZipFile) -> dict[str, Marks]:
    """By the sheet's name."""
    book, links = _elements(archive, "xl/workbook.xml"), _elements(archive, "xl/_rels/workbook.xml.rels")
    parts = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for tag, link in links if tag == "Relationship"}
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for _, each in book)
    sheets = {each["name"]: parts[each["id"]] for tag, each in book if tag == "sheet" and each.get("id") in parts}
    return {name: _XlsxSheet().read(archive, part, is_stale) for name, part in sheets.items()}


def ods_marks(archive: ZipFile) -> dict[str, Marks]:
    content = _OdsContent()
    _parse(archive, "content.xml", content.start, content.text)
    return content.sheets


class _XlsxSheet:
    def __init__(self) -> None:
        self._marks = Marks()
        self._formulas: dict[Cell, str] = {}
        """With the value that is stored for each."""
        self._shared: dict[str | None, str] = {}
        """A formula that was filled down is written only in its first cell."""
        self._shared_as: str | None = None
        self._row = self._column = -1
        self._type = self._tag = ""

    def read(self, archive: ZipFile, part: str, is_stale: bool) -> Marks:
        """A program that cannot calculate stores no values or only zeros, and asks for them to be calculated."""
        _parse(archive, part, self._start, self._text)
        only_zeros = is_stale and set(self._formulas.values()) <= {"", "0"}
        self._marks.errors |= {cell: UNCALCULATED for cell, value in self._formulas.items() if only_zeros or not value}
        return self._marks

    def _start(self, tag: str, attributes: _Attributes) -> None:
        self._tag = tag
        if tag == "c":
            self._column = _column(attributes["r"]) if "r" in attributes else self._column + 1
            self._type = attributes.get("t", "n")
            if self._type == "e":
                self._marks.errors[self._row, self._column] = _ERROR
        elif tag == "f" and self._type == "n":
            self._formulas[self._row, self._column], self._shared_as = "", attributes.get("si")
            if self._shared_as in self._shared:
                self._marks.of_today[self._row, self._column] = self._shared[self._shared_as]
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self._marks.hidden_rows.append(range(self._row, self._row + 1))
        elif tag == "extLst":  # which has formulas too, but no cells
            self._type = ""

    def _text(self, text: str) -> None:
        cell = self._row, self._column
        if self._tag == "f" and "TODAY()" in text and cell in self._formulas:
            self._marks.of_today[cell] = text
            if self._shared_as:
                self._shared[self._shared_as] = text
        elif self._tag == "v" and text.strip():
            if self._type == "e":
                self._marks.errors[cell] = text
            elif cell in self._formulas:
                self._formulas[cell] = text


class _OdsContent:
    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._rows = self._columns = range(0)
        self._is_error = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag in ("table-cell", "covered-table-cell"):
            self._columns = _following(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell(attributes)
        elif tag == "table-row":
            self._rows, self._columns = _following(self._rows, attributes.get("table:number-rows-repeated")), range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden_rows.append(self._rows)
        elif tag == "table":
            self._marks, self._rows = self.sheets.setdefault(attributes.get("table:name", ""), Marks()), range(0)

    def text(self, text: str) -> None:
        if self._is_error and text.startswith("#"):
            self._mark(text)

    def _cell(self, attributes: _Attributes) -> None:
        kind = attributes.get("calcext:value-type") or attributes.get("office:value-type")
        self._is_error = kind == "error"
        if self._is_error:
            self._mark(_ERROR)
        elif "table:formula" in attributes and "office:value" not in attributes and kind == "float":
            self._mark(UNCALCULATED)
        if (rows := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            row, column = self._rows.start, self._columns.start
            self._marks.merged.append(((row, column), (row + rows - 1, column)))

    def _mark(self, error: str) -> None:
        if len(self._marks.errors) + len(self._rows) * len(self._columns) > MOST_CELLS:
            raise ValueError("more errors than a workbook may have cells")
        self._marks.errors |= {(row, column): error for row in self._rows for column in self._columns}


def _following(before: range, repeats: str | None) -> range:
    return range(before.stop, before.stop + int(repeats or 1))


def _column(reference: str) -> int:
    """2, for C7."""
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _elements(archive: ZipFile, part: str) -> list[tuple[str, _Attributes]]:
    """Their attributes are named without a prefix."""
    found: list[tuple[str, _Attributes]] = []
    _parse(archive, part, lambda tag, attributes: found.append((tag, attributes)), None)
    return [(tag, {re.sub(".*:", "", key): value for key, value in each.items()}) for tag, each in found]


def _parse(
    archive: ZipFile, part: str, start: Callable[[str, _Attributes], None], text: Callable[[str], None] | None
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    with archive.open(part) as file:
        parser.ParseFile(file)
