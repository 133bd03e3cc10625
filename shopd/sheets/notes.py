"""What an import tells the user about how it read a file."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import Literal, get_args

from shopd.text.words import counted, some

Topic = Literal["Read", "Columns", "Inferred", "Merged", "Skipped", "Look at", "Totals", "Wrote"]


class ImportNotes:
    """Everything that was decided on the user's behalf."""

    def __init__(self) -> None:
        self._remarks: defaultdict[Topic, dict[str, list[int]]] = defaultdict(dict)
        self._prefix = ""
        self._implied = ""

    def about(self, place: str) -> "ImportNotes":
        """The same notes, for remarks that begin with the place."""
        notes = copy(self)
        notes._prefix = f"{place}: "
        return notes

    def within(self, place: str) -> "ImportNotes":
        """The same notes, for remarks that are all about this place, and so do not begin with it."""
        notes = copy(self)
        notes._implied = f"{place}: "
        return notes

    def add(self, topic: Topic, remark: str, line: int | None = None) -> None:
        """Remarks that differ only in their line are told once."""
        lines = self._remarks[topic].setdefault((self._prefix + remark).removeprefix(self._implied), [])
        if line:
            lines.append(line)

    def facts(self) -> dict[str, list[str]]:
        return {
            topic: [_with_lines(remark, sorted(set(lines))) for remark, lines in remarks.items()]
            for topic in get_args(Topic)
            if (remarks := self._remarks[topic])
        }


def _with_lines(remark: str, lines: Sequence[int]) -> str:
    if len(lines) < 2:
        return f"{remark}: line {lines[0]}" if lines else remark
    return f"{remark}: {counted(len(lines), 'row')}, lines {some([str(line) for line in lines])}"
