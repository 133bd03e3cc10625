"""Reads a date and time as people write it, and says which days it can mean."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from shopd.text.words import plain

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
NO_DATE = "is not a date and time such as 2026-03-02 06:00"

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar maerz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "jaenner",
)
_MONTHS = {"mrz": 3} | {
    name[:length]: number
    for names in _LANGUAGES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so|[a-z]+tag|mittwoch)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\b(?:at|of|um|uhr|de)\b"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_OFFSET = r"(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?"
_CLOCK = re.compile(
    r"(?:^|(?<=[\s,_t]))(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?=\s*[ap]\.?m))"
    rf"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>{'|'.join(_ZONES)}|{_OFFSET})?(?P<year> \d{{4}})?$"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)[t _]?([0-2]\d)(\d\d)(\d\d)?(?=$|[z+-])")
_SAFE_DAY = re.compile(r"(\d{4}[-/. ]+\w+[-/., ]+\d\d?|(\d\d?|[^\W\d]+)[-/. ]+\w+[-/., ]+\d{4}),? ?")
_SAFE_CLOCK = re.compile(r"(?!24|00?:.*[ap]m)\d\d?(:\d\d){1,2}([.,]\d+)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_SERIAL_DAYS = range(25_569, 73_051)
"""1970 to 2099."""


class WrittenDate(NamedTuple):
    days: dict[str, date]
    """What the date is in each of the DATE_ORDERS that it can have; under "" if it shows its order."""
    clock: timedelta | None = None
    zone: str = ""
    serial: bool = False
    """Whether it was a spreadsheet's count of days, which does not show from when it counts."""
    dotted: bool = False
    """As in 03.04., which nobody writes for the fourth of March."""
    safe: bool = False
    """Whether it rests on no guess, as a two-digit year, bare digits, 14.50 or CET in summer would."""


def parse_moment(text: str, bare: timedelta) -> datetime | None:
    """A date with no others to settle it. None if it is none, or not safe. Raises ValueError if it can be two days.

    `bare` is the time of day of one that has none.
    """
    text = " ".join(text.split())
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(text.upper()), time()) + bare
    with suppress(ValueError):
        return datetime.fromisoformat(text.upper())
    try:
        written = read_date(text)
        zone = time.fromisoformat(f"00:00{'Z' if written.zone.isalpha() else written.zone}").tzinfo
    except ValueError:
        return None
    orders = ("", "dmy") if written.dotted else ("", "dmy", "mdy")
    days = list(dict.fromkeys(written.days[order] for order in orders if order in written.days))
    if not (days and written.safe):
        return None
    if len(days) > 1:
        raise ValueError(f"could be {days[0]} or {days[1]}; write it in one of those ways")
    return datetime.combine(days[0], time(), zone) + (bare if written.clock is None else written.clock)


def read_date(written: str) -> WrittenDate:
    """Raises ValueError if it has not the form of a date. One such as 30 February has no `days`."""
    text = _tidy(written)
    if re.fullmatch(r"(\d{5}|\d{9,10}|\d{13})([.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))
    if re.fullmatch(r"\d+:\d\d(:\d\d)?([.,]\d+)?( ?[ap]m)?", text):
        raise ValueError("has no date. A spreadsheet may have cut it off on saving; export the full date and time")
    dotted, clock = bool(re.match(r"\d\d?\.", text)), _CLOCK.search(text)
    if clock is None or re.fullmatch(r"(\d{4}\W+)?", text[: clock.start()]):  # 3.04 2026 and 2026. 3.04 have no time
        return WrittenDate(_days(text), dotted=dotted, safe=bool(_SAFE_DAY.fullmatch(text)))
    day = text[: clock.start()].removesuffix("t") + (clock["year"] or "")
    safe = bool(_SAFE_DAY.fullmatch(day) and _SAFE_CLOCK.fullmatch(clock[0]) and not _COMPACT.match(written.lower()))
    return WrittenDate(_days(day), _time_of_day(clock), clock["zone"] or "", dotted=dotted, safe=safe)


def fixed_zone(text: str) -> tzinfo | None:
    text = text.lower()
    if text in _ZONES:
        return timezone(timedelta(hours=_ZONES[text]))
    if (offset := re.fullmatch(_OFFSET, text)) and int(offset[2]) <= 14 and int(offset[3] or 0) <= 59:
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    return None


def is_clock(text: str) -> bool:
    """Whether it is a time of day without a date."""
    return bool(_CLOCK.match(_tidy(text))) and not re.fullmatch(r"\d\d?\.\d\d\.\d+", text)


def _tidy(text: str) -> str:
    text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4]}:{m[5]}:{m[6] or '00'}", text.lower())
    return " ".join(_FILLER.sub(" ", text).split()).lstrip(",. ")


def _from_number(number: float) -> WrittenDate:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if number >= 1e8:
        moment = datetime.fromtimestamp(int(number / 1000 if number >= 1e12 else number), UTC)
    elif int(number) in _SERIAL_DAYS:
        moment = _SERIAL_EPOCH + timedelta(seconds=round(number * 86_400))
    else:
        raise ValueError(NO_DATE)
    days, clock = {"": moment.date()}, timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    return WrittenDate(days, clock, "utc") if moment.tzinfo else WrittenDate(days, clock or None, serial=True)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (hour, minute, second) > ((12, 59, 59) if clock["half"] else (24, 0, 0)):
        raise ValueError("has a time of day that does not exist")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second, microseconds=int(f"{clock['fraction'] or '':0<6.6}"))


def _days(text: str) -> dict[str, date]:
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", re.sub("[年月日]", " ", text)))
    if len(parts) != 3 or ":" in text or not all(part.isdecimal() or plain(part) in _MONTHS for part in parts):
        raise ValueError(NO_DATE)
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
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError, OverflowError):
            century = (2000 if int(year) < 70 else 1900) if len(year) == 2 else 0
            days[key] = date(century + int(year), _MONTHS.get(plain(month)) or int(month), int(day))
    return days
