"""A machine's working time. The solvers have their own arithmetic, so that one mistake cannot pass both."""

from bisect import bisect_left, bisect_right

import numpy as np

from solvers.problem import Closed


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

    def next_open(self, time: int, stretch: int = 1) -> int:
        """The first instant from `time` on at which the machine stays open for so long."""
        window = bisect_right(self._opens, time)
        while window < len(self._closes) and time + max(stretch, 1) > self._closes[window]:
            time = self._opens[window]
            window += 1
        return time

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
