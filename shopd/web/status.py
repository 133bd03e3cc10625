"""What other threads may know of a running shop, be it the daemon's or a replay's."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from shopd.analysis.risk import Risk
from shopd.analysis.what_if import Forecast
from shopd.config.config import Config
from shopd.events.models import JobArrived
from shopd.planning.checkpoint import Checkpoint
from shopd.planning.engine import Outcome
from shopd.planning.view import View
from shopd.web.chart_snapshot import ChartSnapshot

_PROMISE_SECONDS = 3600


class WhatIfs(Protocol):
    """Each raises BusyError while another of its kind is open."""

    def ask(self, payload: bytes) -> Future[Forecast]: ...

    def advise(self) -> Future[dict[str, object]]: ...


class Promise(NamedTuple):
    """The end that a what-if gave an order, and when it did."""

    order: JobArrived
    time: int

    def applied_to(self, event: JobArrived, now: int) -> JobArrived:
        """The event with the promised end, if it is that order and comes soon enough."""
        is_same = all(
            getattr(event, field) == getattr(self.order, field)
            for field in ("operations", "product", "quantity", "priority")
        )
        is_meant = is_same and event.promised is None and now <= self.time + _PROMISE_SECONDS
        return event.model_copy(update={"promised": self.order.promised}) if is_meant else event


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


class Editor(NamedTuple):
    submit: Callable[[Submission], None]
    preview_sync: Callable[[str, bytes, bool], dict[str, object]]
    """Takes a file's name and content, and whether to cancel the jobs that it lacks."""


@dataclass
class Status:
    """Each field has one writer, who replaces its value and never changes it."""

    config: Config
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
    promises: dict[str, Promise] = field(default_factory=dict)
    """By job."""
