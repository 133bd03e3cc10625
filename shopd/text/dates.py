"""One date and time on its own, in an event or the configuration. What could mean two days is refused."""

import re
from contextlib import suppress
from datetime import datetime

ENGLISH_MONTHS = "january february march april may june july august september october november december"
_SPELLING = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<first>\d{1,4}|[a-z]+)(?P<separator>[-/. ]) ?(?P<second>\d\d?|[a-z]+)[-/., ] ?(?P<third>\d{1,4})"
    r"(?:(?:t|,? )(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?P<half>am|pm)?"
    r" ?(?P<offset>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)


def month_numbers(names: str) -> dict[str, int]:
    """From a language's twelve names, each in full and cut to three or four letters."""
    return {name[:length]: number for number, name in enumerate(names.split(), 1) for length in (3, 4, None)}


_MONTHS = month_numbers(ENGLISH_MONTHS)


def hour_of_day(hour: int, half: str | None) -> int:
    """`half` is am or pm, or its first letter, on a clock of twelve hours."""
    return hour % 12 + (12 if half.startswith("p") else 0) if half else hour


def parse_moment(text: str) -> datetime | None:
    """None if it is no date. Raises ValueError if its day and month could be swapped."""
    text = " ".join(text.split())
    with suppress(ValueError):
        return datetime.fromisoformat(text.upper())
    if (match := _SPELLING.fullmatch(text.lower())) and (day := _iso_day(match)) and (clock := _iso_clock(match)):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{day}T{clock}")
    return None


def _iso_day(match: re.Match[str]) -> str | None:
    first, second, third = match.group("first", "second", "third")
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif len(third) == 4:
        year, (month, day) = third, _month_and_day(first, second, third, match["separator"])
    else:
        return None
    return f"{year}-{_MONTHS.get(month, month):0>2}-{day:0>2}"


def _month_and_day(first: str, second: str, year: str, separator: str) -> tuple[str, str]:
    """Where dates are written with dots, the day comes first."""
    if first.isalpha():
        return first, second
    if second.isalpha() or separator == "." or int(first) > 12:
        return second, first
    if int(second) > 12 or int(first) == int(second):
        return first, second
    first, second = first.zfill(2), second.zfill(2)
    raise ValueError(f"could be {year}-{second}-{first} or {year}-{first}-{second}; write it in one of those ways")


def _iso_clock(match: re.Match[str]) -> str | None:
    hour = int(match["hour"] or 0)
    if match["half"] and not 1 <= hour <= 12:
        return None
    offset = match["offset"] or ""
    return f"{hour_of_day(hour, match['half']):02}{match['rest'] or ':00'}{'Z' if offset.isalpha() else offset}"
