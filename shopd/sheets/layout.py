"""Gives each role its column, from the flags, the header and what the cells hold."""

from collections.abc import Callable, Iterator

from shopd.sheets import columns
from shopd.sheets.columns import Column, flag
from shopd.sheets.date_cells import has_clock
from shopd.sheets.notes import ImportNotes, some
from shopd.sheets.options import ImportOptions
from shopd.sheets.table import Table
from shopd.sheets.units import UNITS, is_number
from shopd.system.files import InputError
from shopd.text.dates import is_clock
from shopd.text.words import plain

Layout = dict[str, Column]

_OF_ANY_ORDER = "order", "step", "activity", "machine", "due", "release", "priority", "family"
_OF_RECORDS = *_OF_ANY_ORDER, "start", "end"
_OF_ROUTINGS = *_OF_ANY_ORDER, "alternatives", "duration", "setup", "piece_time", "unit"
_OF_PRODUCTS = "order", "product", "quantity", "due", "release", "priority", "family"


def find_layout(table: Table, options: ImportOptions, notes: ImportNotes) -> Layout:
    """Only production records have a `start`."""
    layout = {role: column_named(table, flag(role), name) for role, name in options.columns.items() if name}
    taken = {position for column in layout.values() for position in column}
    for role in columns.ROLES:
        free = [each for each in columns.candidates(table.header.cells, role) if each not in taken]
        if role not in options.columns and (column := _best(table, role, free)):
            layout[role] = column
    for role in "start", "end":
        _join_date(table, layout, role)
    _settle_lone_times(table, layout, options)
    layout = {role: layout[role] for role in _roles(table, layout) if role in layout}
    _describe(table, layout, notes)
    return layout


def column_named(table: Table, flag: str, name: str) -> Column:
    if column := columns.named(table.header.cells, name):
        return column
    raise InputError(f"{table.path}: {flag}: there is no column {name!r} among {_headers(table)}")


def _headers(table: Table) -> str:
    return some([repr(cell[:40]) for cell in table.header.cells if cell], 20)


def _best(table: Table, role: str, positions: list[int]) -> Column | None:
    filled = [each for each in positions if table.values((each,))]
    if role == "priority":
        filled = [each for each in filled if _all(table, (each,), is_number)]
    if role == "unit":  # rather than that of the quantity
        filled = [each for each in filled if any(plain(text) in UNITS for text in table.values((each,)))]
    if not filled:
        return None
    best, names = filled[0], [cell.casefold() for cell in table.header.cells]
    if twins := [n for n in filled if names[n] == names[best] and table.values((n,)) != table.values((best,))]:
        raise InputError(
            f"{table.path}: line {table.header.line}: columns {best + 1} and {twins[0] + 1} are both named "
            f"{table.title((best,))!r}; choose one with {flag(role)} {best + 1}"
        )
    if role in columns.TIMES:
        clocks = [each for each in filled if _all(table, (each,), is_clock)]
        days = [each for each in filled if each not in clocks]
        if clocks and days and not _has_clock(table, (days[0],)):
            return days[0], clocks[0]
        return ((days or clocks)[0],)
    return (best,)


def _all(table: Table, column: Column, holds: Callable[[str], bool]) -> bool:
    return all(map(holds, table.values(column)))


def _has_clock(table: Table, column: Column) -> bool:
    return any(map(has_clock, table.values(column)))


def _join_date(table: Table, layout: Layout, role: str) -> None:
    """A time of day takes its date from the row's own date, or from its start's."""
    day = layout["start"][:1] if len(layout.get("start", ())) == 2 else layout.get("date")
    if day and len(layout.get(role, ())) == 1 and _all(table, layout[role], is_clock):
        layout[role] = day + layout[role]


def _settle_lone_times(table: Table, layout: Layout, options: ImportOptions) -> None:
    """Beside durations, a start or an end that is the same for all of an order's steps is the order's own."""
    if "order" not in layout or not {"duration", "piece_time", "product"} & layout.keys():
        return
    times = {role: term for role, term in (("start", "release"), ("end", "due")) if role in layout}
    if {"start", "end"} & options.columns.keys() or (len(times) == 2 and _has_clock(table, layout["start"])):
        return
    for role, term in times.items():
        pairs = {(row.text(layout["order"]), text) for row in table.rows if (text := row.text(layout[role]))}
        if len(pairs) == len(dict(pairs)) or not _has_clock(table, layout[role]):
            layout.setdefault(term, layout.pop(role))


def _roles(table: Table, layout: Layout) -> Iterator[str]:
    """Those that the kind of file uses."""
    _require(table, layout, "order")
    if "machine" not in layout and {"product", "quantity"} <= layout.keys() and not {"start", "duration"} & {*layout}:
        yield from _OF_PRODUCTS
        return
    _require(table, layout, "machine")
    if "start" in layout:
        _require(table, layout, "end", "duration")
        yield from _OF_RECORDS if "end" in layout else (*_OF_RECORDS, "duration", "unit")
        return
    _require(table, layout, "duration", "piece_time", "start")
    yield from _OF_ROUTINGS
    if "piece_time" in layout:
        _require(table, layout, "quantity")
        yield "quantity"


def _require(table: Table, layout: Layout, *any_of: str) -> None:
    if not layout.keys() & any_of:
        raise InputError(
            f"{table.path}: line {table.header.line}: no column with values is known to hold the {any_of[0]}; "
            f"name it with {' or '.join(map(flag, any_of))}. The columns are {_headers(table)}"
        )


def _describe(table: Table, layout: Layout, notes: ImportNotes) -> None:
    for role, column in layout.items():
        notes.add("Columns", f"{role.replace('_', ' ')}: {table.title(column)}")
    used = {position for column in layout.values() for position in column}
    if unused := [name for position, name in enumerate(table.header.cells) if name and position not in used]:
        notes.add("Columns", f"not used: {some(unused, 20)}")
