"""Weekly shifts on the wall clock, turned into the times at which a machine is closed."""

import math
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from solvers.schedule import Ints

DAY = 86_400
WEEK = 7 * DAY
_BLOCK = 4 * WEEK
"""Calendars are expanded, and cached, so much at a time."""
_EPOCH = date(1970, 1, 1).toordinal()
_WINTER, _SUMMER = 1_767_571_200, 1_783_296_000  # two Mondays of 2026
_SHIFT = re.compile(r"\s*([01]?\d|2[0-3]):([0-5]\d)\s*-\s*([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)\s*")


class Shift(NamedTuple):
    """Seconds on the wall clock after the midnight before its start."""

    start: int
    end: int

    @classmethod
    def parse(cls, text: str) -> "Shift":
        """One that does not end after its start ends on the next day."""
        if not (match := _SHIFT.fullmatch(text)):
            raise ValueError(f'must be a shift such as "06:00-14:00", not {text!r}')
        start, end = (3600 * int(match[group]) + 60 * int(match[group + 1]) for group in (1, 3))
        return cls(start, end if end > start else end + DAY)


class Closure(NamedTuple):
    """A time without work, in Unix seconds."""

    start: int
    end: int
    kind: Literal["shift", "holiday", "maintenance"]


class ShiftChanges(NamedTuple):
    """Departures from a calendar's week, in Unix seconds. A shift is known by its start."""

    added: tuple[tuple[int, int], ...] = ()
    cancelled: tuple[int, ...] = ()
    dated: tuple[tuple[int, int], ...] = ()
    """For each start, the time of the latest word on it."""


class Calendar:
    """A shift belongs to the day on which it starts, and a holiday takes that day's shifts away."""

    def __init__(self, week: Sequence[Sequence[Shift]], holidays: Collection[date], zone: tzinfo) -> None:
        """`week` has the shifts of each day, from Monday."""
        self._week, self._holidays, self._zone = week, frozenset(holidays), zone
        self._block = lru_cache(maxsize=256)(self._expand)
        self._edges = lru_cache(maxsize=256)(lambda index: edges(self._block(index)))
        self.longest_stretch = _longest_stretch(week)
        """The most seconds without a break that an ordinary week offers."""

    def closures(self, since: int, until: int) -> Iterator[Closure]:
        """Those that reach into the span, ascending. One may begin where another ends."""
        for index in range(since // _BLOCK, until // _BLOCK + 1):
            block = self._block(index)
            for closure in block[bisect_right(block, since, key=lambda each: each.end) :]:
                if closure.start >= until:
                    return
                yield closure

    def closed(self, since: int, until: int) -> Ints:
        """The `edges` of the closures in the span, and of some around it."""
        return np.concatenate([self._edges(index) for index in range(since // _BLOCK, until // _BLOCK + 1)])

    def breaks(self, since: int, until: int) -> Iterator[tuple[int, int]]:
        """Between its shifts, as if there were no holidays."""
        return gaps(sorted(chain.from_iterable(map(self._shifts_on, _days_around(since, until)))), since, until)

    def shifts(self, since: int, until: int) -> list[tuple[int, int]]:
        """Those that are worked in the span, and some around it."""
        days = _days_around(since, until)
        return [shift for day in days if day not in self._holidays for shift in self._shifts_on(day)]

    def changed(self, changes: ShiftChanges) -> "Calendar":
        return _ChangedCalendar(self, changes) if changes.added or changes.cancelled else self

    def _expand(self, index: int) -> list[Closure]:
        since, until = index * _BLOCK, (index + 1) * _BLOCK
        worked, days = self.shifts(since, until), _days_around(since, until)
        dropped = [shift for day in days if day in self._holidays for shift in self._shifts_on(day)]
        usual = list(gaps(sorted(worked + dropped), since, until))
        holidays = gaps(sorted(worked + usual), since, until)
        return sorted([*(Closure(*gap, "shift") for gap in usual), *(Closure(*gap, "holiday") for gap in holidays)])

    def _shifts_on(self, day: date) -> Iterator[tuple[int, int]]:
        """Adding to a local midnight counts on the wall clock, which is what keeps shifts right across DST."""
        midnight = datetime(day.year, day.month, day.day, tzinfo=self._zone)
        for shift in self._week[day.weekday()]:
            start, end = (int((midnight + timedelta(seconds=edge)).timestamp()) for edge in shift)
            if start < end:
                yield start, end


class _ChangedCalendar(Calendar):
    def __init__(self, usual: Calendar, changes: ShiftChanges) -> None:
        super().__init__(usual._week, usual._holidays, usual._zone)
        self._usual, self._changes = usual, changes

    def shifts(self, since: int, until: int) -> list[tuple[int, int]]:
        kept = (shift for shift in self._usual.shifts(since, until) if shift[0] not in self._changes.cancelled)
        return [*kept, *((start, end) for start, end in self._changes.added if start < until and end > since)]


@lru_cache(maxsize=4096)
def common_stretch(calendars: frozenset[Calendar]) -> float:
    """As `longest_stretch`, for all of them together. Their time zones may be further apart in winter or in summer."""
    if len(calendars) < 2:
        return min((each.longest_stretch for each in calendars), default=math.inf)
    longest = 0
    for since in _WINTER, _SUMMER:
        breaks = sorted(chain.from_iterable(each.breaks(since, since + 2 * WEEK) for each in calendars))
        longest = max([longest, *(end - start for start, end in gaps(breaks, since, since + 2 * WEEK))])
    return math.inf if longest == 2 * WEEK else longest


def _days_around(since: int, until: int) -> list[date]:
    ordinals = range(_EPOCH + since // DAY - 3, min(_EPOCH + until // DAY + 2, date.max.toordinal() - 2))
    return [date.fromordinal(ordinal) for ordinal in ordinals]


def edges(closures: Iterable[Closure]) -> Ints:
    """A row with the start and end of each."""
    return np.array([closure[:2] for closure in closures], np.int64).reshape(-1, 2)


def gaps(spans: Iterable[tuple[int, int]], since: int, until: int) -> Iterator[tuple[int, int]]:
    """What the spans leave uncovered from `since` to `until`. They come by start, and may overlap."""
    for start, end in spans:
        if start >= until:
            break
        if start > since:
            yield since, start
        since = max(since, end)
    if since < until:
        yield since, until


def _longest_stretch(week: Sequence[Sequence[Shift]]) -> float:
    shifts = [(day * DAY + start, day * DAY + end) for day in range(-1, 14) for start, end in week[day % 7]]
    breaks = list(gaps(sorted(shifts), 0, 2 * WEEK))
    return max(end - start for start, end in gaps(breaks, 0, 2 * WEEK)) if breaks else math.inf
