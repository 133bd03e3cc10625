"""Brings the engine back as it was: the last checkpoint, and the events journaled after it."""

import logging

from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.journal.database import JournalError
from shopd.journal.journal import Journal
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.engine import Engine

log = logging.getLogger(__name__)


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
