"""The shop's time: the host's, less its jumps, or one that a demo or a test runs at its own speed."""

import logging
import time
from collections.abc import Callable

from shopd.text.words import span

log = logging.getLogger(__name__)

_TOLERANCE = 60
"""A step forwards up to this is an ordinary correction."""
_BELIEVED_AFTER = 3600
"""A longer step is believed once the host has kept to it for so long..."""
_LONGEST_STEP = 86_400
"""...unless it is longer than this."""
_SLOWED = 0.99
"""The pace at which the shop lets a host that is behind catch up."""


class Clock:
    def __init__(self, read: Callable[[], float], speed: float = 1.0) -> None:
        self._read = read
        self.speed = speed
        """Shop seconds for each real second."""
        self.offset = 0.0
        """How far the host's clock was ahead of the shop's, at the last reading."""

    def now(self) -> float:
        """Unix seconds."""
        return self._read()

    def resume(self, reached: int) -> None:
        """Told the time that the shop had reached before a restart."""


def _steady_seconds() -> float:
    """Unlike `time.monotonic`, Linux's boot time goes on while the host is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


class HostClock(Clock):
    """Never goes back, stands still or leaps: work that was assumed done in a leap could not be taken back."""

    def __init__(self, host: Callable[[], float] = time.time, steady: Callable[[], float] = _steady_seconds) -> None:
        super().__init__(host)
        self._steady = steady
        self._time, self._read_at = host(), steady()
        self._offset_since = self._read_at

    def resume(self, reached: int) -> None:
        self._time = max(self._time, reached)

    def now(self) -> float:
        host, moment = self._read(), self._steady()
        elapsed, self._read_at = moment - self._read_at, moment
        ahead = host - (self._time + elapsed)
        if has_jumped := abs(ahead - self.offset) > _TOLERANCE + (1 - _SLOWED) * elapsed:
            self._offset_since = moment
        if ahead <= _TOLERANCE:
            self._time = max(host, self._time + _SLOWED * elapsed)
        elif ahead <= _LONGEST_STEP and moment - self._offset_since >= _BELIEVED_AFTER:
            log.warning("the host's clock has stayed %s ahead, so the shop's now follows it", span(round(ahead)))
            self._time = host
        else:
            self._time += elapsed
        self.offset = host - self._time
        if has_jumped:
            _report(self.offset)
        return self._time


def _report(offset: float) -> None:
    if abs(offset) <= _TOLERANCE:
        log.info("the host's clock agrees with the shop's again")
        return
    side = "ahead of" if offset > 0 else "behind"
    advice = "; if the host is right, restart shopd" if offset > 0 else ""
    log.warning("the host's clock is %s %s the shop's, which keeps its pace%s", span(round(abs(offset))), side, advice)
