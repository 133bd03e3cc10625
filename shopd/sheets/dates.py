"""Dates and times in cells. Unlike an event's, one may mean several days, as the rest of the file can settle it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from shopd.sheets.columns import plain
from shopd.text.dates import ENGLISH_MONTHS, hour_of_day, month_numbers

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_LANGUAGES = (
    ENGLISH_MONTHS,
    "januar februar maerz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {name: month for names in _LANGUAGES for name, month in month_numbers(names).items() if name != "jui"}
_MONTHS |= month_numbers("jaenner") | {"mrz": 3}
_FILLER = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|[a-z]+tag|mittwoch)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\b(?:at|of|um|uhr|de)\b"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_OFFSET = r"(?:utc|gmt)?([-+])(\d\d?):?([0-5]\d)?"
_CLOCK = re.compile(
    r"(?:^|(?<=[\s,_t]))(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m))"
    rf"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>{'|'.join(_ZONES)}|{_OFFSET})?(?P<year> \d{{4}})?$"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)[t _]?([0-2]\d)(\d\d)(\d\d)?(?=$|[z+-])")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_SERIAL_DAYS = range(25_569, 73_051)
"""1970 to 2099."""
_NO_DATE = "is not a date and time such as 2026-03-02 06:00"


class Spelled(NamedTuple):
    days: dict[str, date]
    """What the date is in each order of day, month and year that it can have; under "" if it shows its order."""
    clock: timedelta | None = None
    zone: tzinfo | None = None
    serial: bool = False
    """Whether it was a spreadsheet's count of days, which does not show from when it counts."""


def fixed_zone(text: str) -> tzinfo | None:
    text = text.lower()
    if text in _ZONES:
        return timezone(timedelta(hours=_ZONES[text]))
    if (offset := re.fullmatch(_OFFSET, text)) and int(offset[2]) <= 14:
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    return None


def is_clock(text: str) -> bool:
    """Whether it is a time of day without a date."""
    return bool(_CLOCK.match(_tidy(text))) and not re.fullmatch(r"\d\d?\.\d\d\.\d+", text)


def has_clock(text: str) -> bool:
    """Unless it is a bare day, or midnight."""
    try:
        return bool(spell(text).clock)
    except ValueError:
        return True


@lru_cache(maxsize=1 << 16)
def spell(text: str) -> Spelled:
    text = _tidy(text)
    if re.fullmatch(r"(\d{5}|\d{9,10}|\d{13})([.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))
    if re.fullmatch(r"\d+:\d\d(:\d\d)?([.,]\d+)?( ?[ap]m)?", text):
        raise ValueError("has no date. A spreadsheet may have cut it off on saving; export the full date and time")
    clock = _CLOCK.search(text)
    if clock is None or clock.start() == 0:
        return Spelled(_days(text))
    day = text[: clock.start()].removesuffix("t") + (clock["year"] or "")
    zone = fixed_zone(clock["zone"] or "")
    if clock["zone"] and not zone:
        raise ValueError(_NO_DATE)
    return Spelled(_days(day), _time_of_day(clock), zone)


def _tidy(text: str) -> str:
    text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4]}:{m[5]}:{m[6] or '00'}", text.lower())
    return " ".join(_FILLER.sub(" ", text).split()).lstrip(",. ")


def _from_number(number: float) -> Spelled:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if number >= 1e8:
        moment = datetime.fromtimestamp(int(number / 1000 if number >= 1e12 else number), UTC)
    elif int(number) in _SERIAL_DAYS:
        moment = _SERIAL_EPOCH + timedelta(seconds=round(number * 86_400))
    else:
        raise ValueError(_NO_DATE)
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    return Spelled({"": moment.date()}, clock if clock or moment.tzinfo else None, moment.tzinfo, not moment.tzinfo)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (hour, minute, second) > ((12, 59, 59) if clock["half"] else (24, 0, 0)):
        raise ValueError("has a time of day that does not exist")
    return timedelta(hours=hour_of_day(hour, clock["half"]), minutes=minute, seconds=second)


def _days(text: str) -> dict[str, date]:
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", re.sub("[年月日]", " ", text)))
    if len(parts) != 3 or ":" in text or not all(part.isdecimal() or plain(part) in _MONTHS for part in parts):
        raise ValueError(_NO_DATE)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        orders = {"": "ymd"}
    elif not parts[0].isdecimal():
        orders = {"": "mdy"}
    elif not parts[1].isdecimal():
        orders = {"": "dmy"}
    else:
        orders = {order: order for order in DATE_ORDERS}
    days = {}
    for key, order in orders.items():
        with suppress(ValueError, OverflowError):
            days[key] = _day(*(parts[order.index(letter)] for letter in "ymd"))
    if not days:
        raise ValueError("is no day of the calendar from 1970 on")
    return days


def _day(year: str, month: str, day: str) -> date:
    number = int(year) + ((2000 if int(year) < 70 else 1900) if len(year) == 2 else 0)
    if number < 1970:
        raise ValueError(year)
    return date(number, _MONTHS.get(plain(month)) or int(month), int(day))


def date_orders(cells: Iterable[str]) -> list[str]:
    """The orders that the dates leave possible, or none if each shows its own. The earlier of two that clash wins."""
    orders = list(DATE_ORDERS)
    open_dates: dict[str, dict[str, date]] = {}
    for cell in cells:
        with suppress(ValueError):
            if "" not in (days := spell(cell).days) and (fitting := [order for order in orders if order in days]):
                orders, open_dates[cell] = fitting, days
    if not open_dates:
        return []
    if "dmy" in orders and all(re.search(r"(?<![\d.:])\d\d?\. ?\d\d?\. ?\d\d", cell) for cell in open_dates):
        orders = [order for order in orders if order != "mdy"]  # nobody writes 03.04. for the fourth of March
        if "ymd" in orders:
            return ["dmy"]
    close = [order for order in orders if _span([days[order] for days in open_dates.values()]).days < 365]
    return close if close and "ymd" in orders else orders  # in 25/03/26 and 27/03/26, the year is what stays


def _span(days: list[date]) -> timedelta:
    return max(days) - min(days)
