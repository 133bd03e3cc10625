"""Turns the sheets that describe the plant into tables of the configuration."""

from collections.abc import Iterable, Iterator, Sequence

from shopd.sheets.files.row import Row
from shopd.sheets.files.table import Table
from shopd.sheets.imported import Document
from shopd.sheets.notes import ImportNotes
from shopd.sheets.plant import plant_columns
from shopd.sheets.plant.plant_calendars import Calendars, Week
from shopd.sheets.plant.plant_sheet import PlantSheet
from shopd.sheets.roles.columns import Column
from shopd.system.files import InputError
from shopd.text.fields import non_empty
from shopd.text.words import nearest, some


def plant_tables(tables: Sequence[Table], notes: ImportNotes, week: Week | None) -> tuple[Document, list[Table]]:
    """What the sheets say of the plant, and the tables that are left.

    `week` takes the place of the sheets' default shifts, and their holidays hold for it too.
    """
    kinds = [(table, plant_columns.kind_of(table.name, table.header.cells)) for table in tables]
    sheets = [PlantSheet(table, kind) for table, kind in kinds if kind]
    plant = _Plant(sheets).read(week)
    for sheet in sheets:
        _describe(sheet, plant, notes)
    return plant, [table for table, kind in kinds if not kind]


class _Plant:
    def __init__(self, sheets: Sequence[PlantSheet]) -> None:
        self._sheets = sheets
        self._calendars = Calendars()
        self._machines: dict[str, Document] = {}
        self._resources: dict[str, Document] = {}
        self._families: dict[str, str] = {}
        """By their names in lower case."""

    def read(self, week: Week | None) -> Document:
        """A sheet is read after those whose names it may use."""
        for sheet, row in self._rows("shifts"):
            self._calendars.add_shift(sheet, row)
        if week:
            self._calendars.set_default(week)
        for sheet, row in self._rows("holidays"):
            self._calendars.add_holidays(sheet, row)
        for sheet, row in self._rows("operators", "tools"):
            self._resources[_new_name(sheet, row, self._resources)] = self._resource(sheet, row)
        for sheet, row in self._rows("machines"):
            self._machines[_new_name(sheet, row, self._machines)] = self._machine(sheet, row)
        listed = list(self._machines)
        for sheet, row in self._rows("setups"):
            self._add_setups(sheet, row, listed)
        calendars = self._calendars
        return non_empty(
            calendar=calendars.default, calendars=calendars.tables(), machines=self._machines, resources=self._resources
        )

    def _rows(self, *kinds: str) -> Iterator[tuple[PlantSheet, Row]]:
        return ((sheet, row) for sheet in self._sheets if sheet.kind in kinds for row in sheet.table.rows)

    def _resource(self, sheet: PlantSheet, row: Row) -> Document:
        return non_empty(
            calendar=sheet.text(row, "shifts") and self._calendars.chosen(sheet, row),
            skills=[_spelled(skill, self._skills()) for skill in sheet.names(row, "skills")],
            count=sheet.text(row, "count") and sheet.count(row),
            tool=sheet.kind == "tools",
        )

    def _machine(self, sheet: PlantSheet, row: Row) -> Document:
        setup = sheet.layout.get("setup", ())
        return non_empty(
            calendar=sheet.text(row, "shifts") and self._calendars.chosen(sheet, row),
            needs=[self._need(sheet, row, name) for name in sheet.names(row, "needs")],
            setup_default=row.text(setup) and sheet.seconds(row, setup, setup),
        )

    def _skills(self) -> list[str]:
        return [skill for name, each in self._resources.items() for skill in (name, *each.get("skills", ()))]

    def _need(self, sheet: PlantSheet, row: Row, name: str) -> str:
        """Without a sheet of operators or tools, the configuration may have it."""
        skills = self._skills()
        if skills and _spelled(name, skills) not in skills:
            cause = f"no operator or tool has the name or skill {name!r}; the nearest is {nearest(name, skills)!r}"
            raise sheet.fault(row, sheet.layout["needs"], cause)
        return _spelled(name, skills)

    def _add_setups(self, sheet: PlantSheet, row: Row, listed: Sequence[str]) -> None:
        machines = _machines_of(sheet, row, listed)
        for before, after, seconds, column in _changeovers(sheet, row):
            before, after = (self._families.setdefault(family.casefold(), family) for family in (before, after))
            if before == after and seconds:
                raise sheet.fault(row, column, f"must be 0 or empty, as there is no setup from {before!r} to itself")
            for machine in machines if before != after else ():
                times = self._machines.setdefault(machine, {}).setdefault("setup", {}).setdefault(before, {})
                if times.setdefault(after, seconds) != seconds:
                    cause = f"an earlier row gives {machine} another time from {before!r} to {after!r}"
                    raise sheet.fault(row, column, cause)


def _new_name(sheet: PlantSheet, row: Row, taken: Document) -> str:
    name = sheet.name(row, sheet.layout["name"])
    if _spelled(name, taken) in taken:
        raise sheet.fault(row, sheet.layout["name"], f"{name!r} is listed twice")
    return name


def _machines_of(sheet: PlantSheet, row: Row, listed: Sequence[str]) -> Sequence[str]:
    """A row of setups that names no machine is for all."""
    names = [_spelled(name, listed) for name in sheet.names(row, "machine")]
    if listed and (unknown := [name for name in names if name not in listed]):
        cause = f"{unknown[0]!r} is not among the machines; the nearest is {nearest(unknown[0], listed)!r}"
        raise sheet.fault(row, sheet.layout["machine"], cause)
    if not (names or listed):
        cause = "names no machine; give it a column Machine, or list all on a sheet named Machines"
        raise InputError(f"{sheet.table.place}: line {row.line}: {cause}")
    return names or listed


def _changeovers(sheet: PlantSheet, row: Row) -> Iterator[tuple[str, str, int, Column]]:
    """From which family to which, how long it takes, and where that is written."""
    if sheet.is_matrix:
        origin, targets = sheet.matrix
        for column in (each for each in targets if row.text(each).lower() not in ("", "x")):
            yield (
                sheet.name(row, origin),
                sheet.name(sheet.table.header, column),
                sheet.seconds(row, column, origin),
                column,
            )
    else:
        before, after, column = (sheet.layout[role] for role in ("from", "to", "time"))
        yield sheet.name(row, before), sheet.name(row, after), sheet.seconds(row, column, column), column


def _spelled(name: str, known: Iterable[str]) -> str:
    """In the letter case that it has there."""
    return next((each for each in known if each.casefold() == name.casefold()), name)


def _describe(sheet: PlantSheet, plant: Document, notes: ImportNotes) -> None:
    table = sheet.table
    notes.add("Read", table.description(f"the plant's {sheet.kind}"))
    if not sheet.is_matrix and (unused := plant_columns.unused(sheet.kind, table.header.cells)):
        notes.add("Look at", f"{table.place}: not used: {some(unused, 20)}")
    if sheet.kind == "holidays" and "calendars" not in plant:
        notes.add("Look at", f"{table.place}: holidays are not used, as no sheet gives shifts")
    on_shifts = [each for each in plant.get("machines", {}).values() if "calendar" in each]
    if sheet.kind == "shifts" and "calendar" not in plant and not 0 < len(on_shifts) == len(plant.get("machines", ())):
        remark = "a machine that names none of its shifts works around the clock; shifts without a name are for all"
        notes.add("Look at", f"{table.place}: {remark}")
