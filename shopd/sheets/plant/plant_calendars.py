"""The calendars that sheets of shifts and holidays give."""

import re
from collections.abc import Iterable, Mapping, Sequence

from shopd.config.weekly_shifts import WEEKDAYS, parse_week
from shopd.sheets.files.row import Row
from shopd.sheets.imported import Document
from shopd.sheets.plant.plant_sheet import PlantSheet
from shopd.text.words import some

Week = Mapping[str, Sequence[str]]

_UNNAMED = "shifts"


class Calendars:
    def __init__(self) -> None:
        self._weeks: dict[str, Week] = {}
        self._parts: dict[str, list[str]] = {}
        """Of a calendar that joins several named ones."""
        self._holidays: list[tuple[str, list[str]]] = []
        """Each with the calendars that it is for, or none for all."""
        self._listed: list[str] = []

    @property
    def default(self) -> str | None:
        """The one that has no name, or the only one."""
        if _UNNAMED in self._listed:
            return _UNNAMED
        return self._listed[0] if len(self._listed) == 1 else None

    def add_shift(self, sheet: PlantSheet, row: Row) -> None:
        name = sheet.name(row, sheet.layout["name"]) if sheet.text(row, "name") else _UNNAMED
        name = self._spelled(name) or name
        days, start, end = (sheet.name(row, sheet.layout[role]) for role in ("days", "from", "to"))
        with sheet.reading(row, sheet.layout["days"] + sheet.layout["from"] + sheet.layout["to"]):
            week = parse_week(f"{days} {start}-{end}")
        self._set(name, _joined([self._weeks.get(name, {}), week]))

    def set_default(self, week: Week) -> None:
        self._set(_UNNAMED, week)

    def add_holidays(self, sheet: PlantSheet, row: Row) -> None:
        names = self._named(sheet, row)
        self._holidays += [(day.isoformat(), names) for day in sheet.days(row)]

    def chosen(self, sheet: PlantSheet, row: Row) -> str:
        """The calendar of a row that names one or several, or spells its shifts out."""
        with sheet.reading(row, sheet.layout["shifts"]) as text:
            if re.search(r"\d.*[-\u2013/].*\d", text) and not all(map(self._spelled, sheet.names(row, "shifts"))):
                self._weeks[text] = parse_week(text)
                return text
        parts = self._named(sheet, row)
        name = " + ".join(parts)
        self._weeks[name], self._parts[name] = _joined(self._weeks[part] for part in parts), parts
        return name

    def tables(self) -> dict[str, Document]:
        return {name: {**week, **self._holidays_of(name)} for name, week in self._weeks.items()}

    def _set(self, name: str, week: Week) -> None:
        self._weeks[name] = week
        if name not in self._listed:
            self._listed.append(name)

    def _spelled(self, name: str) -> str | None:
        return next((each for each in self._listed if each.casefold() == name.casefold()), None)

    def _named(self, sheet: PlantSheet, row: Row) -> list[str]:
        names = sheet.names(row, "shifts")
        if unknown := [name for name in names if not self._spelled(name)]:
            known = f"choose from {some(self._listed)}" if self._listed else "list them on a sheet named Shifts"
            cause = f"no shifts are named {unknown[0]!r}; {known}, or write them out, as in 'mon-fri 06:00-14:00'"
            raise sheet.fault(row, sheet.layout["shifts"], cause)
        return [each for each in self._listed if each in map(self._spelled, names)]

    def _holidays_of(self, name: str) -> Document:
        parts = set(self._parts.get(name, [name]))
        days = sorted({day for day, names in self._holidays if not names or parts <= set(names)})
        return {"holidays": days} if days else {}


def _joined(weeks: Iterable[Week]) -> Week:
    shifts = {(day, shift) for week in weeks for day in week for shift in week[day]}
    by_day = {day: sorted(shift for each, shift in shifts if each == day) for day in WEEKDAYS}
    return {day: shifts for day, shifts in by_day.items() if shifts}
