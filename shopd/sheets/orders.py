"""What production records and order lists have in common: the terms of an order, and its event."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from shopd.sheets.imported import Document
from shopd.sheets.sheet import Sheet
from shopd.sheets.table import Row
from shopd.text.values import format_time

_STEP_NUMBER = re.compile(r"(?:op|ag|afo|step|schritt|o|s)?[-_. ]?(\d{1,9}(?:[.,]\d+)?)", re.I)
_MOST_PRIORITY = 1_000_000


class OrderTerms(NamedTuple):
    """What one row says of its order."""

    release: int | None = None
    due: int | None = None
    priority: float | None = None

    @classmethod
    def of(cls, sheet: Sheet, row: Row) -> "OrderTerms":
        release, due = (sheet.time(row, role) if sheet.text(row, role) else None for role in ("release", "due"))
        if not sheet.text(row, "priority"):
            return cls(release, due)
        if (priority := sheet.number(row, "priority")) > _MOST_PRIORITY:
            raise sheet.fault(row, "priority", f"is more than {_MOST_PRIORITY:,}")
        sheet.notes.add("Inferred", "priority is a weight, so 3 matters more than 1 (--priority '' leaves it out)")
        return cls(release, due, float(priority))


def agreed(sheet: Sheet, rows: Sequence[tuple[int, OrderTerms]]) -> OrderTerms:
    """The terms of an order, from those in each of its lines."""

    def pick(term: str, choose: Callable[[Iterable[Any]], Any], word: str) -> Any:
        values = {getattr(terms, term) for _, terms in rows} - {None}
        if len(values) > 1:
            sheet.notes.add("Merged", f"an order's rows differ in {term}, and the {word} counts", rows[0][0])
        return choose(values) if values else None

    return OrderTerms(pick("release", min, "earliest"), pick("due", max, "latest"), pick("priority", max, "highest"))


def arrival(order: str, time: int, terms: OrderTerms, **work: object) -> Document:
    release, due = (None if each is None else format_time(each) for each in (terms.release, terms.due))
    event = {"id": f"arrived:{order}", "type": "job_arrived", "time": format_time(time), "job": order}
    return given(**event, release=release, due=due, priority=terms.priority, **work)


def given(**fields: object) -> Document:
    return {name: value for name, value in fields.items() if value is not None}


def numbering(sheet: Sheet) -> str | None:
    """The role whose column numbers the steps. Of two, that which tells more apart."""
    cells = {role: set(sheet.values(role)) for role in ("step", "activity")}
    numbered = [role for role in cells if cells[role] and all(map(_STEP_NUMBER.fullmatch, cells[role]))]
    return max(numbered, key=lambda role: len(cells[role]), default=None)


def step_number(sheet: Sheet, row: Row, role: str) -> float:
    with sheet.reading(row, role) as text:
        return float(_STEP_NUMBER.sub(r"\1", text).replace(",", "."))


def step_name(sheet: Sheet, row: Row) -> str | None:
    return optional_name(sheet, row, "activity") or optional_name(sheet, row, "step")


def optional_name(sheet: Sheet, row: Row, role: str) -> str | None:
    return sheet.name(row, role) if sheet.text(row, role) else None
