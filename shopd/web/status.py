"""What other threads may know of a running shop, be it the daemon's or a replay's."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field

from shopd.analysis.risk import Risk
from shopd.analysis.what_if import Forecast
from shopd.planning.checkpoint import Checkpoint
from shopd.planning.engine import Outcome
from shopd.planning.view import View
from shopd.web.chart_snapshot import ChartSnapshot

Ask = Callable[[bytes], Future[Forecast]]
"""Puts a what-if question, given as a message of events. Raises BusyError while another is open."""


class BusyError(Exception):
    """A request cannot be answered now, but could be later."""


@dataclass(frozen=True)
class Submission:
    """Events that came over HTTP."""

    items: list[object]
    all_or_none: bool = False
    answer: Future[tuple[int, list[Outcome]]] = field(default_factory=Future)
    """With how many events the shop has applied by then. It may fail with BusyError or RefusedError."""
    arrived: float = field(default_factory=time.monotonic)


Submit = Callable[[Submission], None]


@dataclass
class Status:
    """Each field has one writer, who replaces its value and never changes it."""

    view: View
    """The shop as of the last commit."""
    checkpoint: Checkpoint
    """The one that was stored with the current plan."""
    waiting_for: str | None
    """What keeps it from being ready, if anything does."""
    connected: bool = False
    """Subscribed to the shop's events."""
    busy: bool = False
    """Answering events, or searching."""
    chart_snapshot: ChartSnapshot | None = None
    risk: Risk | None = None
    """Of the latest plan that was simulated, which may not be the current one."""
