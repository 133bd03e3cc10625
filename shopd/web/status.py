"""What other threads may know of the daemon."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from shopd.analysis.risk import Risk
from shopd.analysis.what_if import Forecast
from shopd.planning.view import View
from shopd.web.chart_snapshot import ChartSnapshot

Ask = Callable[[bytes], Future[Forecast]]
"""Puts a what-if question, given as a message of events. Raises BusyError while another is open."""


class BusyError(Exception):
    """A what-if cannot be answered now, but could be later."""


class Status(Protocol):
    @property
    def view(self) -> View:
        """The shop as of the last commit."""

    @property
    def chart_snapshot(self) -> ChartSnapshot | None:
        """What the page shows. It is another object whenever that has changed."""

    @property
    def risk(self) -> Risk | None:
        """Of the latest plan that was simulated."""

    @property
    def connected(self) -> bool:
        """Subscribed to the shop's events."""

    @property
    def waiting_for(self) -> str | None:
        """What keeps it from being ready, if anything does."""
