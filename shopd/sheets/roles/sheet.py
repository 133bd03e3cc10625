"""Reads cells as names, times and durations, in the conventions that the whole file shows."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar

from shopd.sheets.cells import units
from shopd.sheets.cells.date_cells import date_orders, read_cell
from shopd.sheets.files.row import Row, cell_error
from shopd.sheets.notes import ImportNotes, Topic
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles.candidates import any_clock, is_numbered
from shopd.sheets.roles.columns import DURATIONS, TIMES, named
from shopd.sheets.roles.layout import Shape
from shopd.system.files import InputError
from shopd.text.dates import DATE_ORDERS, WrittenDate, fixed_zone
from shopd.text.values import END_OF_DAY, MAX_DURATION, parse_name, parse_time
from shopd.text.words import plain

T = TypeVar("T")

_SERIAL_DATES = (
    "dates that are numbers count days in a spreadsheet's 1900 system; "
    "if the workbook uses 1904, they are 4 years early: format its cells as dates and export again"
)


class BadRowError(InputError):
    """The fault of one row, which can be skipped."""

    def __init__(self, place: str, fault: str) -> None:
        super().__init__(f"{place}: {fault}")
        self.fault = fault


def _once_per_value(read: Callable[["Sheet", Row, str], T]) -> Callable[["Sheet", Row, str], T]:
    """A long column has few distinct values."""

    @wraps(read)
    def remembered(sheet: "Sheet", row: Row, role: str) -> T:
        key = read, role, sheet.text(row, role), sheet.text(row, f"{role}_unit")
        if key not in sheet.readings:
            sheet.readings[key] = read(sheet, row, role)
        reading: T = sheet.readings[key]
        return reading

    return remembered


class Sheet:
    def __init__(self, shape: Shape, options: ImportOptions, notes: ImportNotes) -> None:
        self.table, self.kind, self.layout = shape
        self.options = options
        self.notes = notes
        self._units: dict[str, int | None] = {}
        self.readings: dict[object, Any] = {}

    def each(
        self, read: Callable[[Row], T | None], in_place_of_bad: Callable[[Row], T | None] = lambda _: None
    ) -> list[T]:
        """What `read` makes of each row that is not skipped."""
        is_unwanted = self.marked("--skip", self.options.skips)
        results = []
        for row in self.table.rows:
            result = None
            try:
                if is_unwanted(row):
                    self.notes.add("Skipped", "as --skip asks", row.line)
                else:
                    result = read(row)
            except BadRowError as error:
                if not self.options.skip_bad_rows:
                    raise
                self.notes.add("Skipped", error.fault, row.line)
                result = in_place_of_bad(row)
            if result is not None:
                results.append(result)
        return results

    def marked(self, flag: str, marks: Sequence[tuple[str, str]]) -> Callable[[Row], bool]:
        """Tells the rows that have one of the values in its column."""
        header = self.table.header.cells
        wanted = [(column, value.casefold()) for name, value in marks if (column := named(header, name))]
        for column, value in wanted:
            if not any(row.text(column).casefold() == value for row in self.table.rows):
                self.notes.add("Look at", f"{flag}: no row has {value!r} in {self.table.title(column)}")
        return lambda row: any(row.text(column).casefold() == value for column, value in wanted)

    def text(self, row: Row, role: str) -> str:
        return row.text(self.layout[role]) if role in self.layout else ""

    def values(self, *roles: str) -> list[str]:
        """Each once."""
        columns = [self.layout[role] for role in roles if role in self.layout]
        return list(dict.fromkeys(text for column in columns for text in self.table.values(column)))

    @cached_property
    def has_step_numbers(self) -> bool:
        return "step" in self.layout and is_numbered(self.table, self.layout["step"])

    def title(self, role: str) -> str:
        return self.table.title(self.layout[role])

    def fault(self, row: Row, role: str, cause: str) -> BadRowError:
        shown = f"{text[:60]!r} " if (text := self.text(row, role)) else ""
        return BadRowError(f"{self.table.place}: line {row.line}", f"column {self.title(role)!r}: {shown}{cause}")

    @contextmanager
    def reading(self, row: Row, role: str) -> Iterator[str]:
        """Gives a cell's text, and its place to a ValueError."""
        if not (text := self.text(row, role)):
            raise self.fault(row, role, "has no value")
        if cause := cell_error(text):
            raise self.fault(row, role, cause)
        try:
            yield text
        except ValueError as error:
            raise self.fault(row, role, str(error)) from error
        except ArithmeticError as error:
            raise self.fault(row, role, "is too large") from error

    @_once_per_value
    def name(self, row: Row, role: str) -> str:
        with self.reading(row, role) as text:
            if re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
                raise ValueError("is a long number that a spreadsheet has rounded; export the column as text")
            return parse_name(text)

    def optional_name(self, row: Row, role: str) -> str | None:
        return self.name(row, role) if self.text(row, role) else None

    @_once_per_value
    def number(self, row: Row, role: str) -> Decimal:
        with self.reading(row, role) as text:
            return units.read_number(units.without_unit(text), self._decimal_mark)

    @_once_per_value
    def seconds(self, row: Row, role: str) -> int:
        seconds = self.exact_seconds(row, role)
        with self.reading(row, role):
            return units.whole_seconds(seconds)

    @_once_per_value
    def exact_seconds(self, row: Row, role: str) -> Decimal:
        if role not in self._units:
            self._units[role] = self._unit(role)
        with self.reading(row, role) as text:
            if text == "0":
                return Decimal()
            return units.read_seconds(text, self._unit_beside(row, role) or self._units[role], self._decimal_mark)

    def _unit_beside(self, row: Row, role: str) -> int | None:
        if not (word := self.text(row, f"{role}_unit")):
            return None
        if plain(word) not in units.UNITS:
            raise self.fault(row, f"{role}_unit", "is no unit of time such as s, min or h")
        return units.UNITS[plain(word)]

    def stretch(self, row: Row) -> tuple[int, int]:
        """From two of start, end and duration."""
        if "start" not in self.layout:
            end = self.time(row, "end")
            return max(0, end - self.seconds(row, "duration")), end
        start = self.time(row, "start")
        if "end" not in self.layout:
            return start, start + self.seconds(row, "duration")
        end = self.time(row, "end", not_before=start)
        if not self._has_clocks:  # days alone would make operations of no time, or of whole days
            cause = "has no time of day, nor has any start or end; add its column, as in --start 'Date+Time'"
            raise InputError(str(self.fault(row, "start", cause)))
        if not 0 <= end - start <= MAX_DURATION:
            cause = "before" if end < start else "more than ten years after"
            raise self.fault(row, "end", f"is {cause} the start, {self.text(row, 'start')!r}")
        return start, end

    @cached_property
    def _has_clocks(self) -> bool:
        return any_clock(self.table, self.layout["start"]) or any_clock(self.table, self.layout["end"])

    @cached_property
    def _is_due_by_days(self) -> bool:
        """A database writes a day as its midnight."""
        return not any_clock(self.table, self.layout["due"])

    @_once_per_value
    def term(self, row: Row, role: str) -> int:
        """A due date or a release, which many rows share."""
        return self.time(row, role)

    def time(self, row: Row, role: str, not_before: int = 0) -> int:
        """`not_before` settles a time that the clocks show twice, and the day of an end that has no date of its own."""
        with self.reading(row, role) as text:
            if len(self.layout[role]) == 2:
                text = re.sub(r"[ T]0?0:00(:00(\.0+)?)?(?= \d)", "", text)  # a date that was saved with midnight
            written = read_cell(text)
            day = self._day(row, role, written)
            clock = written.clock or timedelta()
            if role == "due" and (written.clock is None or self._is_due_by_days):
                self.notes.add("Inferred", "a due date without a time of day is met until 23:59:59")
                clock = END_OF_DAY
            wall, zone = datetime.combine(day, time()) + clock, fixed_zone(written.zone) or self._zone(row, role)
            if role == "end" and self._shares_date and wall.replace(tzinfo=zone, fold=1).timestamp() < not_before:
                self.notes.add("Inferred", "an end before its start is on the next day", row.line)
                wall += timedelta(days=1)
            return self._instant(row, wall.replace(tzinfo=zone), not_before)

    @property
    def _shares_date(self) -> bool:
        return self.layout.get("start", ())[:1] == self.layout["end"][:1]

    def _instant(self, row: Row, moment: datetime, not_before: int) -> int:
        first, second = moment.timestamp(), moment.replace(fold=1).timestamp()
        if first > second:
            raise ValueError(
                f"does not exist in {moment.tzinfo}, where the clocks went forward; "
                "if the file ignores daylight saving, give a fixed offset such as --timezone +01:00"
            )
        if first < second:
            remark = "a time that the clocks showed twice is the first, unless that ends work before its start"
            self.notes.add("Inferred", remark, row.line)
        return parse_time(first if first >= not_before else second)

    def _zone(self, row: Row, role: str) -> tzinfo:
        if plain(self.title(role)).endswith(("utc", "gmt")):
            self.notes.add("Inferred", f"{self.title(role)} is in UTC, as its header says")
            return UTC
        if self.options.timezone is None:
            cause = "has no UTC offset; name the plant's time zone, such as --timezone Europe/Berlin or --timezone UTC"
            raise InputError(str(self.fault(row, role, cause)))
        self.notes.add("Inferred", f"times without an offset are in {self.options.timezone}")
        return self.options.timezone

    def _day(self, row: Row, role: str, written: WrittenDate) -> date:
        if written.serial:
            self.notes.add("Inferred", _SERIAL_DATES)
        if "" in written.days:
            return written.days[""]
        days = {order: written.days[order] for order in self._date_orders if order in written.days}
        if not days:
            source = "--date-order says" if self.options.date_order else "the file's other dates are"
            raise ValueError(f"is no date with the {DATE_ORDERS[self._date_orders[0]]}, as {source}")
        if len(set(days.values())) > 1:
            readings = " or ".join(f"{day.day} {day:%B %Y} (--date-order {order})" for order, day in days.items())
            raise InputError(str(self.fault(row, role, f"is ambiguous, and no other date settles it: {readings}")))
        return days.popitem()[1]

    @cached_property
    def _date_orders(self) -> list[str]:
        if self.options.date_order:
            return [self.options.date_order]
        orders = date_orders(self.values(*TIMES) + list(self._other_dates()))
        if len(orders) == 1:
            self.notes.add("Inferred", f"dates have the {DATE_ORDERS[orders[0]]} (--date-order overrides)")
        return orders or list(DATE_ORDERS)

    def _other_dates(self) -> Iterator[str]:
        """A column that is not used, such as the day of an order's entry, can still settle the order."""
        for position in range(len(self.table.header.cells)):
            cells = self.table.values((position,))
            if all(re.match(r"\d\d?[-/]\d\d?[-/]\d{4}\b", cell) for cell in cells):
                yield from cells

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.options.decimal_mark:
            return self.options.decimal_mark
        times = self.values(*DURATIONS)
        cells = times + [
            each for each in self.values("quantity", "priority") if units.is_number(units.without_unit(each))
        ]
        mark = units.decimal_mark(times) or units.decimal_mark(cells)
        if mark is None and self.table.delimiter == "," and not any("," in cell for cell in self._needed_numbers):
            return "."
        if mark == ",":
            self.notes.add("Inferred", "numbers have a decimal comma (--decimal overrides)")
        return mark

    @property
    def _needed_numbers(self) -> list[str]:
        counts = "duration" not in self.layout or "piece_time" in self.layout
        return self.values(*DURATIONS, "priority", *["quantity"] * counts)

    def _unit(self, role: str) -> int | None:
        """That of the column's bare numbers."""
        title = self.title(role)
        cells = [each for text in self.values(role) for each in units.split_durations(text) if each != "0"]
        in_header, given = units.unit_in(title), self.options.duration_unit
        if in_header and given and in_header != given:
            self.notes.add("Look at", f"--duration-unit does not apply to {title}, which names its own unit")
        if in_header and f"{role}_unit" not in self.layout:
            self.notes.add("Inferred", f"{title} is in {units.UNIT_NAMES[in_header]}, as its header says")
        if in_header or given or f"{role}_unit" in self.layout:
            return in_header or given
        if any(re.match(r"\.?\d", text) and not units.is_number(text) for text in cells):
            return None
        if any(map(units.is_number, cells)):
            remark = f"{title} names no unit, so it is read as SECONDS; if not, use --duration-unit"
            self.notes.add("Look at", remark)
        return 1


class Source(NamedTuple):
    """The row that something was read from."""

    sheet: Sheet
    row: Row

    def text(self, role: str) -> str:
        return self.sheet.text(self.row, role)

    def note(self, topic: Topic, remark: str) -> None:
        self.sheet.notes.add(topic, remark, self.row.line)

    def fault(self, role: str, cause: str) -> BadRowError:
        return self.sheet.fault(self.row, role, cause)

    def place_from(self, other: "Source") -> str:
        """For a message about the other."""
        return f"line {self.row.line}" + ("" if other.sheet is self.sheet else f" of {self.sheet.table.place}")
