"""Brings the engine back as it was: the last checkpoint, the events journaled after it, then those it missed."""

import logging
import time

from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.journal.database import JournalError
from shopd.journal.journal import Journal
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.engine import Engine
from shopd.text.words import span

log = logging.getLogger(__name__)

_SHORTEST_OUTAGE = 10
_QUIET_SECONDS = 0.5
"""So long without a message, the broker has handed over all that it kept."""
_BROKER_PATIENCE = 30.0
_HANDOVER_BURST = 10
"""A broker hands over its backlog in larger bursts than this, and machines repeat their states in smaller ones."""


def recover(config: Config, journal: Journal) -> Engine:
    """Raises JournalError rather than go on with less than was acknowledged."""
    folder, state, seen = config.state.dir, journal.checkpoint(), journal.event_ids
    try:
        engine = Engine(config, seen) if state is None else Engine.restore(config, state, seen)
    except CheckpointError as error:
        raise JournalError(f"{folder}: {error}") from error
    for applied_at, body in journal.tail():
        if cause := _apply_again(engine, body, applied_at):
            raise JournalError(
                f"{folder}: a journaled event can no longer be applied: {cause}. "
                "Start and stop shopd once with the earlier configuration"
            )
    if engine.events_applied:
        log.info("recovered the state after %d events from %s", engine.events_applied, folder)
    else:
        log.info("starting with an empty shop; the journal is in %s", folder)
    return engine


def _apply_again(engine: Engine, body: bytes, applied_at: int) -> str | None:
    """Returns the cause if that fails."""
    for entry in parse_events(body, None, None):
        if isinstance(entry, Rejection):
            return entry.reason
        outcome = engine.reapply(entry, applied_at)
        if outcome.result != "applied":
            return f"{entry}: {outcome.reason}"
    return None


class CatchUp:
    """After an outage the shop's clock waits for the broker's backlog, and moves from event to event.

    Otherwise work would be assumed done through the whole outage, on a machine that broke at its start.
    """

    def __init__(self, config: Config, engine: Engine, now: int) -> None:
        self._engine = engine
        self._present = now
        self._deadline = time.monotonic() + _BROKER_PATIENCE
        outage = now - engine.now
        self.lasts = config.planning.progress == "assumed" and outage > _SHORTEST_OUTAGE and bool(engine.view().jobs)
        if self.lasts:
            log.info("the shop's clock stopped %s ago; events since then take effect at their own times", span(outage))

    def note_news(self) -> None:
        """The subscription has begun, or a message has been taken in."""
        self._deadline = time.monotonic() + _QUIET_SECONDS

    def end_if_done(self) -> None:
        if self._engine.now >= self._present or time.monotonic() >= self._deadline:
            self.lasts = False


class Handover:
    """From a loss of the broker until it has handed over what it kept, which may include the end of a stop.

    Quiet cannot mark the end, as machines that repeat their states never leave any.
    """

    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self._began, self.lasts = time.monotonic(), True

    def is_flowing(self, burst: int) -> bool:
        return self.lasts and burst >= _HANDOVER_BURST

    def end_if_done(self, burst: int, *, connected: bool) -> None:
        if not connected:
            self.begin()
        self.lasts = time.monotonic() - self._began < (_BROKER_PATIENCE if self.is_flowing(burst) else _QUIET_SECONDS)
