"""Writes tables as a workbook that is ready to filter and print, and in which text stays text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from itertools import pairwise
from textwrap import wrap
from typing import Any, Literal, NamedTuple

import xlsxwriter

Cell = str | float | date | None
Kind = Literal["name", "prose", "time", "day", "number", "share"]

_STYLES: dict[Kind, dict[str, object]] = {
    "name": {"num_format": "@", "align": "left", "text_wrap": True},
    "prose": {"align": "left", "text_wrap": True},
    "time": {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"},
    "day": {"num_format": "yyyy-mm-dd", "align": "left"},
    "number": {"num_format": "#,##0.00", "align": "right", "indent": 2},
    "share": {"num_format": "0%", "align": "center"},
}
_WIDTHS: dict[Kind, int] = {"name": 32, "prose": 80, "time": 21, "day": 12, "number": 11, "share": 9}
"""In characters. Text takes as much of that as it needs."""
_FILTER_BUTTON = 4
_LINE_HEIGHT = 15
_PAGE_WIDTH = 240
"""The most characters across a page that can still be read."""
_CELL = {"valign": "top", "bottom": 1, "bottom_color": "#D9D9D9"}
_HEADER = {"bold": True, "bg_color": "#1F3864", "font_color": "#FFFFFF", "text_wrap": False}
_MARKED = {"font_color": "#B00020"}
_FULLER_IS_DARKER = {
    "type": "2_color_scale",
    **{"min_type": "num", "min_value": 0.5, "min_color": "#FFFFFF"},
    **{"max_type": "num", "max_value": 1, "max_color": "#F4A261"},
}


class Column(NamedTuple):
    title: str
    kind: Kind = "name"


@dataclass(frozen=True)
class Listing:
    """What one sheet holds."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    marked_by: int | None = None
    """The column in which a value sets its row in red."""
    paged_by: int | None = None
    """The column in which a new value begins a new page."""


def xlsx(listings: Iterable[Listing], footer: str) -> bytes:
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for listing in listings:
            sheet, widths = book.add_worksheet(listing.title), _widths(listing)
            _fill(book, sheet, listing)
            _set_up_screen(sheet, listing, widths)
            _set_up_print(sheet, listing, sum(widths), footer)
    return file.getvalue()


def _fill(book: Any, sheet: Any, listing: Listing) -> None:
    header, usual, marked = (
        [book.add_format(_CELL | _STYLES[column.kind] | style) for column in listing.columns]
        for style in (_HEADER, {}, _MARKED)
    )
    for place, column in enumerate(listing.columns):
        _write(sheet, 0, place, column.title, header[place])
    for line, row in enumerate(listing.rows, 1):
        styles = marked if listing.marked_by is not None and row[listing.marked_by] else usual
        for place, (cell, style) in enumerate(zip(row, styles, strict=True)):
            _write(sheet, line, place, cell, style)


def _write(sheet: Any, line: int, place: int, cell: Cell, style: object) -> None:
    if cell is None or cell == "":
        sheet.write_blank(line, place, None, style)
    elif isinstance(cell, date):
        sheet.write_datetime(line, place, cell, style)
    elif not isinstance(cell, str):
        sheet.write_number(line, place, cell, style)
    elif cell.startswith("<r>"):  # XlsxWriter would take the whole for its own markup
        sheet.write_rich_string(line, place, cell[0], cell[1], cell[2:], style)
    else:
        sheet.write_string(line, place, cell, style)


def _widths(listing: Listing) -> list[int]:
    widths = []
    for place, (title, kind) in enumerate(listing.columns):
        width = _WIDTHS[kind]
        if kind in ("name", "prose"):
            width = min(width, 3 + max((len(str(row[place] or "")) for row in listing.rows), default=0))
        widths.append(max(width, len(title) + _FILTER_BUTTON))
    return widths


def _set_up_screen(sheet: Any, listing: Listing, widths: Sequence[int]) -> None:
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(listing.rows), len(widths) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A:XFD"})
    for place, (column, width) in enumerate(zip(listing.columns, widths, strict=True)):
        sheet.set_column(place, place, width)
        if column.kind == "share":
            sheet.conditional_format(1, place, len(listing.rows), place, _FULLER_IS_DARKER)
    for line, row in enumerate(listing.rows, 1):  # not every program makes room for wrapped text by itself
        if (lines := max(map(_lines, row, widths))) > 1:
            sheet.set_row(line, _LINE_HEIGHT * lines)


def _lines(cell: Cell, width: int) -> int:
    return len(wrap(cell, width)) if isinstance(cell, str) and len(cell) > width else 1


def _set_up_print(sheet: Any, listing: Listing, width: int, footer: str) -> None:
    sheet.set_landscape()
    sheet.set_margins(left=0.4, right=0.4, top=0.5)
    sheet.fit_to_pages(math.ceil(width / _PAGE_WIDTH), 0)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.set_footer(f"&L&A&C{footer}&R&P / &N")
    if (place := listing.paged_by) is not None:
        pairs = enumerate(pairwise(row[place] for row in listing.rows), 2)
        sheet.set_h_pagebreaks([line for line, (above, below) in pairs if above != below])
