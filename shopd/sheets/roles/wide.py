"""A sheet with a column for each machine, in which a row has its durations from left to right."""

import re
from collections.abc import Iterator
from dataclasses import replace

from shopd.sheets.cells import units
from shopd.sheets.files.row import Row
from shopd.sheets.files.table import Table
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles import columns
from shopd.sheets.roles.candidates import Layout, mostly, sample
from shopd.sheets.work.names import name_key

ROLES = "machine", "duration", "piece_time", "base_quantity"
"""Of the columns that `with_a_row_per_step` adds."""

_NO_MACHINE = re.compile(
    r"total|sum\b|summe|gesamt|lead|durchlauf|slack|puffer|\b(m|est|act|actual|planned|remaining|labou?r)\b", re.I
)
_UNIT_AT_END = re.compile(r"\s*[(\[].*|[ _](?:in )?(?:h|hrs|hours|mins?|minutes|minuten|std|stunden|sec)\b.*", re.I)


def machine_columns(table: Table, layout: Layout, options: ImportOptions) -> list[int]:
    """None, unless there are several."""
    if not {"order", "product"} & layout.keys():
        return []
    known = set(map(name_key, options.known_machines))
    found = []
    for position, header in enumerate(table.header.cells):
        if header and not columns.meaning(header) and not _NO_MACHINE.search(header):
            values = sample(table, position)
            has_unit = units.unit_in(header) in (1, 60, 3600) or not all(map(units.is_number, values))
            is_machine = has_unit or options.duration_unit or name_key(_machine(header)) in known
            found += [position] if is_machine and (mostly(units.is_duration, values) or not values) else []
    return found if len(found) > 1 and any(table.values((each,)) for each in found) else []


def with_a_row_per_step(table: Table, positions: list[int]) -> Table:
    """The machines' columns are emptied, and those of the `ROLES` are added."""
    header = _emptied(table.header, positions)
    rows = [
        Row(row.line, _emptied(row, positions) + step)
        for row in table.rows
        for step in list(_steps(table, row, positions)) or [("",) * len(ROLES)]
    ]
    titles = "Machine", "Duration", "Time per piece", "Pieces"
    return replace(table, header=Row(table.header.line, header + titles), rows=rows)


def _emptied(row: Row, positions: list[int]) -> tuple[str, ...]:
    return tuple("" if position in positions else cell for position, cell in enumerate(row.cells))


def _steps(table: Table, row: Row, positions: list[int]) -> Iterator[tuple[str, ...]]:
    for position in positions:
        header, text = table.header.cells[position], row.text((position,))
        if text.strip("0.,:"):
            unit, pieces = units.unit_in(header), columns.pieces_in(header)
            text += f" {units.UNIT_NAMES[unit]}" if unit and text[-1].isdigit() else ""
            yield (_machine(header), "", text, str(pieces)) if pieces else (_machine(header), text, "", "")


def _machine(header: str) -> str:
    return _UNIT_AT_END.sub("", header) or header
