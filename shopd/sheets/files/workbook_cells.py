"""Writes a workbook's values as text that can be read in only one way."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import product

import numpy as np

from shopd.sheets.files.row import Row, tidy
from shopd.sheets.roles.columns import meaning

_ODS_TIME = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_NAMES = "order", "step", "activity", "machine", "alternatives", "product", "family", "parent", "operator", "tool"


class _Fraction(str):
    """Was a number in its cell, so its point is a decimal point."""

    __slots__ = ()


def cell_text(value: object) -> str:
    match value:
        case str() if clock := _ODS_TIME.fullmatch(value):
            return _clock(timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3])))
        case str():
            return tidy(value)
        case bool():
            return str(value).upper()
        case int() | float():
            return _number(value)
        case datetime():
            return _moment(value)
        case date():
            return _moment(datetime.combine(value, time()))
        case time():
            return _clock(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            return _clock(value)
    raise TypeError(f"a cell cannot hold {value!r}")


def day_of(formula: str, today: date) -> str | None:
    """What a spreadsheet would show today for TODAY()+3 or WORKDAY(TODAY(),3), whatever it stored when it was saved."""
    formula = formula.replace(" ", "")
    if days := re.fullmatch(r"TODAY\(\)([-+]\d{1,4})?", formula):
        return str(today + timedelta(int(days[1] or 0)))
    if days := re.fullmatch(r"WORKDAY\(TODAY\(\),([1-9]\d{0,3})\)", formula):
        return str(np.busday_offset(today, int(days[1]), roll="backward"))
    return None


def with_plain_fractions(header: Row, rows: Sequence[Row], decimal_mark: str | None) -> list[Row]:
    """1.125 becomes 1.1250, which is no thousand, and takes the mark of the cells that are text. Names stay."""
    is_name = [found is not None and found[0] in _NAMES for found in map(meaning, header.cells)]

    def plainly(cell: str, is_name: bool) -> str:
        if is_name or not isinstance(cell, _Fraction):
            return cell
        return (f"{cell}0" if _LIKE_THOUSANDS.fullmatch(cell) else cell).replace(".", decimal_mark or ".")

    return [Row(row.line, tuple(map(plainly, row.cells, is_name))) for row in rows]


def doubtful_numbers(rows: Sequence[Row]) -> Iterator[tuple[int, int]]:
    """The line and position of text such as 1,500 among fractions that are numbers, whose point says nothing of it."""
    columns = {position for row in rows for position, cell in enumerate(row.cells) if isinstance(cell, _Fraction)}
    for row, position in product(rows, columns):
        cell = row.cells[position]
        if not isinstance(cell, _Fraction) and _LIKE_THOUSANDS.fullmatch(cell.replace(",", ".")):
            yield row.line, position


def _number(value: float) -> str:
    if not abs(value) < 1e15:  # a spreadsheet keeps 15 digits, so as a name it is spoilt
        return f"{value:.5E}"
    if value == int(value):
        return str(int(value))
    text = f"{Decimal(f'{round(value, 12):.13g}'):f}"
    return _Fraction(text) if "." in text else text


def _moment(value: datetime) -> str:
    """A duration of a day or more that has the format h:mm comes as one of the first days of the workbook's epoch."""
    if value.year in (1900, 1904):
        before_leap_day = value < datetime(1900, 3, 1)  # which spreadsheets believe in
        epoch = datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 30 + before_leap_day)
        return _clock(value - epoch)
    rounded = min(value, datetime.max - timedelta(seconds=1)) + timedelta(milliseconds=500)
    return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")


def _clock(span: timedelta) -> str:
    seconds, milliseconds = divmod(round(abs(span).total_seconds() * 1000), 1000)
    fraction = f".{milliseconds:03}".rstrip(".0") if milliseconds else ""
    return f"{'-' if span.days < 0 else ''}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"
