"""A row of text, whatever kind of file it is from."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from shopd.sheets.roles.columns import Column

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula that was saved without its value."""

_NOTHING = {"", "-", "--", "\u2013", "\u2014", "n/a", "null", "none", "nan", "nat", "\\n"}
_ERROR = re.compile(rf"#(N/A|NV|DIV/0!|NAME\?|[A-Z]{{3,10}}!|####+)|Err:\d{{3}}|{UNCALCULATED}")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)""")


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def text(self, column: Column) -> str:
        if len(column) != 1:
            return " ".join(text for position in column if (text := self.text((position,))))
        cell = self.cells[column[0]]
        return "" if cell.lower() in _NOTHING else cell

    def with_cell(self, position: int, text: str) -> "Row":
        return Row(self.line, (*self.cells[:position], text, *self.cells[position + 1 :]))

    @property
    def filled(self) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if cell]


@lru_cache(maxsize=4096)
def tidy(cell: str) -> str:
    cell = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return (kept[1] or kept[2] or "") if kept else cell


def cell_error(cell: str) -> str | None:
    """Why a spreadsheet gave the cell no value, if that is so."""
    if not _ERROR.fullmatch(cell):
        return None
    if cell == UNCALCULATED:
        return (
            "is a formula that was saved without its value; recalculate the workbook in Excel or LibreOffice and save"
        )
    return "is a spreadsheet's error, not a value"
