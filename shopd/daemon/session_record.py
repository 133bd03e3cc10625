"""Remembers that the broker has a session for shopd, and tells everyone when it has lost it."""

import logging

from shopd.config.calendar import DAY
from shopd.daemon.metrics import Metrics
from shopd.journal.journal import Facts
from shopd.text.values import format_time
from shopd.web.feed import EventFeed

log = logging.getLogger(__name__)

_SUBJECT, _BEGUN, _LOST = "session", "begun", "lost"


def had_session(facts: Facts) -> bool:
    return _BEGUN in facts.about(_SUBJECT)


class SessionRecord:
    def __init__(self, facts: Facts, metrics: Metrics, feed: EventFeed) -> None:
        self._facts, self._metrics, self._feed = facts, metrics, feed
        if lost_at := facts.about(_SUBJECT).get(_LOST):
            self._show_loss(lost_at)

    def note_subscription(self, now: int) -> None:
        self._facts.note(_SUBJECT, _BEGUN, now)

    def note_loss(self, now: int) -> None:
        log.warning("the broker has forgotten shopd's session, and any events that it held; is it persistent?")
        self._facts.note(_SUBJECT, _LOST, now)
        self._metrics.sessions_lost.inc()
        self._show_loss(now)

    def _show_loss(self, time: int) -> None:
        self._metrics.session_lost_at.set(time)
        text = f"Events may be missing: at {format_time(time)} the broker had forgotten shopd's session."
        self._feed.warn(_SUBJECT, f"{text} Check the plan against the floor.", time + DAY)
