"""The machines that the files name."""

import re

from shopd.sheets.files.row import Row
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles.sheet import Sheet
from shopd.sheets.work.names import Spellings, name_key
from shopd.system.files import InputError
from shopd.text.values import parse_name
from shopd.text.words import counted, some

_SEPARATOR = re.compile(r"[|;,]| / | or | oder ")
_NUMBERED = re.compile(r"[^\W\d][^\d/]*\d+[a-z]?", re.I)


class Stations:
    """A station is a name in a file. It stands for one machine, or for several parallel ones."""

    def __init__(self, options: ImportOptions) -> None:
        self._options = options
        self._spellings = Spellings("machine", options.known_machines)
        self._counts = {name_key(name): count for name, count in options.parallel.items()}
        self._in_cell: dict[str, list[str]] = {}

    def one(self, sheet: Sheet, row: Row) -> str:
        return self._spellings.of(sheet.name(row, "machine"), sheet.notes, row.line)

    def any_of(self, sheet: Sheet, row: Row, role: str) -> list[str]:
        if not (names := self._in_cell.get(sheet.text(row, role))):
            with sheet.reading(row, role) as text:
                names = self._in_cell[text] = [parse_name(name) for each in self._split(text) if (name := each.strip())]
                if not names:
                    raise ValueError("names no machine")
        if len(names) > 1:
            remark = "a cell lists machines of which any one will do (--machine-separator overrides)"
            sheet.notes.add("Inferred", remark, row.line)
        return [self._spellings.of(name, sheet.notes, row.line) for name in names]

    def count(self, station: str) -> int:
        return self._counts.get(name_key(station), 1)

    def machines(self, station: str) -> list[str]:
        count = self.count(station)
        return [station] if count == 1 else [f"{station} #{number}" for number in range(1, count + 1)]

    def describe(self, place: str, notes: ImportNotes) -> None:
        """Also refuses a parallel station that no file has."""
        names = sorted(self._spellings.used)
        by_key = {name_key(name): name for name in names}
        for name in self._options.parallel:
            if not (station := by_key.get(name_key(name))):
                known = some([repr(each) for each in names], 40)
                raise InputError(f"{place}: --parallel: there is no station {name!r} among {known}")
            notes.add("Inferred", f"{station} stands for {some(self.machines(station))}")
        if names:
            notes.add("Read", f"{counted(len(names), 'station')}: {some(names)}")

    def _split(self, text: str) -> list[str]:
        if (separator := self._options.machine_separator) is not None:
            return text.split(separator) if separator else [text]
        if text in self._spellings.known:
            return [text]
        if text.startswith("[") and text.endswith("]"):
            text = re.sub("[\"']", "", text[1:-1])
        return [name for part in _SEPARATOR.split(text) for name in _split_numbered(part.strip())]


class PlantNames:
    """Shared by all the sheets of an import."""

    def __init__(self, options: ImportOptions) -> None:
        self.stations = Stations(options)
        self._families = Spellings("family", options.known_families)
        self._needs = Spellings("operator or tool", options.known_needs)

    def family(self, sheet: Sheet, row: Row) -> str | None:
        name = sheet.optional_name(row, "family")
        return name and self._families.of(name, sheet.notes, row.line)

    def needs(self, sheet: Sheet, row: Row) -> list[str]:
        cells = [cell for role in ("operator", "tool") if (cell := sheet.optional_name(row, role))]
        names = [name for cell in cells for name in ([cell] if cell in self._needs.known else re.split("[;,+]", cell))]
        return [self._needs.of(name.strip(), sheet.notes, row.line) for name in names if name.strip()]


def _split_numbered(text: str) -> list[str]:
    """M1/M2 and M1 M2 are two machines each; Turn/Mill 3 and Line1 M2 are one."""
    if all(map(_NUMBERED.fullmatch, parts := text.split("/"))):
        return parts
    parts = text.split()
    alike = all(map(_NUMBERED.fullmatch, parts)) and len({re.sub(r"\d.*", "", part) for part in parts}) == 1
    return parts if alike else [text]
