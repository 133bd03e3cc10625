"""Keeps the snapshot behind the page up to date, at a pace that leaves planning alone."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import repeat

from shopd.config.config import Config
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import EventFeed
from shopd.web.status import Status

_SHORTEST_GAP = 0.2
_PAUSE_SECONDS, _MOST_PAUSES = 0.01, 100
"""So long in all does work on one snapshot's chart wait for planning, which in a busy shop never rests."""


class ChartBuilder:
    def __init__(self, config: Config, speed: float, feed: EventFeed) -> None:
        self._config = config
        self._speed = speed
        self._feed = feed
        self._changes_shown = 0
        self._changes_answered = 0
        """While the feed has more, the engine's thread is between an event and its plan."""
        self._not_before = 0.0

    def update(self, status: Status) -> None:
        """Call it on the engine's thread, after the plan is out."""
        view, feed = status.view, self._feed
        self._changes_answered = feed.changes
        if view.plan and time.monotonic() >= self._not_before and self._is_stale(status.chart_snapshot, view.time):
            shop = self._config, self._speed, view, view.plan, feed.trend, feed.entries, feed.warnings(view.time)
            status.chart_snapshot = ChartSnapshot(*shop, partial(self._give_way, repeat(_PAUSE_SECONDS, _MOST_PAUSES)))
            self._changes_shown, self._not_before = feed.changes, time.monotonic() + _SHORTEST_GAP

    def _give_way(self, pauses: Iterator[float]) -> None:
        while self._feed.changes != self._changes_answered and (pause := next(pauses, 0)):
            time.sleep(pause)

    def _is_stale(self, shown: ChartSnapshot | None, now: int) -> bool:
        return shown is None or self._feed.changes != self._changes_shown or (shown.next_start or now) < now
