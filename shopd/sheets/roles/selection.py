"""Which of the tables hold the work, and by which columns they belong together."""

from collections.abc import Sequence
from itertools import product

from shopd.sheets.files.table import Table
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles import columns
from shopd.sheets.roles.layout import MissingColumnError, check_flags, find_shape
from shopd.sheets.roles.sheet import Sheet
from shopd.sheets.work.names import join_key
from shopd.system.files import InputError
from shopd.text.words import some


def chosen_tables(tables: Sequence[Table], wanted: Sequence[str]) -> list[Table]:
    """Of a workbook, the sheets that are wanted. All, if none is."""
    names = {table.sheet.casefold(): repr(table.sheet) for table in tables if table.sheet}
    for name in wanted:
        if name.casefold() not in names:
            others = f"only {some(list(names.values()), 20)}" if names else "as none is a workbook"
            raise InputError(f"--sheet: no file has a table on a sheet {name!r}, {others}")
    keys = {name.casefold() for name in wanted}
    return [table for table in tables if not (keys and table.sheet) or table.name.casefold() in keys]


def work_sheets(tables: Sequence[Table], options: ImportOptions, notes: ImportNotes) -> list[Sheet]:
    """Either production records, or orders and their steps."""
    check_flags(tables, options)
    sheets = _recognised(tables, options, notes)
    _match_products(sheets)
    reasons = {sheet: _why_unused(sheet, sheets) for sheet in sheets}
    if all(reasons.values()):
        raise InputError(f"{sheets[0].table.place}: {reasons[sheets[0]]}")
    for sheet, reason in reasons.items():
        if reason:
            sheet.notes.add("Look at", f"not used: {reason}")
    return [sheet for sheet in sheets if not reasons[sheet]]


def _recognised(tables: Sequence[Table], options: ImportOptions, notes: ImportNotes) -> list[Sheet]:
    """A workbook may have other sheets, but a file is named for a reason."""
    sheets, faults = [], []
    for table in tables:
        own = notes.about(table.place) if len(tables) > 1 else notes
        try:
            sheets.append(
                Sheet(find_shape(table, options, own, [each for each in tables if each is not table]), options, own)
            )
        except MissingColumnError as error:
            faults.append((table, error))
    for table, fault in faults:
        if not any(sheet.table.path == table.path for sheet in sheets):
            raise fault
        notes.add("Look at", f"not used: {fault}")
    return sheets


def _why_unused(sheet: Sheet, sheets: Sequence[Sheet]) -> str | None:
    kinds = {each.kind for each in sheets}
    if sheet.kind == "routings" and not any(each.kind == "orders" and "product" in each.layout for each in sheets):
        return (
            "holds routings, but no table has orders with a product; add a file or sheet with order, product and "
            "quantity, or name this one's order column with --order"
        )
    if sheet.kind == "production records" and ("an order list" in kinds or {"orders", "routings"} <= kinds):
        return "holds production records, beside open orders; --sheet picks it alone"
    if sheet.kind == "orders" and _lists_materials(sheet, sheets):
        return "seems to list what orders use, as no routing has its products and another table has its orders"
    if sheet.kind == "orders" and not _has_work(sheet, sheets):
        return "holds orders, but no steps for them; name a column with --machine, or with --product and --quantity"
    return None


def _lists_materials(sheet: Sheet, sheets: Sequence[Sheet]) -> bool:
    orders, products = (_keys(sheet, sheet.layout.get(role, ())) for role in ("order", "product"))
    others = [each for each in sheets if each is not sheet and each.kind != "production records"]
    if not products or any(products & _keys(each, each.layout.get("product", ())) for each in others):
        return False
    kinds = {each.kind for each in others if orders & _keys(each, each.layout.get("order", ()))}
    has_repeats = len(orders) < len(sheet.table.rows) and "order_line" not in sheet.layout
    if "orders" in kinds:
        return has_repeats or any(each.kind == "routings" for each in others)
    return bool(kinds) and has_repeats


def _has_work(orders: Sheet, sheets: Sequence[Sheet]) -> bool:
    kinds, keys = {each.kind for each in sheets}, _keys(orders, orders.layout["order"])
    if any(each.kind == "an order list" and keys & _keys(each, each.layout["order"]) for each in sheets):
        return True
    if "routings" in kinds:
        return "product" in orders.layout
    return {"product", "quantity"} <= orders.layout.keys() and "production records" not in kinds


def _match_products(sheets: Sequence[Sheet]) -> None:
    """Orders may have a product's name and its number: that column counts whose values the routings have."""
    for orders, routings in product(sheets, sheets):
        if (orders.kind, routings.kind) != ("orders", "routings"):
            continue
        known = {key for each in sheets if each.kind == "routings" for key in _keys(each, each.layout["product"])}
        if known & _keys(orders, orders.layout.get("product", ())):
            continue
        offered = {column: _keys(routings, column) for column in _product_columns(routings, among_unknown=False)}
        shared = {
            (own, other): len(_keys(orders, own) & keys)
            for own in _product_columns(orders, among_unknown=True)
            for other, keys in offered.items()
        }
        if any(shared.values()):
            orders.layout["product"], routings.layout["product"] = max(shared, key=shared.__getitem__)


def _product_columns(sheet: Sheet, *, among_unknown: bool) -> list[columns.Column]:
    if columns.named(sheet.table.header.cells, sheet.options.columns.get("product", "")):
        return [sheet.layout["product"]]
    taken = {column for role, column in sheet.layout.items() if role != "product"}
    headed = columns.candidates(sheet.table.header.cells, "product")
    positions = [*headed, *range(len(sheet.table.header.cells))] if among_unknown else headed
    return [(position,) for position in positions if (position,) not in taken]


def _keys(sheet: Sheet, column: columns.Column) -> set[str]:
    return set(map(join_key, sheet.table.values(column)))
