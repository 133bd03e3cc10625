"""Holds a replay to a speed, and shows it over HTTP as the daemon would show a real shop."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from shopd.config.addresses import Address
from shopd.config.config import Config
from shopd.daemon.metrics import Metrics
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.serving import served
from shopd.events.models import Event, Rejection
from shopd.planning.engine import Engine, Outcome
from shopd.planning.plan import Plan
from shopd.replaying.observer import ReplayObserver
from shopd.web.chart_builder import ChartBuilder
from shopd.web.status import Status

_FRAME_SECONDS = 0.25
_FAREWELL_SECONDS = 1.0
"""For a page to fetch the finished shop."""

_Move = Callable[[Engine, int], Plan | None]
"""Takes an engine to a time, and returns the new plan if that made one."""


class LiveReplay(ReplayObserver):
    """Between events, time passes in a copy of the engine. So neither the speed nor a viewer can change the result."""

    def __init__(self, config: Config, speed: float) -> None:
        super().__init__()
        self._speed = speed
        self._chart_builder = ChartBuilder(config, speed, self._feed)
        self._risk_worker = RiskWorker()
        self._origin: tuple[int, float] | None = None
        """The shop's time and the real one, when play began."""
        self._next_frame = 0.0
        self._refreshes = 0
        """Plans that only a copy made. They are counted in, so that the revision never goes down."""
        empty = Engine(config)
        self._status = Status(config, empty.view(), empty.checkpoint(), "the log's first plan", connected=True)
        self._metrics = Metrics(self._status)

    @contextmanager
    def served(self) -> Iterator[Address]:
        with served(self._status, self._metrics) as address, ExitStack() as parts:
            parts.callback(self._risk_worker.abandon)
            yield address

    def note_entry(self, engine: Engine, entry: Event | Rejection, outcome: Outcome) -> None:
        super().note_entry(engine, entry, outcome)
        self._risk_worker.abandon()
        self._metrics.events.labels(entry.type, outcome.result).inc()

    def note_plan(self, plan: Plan, seconds: float) -> None:
        super().note_plan(plan, seconds)
        self._metrics.moved.inc(plan.moved)
        self._metrics.reschedule_duration.labels(plan.stage).observe(seconds)

    def wait(self, engine: Engine, until: int) -> None:
        if engine.plan:
            self._play(engine, until, _pass_time)

    def note_end(self, engine: Engine) -> None:
        if engine.plan:
            end = max(engine.now, engine.plan.work_end)
            copy = self._play(engine, end, _run_out) or self._copy(engine)
            time.sleep(_FRAME_SECONDS)
            self._show(copy, end, _run_out)
            time.sleep(_FAREWELL_SECONDS)

    def _play(self, engine: Engine, until: int, move: _Move) -> Engine | None:
        """Returns when it is `until`, with the copy if it needed one. If planning fell behind, it catches up."""
        start, began = self._origin = self._origin or (engine.now, time.monotonic())
        due, copy = began + (until - start) / self._speed, None
        while True:
            if (moment := time.monotonic()) >= self._next_frame:
                copy = copy or self._copy(engine)
                self._show(copy, int(min(start + (moment - began) * self._speed, until)), move)
            if (moment := time.monotonic()) >= due:
                return copy
            time.sleep(max(0, min(due, self._next_frame) - moment))

    def _copy(self, engine: Engine) -> Engine:
        copy = engine.copy()
        copy.plan = copy.plan and replace(copy.plan, revision=copy.plan.revision + self._refreshes)
        return copy

    def _show(self, copy: Engine, now: int, move: _Move) -> None:
        if plan := move(copy, now):
            self._refreshes += 1
            self._feed.note_plan(plan, copy.now)
        status = self._status
        if copy.plan is not status.view.plan:
            status.checkpoint = copy.checkpoint()
        status.view, status.waiting_for = copy.view(), None
        self._chart_builder.update(status)
        self._risk_worker.update(status)
        self._next_frame = time.monotonic() + _FRAME_SECONDS


def _pass_time(engine: Engine, now: int) -> Plan | None:
    engine.advance(now)
    return engine.refresh()


def _run_out(engine: Engine, now: int) -> Plan | None:
    """No event will say that a machine is back, so the plan that shows it is made here."""
    estimate = engine.next_estimate()
    engine.run_out(now)
    return engine.refresh() if engine.next_estimate() == estimate else engine.repair()
