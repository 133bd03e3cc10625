"""Finds a table's header, which may stand below a title and take two lines."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from shopd.sheets.cells.units import UNITS, unit_in
from shopd.sheets.files.row import Row
from shopd.sheets.options import ImportOptions
from shopd.sheets.plant import plant_columns
from shopd.sheets.roles.columns import likeness, meaning
from shopd.text.words import plain

MOST_LINES_ABOVE = 100


def likeliest_header(rows: Sequence[Row], name: str, options: ImportOptions) -> int:
    """The index of the first of the rows that name the most columns; failing that, of the widest."""
    named = [columns_named(row, name, options) for row in rows]
    if max(named) > 1:
        return named.index(max(named))
    widths = [len(row.filled) for row in rows]
    widest = widths.index(max(widths))
    has_empty_corner = widest and widths[widest] > 2 and rows[widest - 1].filled == rows[widest].filled[1:]
    return widest - 1 if has_empty_corner else widest


def columns_named(row: Row, name: str, options: ImportOptions) -> int:
    """If the row were the header of a sheet or file of that name."""
    by_name = {role: title for role, title in options.columns.items() if not title.isdecimal()}
    kind = plant_columns.kind_of(name, row.cells)
    return max(likeness(row.cells, by_name), len(plant_columns.positions(kind, row.cells)) if kind else 0)


def whole_header(above: Row | None, rows: Sequence[Row]) -> tuple[Row, list[Row]]:
    """The first of the rows, with a line of units or names next to it; and the rows below."""
    header, *below = rows
    if len(below) > 1 and _is_wording(below[0]):
        joined = _joined(header, below[0])
        if _continues(header, below[0]) or _worth(joined) > _worth(header.cells) or _holds_units(header, *below[:2]):
            return Row(header.line, joined), below[1:]
    if above and _is_wording(above) and above.filled != header.filled[:1]:
        joined = _joined(above, header)
        if _worth(joined) > _worth(header.cells):
            return Row(header.line, joined), below
    return header, below


def _is_wording(row: Row) -> bool:
    return not any(map(str.isdigit, "".join(row.cells)))


def _continues(upper: Row, lower: Row) -> bool:
    """As Date does below Due."""
    return sum(bool(a and b and meaning(f"{a} {b}")) for a, b in zip(upper.cells, lower.cells, strict=False)) > 1


def _holds_units(header: Row, row: Row, data: Row) -> bool:
    is_bracketed = all(cell[0] in "([" for cell in row.cells if cell)
    heads_numbers = any(unit_in(a) and b[:1].isdigit() for a, b in zip(row.cells, data.cells, strict=False))
    return is_bracketed or heads_numbers or header.filled[0] not in row.filled


def _worth(titles: Sequence[str]) -> tuple[int, int]:
    """How many roles they name, and how many of their durations have a unit."""
    roles = [(found[0], title) for title in titles if (found := meaning(title))]
    timed = [title for role, title in roles if role in ("duration", "piece_time", "setup") and unit_in(title)]
    return len(dict(roles)), len(timed)


def _joined(upper: Row, lower: Row) -> tuple[str, ...]:
    """A cell of the upper line may head a group of columns, up to the next such cell."""
    titles, group = [], ""
    for first, second in zip_longest(upper.cells, lower.cells, fillvalue=""):
        group = first or group
        titles.append(_title(first, second, group) if group else second)
    return tuple(titles)


def _title(first: str, second: str, group: str) -> str:
    if second in ("", first):
        return first
    if first and (second[0] in "([" or plain(second) in UNITS):
        return f"{first} ({second.strip('()[]')})"
    if phrase := next(filter(meaning, (f"{group} {second}", f"{second} {group}")), None):
        return phrase
    if meaning(second) and unit_in(group) and not unit_in(second):
        return f"{second} ({re.sub(r'[][()]', '', group)})"
    return f"{first} ({second})" if first and not meaning(second) else second
