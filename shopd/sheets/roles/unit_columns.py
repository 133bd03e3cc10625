"""Which column gives the unit of which durations."""

import re

from shopd.sheets.cells.units import UNITS, unit_in
from shopd.sheets.files.table import Table
from shopd.sheets.roles import columns
from shopd.sheets.roles.candidates import Layout, mostly, sample
from shopd.system.files import InputError
from shopd.text.words import plain

_UNIT = re.compile(r"(?:units?|uom|une?|me|of|meas|measure|code)$|einh(?:eit)?$")
_TIME = {"", "time", "zeit", "duration"}
_METRES_OR_MINUTES = {"m"}


def unit_columns(table: Table, layout: Layout) -> Layout:
    """Under roles such as `setup_unit`. A `unit` in the layout is what the flag names."""
    timed = [role for role in columns.DURATIONS if role in layout]
    bare = [role for role in timed if not unit_in(table.title(layout[role]))]
    if flagged := layout.get("unit"):
        return {f"{role}_unit": flagged for role in {*timed[:1], *bare}}
    own: Layout = {}
    shared: Layout = {}
    for position in _of_time(table, layout):
        subject = _subject(table.header.cells[position])
        beside = [role for role in timed if layout[role] == (position - 1,)]
        alike = [role for role in timed if subject not in _TIME and subject in plain(table.title(layout[role]))]
        for role in (alike or beside)[:1]:
            own.setdefault(role, (position,))
        if subject in _TIME:
            shared = dict.fromkeys(bare, (position,)) | shared
    found = {role: column for role, column in (shared | own).items() if role in bare}
    for role in (each for each in own if own[each] not in found.values()):
        _check_against_header(table, layout[role][0], own[role][0])
    return {f"{role}_unit": column for role, column in found.items()}


def _subject(header: str) -> str:
    """`setup`, for Setup unit."""
    return "".join(
        _UNIT.sub("", word) if "einh" in word or _UNIT.fullmatch(word) else word for word in columns.words(header)
    )


def _of_time(table: Table, layout: Layout) -> list[int]:
    """The columns of units that hold units of time."""
    taken, found = {position for column in layout.values() for position in column}, []
    after_durations = {layout[role][0] + 1 for role in columns.DURATIONS if role in layout}
    for position, header in enumerate(table.header.cells):
        if position in taken or _subject(header) == "".join(columns.words(header)):
            continue
        values = [plain(each) for each in sample(table, position)]
        is_plain = any(each in UNITS.keys() - _METRES_OR_MINUTES for each in values)
        is_placed = position in after_durations or _subject(header) in _TIME - {""}
        is_of_quantity = layout.get("quantity") == (position - 1,)
        if (mostly(UNITS.get, values) and (is_placed or (is_plain and not is_of_quantity))) or (is_plain and is_placed):
            found.append(position)
    return found


def _check_against_header(table: Table, durations: int, units: int) -> None:
    title, name = table.header.cells[durations], table.header.cells[units]
    words = {plain(each) for each in sample(table, units)} - _METRES_OR_MINUTES
    if any(UNITS.get(word) != unit_in(title) for word in words):
        raise InputError(
            f"{table.place}: line {table.header.line}: {title!r} and {name!r} name different units; "
            f"say which holds with --unit '{name}' or --unit ''"
        )
