"""Keeps the snapshot behind the page up to date, at a pace that leaves planning alone."""

import time
from functools import partial

from shopd.config.config import Config
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import EventFeed
from shopd.web.status import Status

_SHORTEST_GAP = 0.2
_PATIENCE = 1.0
"""For so many seconds after a snapshot is taken, work on its chart waits for planning, which may never rest."""
_POLL_SECONDS = 0.01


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
            shop = self._config, self._speed, view, view.plan, feed.trend, feed.entries
            status.chart_snapshot = ChartSnapshot(*shop, partial(self._give_way, time.monotonic() + _PATIENCE))
            self._changes_shown, self._not_before = feed.changes, time.monotonic() + _SHORTEST_GAP

    def _give_way(self, deadline: float) -> None:
        while self._feed.changes != self._changes_answered and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)

    def _is_stale(self, shown: ChartSnapshot | None, now: int) -> bool:
        return shown is None or self._feed.changes != self._changes_shown or (shown.next_start or now) < now
