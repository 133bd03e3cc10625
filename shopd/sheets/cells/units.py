"""Numbers and durations as spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

from shopd.text.values import parse_duration

_WORDS = {
    1: "s sec secs second seconds sek sekunde sekunden",
    60: "m min mins minute minutes minuten minutos",
    3600: "h hr hrs hour hours std stunde stunden heure heures horas",
    86_400: "d day days tag tage",
}
UNITS = {word: seconds for seconds, words in _WORDS.items() for word in words.split()}
UNIT_NAMES = {1: "seconds", 60: "minutes", 3600: "hours", 86_400: "days"}

_DIGITS = r"[.,]?\d(?:[\d.,'\u2019]|\s(?=\d{3}\b))*"
_NUMBER = re.compile(rf"\+?{_DIGITS}(?:e[-+]?\d\d?)?", re.I)
_AMOUNT = re.compile(rf"({_DIGITS})\s*([a-z]+)\.?,?\s*")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([a-z]*)\.?")
_FITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?(e.*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e.*)?"),
}


def unit_in(header: str) -> int | None:
    """The seconds in the unit of `Time (min)`, `run_hours`, `DurationSec` or `Dauer [hh:mm]`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()
    if clock := re.search(r"\b(h+|m+)]?:(mm|ss)", text):
        return UNITS[clock[1][0]]
    words = re.findall(r"[^\W\d_]+", text)
    if len(words) > 1 and words[0] == "std":  # standard, here
        del words[0]
    glued = re.search(r"(seconds|secs?|sekunden|minutes|minuten|mins?|hours|hrs|stunden|days)$", text)
    return next((UNITS[word] for word in reversed(words) if word in UNITS), UNITS[glued[1]] if glued else None)


def split_durations(text: str) -> list[str]:
    return [each.strip() for each in re.split("[|;]", text)]


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def without_unit(quantity: str) -> str:
    """40, for 40 pcs."""
    return re.sub(r"(?<=\d) ?[^\W\d_]+\.?$", "", quantity)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The one that some number among the cells proves, if none proves the other."""
    readings = (_readings(number) for cell in cells for number in re.findall(_DIGITS, cell))
    proved = {mark for each in readings if len(each) == 1 for mark in each}
    return proved.pop() if len(proved) == 1 else None


@lru_cache(maxsize=4096)
def read_number(text: str, mark: str | None) -> Decimal:
    readings = _readings(text) if is_number(text) else {}
    if not readings:
        raise ValueError("is negative" if text.startswith("-") else "is not a number")
    if mark in readings:
        return readings[mark]
    if mark:
        raise ValueError(f"does not have the decimal mark {mark!r}")
    if len(set(readings.values())) > 1:
        low, high = sorted(readings.values())
        raise ValueError(f"may be {low.normalize():f} or {high}; say which with --decimal point or --decimal comma")
    return readings.popitem()[1]


def _readings(text: str) -> dict[str, Decimal]:
    digits = re.sub(r"^\+|[\s'\u2019]", "", text.lower())
    fitting = [mark for mark, pattern in _FITS.items() if pattern.fullmatch(digits)]
    return {mark: Decimal(digits.replace("," if mark == "." else ".", "").replace(",", ".")) for mark in fitting}


def is_duration(text: str) -> bool:
    """In some unit, and with either decimal mark."""
    for mark in ".,":
        with suppress(ValueError, ArithmeticError):
            return all(read_seconds(each, 60, mark) >= 0 for each in split_durations(text))
    return False


@lru_cache(maxsize=4096)
def read_seconds(text: str, unit: int | None, mark: str | None) -> Decimal:
    """`unit` is that of a bare number, and of the first part of 1:30."""
    text = re.sub(r"^(\d+)\s*h\s*([0-5]\d)$", r"\1h \2min", text.lower())
    if text.startswith("-"):
        raise ValueError("is negative")
    if text.startswith("p"):
        return Decimal(parse_duration(text.upper()))
    if clock := _CLOCK.fullmatch(text):
        return _clock_seconds(clock, unit)
    if is_number(text):
        if unit is None:
            raise ValueError("has no unit, unlike others in its column; give one with --duration-unit")
        return read_number(text, mark) * unit
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text) or any(word not in UNITS for _, word in amounts):
        raise ValueError("is not a duration such as 90, 1.5 h, 1h 30min, 1:30:00 or PT90M")
    return sum((read_number(number, mark) * UNITS[word] for number, word in amounts), Decimal())


def _clock_seconds(clock: re.Match[str], unit: int | None) -> Decimal:
    days, first, second, third, word = clock.groups()
    if word and word not in UNITS:
        raise ValueError("is not a duration")
    unit = 3600 if third else UNITS.get(word, unit)
    if unit not in (60, 3600):
        raise ValueError("may be hours:minutes or minutes:seconds; say which with --duration-unit h or min")
    whole = int(days or 0) * 86_400 + int(first) * unit + int(second) * unit // 60
    return whole + Decimal((third or "0").replace(",", "."))


def whole_seconds(seconds: Decimal) -> int:
    """Rounded up, but not for the last digit of a spreadsheet's 0.1666666667 hours."""
    return parse_duration(math.ceil(round(seconds, 2)))
