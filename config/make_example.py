"""Writes example.xlsx, the same bytes each time: python config/make_example.py [OUTPUT]. All data is invented."""

import sys
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter

SAVED = date(2027, 1, 4)
BLUE = "#1F4E79"


class Column(NamedTuple):
    title: str
    width: int
    comment: str


class InWorkdays(int):
    """A date so many working days from the day on which the workbook is read."""


READ_ME = [
    "A small pump shop, to plan with shopd",
    'shopd plan example.xlsx --shifts "mon-fri 06:00-14:00"',
    "Type your own data over this. Point at a header to read what its column means.",
    "Orders says what to make and by when. Routings says how each product is made. Only these two are needed.",
    "Machines, Operators, Tools and Setups describe the plant. Delete any, with the columns that name it.",
    "The due dates here count working days from today, so that the example stays current. Type real dates over them.",
    "For several shifts, add a sheet Shifts with Name, Days, From and To, and name them in the columns Shifts.",
    "For days off, add a sheet Holidays with the columns From and To.",
]

ORDERS = [
    Column("Order", 11, "Its name or number. Each order has one row."),
    Column("Product", 13, "A product of the sheet Routings."),
    Column("Quantity", 11, "Pieces. They multiply the routing's minutes per piece."),
    Column("Due", 17, "Met until the end of that day. Type a date over the formula."),
    Column("Priority", 10, "3 matters three times as much as 1 when orders are late."),
    Column("Parent order", 15, "The order that this one's parts go into. That order waits for them."),
]
ORDER_ROWS = [
    ("WO-101", "Shaft", 40, InWorkdays(2), 3, None),
    ("WO-102", "Flange", 60, InWorkdays(3), 1, None),
    ("WO-103", "Housing", 12, InWorkdays(3), 2, None),
    ("WO-104", "Pump", 10, InWorkdays(5), 3, None),
    ("WO-105", "Housing", 10, InWorkdays(4), 2, "WO-104"),
    ("WO-106", "Impeller", 10, InWorkdays(4), 2, "WO-104"),
    ("WO-107", "Shaft", 10, InWorkdays(4), 2, "WO-104"),
    ("WO-108", "Flange", 80, InWorkdays(6), 1, None),
    ("WO-109", "Impeller", 24, InWorkdays(6), 1, None),
    ("WO-110", "Shaft", 50, InWorkdays(7), 1, None),
    ("WO-111", "Housing", 16, InWorkdays(8), 1, None),
    ("WO-112", "Pump", 6, InWorkdays(8), 2, None),
]

ROUTINGS = [
    Column("Product", 12, "As it is spelled on the sheet Orders."),
    Column("Step", 8, "Steps follow each other by these numbers."),
    Column("Operation", 13, "The step's name, for people."),
    Column("Machine", 12, "Where the step is done."),
    Column("Alternative machine", 21, "Another machine that will do. shopd chooses."),
    Column("Setup minutes", 16, "Once for each order, whatever ran before."),
    Column("Minutes per piece", 19, "Times the order's quantity."),
    Column("Skill", 12, "The step takes an operator with this skill, besides any that its machine needs."),
    Column("Tool", 17, "The step takes one of these from the sheet Tools."),
    Column("Family", 12, "A change of family on a machine costs the time on the sheets Setups or Machines."),
]
ROUTING_ROWS = [
    ("Shaft", 10, "Cut", "Saw", None, 5, 1, None, None, "steel"),
    ("Shaft", 20, "Turn", "Lathe 1", "Lathe 2", 20, 6, None, None, "steel"),
    ("Shaft", 30, "Mill keyway", "Mill", None, 15, 2, None, None, "steel"),
    ("Flange", 10, "Cut", "Saw", None, 5, 0.5, None, None, "aluminium"),
    ("Flange", 20, "Turn", "Lathe 2", "Lathe 1", 15, 3, None, None, "aluminium"),
    ("Flange", 30, "Drill", "Drill", None, 10, 2, None, "Drill jig", "aluminium"),
    ("Housing", 10, "Mill faces", "Mill", None, 30, 14, None, "Housing fixture", "iron"),
    ("Housing", 20, "Bore", "Lathe 1", None, 25, 8, None, None, "iron"),
    ("Housing", 30, "Drill", "Drill", None, 10, 5, None, "Housing fixture", "iron"),
    ("Impeller", 10, "Turn", "Lathe 2", "Lathe 1", 20, 5, None, None, "aluminium"),
    ("Impeller", 20, "Mill vanes", "Mill", None, 30, 10, None, None, "aluminium"),
    ("Impeller", 30, "Balance", "Bench", None, 10, 4, "testing", None, None),
    ("Pump", 10, "Assemble", "Bench", None, 15, 25, "assembly", None, None),
    ("Pump", 20, "Test", "Bench", None, 10, 8, "testing", None, None),
]

