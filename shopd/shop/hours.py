"""When one machine can work: its calendar less its maintenance. All times are Unix seconds."""

from collections.abc import Iterator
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
    calendar: Calendar | None = None
    maintenance: tuple[Closure, ...] = ()
    """Ascending by start."""

    def closures(self, since: int, until: int) -> Iterator[Closure]:
        """Those that reach into the span, by start. Maintenance may overlap any other."""
        off_shift = self.calendar.closures(since, min(until, since + FORESIGHT)) if self.calendar else iter(())
        stops = [stop for stop in self.maintenance if stop.end > since and stop.start < until]
        return merge(off_shift, stops) if stops else off_shift

    def open(self, since: int, until: int = NEVER) -> Iterator[Segment]:
        return gaps((closure[:2] for closure in self.closures(since, until)), since, until)

    def closed(self, since: int, seconds: int) -> Ints:
        """The closed windows of so many seconds, as the solvers take them: disjoint, and counted from `since`."""
        windows = edges(self.maintenance)
        if self.calendar:
            windows = np.concatenate([self.calendar.closed(since, since + min(seconds, FORESIGHT)), windows])
        windows = np.sort(windows, axis=0, kind="stable") - since  # starts and ends apart, which covers the same time
        np.maximum(windows[1:, 0], windows[:-1, 1], out=windows[1:, 0])
        np.minimum(np.maximum(windows, 0), seconds, out=windows)
        return windows.compress(windows[:, 0] < windows[:, 1], axis=0)

    def is_open(self, time: int) -> bool:
        return any(self.open(time, time + 1))

    def can_hold(self, seconds: int) -> bool:
        """Whether so long a stretch without a break will ever come."""
        return self.calendar is None or seconds <= self.calendar.longest_stretch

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
