"""What kind of table it is, and which of its columns has which role."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from shopd.sheets.files.table import Table
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles import columns, wide
from shopd.sheets.roles.candidates import Layout, grouped, propose
from shopd.sheets.roles.columns import Column, flag
from shopd.sheets.roles.timing_columns import settle_times
from shopd.sheets.roles.unit_columns import unit_columns
from shopd.system.files import InputError
from shopd.text.words import some

Kind = Literal["production records", "an order list", "orders", "routings"]
"""An order list has a row for each step of an order; orders have none, and routings are those of products."""

_OF_A_STEP = "step", "activity", "machine", "family"
_OF_WORK = *_OF_A_STEP, "alternatives", *columns.DURATIONS, "base_quantity", "unit", "operator", "tool"
_OF_AN_ORDER = "order", "order_line", "product", "quantity", "due", "release", "priority", "family", "status", "parent"
_ROLES: dict[Kind, Sequence[str]] = {
    "production records": ("order", *_OF_A_STEP, "due", "release", "priority", "start", "end", "duration", "unit"),
    "an order list": (*_OF_AN_ORDER, *_OF_WORK, "start", "end"),
    "orders": _OF_AN_ORDER,
    "routings": ("product", *_OF_WORK),
}


class MissingColumnError(InputError):
    """The table is of no known kind."""


class Shape(NamedTuple):
    table: Table
    kind: Kind
    layout: Layout


def find_shape(table: Table, options: ImportOptions, notes: ImportNotes, others: Sequence[Table]) -> Shape:
    """A flag that names a column which the table does not have is for another table."""
    flagged = {role: found for role, name in options.columns.items() if name and (found := _named(table, name))}
    layout = propose(table, flagged, [*flagged, *(role for role, name in options.columns.items() if not name)])
    if "piece_time" in flagged and "duration" not in flagged:
        layout.pop("duration", None)
    if others and "order" not in flagged and _order_is_sequence(table, layout):
        layout["step"] = layout.pop("order")
    has_machines = "machine" in layout or any(columns.candidates(each.header.cells, "machine") for each in others)
    if not has_machines and (positions := wide.machine_columns(table, layout, options)):
        table, layout = _as_steps(table, layout, positions, notes)
    kind = _kind(table, layout, settle_times(table, layout, flagged, notes), is_alone=not others)
    if kind == "production records" and {"start", "end"} <= layout.keys():
        layout.pop("duration", None)
    if "piece_time" not in layout:
        layout.pop("base_quantity", None)
    layout = {role: layout[role] for role in _ROLES[kind] if role in layout}
    units = {} if options.columns.get("unit") == "" else unit_columns(table, layout)
    return Shape(table, kind, {role: column for role, column in layout.items() if role != "unit"} | units)


def check_flags(tables: Sequence[Table], options: ImportOptions) -> None:
    """Each must name a column of some table."""
    names = [(flag(role), name) for role, name in options.columns.items() if name]
    names += [("--skip", name) for name, _ in options.skips] + [("--breakdown", name) for name, _ in options.breakdowns]
    for option, name in names:
        if not any(_named(table, name) for table in tables):
            paths = ", ".join(dict.fromkeys(str(table.path) for table in tables))
            raise InputError(f"{paths}: {option}: there is no column {name!r} among {_headers(*tables)}")


def require(table: Table, layout: Layout, *any_of: str) -> None:
    if not layout.keys() & any_of:
        raise MissingColumnError(
            f"{table.place}: line {table.header.line}: no column with values is known to hold the {any_of[0]}; "
            f"name it with {' or '.join(map(flag, any_of))}. The columns are {_headers(table)}"
        )


def _named(table: Table, name: str) -> Column | None:
    return columns.named(table.header.cells, name)


def _headers(*tables: Table) -> str:
    return some(list(dict.fromkeys(repr(cell[:40]) for table in tables for cell in table.header.cells if cell)), 20)


def _order_is_sequence(table: Table, layout: Layout) -> bool:
    """As in a routing sheet whose column Order counts the steps of each product."""
    if "step" in layout or not {"order", "product", "machine"} <= layout.keys():
        return False
    groups = grouped(table, layout["product"], layout["order"])
    return all(each[0] in ("1", "10") and len(set(each)) == len(each) for each in groups) and "quantity" not in layout


def _as_steps(table: Table, layout: Layout, positions: list[int], notes: ImportNotes) -> tuple[Table, Layout]:
    titles = some([table.header.cells[each] for each in positions], 20)
    notes.add("Look at", f"each filled cell is a step on the machine of its column, from left to right: {titles}")
    layout = {role: column for role, column in layout.items() if column[0] not in positions}
    steps, width = wide.with_a_row_per_step(table, positions), len(table.header.cells)
    added: Layout = {role: (width + at,) for at, role in enumerate(wide.ROLES) if steps.values((width + at,))}
    of_rows = {role: column for role, column in layout.items() if role in _OF_AN_ORDER}
    return steps, of_rows | added


def _kind(table: Table, layout: Layout, has_records: bool, *, is_alone: bool) -> Kind:
    is_timed = bool({"duration", "piece_time", "start", "end"} & layout.keys())
    if "order" not in layout and {"product", "machine"} <= layout.keys():
        require(table, layout, "duration", "piece_time")
        return "routings"
    require(table, layout, "order")
    lists_products = {"product", "quantity"} <= layout.keys()
    if "machine" not in layout and (not is_alone or (lists_products and not {"start", "duration"} & layout.keys())):
        return "orders"
    if not (is_alone or is_timed or "step" in layout) and lists_products:
        return "orders"
    require(table, layout, "machine")
    if has_records or "start" in layout or "end" in layout:
        require(table, layout, "end" if "start" in layout else "start", "duration")
        return "production records" if has_records else "an order list"
    require(table, layout, "duration", "piece_time", "start")
    if is_alone and "piece_time" in layout and "duration" not in layout:
        require(table, layout, "quantity")
    return "an order list"
