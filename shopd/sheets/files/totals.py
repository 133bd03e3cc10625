"""Tells the rows that only add up others."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

from shopd.sheets.cells import units
from shopd.sheets.files.row import UNCALCULATED, Row
from shopd.sheets.roles.columns import candidates

_WORD = r"(?:grand |sub-? ?)?totals?|sum|(?:gesamt|zwischen|teil|end)?(?:summe|ergebnis)|(?:ins)?gesamt|sous-total"
_LABEL = re.compile(rf"[* ]*(?:(?:{_WORD})(?:[: ]+(?:(?:for|of|für) )?(.+?))?|(.+?)[- ]+(?:{_WORD}))[:* ]*", re.I)
_HINT = re.compile("total|sum|ergebnis|gesamt")


def find_totals(header: Row, rows: Sequence[Row]) -> Iterator[tuple[Row, bool]]:
    """Each with whether it is beyond doubt. The rows are as wide as the header."""
    return _Totals(header, rows).find()


class _Totals:
    """A word such as Total proves nothing, as an order may be called so. The row must also lack work, or add up."""

    def __init__(self, header: Row, rows: Sequence[Row]) -> None:
        self._rows = rows
        self._keys = _key_columns(header, rows)
        self._suspects = {n for n, row in enumerate(rows) if _labels(row) or self._lacks_work(row)}
        self._sums: dict[int, tuple[list[Decimal], dict[int, int]]] = {}

    def find(self) -> Iterator[tuple[Row, bool]]:
        for earlier, index in enumerate(sorted(self._suspects)):
            row = self._rows[index]
            labels, lacks_work = _labels(row).values(), self._lacks_work(row)
            if lacks_work and any(subject in self._subjects for subject in labels):
                yield row, True
            elif (added := self._rows_added(row, index - earlier)) > (0 if lacks_work else 1):
                yield row, lacks_work and (added > 1 or bool(labels))

    def _lacks_work(self, row: Row) -> bool:
        if not self._keys:
            return len(row.filled) < self._sparsest
        return all(not row.cells[key] or _LABEL.fullmatch(row.cells[key]) for key in self._keys)

    @cached_property
    def _sparsest(self) -> int:
        return min((count for row in self._rows if (count := len(row.filled)) > 1 and not _labels(row)), default=0)

    @cached_property
    def _plain_rows(self) -> list[Row]:
        return [row for index, row in enumerate(self._rows) if index not in self._suspects]

    @cached_property
    def _subjects(self) -> set[str]:
        """What a total may be of."""
        return {"", *(cell.casefold() for row in self._plain_rows for cell in row.cells)}

    def _rows_added(self, row: Row, count: int) -> int:
        """How many of the `count` plain rows above it the row adds up, if it says nothing else."""
        if not count:
            return 0
        above, labels, added = self._plain_rows[count - 1], _labels(row), [0]
        for position in set(row.filled) - labels.keys():
            run = self._run(position, count, row.cells[position])
            if not run and row.cells[position] != above.cells[position]:
                return 0
            added.append(run)
        return max(added)

    def _run(self, position: int, count: int, cell: str) -> int:
        """How many rows, back from the `count`th, have the cell as their sum."""
        if cell == UNCALCULATED:
            return count
        if not (amount := self._amount(cell)):
            return 0
        if position not in self._sums:
            sums = [Decimal(), *accumulate(self._amount(row.cells[position]) for row in self._plain_rows)]
            self._sums[position] = sums, {round(total): index for index, total in enumerate(sums)}
        sums, index_of = self._sums[position]
        return count - index_of.get(round(sums[count] - amount), count)

    def _amount(self, cell: str) -> Decimal:
        """In seconds, as if it were hours: that reads numbers, 1:30 and 90 min alike."""
        try:
            return units.read_seconds(cell, 3600, self._decimal_mark)
        except (ValueError, ArithmeticError):
            return Decimal()

    @cached_property
    def _decimal_mark(self) -> str:
        return units.decimal_mark(filter(units.is_number, self._subjects)) or "."


def _key_columns(header: Row, rows: Sequence[Row]) -> list[int]:
    """Those that say what a row's work is."""
    for roles in ("machine", "step", "activity"), ("product",):
        positions = [position for role in roles for position in candidates(header.cells, role)]
        if used := [
            position for position in positions if 3 * sum(bool(row.cells[position]) for row in rows) > len(rows)
        ]:
            return used
    return []


def _labels(row: Row) -> dict[int, str]:
    """The cells that may name a total, each with what it would be of: k-71, for K-71 Total."""
    if not _HINT.search("".join(row.cells).lower()):
        return {}
    matches = enumerate(map(_LABEL.fullmatch, row.cells))
    return {position: (match[1] or match[2] or "").casefold() for position, match in matches if match}
