"""The machines that a file names."""

import re
import unicodedata

from shopd.sheets.notes import some
from shopd.sheets.sheet import Sheet
from shopd.sheets.table import Row
from shopd.system.files import InputError
from shopd.text.values import parse_name
from shopd.text.words import counted

_SEPARATOR = re.compile(r"[|;,]| / | or | oder ")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_NUMBERED = re.compile(r"[^\W\d][^\d/]*\d+[a-z]?", re.I)


class Stations:
    """A station is a name in the file. It stands for one machine, or for several parallel ones."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._spellings: dict[str, str] = {}
        self._counts = {_key(name): count for name, count in sheet.options.parallel.items()}

    def one(self, row: Row) -> str:
        return self._known(self._sheet.name(row, "machine"), row)

    def any_of(self, row: Row, role: str) -> list[str]:
        with self._sheet.reading(row, role) as text:
            names = [parse_name(name) for each in self._split(text) if (name := each.strip())]
            if not names:
                raise ValueError("names no machine")
        if len(names) > 1:
            remark = "a cell lists machines of which any one will do (--machine-separator overrides)"
            self._sheet.notes.add("Inferred", remark, row.line)
        return [self._known(name, row) for name in names]

    def count(self, station: str) -> int:
        return self._counts.get(_key(station), 1)

    def machines(self, station: str) -> list[str]:
        count = self.count(station)
        return [station] if count == 1 else [f"{station} #{number}" for number in range(1, count + 1)]

    def describe(self) -> None:
        """Also refuses a parallel station that the file does not have."""
        names, notes = sorted(self._spellings.values()), self._sheet.notes
        for name in self._sheet.options.parallel:
            if not (station := self._spellings.get(_key(name))):
                known = some([repr(each) for each in names], 40)
                raise InputError(f"{self._sheet.table.path}: --parallel: there is no station {name!r} among {known}")
            notes.add("Inferred", f"{station} stands for {some(self.machines(station))}")
        if names:
            notes.add("Read", f"{counted(len(names), 'station')}: {some(names)}")

    def _split(self, text: str) -> list[str]:
        if (separator := self._sheet.options.machine_separator) is not None:
            return text.split(separator) if separator else [text]
        if text.startswith("[") and text.endswith("]"):
            text = re.sub("[\"']", "", text[1:-1])
        return [name for part in _SEPARATOR.split(text) for name in _split_numbered(part.strip())]

    def _known(self, name: str, row: Row) -> str:
        first = self._spellings.setdefault(_key(name), name)
        if first != name:
            self._sheet.notes.add("Merged", f"{name!r} is the same machine as {first!r}", row.line)
        return first


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", _DASHES.sub("-", name)).casefold().split())


def _split_numbered(text: str) -> list[str]:
    """M1/M2 and M1 M2 are two machines each; Turn/Mill 3 and Line1 M2 are one."""
    if all(map(_NUMBERED.fullmatch, parts := text.split("/"))):
        return parts
    parts = text.split()
    alike = all(map(_NUMBERED.fullmatch, parts)) and len({re.sub(r"\d.*", "", part) for part in parts}) == 1
    return parts if alike else [text]
