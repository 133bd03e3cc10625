"""A week's shifts as a planner types them: "mon-fri 6-14, 14-22; sat 6:00-12:00"."""

import re
from collections.abc import Iterator

from shopd.text.words import plain

WEEKDAYS = "mon", "tue", "wed", "thu", "fri", "sat", "sun"

_EXAMPLE = '"mon-fri 06:00-14:00"'
_DAY_NAMES = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
)
_DAYS = {
    name[:length]: day
    for names in _DAY_NAMES
    for day, name in enumerate(names.split())
    for length in range(2, len(name) + 1)
}
_DAY_GROUPS = {
    **dict.fromkeys(["daily", "everyday", "all", "taeglich"], range(7)),
    **dict.fromkeys(["weekdays", "workdays", "wochentags"], range(5)),
    **dict.fromkeys(["weekend", "weekends", "wochenende"], range(5, 7)),
}
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212]|\b(?:to|through|thru|until|bis)\b)\s*")
_FILLER = re.compile(r"\b(?:and|und|from|von)\b|uhr\b|(?<=\d)\s*h\b")
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d)(:00)?)?(?:\s*([ap])\.?m\b\.?)?"
_SHIFT = re.compile(rf"({_CLOCK}-{_CLOCK})(?!\d)")
_SEPARATORS = re.compile(r"[\s,;:/&+|]+")


def parse_week(text: str) -> dict[str, list[str]]:
    """The table of a calendar. Shifts are for the days that stand before them. Raises ValueError."""
    week: dict[int, set[str]] = {}
    days: list[int] = []
    for named, shift in _parts(text):
        days = named or days
        if not days:
            raise ValueError(f"{text!r} does not begin with days; write it like {_EXAMPLE}")
        for day in days:
            week.setdefault(day, set()).add(shift)
    return {WEEKDAYS[day]: sorted(week[day]) for day in sorted(week)}


def _parts(text: str) -> Iterator[tuple[list[int], str]]:
    """Each shift, with the days that are named between it and the one before."""
    tidy = text.lower().replace("24/7", "daily 0-24").replace("every day", "daily")
    tidy, position = _DASH.sub("-", _FILLER.sub(" ", tidy)), 0
    for shift in _SHIFT.finditer(tidy):
        yield _days(tidy[position : shift.start()]), _shift(shift[0])
        position = shift.end()
    if _days(tidy[position:]) or not position:
        raise ValueError(f"{text!r} does not end with a shift's hours; write it like {_EXAMPLE}")


def _days(text: str) -> list[int]:
    return [day for word in _SEPARATORS.split(text) if word.strip(".") for day in _day_range(word)]


def _day_range(word: str) -> list[int]:
    if plain(word) in _DAY_GROUPS:
        return list(_DAY_GROUPS[plain(word)])
    ends = [plain(each) for each in word.split("-")]
    if len(ends) > 2 or not all(each in _DAYS for each in ends):
        raise ValueError(f"{word!r} is neither days nor a shift's hours; write it like {_EXAMPLE}")
    first, last = _DAYS[ends[0]], _DAYS[ends[-1]]
    return [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]


def _shift(text: str) -> str:
    since, until = text.split("-")
    start, end = _minutes(since), _minutes(until)
    ends_on_a_dial = re.fullmatch(r"([1-9]|1[0-2])([:.]\d\d)?", until)
    if (ends_on_a_dial and end <= start < 13 * 60) or (until.endswith("m") and "m" not in since and start < end - 720):
        raise ValueError(f"{text!r} may be by day or over night; use the 24-hour clock, as in 09:00-17:00")
    return "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (start % 1440, end))


def _minutes(text: str) -> int:
    """After midnight."""
    hour, minute, _, half = re.findall(_CLOCK, text)[0]
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or (hours, minutes) > ((12, 59) if half else (24, 0)):
        raise ValueError(f"{text!r} is no time of day")
    return 60 * (hours % 12 + (12 if half == "p" else 0) if half else hours) + minutes
