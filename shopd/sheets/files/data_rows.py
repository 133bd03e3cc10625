"""The rows below a header, without what a report puts among and below them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from shopd.sheets.files.row import Row, cell_error
from shopd.sheets.files.totals import find_totals
from shopd.sheets.notes import ImportNotes
from shopd.system.files import InputError
from shopd.text.words import plain

_MOST_WORDS_OF_A_NAME = 4


class RowFilter:
    def __init__(self, place: str, sheet: str | None, notes: ImportNotes) -> None:
        self._place = place
        self._prefix = f"sheet {sheet!r}: " if sheet else ""
        self._notes = notes

    def data(self, header: Row, rows: Sequence[Row], repeats: Sequence[Row], *, lists_names: bool) -> list[Row]:
        """`repeats` are the header's lines as written. Where a table lists names, one may stand alone in its row."""
        rows = list(self._without_remarks(self._without(repeats, rows), lists_names))
        rows = self._without_totals(header, list(self._fitted(header, rows)))
        self._note_errors(header, rows)
        return rows

    def _without(self, headers: Sequence[Row], rows: Sequence[Row]) -> list[Row]:
        firsts = {header.cells[header.filled[0]].casefold() for header in headers}
        titles, kept = {plain("".join(header.cells)) for header in headers}, []
        for row in rows:
            if next(filter(None, row.cells)).casefold() in firsts and plain("".join(row.cells)) in titles:
                self._notes.add("Skipped", f"{self._prefix}the header again", row.line)
            else:
                kept.append(row)
        return kept

    def _without_remarks(self, rows: Sequence[Row], lists_names: bool) -> Iterator[Row]:
        last = next((row.line for row in reversed(rows) if len(row.filled) > 1), 0)
        for row in rows:
            first, *others = filter(None, row.cells)
            is_name = lists_names and plain(first) and first.count(" ") < _MOST_WORDS_OF_A_NAME
            if not others and (first.startswith("# ") or (row.line > last and not is_name)):
                self._notes.add("Skipped", f"{self._prefix}the remark {first[:60]!r}", row.line)
            else:
                yield row

    def _fitted(self, header: Row, rows: Sequence[Row]) -> Iterator[Row]:
        """As wide as the header. Cells that have slipped to the right are refused."""
        width = len(header.cells)
        usual = max([width, *(length for length, _ in Counter(len(row.cells) for row in rows).most_common(1))])
        for row in rows:
            if any(row.cells[width:]) or (len(row.cells) > usual and row.cells[width - 1]):
                raise InputError(
                    f"{self._place}: line {row.line}: has {len(row.cells)} cells, but the header has {width}; "
                    "a cell that holds the delimiter, as a decimal comma may, needs quotation marks"
                )
            yield row if len(row.cells) == width else Row(row.line, (row.cells + ("",) * width)[:width])

    def _without_totals(self, header: Row, rows: Sequence[Row]) -> list[Row]:
        totals = set()
        for row, is_certain in find_totals(header, rows):
            totals.add(row.line)
            if is_certain:
                self._notes.add("Skipped", f"{self._prefix}a total", row.line)
            else:
                self._notes.add("Look at", f"{self._prefix}left out, as it seems to add up the rows above", row.line)
        return [row for row in rows if row.line not in totals]

    def _note_errors(self, header: Row, rows: Sequence[Row]) -> None:
        for row in rows:
            for title, cell in zip(header.cells, row.cells, strict=True) if "#" in "".join(row.cells) else ():
                if cause := cell_error(cell):
                    self._notes.add("Look at", f"{self._prefix}column {title!r}: {cell} {cause}", row.line)
