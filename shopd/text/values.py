"""The names, durations and times that events and configuration are written in."""

import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Annotated, NamedTuple

from pydantic import (
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from shopd.text.dates import parse_moment

MAX_NAME = 1024
MAX_DURATION = 10 * 366 * 86_400
MAX_TIME = 253_402_300_799
"""The last second of the year 9999."""
MAX_QUANTITY = 10**12

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DATE_IN_DIGITS = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d")
_DATE_AND_CLOCK_IN_DIGITS = re.compile(_DATE_IN_DIGITS.pattern + r"\d{4}")
_COUNTS_FROM_ZERO = 10**8
"""A clock before this, in 1973, is that of a log whose times count from zero."""
END_OF_DAY = timedelta(hours=23, minutes=59, seconds=59)
_FIXED_LENGTH_DURATION = re.compile(r"-?P[^YMT]*(T.+)?")
_UNFIT_FOR_TOPICS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
_TIMEDELTA = TypeAdapter(timedelta)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Margin(NamedTuple):
    """A number of seconds, or a share of whatever it is compared with."""

    seconds: int = 0
    share: float = 0.0

    def of(self, whole: float) -> float:
        return self.seconds + self.share * whole


def as_datetime(time: int, zone: tzinfo) -> datetime:
    """On Windows `datetime.fromtimestamp` ends near the year 3000, and order lists write 9999 for never."""
    return (_EPOCH + timedelta(seconds=int(time))).astimezone(zone)


def format_time(time: int) -> str:
    """RFC 3339 in UTC. A plan that outlasts the calendar shows its last second."""
    if time > MAX_TIME:
        time = MAX_TIME
    return _format_hour(time // 3600) + _WITHIN_HOUR[time % 3600]


def format_time_if_any(time: int | None) -> str | None:
    return None if time is None else format_time(time)


@lru_cache(maxsize=2**15)
def _format_hour(hour: int) -> str:
    """A plan has thousands of times to format, in far fewer hours."""
    return as_datetime(3600 * hour, UTC).strftime("%Y-%m-%dT%H")


_WITHIN_HOUR = [f":{minute:02}:{second:02}Z" for minute in range(60) for second in range(60)]


def parse_name(value: object) -> str:
    """Order numbers often come as JSON integers, so those are names too."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"must be text, not {_show(value)}")
    name = unicodedata.normalize("NFC", str(value))  # or two machines could look exactly alike
    if not name.strip():
        raise ValueError("must not be empty")
    if len(name) > MAX_NAME:
        raise ValueError(f"must be at most {MAX_NAME} characters long")
    if _UNFIT_FOR_TOPICS.search(name):
        raise ValueError("must not hold control characters")
    return name


def parse_duration(value: object) -> int:
    """Whole seconds, rounded up."""
    return value if type(value) is int and 0 <= value <= MAX_DURATION else math.ceil(parse_seconds(value))


def parse_seconds(value: object) -> float:
    seconds = _number(value)
    if seconds is None:
        seconds = _iso_duration(value)
    if seconds < 0:
        raise ValueError(f"must not be negative, but is {_show(value)}")
    if seconds > MAX_DURATION:
        raise ValueError(f"must be at most ten years, but is {_show(value)}")
    return seconds


def parse_quantity(value: object) -> float:
    """Goods that are weighed or measured come in fractions. As text, "1.000" may be one or a thousand."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(f"{_show(value)} could have a decimal point or a thousands separator; send it as a number")
    quantity = _number(value)
    if quantity is None or not 0 < quantity <= MAX_QUANTITY:
        raise ValueError(f"must be a number above 0 and at most {MAX_QUANTITY:,}, not {_show(value)}")
    return quantity


def parse_margin(value: object) -> Margin:
    if not (isinstance(value, str) and value.endswith("%")):
        return Margin(seconds=parse_duration(value))
    percent = _number(value.removesuffix("%").strip())
    if percent is None or not 0 <= percent <= 100:
        raise ValueError(f'must be a percentage from "0%" to "100%", not {_show(value)}')
    return Margin(share=percent / 100)


def is_date_in_digits(value: object) -> bool:
    return bool(_DATE_IN_DIGITS.fullmatch(str(value).removesuffix(".0")))


def parse_time(
    value: object, timezone: tzinfo | None = None, *, bare: timedelta = timedelta(), now: int | None = None
) -> int:
    """Whole Unix seconds, rounded down. `bare` is the time of day of a date that has none."""
    if isinstance(value, str) and _DATE_AND_CLOCK_IN_DIGITS.fullmatch(value):
        raise ValueError(f"{_show(value)} could be a date or Unix seconds; write it as RFC 3339 or as a number")
    seconds = _number(value)
    if seconds is None:
        seconds = _timestamp(value, timezone, bare)
    elif is_date_in_digits(value) and (isinstance(value, str) or now is None or now >= _COUNTS_FROM_ZERO):
        seconds = _timestamp(str(int(seconds)), timezone or UTC, bare)
    if not 0 <= seconds <= MAX_TIME:
        raise ValueError(f"{_show(value)} is not between 1970 and 9999 (Unix time counts seconds)")
    return math.floor(seconds)


def _date(value: object) -> date:
    moment = _moment(value, "a date such as 2026-12-25")
    if moment.time() != datetime.min.time():
        raise ValueError(f"must be a date without a time of day, not {_show(str(value))}")
    return moment.date()


def parse_days(value: object) -> list[date]:
    """One date, or all from one to another, as in 2026-12-24..2027-01-02."""
    first, dots, last = value.partition("..") if isinstance(value, str) else (value, "", "")
    since, until = _date(first), _date(last if dots else first)
    if not 0 <= (until - since).total_seconds() <= MAX_DURATION:
        raise ValueError(f"{_show(value)} {'ends before it begins' if until < since else 'spans over ten years'}")
    return [since + timedelta(days) for days in range((until - since).days + 1)]


def _number(value: object) -> float | None:
    if isinstance(value, str):
        return float(value) if _NUMBER.fullmatch(value) else None
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return value if isinstance(value, int) and not isinstance(value, bool) else None


def _iso_duration(value: object) -> float:
    """Months and years are refused: they have no fixed length, and P30M is nearly always meant as PT30M."""
    try:
        if isinstance(value, str) and _FIXED_LENGTH_DURATION.fullmatch(value):
            return _TIMEDELTA.validate_python(value).total_seconds()
    except ValidationError:
        pass
    raise ValueError(f"must be seconds or an ISO 8601 duration such as PT30M, not {_show(value)}")


def _moment(value: object, expected: str, bare: timedelta = timedelta()) -> datetime:
    try:
        moment = parse_moment(str(value), bare)
    except ValueError as doubt:
        raise ValueError(f"{_show(value)} {doubt}") from None
    if moment is None:
        raise ValueError(f"must be {expected}, not {_show(value)}")
    return moment


def _timestamp(value: object, timezone: tzinfo | None, bare: timedelta) -> float:
    moment = _moment(value, "an RFC 3339 time or Unix seconds", bare)
    if moment.tzinfo is None and timezone is None:
        raise ValueError(f"{_show(value)} has no UTC offset, and no timezone is configured")
    return moment.replace(tzinfo=moment.tzinfo or timezone).timestamp()


def _show(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _time_in_context(value: object, info: ValidationInfo, bare: timedelta = timedelta()) -> int:
    context = info.context or {}
    return parse_time(value, context.get("timezone"), bare=bare, now=context.get("now"))


def _deadline_in_context(value: object, info: ValidationInfo) -> int:
    return _time_in_context(value, info, END_OF_DAY)


def _number_or_text(description: str, most: int, pattern: str) -> WithJsonSchema:
    number, text = {"type": "number", "minimum": 0, "maximum": most}, rf"^(\d+(\.\d+)?$|{pattern})"
    return WithJsonSchema({"description": description, "anyOf": [number, {"type": "string", "pattern": text}]})


_NAME_SCHEMA = WithJsonSchema({"anyOf": [{"type": "string", "minLength": 1}, {"type": "integer"}]})
_DURATION_SCHEMA = _number_or_text("Seconds, or ISO 8601 such as PT30M", MAX_DURATION, "P[^YMT]*(T.+)?$")
_TIME_SCHEMA = _number_or_text("Unix seconds, or RFC 3339", MAX_TIME, r"\d{4}-\d\d-\d\d")
_QUANTITY_SCHEMA = WithJsonSchema(
    {
        "anyOf": [
            {"type": "number", "exclusiveMinimum": 0, "maximum": MAX_QUANTITY},
            {"type": "string", "pattern": r"^\d+(\.\d+)?$"},
        ]
    }
)

Name = Annotated[str, BeforeValidator(parse_name), _NAME_SCHEMA]
Duration = Annotated[int, BeforeValidator(parse_duration), _DURATION_SCHEMA]
Quantity = Annotated[int | float, BeforeValidator(parse_quantity), _QUANTITY_SCHEMA]
Seconds = Annotated[float, BeforeValidator(parse_seconds), _DURATION_SCHEMA]
Days = Annotated[list[date], BeforeValidator(parse_days)]
SecondsOrPercent = Annotated[Margin, PlainValidator(parse_margin)]
_AS_TEXT = PlainSerializer(format_time, when_used="json")
Time = Annotated[int, BeforeValidator(_time_in_context), _AS_TEXT, _TIME_SCHEMA]
Deadline = Annotated[int, BeforeValidator(_deadline_in_context), _AS_TEXT, _TIME_SCHEMA]
"""A date without a time of day lasts to its end."""