MACHINES = [
    Column("Machine", 12, "As it is spelled on the sheet Routings."),
    Column("Needed skill", 15, "Every step on this machine takes an operator with this skill."),
    Column("Default setup (min)", 21, "For a change of family that the sheet Setups does not list."),
    Column("Shifts", 24, "Empty: those of --shifts. Or its own, such as: mon-fri 6-14, 14-22"),
]
MACHINE_ROWS = [
    ("Saw", None, 5, None),
    ("Lathe 1", "turning", 15, None),
    ("Lathe 2", "turning", 15, None),
    ("Mill", "milling", 20, None),
    ("Drill", "drilling", None, None),
    ("Bench", None, None, None),
]

OPERATORS = [
    Column("Operator", 14, "A person, or a group of people who can all do the same."),
    Column("Skills", 28, "What they can do, separated by commas."),
    Column("Count", 9, "How many people the row stands for. Empty: one."),
    Column("Shifts", 24, "Empty: there whenever a machine works. Or such as: mon-thu 6-12"),
]
OPERATOR_ROWS = [
    ("Anna", "turning, milling", 1, None),
    ("Ben", "turning, drilling", 1, None),
    ("Carla", "milling, drilling", 1, None),
    ("Fitters", "assembly, testing", 2, None),
]

TOOLS = [
    Column("Tool", 18, "As it is spelled on the sheet Routings."),
    Column("Count", 9, "How many steps can use it at once."),
]
TOOL_ROWS = [("Housing fixture", 1), ("Drill jig", 2)]

SETUPS = [
    Column("Machine", 18, "One or several. Empty: all."),
    Column("From family", 14, "The family of the step before."),
    Column("To family", 14, "The family of the next step."),
    Column("Time (min)", 13, "For this change, in place of the machine's default setup."),
]
SETUP_ROWS = [
    ("Lathe 1, Lathe 2", "steel", "aluminium", 30),
    ("Lathe 1, Lathe 2", "aluminium", "steel", 10),
    ("Lathe 1", "iron", "aluminium", 45),
    ("Mill", "iron", "aluminium", 45),
]


def write_example(path: Path) -> None:
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        book.set_properties({"title": READ_ME[0], "created": datetime(SAVED.year, SAVED.month, SAVED.day)})
        _add_read_me(book)
        _add_table(book, "Orders", ORDERS, ORDER_ROWS)
        _add_table(book, "Routings", ROUTINGS, ROUTING_ROWS)
        _add_table(book, "Machines", MACHINES, MACHINE_ROWS)
        _add_table(book, "Operators", OPERATORS, OPERATOR_ROWS)
        _add_table(book, "Tools", TOOLS, TOOL_ROWS)
        _add_table(book, "Setups", SETUPS, SETUP_ROWS)


def _add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _add_read_me(book: Any) -> None:
    sheet = _add_sheet(book, "Read me")
    sheet.set_column(0, 0, 120)
    title, command = (
        {"bold": True, "font_size": 16, "font_color": BLUE},
        {"font_name": "Consolas", "bg_color": "#EEF3F8"},
    )
    styles: list[Any] = [title, command] + [{}] * (len(READ_ME) - 2)
    for row, (text, style) in enumerate(zip(READ_ME, styles, strict=True)):
        sheet.set_row(row, 26)
        sheet.write_string(row, 0, text, book.add_format({"valign": "vcenter", "indent": 1} | style))


def _add_table(book: Any, name: str, columns: Sequence[Column], rows: Sequence[Sequence[object]]) -> None:
    sheet = _add_sheet(book, name)
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, 22)
    for position, column in enumerate(columns):
        values = [row[position] for row in rows]
        is_number = any(isinstance(value, int | float) for value in values)
        style = {"align": "right" if is_number else "left", "indent": 1, "valign": "vcenter"}
        header = book.add_format(style | {"bold": True, "font_color": "white", "bg_color": BLUE})
        sheet.set_column(position, position, column.width + 2)
        sheet.write_string(0, position, column.title, header)
        sheet.write_comment(0, position, column.comment, {"x_scale": 1.6})
        for row, value in enumerate(values, 1):
            _write(book, sheet, (row, position), value, style | {"bottom": 1, "bottom_color": "#D0D7DE"})


def _write(book: Any, sheet: Any, cell: tuple[int, int], value: object, style: dict[str, object]) -> None:
    if isinstance(value, InWorkdays):
        serial = int((np.busday_offset(SAVED, int(value)) - np.datetime64("1899-12-30")).astype(int))
        as_date = book.add_format(style | {"num_format": "ddd yyyy-mm-dd"})
        sheet.write_formula(*cell, f"=WORKDAY(TODAY(),{value})", as_date, serial)
    else:
        sheet.write(*cell, value, book.add_format(style))


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("example.xlsx"))
