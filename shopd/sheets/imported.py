"""What a planner's files come to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Document = dict[str, Any]


class ListedOrder(NamedTuple):
    """A job as an order list has it."""

    arrival: Document
    """With all its steps, also those that are done. Cancelled ones are left out."""
    done: frozenset[int] = frozenset()
    """Positions in its `operations`."""
    is_done: bool = False
    """Whether the whole order is."""
    is_due_now: bool = False
    """Its `due` is only the time of the import, as for ASAP."""
    lists_progress: bool = True
    """False if its steps are those of its product's routing, which says nothing of how far the order has got."""


@dataclass(frozen=True)
class Imported:
    events: Sequence[Document]
    """By time. Work that is done or cancelled is left out."""
    orders: Mapping[str, ListedOrder] | None = None
    """By job, without the cancelled ones. None for production records."""
    left_out: Sequence[str] = ()
    """The jobs that lack steps, or are missing, because of a fault that `Look at` or `Skipped` names."""
    tables: Document = field(default_factory=dict)
    """What the files say of the plant, in the shape of the configuration: calendars, machines and resources."""
    cancelled_rows: int = 0


def table_in(document: object, key: str) -> Document:
    """Empty if there is no such table."""
    table = document.get(key) if isinstance(document, dict) else None
    return table if isinstance(table, dict) else {}


def items_in(document: object, key: str) -> list[Any]:
    """One value counts as a list of it."""
    value = document.get(key, []) if isinstance(document, dict) else []
    return value if isinstance(value, list) else [value]
