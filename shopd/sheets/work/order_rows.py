"""Reads the rows of orders, of their steps, and of the routings of products."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import NamedTuple

from shopd.sheets.cells import cell_words
from shopd.sheets.cells.cell_words import Status
from shopd.sheets.files.row import Row
from shopd.sheets.roles.sheet import BadRowError, Sheet, Source
from shopd.sheets.work.orders import OrderTerms
from shopd.sheets.work.stations import PlantNames
from shopd.sheets.work.steps import Step, read_step

_WHAT_BECOMES_OF_IT = {"done": "left out as done", "cancelled": "left out as cancelled", "held": "put on hold"}


class OrderRow(NamedTuple):
    source: Source
    order: str
    """In a sheet of routings, the product."""
    order_line: str | None = None
    product: str | None = None
    status: Status = "open"
    terms: OrderTerms = OrderTerms()
    quantity: Decimal | None = None
    family: str | None = None
    parent: str | None = None
    step: Step | None = None
    is_bad: bool = False
    """It was skipped, so its order is not whole."""


def read_rows(sheet: Sheet, names: PlantNames) -> list[OrderRow]:
    reader = _Reader(sheet, names)
    return sheet.each(reader.read, in_place_of_bad=reader.bad)


class _Reader:
    """Merged cells are saved with a value in their first row only, so the rows below take that."""

    def __init__(self, sheet: Sheet, names: PlantNames) -> None:
        self._sheet, self._names = sheet, names
        self._key = "product" if sheet.kind == "routings" else "order"
        self._above: dict[str, str] = {}

    def read(self, row: Row) -> OrderRow | None:
        sheet = self._sheet
        self._follow(row)
        if sheet.kind != "orders" and [cell for cell in row.cells if cell] == [self._above[self._key]]:
            sheet.notes.add("Skipped", f"the {self._key}'s name alone, as a heading", row.line)
            return None
        found = self._identified(row)._replace(status=self._status(row))
        if found.status == "cancelled":
            return found
        with _unless_done(found.status):
            return self._with_details(found, row)
        return found

    def bad(self, row: Row) -> OrderRow | None:
        return self._identified(row)._replace(is_bad=True) if self._key in self._above else None

    def _follow(self, row: Row) -> None:
        sheet, key = self._sheet, self._key
        if key in self._above and not sheet.text(row, key):
            sheet.notes.add("Inferred", f"a row that names no {key} belongs to the {key} above", row.line)
        elif sheet.text(row, key) != self._above.get(key):
            self._above = {}
            self._above[key] = sheet.name(row, key)
        self._above |= {role: name for role in ("order_line", "product") if (name := sheet.optional_name(row, role))}

    def _identified(self, row: Row) -> OrderRow:
        above = self._above
        return OrderRow(Source(self._sheet, row), above[self._key], above.get("order_line"), above.get("product"))

    def _status(self, row: Row) -> Status:
        sheet = self._sheet
        if not (text := sheet.text(row, "status")):
            return "open"
        title = sheet.title("status")
        if (status := cell_words.status(text, title)) is None:
            remark = f"{title} {text!r} is not known, and taken as open; if it is not, use --skip '{title}={text}'"
            sheet.notes.add("Look at", remark, row.line)
        elif status != "open":
            remark = f"{_WHAT_BECOMES_OF_IT[status]}, as {title} is {text!r} (--status '' overrides)"
            sheet.notes.add("Look at", remark, row.line)
        return status or "open"

    def _with_details(self, found: OrderRow, row: Row) -> OrderRow:
        sheet = self._sheet
        step = None if sheet.kind == "orders" else read_step(sheet, row, self._names)
        quantity = self._quantity(row, is_needed=step.is_per_piece if step else False)
        if step:
            step.quantity, step.is_done = quantity, found.status == "done"
        family = None if step else self._names.family(sheet, row)
        terms, parent = OrderTerms.of(sheet, row), sheet.optional_name(row, "parent")
        return found._replace(terms=terms, quantity=quantity, family=family, parent=parent, step=step)

    def _quantity(self, row: Row, *, is_needed: bool) -> Decimal | None:
        if self._sheet.text(row, "quantity"):
            with suppress(*() if is_needed else (BadRowError,)):
                return self._sheet.number(row, "quantity")
        return None


@contextmanager
def _unless_done(status: Status) -> Iterator[None]:
    """Work that is done may have lost its machine or its time, which no longer matter."""
    with suppress(*(BadRowError,) if status == "done" else ()):
        yield
