"""Reads a workbook's values in a process of its own, with limited memory.

Calamine makes room for every cell that a sheet claims to span, and ends the process if it cannot. This file is run as a
script and imports nothing of shopd, so that it starts at once.
"""

import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MOST_CELLS = 5_000_000
MOST_MEMORY = 2**30
TOO_LARGE = 3
"""An exit status."""

SheetValues = tuple[str, list[list[Any]] | None, list[tuple[tuple[int, int], tuple[int, int]]]]
"""A sheet's name, its rows from A1 unless it is hidden, and the corners of its merged cells."""


def _read(path: Path) -> list[SheetValues]:
    with path.open("rb") as file:  # given a path, calamine goes by the name's ending
        workbook = CalamineWorkbook.from_filelike(file)
    sheets: list[SheetValues] = []
    cells = 0
    for each in workbook.sheets_metadata:
        if each.visible != SheetVisibleEnum.Visible:
            sheets.append((each.name, None, []))
        elif each.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MOST_CELLS:
                raise MemoryError
            sheets.append((each.name, sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []))
    return sheets


def _limit_memory() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))


if __name__ == "__main__":
    _limit_memory()
    try:
        pickle.dump(_read(Path(sys.argv[1])), sys.stdout.buffer)
    except MemoryError:
        sys.exit(TOO_LARGE)
