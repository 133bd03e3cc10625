"""Whether a table's starts and ends tell what happened, what is planned, or what an order is to keep to."""

import re
import time
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from shopd.sheets.cells import cell_words, units
from shopd.sheets.cells.date_cells import read_cell
from shopd.sheets.files.row import Row
from shopd.sheets.files.table import Table
from shopd.sheets.notes import ImportNotes
from shopd.sheets.roles import columns
from shopd.sheets.roles.candidates import Layout, any_clock, grouped, sample
from shopd.system.files import InputError
from shopd.text.dates import is_clock

_PLANNED = re.compile(r"plan|sched|soll|est(\b|im)|expected|standard|std\b.+|vorgabe", re.I)
_ACTUAL = re.compile(r"actual|\bist|started|completed|finished|ended|clock", re.I)
_TERMS = {"start": "release", "end": "due"}
_ROWS_COMPARED = 500
_LEAST_DIFFERENCE = 120
_SHARE_OF_DIFFERENCE = 0.1


def settle_times(table: Table, layout: Layout, flagged: Collection[str], notes: ImportNotes) -> bool:
    """Whether the table holds records. If not, it keeps a start and an end only for want of durations."""
    for role in _TERMS:
        _join_date(table, layout, role)
    if _TERMS.keys() & flagged:
        return True
    if _end_marks_what_is_done(table, layout):
        layout["status"] = layout.pop("end")
    if "order" in layout and {"duration", "piece_time", "product"} & layout.keys():
        _take_terms(table, layout)
    if not (times := [role for role in _TERMS if role in layout]) or "machine" not in layout:
        return False
    if not (reason := _why_open(table, layout, times)):
        _compare_durations(table, layout, notes)
        if title := _in_the_future(table, layout, times):
            remark = "for open orders, add a column of durations, or head the times Planned start and Planned end"
            notes.add("Look at", f"read as records, though {title} has times in the future; {remark}")
        return True
    flags = " ".join(f"--{role} '{table.title(layout[role])}'" for role in times)
    notes.add("Look at", f"read as open orders, as {reason}; for records of past work, use {flags}")
    if {"duration", "piece_time"} & layout.keys():
        for role in times:
            del layout[role]
    return False


def _join_date(table: Table, layout: Layout, role: str) -> None:
    """A time of day takes its date from the row's own date, or from its start's."""
    day = layout["start"][:1] if len(layout.get("start", ())) == 2 else layout.get("date")
    if day and len(layout.get(role, ())) == 1 and all(map(is_clock, sample(table, layout[role][0]))):
        layout[role] = day + layout[role]


def _end_marks_what_is_done(table: Table, layout: Layout) -> bool:
    """As a column Completed does, which has a day in some of the rows."""
    if "end" not in layout or {"start", "status"} & layout.keys() or any_clock(table, layout["end"]):
        return False
    title = table.title(layout["end"])
    return bool(_ACTUAL.search(title) and cell_words.headed_status(title))


def _take_terms(table: Table, layout: Layout) -> None:
    """A start or an end that is the same for all of an order's steps, or only a day, is the order's own."""
    has_steps = "machine" in layout
    if has_steps and _TERMS.keys() <= layout.keys() and any_clock(table, layout["start"]):
        return
    for role, term in _TERMS.items():
        if role not in layout or (_ACTUAL.search(table.title(layout[role])) and any_clock(table, layout[role])):
            continue
        is_shared = all(len(set(each)) == 1 for each in grouped(table, layout["order"], layout[role]))
        if is_shared or not any_clock(table, layout[role]):
            layout.setdefault(term, layout.pop(role))


def _why_open(table: Table, layout: Layout, times: list[str]) -> str | None:
    titles = [table.title(layout[role]) for role in times]
    if all(map(_PLANNED.search, titles)):
        return f"{titles[0]} holds planned times"
    if not {"duration", "piece_time"} & layout.keys():
        return None
    if title := _in_the_future(table, layout, times):
        return f"{title} has times in the future"
    if "status" in layout:
        header = table.title(layout["status"])
        rows = (row for row in table.rows if cell_words.status(row.text(layout["status"]), header) == "open")
        if any(not (_ACTUAL.search(titles[0]) and row.text(layout[times[0]])) for row in rows):
            return f"{header} shows work that is still to do"
    return None


def _in_the_future(table: Table, layout: Layout, times: list[str]) -> str | None:
    """The title of such a column. A day's margin covers any time zone."""
    tomorrow = datetime.fromtimestamp(time.time(), UTC).replace(tzinfo=None) + timedelta(days=1)
    for column in (layout[role] for role in times if not _ACTUAL.search(table.title(layout[role]))):
        if any(min(_moments(text).values(), default=tomorrow) > tomorrow for text in set(table.values(column))):
            return table.title(column)
    return None


def _moments(text: str) -> dict[str, datetime]:
    """On the wall clock, in each order that the date may have."""
    try:
        written = read_cell(text)
    except ValueError:
        return {}
    clock = written.clock or timedelta()
    return {order: datetime(day.year, day.month, day.day) + clock for order, day in written.days.items()}


def _compare_durations(table: Table, layout: Layout, notes: ImportNotes) -> None:
    """In records they agree with start and end, unless their header says that they are only planned."""
    if not {"start", "end", "duration"} <= layout.keys():
        return
    start, end, duration = (table.title(layout[role]) for role in ("start", "end", "duration"))
    rows = table.rows[:_ROWS_COMPARED]
    lines = [row.line for row in rows if _disagrees(row, layout, units.unit_in(duration))]
    flags = "for open orders, use --start '' --end ''"
    should_agree = columns.meaning(duration) and not (_PLANNED.search(duration) or _ACTUAL.search(start))
    if should_agree and 2 * len(lines) > len(rows):
        raise InputError(
            f"{table.place}: line {lines[0]}: {duration!r} is not the time from {start!r} to {end!r}; {flags}, "
            f"and for records of past work --start '{start}' --end '{end}'"
        )
    for row in table.rows:
        if row.text(layout["duration"]) and not row.text(layout["start"]):
            notes.add("Look at", f"left out of the records, as it has not started; {flags}", row.line)
    if lines:
        notes.add("Look at", f"{duration} is not used, and is not the time from {start} to {end}; {flags}")


def _disagrees(row: Row, layout: Layout, unit: int | None) -> bool:
    starts, ends = _moments(row.text(layout["start"])), _moments(row.text(layout["end"]))
    spans = [(ends[order] - starts[order]).total_seconds() for order in starts.keys() & ends.keys()]
    durations = []
    for each in [unit] if unit else units.UNIT_NAMES:
        for mark in ".,":
            with suppress(ValueError, ArithmeticError):
                durations.append(float(units.read_seconds(row.text(layout["duration"]), each, mark)))
    pairs = [(span % 86_400 if span < 0 else span, duration) for span in spans for duration in durations]
    return bool(pairs) and all(abs(a - b) > max(_LEAST_DIFFERENCE, _SHARE_OF_DIFFERENCE * a) for a, b in pairs)
