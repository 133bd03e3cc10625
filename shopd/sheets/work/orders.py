"""What production records and order lists have in common: the terms of an order, and its event."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from shopd.sheets.cells import cell_words
from shopd.sheets.cells.units import is_number
from shopd.sheets.files.row import Row
from shopd.sheets.imported import Document
from shopd.sheets.roles.sheet import Sheet, Source
from shopd.text.values import format_time, format_time_if_any

_MOST_PRIORITY = 1_000_000


class OrderTerms(NamedTuple):
    """What one row says of its order."""

    release: int | None = None
    due: int | None = None
    priority: float | None = None
    is_due_now: bool = False

    @classmethod
    def of(cls, sheet: Sheet, row: Row) -> "OrderTerms":
        release = sheet.term(row, "release") if sheet.text(row, "release") else None
        due = sheet.text(row, "due")
        if due and (is_due_now := cell_words.is_due_now(due)) is not None:
            sheet.notes.add("Look at", f"{due!r} is taken as {'due now' if is_due_now else 'no due date'}", row.line)
            return cls(release, None, _priority(sheet, row), is_due_now)
        return cls(release, sheet.term(row, "due") if due else None, _priority(sheet, row))


def _priority(sheet: Sheet, row: Row) -> float | None:
    if not (text := sheet.text(row, "priority")):
        return None
    if is_number(text):
        if (number := sheet.number(row, "priority")) > _MOST_PRIORITY:
            raise sheet.fault(row, "priority", f"is more than {_MOST_PRIORITY:,}")
        sheet.notes.add("Inferred", "priority is a weight, so 3 matters more than 1 (--priority '' leaves it out)")
        return float(number)
    if weight := cell_words.priority(text):
        sheet.notes.add("Inferred", f"priority {text!r} has the weight {weight:g}")
    else:
        sheet.notes.add("Look at", f"priority {text!r} is not known, so it has the usual weight of 1", row.line)
    return weight


def agreed(rows: Sequence[tuple[Source, OrderTerms]]) -> OrderTerms:
    """The terms of an order, from those in each of its rows."""
    distinct = {terms for _, terms in rows}

    def pick(term: str, choose: Callable[[Iterable[Any]], Any], word: str) -> Any:
        values = {getattr(terms, term) for terms in distinct} - {None}
        if len(values) > 1:
            rows[0][0].note("Look at", f"an order's rows differ in {term}, and the {word} counts")
        return choose(values) if values else None

    release, due = pick("release", min, "earliest"), pick("due", max, "latest")
    return OrderTerms(release, due, pick("priority", max, "highest"), any(terms.is_due_now for terms in distinct))


def arrival(order: str, time: int, terms: OrderTerms, **work: object) -> Document:
    moments = terms.release, time if terms.is_due_now else terms.due
    release, due = map(format_time_if_any, moments)
    event = {"id": f"arrived:{order}", "type": "job_arrived", "time": format_time(time), "job": order}
    return given(**event, release=release, due=due, priority=terms.priority, **work)


def given(**fields: object) -> Document:
    return {name: value for name, value in fields.items() if value is not None}
