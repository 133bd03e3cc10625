"""An order list: work that is yet to be done, with one row for each step or for each product."""

import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from shopd.sheets import orders
from shopd.sheets.imported import Document
from shopd.sheets.orders import OrderTerms
from shopd.sheets.sheet import Sheet
from shopd.sheets.stations import Stations
from shopd.sheets.table import Row
from shopd.sheets.units import split_durations
from shopd.system.files import InputError
from shopd.text.values import format_time
from shopd.text.words import counted, plain


class _OrderRow(NamedTuple):
    row: Row
    order: str
    terms: OrderTerms
    number: float | None
    work: Document
    """An operation; or the product and quantity of a whole order."""


def import_order_list(sheet: Sheet, stations: Stations) -> list[Document]:
    if sheet.options.breakdowns:
        raise InputError(f"{sheet.table.path}: --breakdown: needs production records, with a start and an end")
    by_order = defaultdict(list)
    for line in sheet.each(_OrderRowReader(sheet, stations).read):
        by_order[line.order].append(line)
    terms = {
        order: orders.agreed(sheet, [(line.row.line, line.terms) for line in lines])
        for order, lines in by_order.items()
    }
    start = _start(sheet, list(terms.values())) if terms else 0
    return [orders.arrival(order, start, terms[order], **_work(sheet, lines)) for order, lines in by_order.items()]


class _OrderRowReader:
    def __init__(self, sheet: Sheet, stations: Stations) -> None:
        self._sheet = sheet
        self._stations = stations
        self._numbering = orders.numbering(sheet)
        self._order: str | None = None
        if "machine" not in sheet.layout:
            sheet.notes.add("Look at", "orders name only a product, so replay with a --config that has [products]")
        elif not self._numbering:
            sheet.notes.add("Inferred", "steps have no numbers, so they follow the order of the rows")

    def read(self, row: Row) -> _OrderRow | None:
        sheet = self._sheet
        if self._order and not sheet.text(row, "order"):  # merged cells are saved so
            sheet.notes.add("Inferred", "a row without an order belongs to the order above", row.line)
        else:
            self._order = sheet.name(row, "order")
        if list(filter(None, row.cells)) == [self._order]:
            sheet.notes.add("Skipped", "an order's name alone, as a heading", row.line)
            return None
        number = orders.step_number(sheet, row, self._numbering) if self._numbering else None
        work = self._operation(row) if "machine" in sheet.layout else self._product(row)
        family = orders.given(family=orders.optional_name(sheet, row, "family"))
        return _OrderRow(row, self._order, OrderTerms.of(sheet, row), number, work | family)

    def _operation(self, row: Row) -> Document:
        stations = self._stations.any_of(row, "machine")
        if self._sheet.text(row, "alternatives"):
            stations += self._stations.any_of(row, "alternatives")
        options = zip(stations, map(self._seconds, self._for_each(row, len(stations))), strict=True)
        machines = {machine: seconds for station, seconds in options for machine in self._stations.machines(station)}
        return orders.given(name=orders.step_name(self._sheet, row), machines=machines)

    def _for_each(self, row: Row, machines: int) -> list[Row]:
        """The row as it holds for each of its machines, as 30|45 gives each its own duration."""
        durations = split_durations(self._sheet.text(row, "duration"))
        if len(durations) == 1:
            return [row] * machines
        if len(durations) != machines:
            raise self._sheet.fault(row, "duration", f"does not fit the row's {counted(machines, 'machine')}")
        return [row.with_cell(self._sheet.layout["duration"][0], each) for each in durations]

    def _seconds(self, row: Row) -> int:
        sheet, seconds = self._sheet, 0
        if sheet.text(row, "setup"):
            sheet.notes.add("Inferred", f"{sheet.title('setup')} is added to each step (--setup '' leaves it out)")
            seconds = sheet.seconds(row, "setup")
        if "duration" in sheet.layout and (sheet.text(row, "duration") or not sheet.text(row, "piece_time")):
            return seconds + sheet.seconds(row, "duration")
        sheet.notes.add("Inferred", f"a step takes {sheet.title('piece_time')} times {sheet.title('quantity')}")
        return seconds + sheet.seconds(row, "piece_time", times=sheet.number(row, "quantity"))

    def _product(self, row: Row) -> Document:
        quantity = self._sheet.number(row, "quantity")
        if not quantity:
            raise self._sheet.fault(row, "quantity", "must be more than 0")
        whole = quantity == int(quantity)
        return {"product": self._sheet.name(row, "product"), "quantity": int(quantity) if whole else float(quantity)}


def _work(sheet: Sheet, lines: list[_OrderRow]) -> Document:
    if "machine" in sheet.layout:
        return {"operations": list(_operations(sheet, sorted(lines, key=lambda line: line.number or 0)))}
    if len(lines) > 1:
        raise sheet.fault(lines[1].row, "order", f"is also in line {lines[0].row.line}; an order has one product")
    return lines[0].work


def _operations(sheet: Sheet, lines: list[_OrderRow]) -> Iterator[Document]:
    """Rows of one step are its alternatives, each with its own duration."""
    step = lines[0]
    for line in lines[1:]:
        if not _is_same_step(sheet, step, line):
            yield step.work
            step = line
        elif plain(line.work.get("name", "")) not in ("", plain(step.work.get("name", ""))):
            cause = f"is the step of line {step.row.line} under another name; to follow the rows, use --step ''"
            raise sheet.fault(line.row, "step" if "step" in sheet.layout else "activity", cause)
        elif line.work["machines"].items() <= step.work["machines"].items():
            sheet.notes.add("Skipped", "a step that an earlier row already has", line.row.line)
        elif line.work["machines"].keys() & step.work["machines"].keys():
            raise sheet.fault(line.row, "machine", f"has another duration for this step in line {step.row.line}")
        else:
            sheet.notes.add("Merged", "another machine for the same step, of which any one will do", line.row.line)
            step.work["machines"] |= line.work["machines"]
    yield step.work


def _is_same_step(sheet: Sheet, step: _OrderRow, line: _OrderRow) -> bool:
    if line.number is not None:
        return line.number == step.number
    name = sheet.text(line.row, "step")
    is_elsewhere = not line.work["machines"].keys() & step.work["machines"].keys()
    return bool(name) and name == sheet.text(step.row, "step") and is_elsewhere


def _start(sheet: Sheet, terms: list[OrderTerms]) -> int:
    """When the orders arrive: today, unless the list itself is of another time."""
    if sheet.options.at is not None:
        return sheet.options.at
    dues = [each.due for each in terms if each.due is not None]
    releases = [each.release for each in terms if each.release is not None]
    today = _midnight(sheet, int(time.time()))
    start, reason = today, "today"
    if dues and max(dues) < today:
        start, reason = _midnight(sheet, min(dues)), "the day of the first due date, as all have passed"
    if releases and (min(releases) < start or len(releases) == len(terms)):
        start, reason = min(releases), "the first release"
    sheet.notes.add("Inferred", f"the plan begins at {format_time(start)}, {reason} (--at overrides)")
    return start


def _midnight(sheet: Sheet, moment: int) -> int:
    local = datetime.fromtimestamp(moment, sheet.options.timezone or UTC)
    return max(0, int(local.replace(hour=0, minute=0, second=0).timestamp()))
