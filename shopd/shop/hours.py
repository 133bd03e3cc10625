"""When machines and resources can work: their shifts less their maintenance. All times are Unix seconds."""

from collections.abc import Iterable, Iterator
from heapq import merge
from typing import NamedTuple

import numpy as np

from shopd.config.calendar import Calendar, Closure, edges, gaps
from shopd.text.values import MAX_DURATION
from solvers.schedule import Ints

Segment = tuple[int, int]
"""A stretch of time, from start to end."""

NEVER = 2**62
FORESIGHT = MAX_DURATION
"""How far ahead calendars are followed. Without a limit, one absurd date could stall planning."""


class Hours(NamedTuple):
    calendars: frozenset[Calendar] = frozenset()
    """All must be open."""
    maintenance: tuple[Closure, ...] = ()
    """Ascending by start."""

    def __and__(self, other: "Hours") -> "Hours":
        return Hours(self.calendars | other.calendars, tuple(sorted({*self.maintenance, *other.maintenance})))

    def with_team(self, members: Iterable[tuple["Hours", bool]], *, unattended: bool) -> "Hours":
        """When work advances on a machine with these hours, given each member's and whether it is a tool."""
        hours = self
        for own, is_tool in members:
            if is_tool or not unattended:
                hours &= own
        return hours.around_the_clock() if unattended else hours

    def around_the_clock(self) -> "Hours":
        """For unattended work, which only maintenance stops."""
        return Hours(maintenance=self.maintenance)

    def closures(self, since: int, until: int) -> Iterator[Closure]:
        """Those that reach into the span, by start. They may overlap."""
        off_shift = [each.closures(since, min(until, since + FORESIGHT)) for each in self.calendars]
        stops = [stop for stop in self.maintenance if stop.end > since and stop.start < until]
        return off_shift[0] if len(off_shift) == 1 and not stops else merge(*off_shift, stops)

    def open(self, since: int, until: int = NEVER) -> Iterator[Segment]:
        return gaps((closure[:2] for closure in self.closures(since, until)), since, until)

    def closed(self, since: int, seconds: int) -> Ints:
        """The closed windows of so many seconds, as the solvers take them: disjoint, and counted from `since`."""
        off_shift = (each.closed(since, since + min(seconds, FORESIGHT)) for each in self.calendars)
        windows = np.concatenate([*off_shift, edges(self.maintenance)])
        windows = np.sort(windows, axis=0, kind="stable") - since  # starts and ends apart, which covers the same time
        np.maximum(windows[1:, 0], windows[:-1, 1], out=windows[1:, 0])
        np.minimum(np.maximum(windows, 0), seconds, out=windows)
        return windows.compress(windows[:, 0] < windows[:, 1], axis=0)

    def open_seconds(self, starts: Ints | int, ends: Ints | int) -> Ints:
        """The working time in each of these spans. One that ends before it starts has none."""
        since, until = int(np.min(starts, initial=NEVER)), int(np.max(ends, initial=0))
        edges = np.concatenate([[0], self.closed(since, max(until - since, 0)).ravel(), [max(until - since, 0)]])
        lost = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2 == 0))
        before, after = (each - np.interp(np.subtract(each, since), edges, lost) for each in (starts, ends))
        return np.asarray(np.maximum(np.rint(after - before), 0), np.int64)

    def is_open(self, time: int) -> bool:
        return any(self.open(time, time + 1))

    def first_start(self, time: int, unbroken: int = 0) -> int:
        """The first open moment from `time` that has so many seconds ahead of it without a break."""
        return next(start for start, end in self.open(time) if end - start >= unbroken)

    def stretches(self, time: int, seconds: int, *, overtime: bool = False) -> list[Segment]:
        """When so much work is done from `time` on. With `overtime` it does not wait for the machine to open."""
        stretches: list[Segment] = []
        for opens, closes in self.open(time):
            start = time if not stretches and (overtime or not seconds) else opens
            stretches.append((start, min(closes, start + seconds)))
            seconds -= closes - start
            if seconds <= 0:
                break
        return stretches

    def last_start(self, end: int, seconds: int) -> int:
        """The latest moment that leaves so much working time before `end`."""
        span = seconds
        while span:
            left = seconds
            for opens, closes in reversed(list(self.open(end - span, end))):
                left -= closes - opens
                if left <= 0:
                    return opens - left
            span *= 8
        return end
