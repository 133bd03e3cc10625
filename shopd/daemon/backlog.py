"""The events that the broker kept while shopd was away, and what has to wait for them."""

import logging
import time

from shopd.config.config import Config
from shopd.planning.engine import Engine
from shopd.text.words import span

log = logging.getLogger(__name__)

_SHORTEST_OUTAGE = 10
_QUIET_SECONDS = 0.5
"""So long without a message, the broker has handed over all that it kept."""
_BROKER_PATIENCE = 30.0
_HANDOVER_BURST = 10
"""A broker hands over its backlog in larger bursts than this, and machines repeat their states in smaller ones."""


class Backlog:
    def __init__(self, config: Config, engine: Engine, now: int) -> None:
        self._present = now
        self._connected_at = time.monotonic()
        self._quiet_at = self._connected_at + _BROKER_PATIENCE
        self.is_arriving = True
        """It may include the end of a stop. Quiet cannot end this, as machines that repeat their states leave none."""
        outage, assumes_progress = now - engine.now, config.planning.progress == "assumed"
        self.holds_clock = assumes_progress and outage > _SHORTEST_OUTAGE and bool(engine.view().jobs)
        """After an outage the shop's clock moves from event to event.

        Otherwise work would be assumed done through the whole outage, on a machine that broke at its start.
        """
        if self.holds_clock:
            log.info("the shop's clock stopped %s ago; events since then take effect at their own times", span(outage))

    def note_subscription(self) -> None:
        self._connected_at, self.is_arriving = time.monotonic(), True
        self._quiet_at = self._connected_at + _QUIET_SECONDS

    def note_burst(self, messages: int, news: int, shop_time: int, *, connected: bool) -> None:
        """`news` are the messages that held more than a state which changes nothing."""
        moment = time.monotonic()
        if not connected:
            self._connected_at, self.is_arriving = moment, True
        is_flowing = self.is_arriving and messages >= _HANDOVER_BURST
        if news or is_flowing:
            self._quiet_at = moment + _QUIET_SECONDS
        self.holds_clock &= shop_time < self._present and moment < self._quiet_at
        self.is_arriving = moment - self._connected_at < (_BROKER_PATIENCE if is_flowing else _QUIET_SECONDS)
