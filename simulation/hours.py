"""A machine's working time. The solvers have their own arithmetic, so that one mistake cannot pass both."""

from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray

from solvers.problem import Closed

Times = NDArray[np.float64]
"""Whole numbers, one for each run."""

_FAR = 2.0**52


class OpeningHours:
    """Converts between the clock and a meter that runs only while the machine is open."""

    def __init__(self, closed: Closed) -> None:
        closes, opens = np.array(closed, np.int64).reshape(-1, 2).T
        lost = np.append(0, np.cumsum(opens - closes))
        self._closes: list[int] = closes.tolist()
        self._opens: list[int] = opens.tolist()
        self._lost: list[int] = lost.tolist()
        self._meter_at_close: list[int] = (closes - lost[:-1]).tolist()

    def is_open(self, time: int) -> bool:
        return bisect_right(self._closes, time) == bisect_right(self._opens, time)

    def working_time(self, start: int, end: int) -> int:
        return self._meter(end) - self._meter(start)

    def finish(self, start: int, work: int) -> int:
        """The first instant at which so much working time has passed since `start`."""
        reading = self._meter(start) + work
        return max(start, reading + self._lost[bisect_left(self._meter_at_close, reading)])

    def _meter(self, time: int) -> int:
        passed = bisect_right(self._opens, time)
        if passed < len(self._closes) and time > self._closes[passed]:
            return self._meter_at_close[passed]
        return time - self._lost[passed]


class OpeningHoursOfRuns:
    """The same for many times at once."""

    def __init__(self, closed: Closed) -> None:
        edges = np.concatenate([[-_FAR], np.array(closed, float).ravel(), [_FAR]])
        self._opens, self._closes = edges[0::2].copy(), edges[1::2].copy()
        self._lost = np.cumsum(self._opens - np.append(-_FAR, self._closes[:-1]))
        """Before each open stretch."""
        self._meter_at_close = self._closes - self._lost

    def next_open(self, time: Times, stretch: int = 1) -> Times:
        """The first instants from `time` on at which the machine stays open for so long."""
        opens, latest = self._opens, self._closes - max(stretch, 1)
        if stretch > 1:
            opens, latest = opens[opens <= latest], latest[opens <= latest]
        start: Times = np.maximum(time, opens[latest.searchsorted(time)])
        return start

    def working_time(self, start: Times, end: Times) -> Times:
        return self._meter(end) - self._meter(start)

    def finish(self, start: Times, work: Times | int) -> Times:
        reading = self._meter(start) + work
        end: Times = np.maximum(start, reading + self._lost[self._meter_at_close.searchsorted(reading)])
        return end

    def _meter(self, time: Times) -> Times:
        stretch = self._opens.searchsorted(time, "right") - 1
        reading: Times = np.minimum(time, self._closes[stretch]) - self._lost[stretch]
        return reading
