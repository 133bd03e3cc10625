"""Names that differ only in letter case or spacing are one."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from shopd.sheets.notes import ImportNotes

_DASHES = re.compile("[\u2010-\u2015\u2212]")


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    spaced = unicodedata.normalize("NFKC", _DASHES.sub("-", name)).casefold()
    return "".join(re.sub(r"(?<=\d)\s+(?=\d)", "_", spaced).split())  # Mill 1 1 is not Mill 11


def join_key(name: str) -> str:
    """One export pads a number with zeros, and another does not."""
    return name.lstrip("0") if name.isdecimal() else name_key(name)


class Spellings:
    """A name is spelt as the configuration has it, or else as it first appears."""

    def __init__(self, noun: str, known: Sequence[str]) -> None:
        self._noun, self.known = noun, set(known)
        self._by_key = {name_key(name): name for name in reversed(known)}
        self.used: set[str] = set()

    def of(self, name: str, notes: ImportNotes, line: int) -> str:
        spelling = name if name in self.known else self._by_key.setdefault(name_key(name), name)
        if spelling != name:
            notes.add("Merged", f"{name!r} is the same {self._noun} as {spelling!r}", line)
        self.used.add(spelling)
        return spelling
