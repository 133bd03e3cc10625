"""Catching up on the events that the broker kept while shopd was away, and what has to wait until then."""

import logging
import time

from shopd.config.config import Config
from shopd.planning.engine import Engine
from shopd.text.words import span

log = logging.getLogger(__name__)

_SHORTEST_OUTAGE = 10
_QUIET_SECONDS = 0.5
"""After so long without a message, the broker is taken to have handed over all that it kept."""
_LONGEST_HANDOVER = 30.0
_HANDOVER_BURST = 10
"""A broker hands over what it kept in larger bursts than this, and machines repeat their states in smaller ones."""


class CatchUp:
    def __init__(self, config: Config, engine: Engine, now: int) -> None:
        self._present = now
        self._connected_at = time.monotonic()
        self._quiet_at = self._connected_at + _LONGEST_HANDOVER
        self.is_arriving = True
        """While kept messages may still come, no stop becomes a breakdown, as one of them may report its end.

        This does not wait for silence: machines that repeat their states are never silent.
        """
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

    def note_burst(self, messages: int, effective: int, shop_time: int, *, connected: bool) -> None:
        """`effective` of the `messages` did more than repeat a machine's state."""
        moment = time.monotonic()
        if not connected:
            self._connected_at, self.is_arriving = moment, True
        is_flowing = self.is_arriving and messages >= _HANDOVER_BURST
        if effective or is_flowing:
            self._quiet_at = moment + _QUIET_SECONDS
        self.holds_clock &= shop_time < self._present and moment < self._quiet_at
        self.is_arriving = moment - self._connected_at < (_LONGEST_HANDOVER if is_flowing else _QUIET_SECONDS)
