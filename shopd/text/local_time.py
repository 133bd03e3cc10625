"""Times as the clock on the shop's wall shows them."""

from datetime import datetime, tzinfo

from shopd.text.values import MAX_TIME, as_datetime

_LATEST = MAX_TIME - 14 * 86_400
"""Leaves room for any offset, and for the rest of that week."""


def wall_clock(time: int, zone: tzinfo) -> datetime:
    """Without a zone, as spreadsheets know none."""
    return as_datetime(min(time, _LATEST), zone).replace(tzinfo=None)


def format_local(time: int, zone: tzinfo) -> str:
    """Such as Mon 2 Mar 2026 06:00."""
    local = wall_clock(time, zone)
    return f"{local:%a} {local.day} {local:%b %Y %H:%M}"
