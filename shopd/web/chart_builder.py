"""Keeps the snapshot behind the page up to date, at a pace that leaves planning alone."""

import time

from shopd.config.config import Config
from shopd.planning.view import View
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import EventFeed

_SHORTEST_GAP = 0.2


class ChartBuilder:
    def __init__(self, config: Config, speed: float, feed: EventFeed) -> None:
        self._config = config
        self._speed = speed
        self._feed = feed
        self._changes_shown = 0
        self._not_before = 0.0
        self.chart_snapshot: ChartSnapshot | None = None
        """Other threads may read it."""

    def tend(self, view: View) -> None:
        """Call it on the engine's thread, after the plan is out."""
        if view.plan and time.monotonic() >= self._not_before and self._is_stale(view.time):
            self.chart_snapshot = ChartSnapshot(
                self._config, self._speed, view, view.plan, self._feed.trend, self._feed.entries
            )
            self._changes_shown = self._feed.changes
            self._not_before = time.monotonic() + _SHORTEST_GAP

    def _is_stale(self, now: int) -> bool:
        if self.chart_snapshot is None or self._feed.changes != self._changes_shown:
            return True
        return self.chart_snapshot.next_start is not None and self.chart_snapshot.next_start < now
