"""Tells which columns were taken, and which of the others could have changed the plan."""

import re
from collections import defaultdict

from shopd.sheets.cells import units
from shopd.sheets.cells.date_cells import is_date
from shopd.sheets.roles import columns
from shopd.sheets.roles.candidates import mostly, sample
from shopd.sheets.roles.columns import flag
from shopd.sheets.roles.sheet import Sheet
from shopd.text.words import plain, some

_OF_WEIGHT = {
    *("step", "machine", "alternatives", "quantity", "base_quantity", "priority", "status", "family", "parent"),
    *("order_line", "operator", "tool", *columns.DURATIONS),
}
_FOR_ALL_PIECES = re.compile(r"total|gesamt|duration|dauer", re.I)


def describe_columns(sheet: Sheet) -> None:
    table, notes = sheet.table, sheet.notes
    roles = sorted(sheet.layout, key=sheet.layout.__getitem__)
    notes.add("Columns", ", ".join(_with_role(sheet.title(role), role) for role in roles))
    used = {position for column in sheet.layout.values() for position in column}
    unused = [position for position, name in enumerate(table.header.cells) if name and position not in used]
    if unused:
        notes.add("Columns", f"not used: {some([table.header.cells[each] for each in unused], 20)}")
    if sheet.kind != "production records":
        _warn_of_unused(sheet, unused)


def warn_of_piece_time(sheet: Sheet) -> None:
    """For durations that were taken as they stand, though the quantity is known."""
    title = sheet.title("duration")
    if sheet.kind == "routings" or not _FOR_ALL_PIECES.search(title):
        remark = f"{title} is taken for the whole quantity; if it is for each piece, use --piece-time '{title}'"
        if "duration" not in sheet.options.columns:
            sheet.notes.add("Look at", remark)


def _with_role(title: str, role: str) -> str:
    """Such as: Minutes per piece as piece time. A title that is the role's own name stands alone."""
    return title if plain(title) == plain(role) else f"{title} as {role.replace('_', ' ')}"


def _warn_of_unused(sheet: Sheet, unused: list[int]) -> None:
    """But not of those that a flag has turned down."""
    by_advice = defaultdict(list)
    for position in unused:
        header = sheet.table.header.cells[position]
        role = found[0] if (found := columns.meaning(header)) else columns.hint(header)
        if sheet.options.columns.get(role or "") != "" and (
            advice := _advice(header, role, sample(sheet.table, position))
        ):
            by_advice[advice].append(header)
    for advice, headers in by_advice.items():
        sheet.notes.add("Look at", f"not used: {some(headers, 10)} ({advice})")


def _advice(header: str, role: str | None, values: list[str]) -> str | None:
    if role == "quantity" and not mostly(units.is_number, values):
        return None
    if not any(value.strip("0.,") for value in values):
        return None
    if mostly(lambda text: is_date(text) and (role or not units.is_number(text)), values):
        return "dates; see --due and --release"
    if role in _OF_WEIGHT:
        return f"see {flag(role)}"
    if (units.unit_in(header) or re.search("time|zeit", header, re.I)) and mostly(units.is_duration, values):
        return "times; see --duration, --piece-time, --setup and --wait"
    if re.search(r"qty|quantity|menge", header, re.I) and mostly(units.is_number, values):
        return "see --quantity"
    return None
