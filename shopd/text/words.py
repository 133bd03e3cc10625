"""Figures and names as people say them."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def span(seconds: float) -> str:
    """Shop time in the two units that matter: 45 s, 12 min, 3 h 05 min, 2 d 4 h."""
    minutes = round(seconds / 60)
    if seconds < 60:
        return f"{seconds:.0f} s"
    if minutes < 60:
        return f"{minutes} min"
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    days, hours = divmod(round(minutes / 60), 24)
    return f"{days} d {hours} h"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def plain(text: str) -> str:
    """Without letter case, accents, spaces and punctuation."""
    lower = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", lower)))


def nearest(name: str, candidates: Iterable[str], likeness: float = 0) -> str | None:
    """The one that a misspelt name most likely means, if any has that much likeness (0 to 1) in any letter case."""
    by_folded = {candidate.casefold(): candidate for candidate in candidates}
    matches = get_close_matches(name.casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[matches[0]] if matches else None


def nearest_configured(name: str, configured: Iterable[str], otherwise: str = "none is configured") -> str:
    """The hint that follows the complaint about an unknown name."""
    meant = nearest(name, configured)
    return f"the nearest configured one is {meant!r}" if meant else otherwise


def working_time(seconds: int) -> str:
    """Never in days, which would be taken for days of the calendar."""
    if seconds < 3600:
        return counted(max(round(seconds / 60), 1), "working minute")
    hours = round(seconds / 3600, 1 if seconds < 36_000 else None)
    return f"{hours:,g} working hour{'s' * (hours != 1)}"


def listed(phrases: Iterable[str]) -> str:
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def some(names: Sequence[str], most: int = 5, separator: str = ", ") -> str:
    return separator.join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
