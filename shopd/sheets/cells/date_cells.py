"""Dates in cells. Unlike an event's, one may mean several days, as the rest of the file can settle it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache

from shopd.text.dates import DATE_ORDERS, NO_DATE, WrittenDate, fixed_zone, read_date


@lru_cache(maxsize=1 << 16)
def read_cell(text: str) -> WrittenDate:
    written = read_date(text)
    if written.zone and not fixed_zone(written.zone):
        raise ValueError(NO_DATE)
    if not (days := {order: day for order, day in written.days.items() if day.year >= 1970}):
        raise ValueError("is no day of the calendar from 1970 on")
    return written._replace(days=days)


def is_date(text: str) -> bool:
    try:
        return bool(read_cell(text))
    except ValueError:
        return False


def has_clock(text: str) -> bool:
    """Unless it is a bare day, or midnight."""
    try:
        return (read_cell(text).clock or timedelta()) >= timedelta(seconds=1)
    except ValueError:
        return True


def date_orders(cells: Iterable[str]) -> list[str]:
    """The orders that the dates leave possible, or none if each shows its own. The earlier of two that clash wins."""
    orders = list(DATE_ORDERS)
    unsettled = []
    for cell in cells:
        with suppress(ValueError):
            written = read_cell(cell)
            if fitting := [order for order in orders if order in written.days]:
                orders = fitting
                unsettled.append(written)
    if not unsettled:
        return []
    if "dmy" in orders and all(each.dotted for each in unsettled):
        return ["dmy"]
    close = [order for order in orders if _within_a_year(unsettled, order)]
    return close if close and "ymd" in orders else orders  # in 25/03/26 and 27/03/26, the year is what stays


def _within_a_year(dates: Sequence[WrittenDate], order: str) -> bool:
    days = [each.days[order] for each in dates]
    return (max(days) - min(days)).days < 365
