"""Reads the cells of a table that describes the plant."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property

from shopd.sheets.cells import units
from shopd.sheets.files.row import Row, cell_error
from shopd.sheets.files.table import Table
from shopd.sheets.plant import plant_columns
from shopd.sheets.roles.columns import Column
from shopd.system.files import InputError
from shopd.text.values import parse_days, parse_name


class PlantSheet:
    def __init__(self, table: Table, kind: str) -> None:
        self.table = table
        self.kind = kind
        self.layout: dict[str, Column] = {
            role: (at,) for role, at in plant_columns.positions(kind, table.header.cells).items()
        }

    @property
    def is_matrix(self) -> bool:
        """Of setups: from the family of the row, to that of the column."""
        return self.kind == "setups" and not {"from", "to", "time"} <= self.layout.keys()

    @cached_property
    def matrix(self) -> tuple[Column, list[Column]]:
        """The column of the families before, and those of the families after."""
        table = self.table
        filled: list[Column] = [(each,) for each in range(len(table.header.cells)) if table.values((each,))]
        others = [column for column in filled if column != self.layout.get("machine")] or filled
        origin = self.layout.get("from", others[0])
        targets = [column for column in others if column > origin]
        if not {table.title(each).casefold() for each in targets} & set(map(str.casefold, table.values(origin))):
            raise InputError(
                f"{table.place}: line {table.header.line}: setups need the columns From family, To family and "
                "Time (min), or a matrix with the same families across and down"
            )
        return origin, targets

    def text(self, row: Row, role: str) -> str:
        return row.text(self.layout.get(role, ()))

    def fault(self, row: Row, column: Column, cause: str) -> InputError:
        return InputError(f"{self.table.place}: line {row.line}: column {self.table.title(column)!r}: {cause}")

    @contextmanager
    def reading(self, row: Row, column: Column) -> Iterator[str]:
        """Gives a cell's text, and its place to a ValueError."""
        if not (text := row.text(column)):
            raise self.fault(row, column, "has no value")
        if cause := cell_error(text):
            raise self.fault(row, column, f"{text!r} {cause}")
        try:
            yield text
        except (ValueError, ArithmeticError) as error:
            raise self.fault(row, column, str(error)) from error

    def name(self, row: Row, column: Column) -> str:
        with self.reading(row, column) as text:
            return parse_name(text)

    def names(self, row: Row, role: str) -> list[str]:
        if not self.text(row, role):
            return []
        with self.reading(row, self.layout[role]) as text:
            return [parse_name(each.strip()) for each in re.split(r"[,;|]| \+ ", text) if each.strip()]

    def count(self, row: Row) -> int:
        with self.reading(row, self.layout["count"]) as text:
            if not (whole := re.fullmatch(r"([1-9]\d{0,3})([.,]00?)?", text)):
                raise ValueError(f"{text!r} is no whole number from 1 to 9,999")
            return int(whole[1])

    def days(self, row: Row) -> list[date]:
        with self.reading(row, self.layout["from"]) as first:
            return parse_days(f"{first}..{last}" if (last := self.text(row, "to")) else first)

    def seconds(self, row: Row, column: Column, heading: Column) -> int:
        """The unit of a bare number is in the header of `heading`, or in the sheet's name."""
        title = self.table.title(heading)
        unit = units.unit_in(title) or units.unit_in(self.table.name)
        with self.reading(row, column) as text:
            if text == "0":
                return 0
            if unit is None and re.fullmatch(r"[\d.,]+(:\d\d)?", text):
                raise ValueError(f"{text!r} has no unit; write it in the header, as in '{title} (min)'")
            try:
                return units.whole_seconds(units.read_seconds(text, unit, self._decimal_mark))
            except ValueError as error:
                raise ValueError(f"{text!r} {error}") from error

    @cached_property
    def _decimal_mark(self) -> str | None:
        return units.decimal_mark(cell for row in self.table.rows for cell in row.cells if units.is_number(cell))
