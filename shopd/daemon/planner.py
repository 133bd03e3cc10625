"""When to repair, when to search, and what to say about each plan."""

import logging
import time
from datetime import timedelta

from shopd.daemon.metrics import Metrics
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchError, SearchWorker
from shopd.planning.engine import Engine
from shopd.planning.plan import Plan, Stage

log = logging.getLogger(__name__)

_QUIET_SECONDS = 0.02
"""A search waits for so long a pause in the events, so that a burst causes one search..."""
_LONGEST_WAIT = 0.2
"""...but no longer than this."""
_RETRY_SECONDS = 5.0


class Planner:
    """Its own times are `time.monotonic`; only `now` is the shop's."""

    def __init__(self, engine: Engine, search_worker: SearchWorker, risk_worker: RiskWorker, metrics: Metrics) -> None:
        self._engine = engine
        self._search_worker = search_worker
        self._risk_worker = risk_worker
        self._metrics = metrics
        self._unanswered: dict[Stage, float] = {}
        """When the oldest event came that no plan of this stage has answered."""
        self._last_event = 0.0
        self._search_due: float | None = None
        self._is_awaited = False
        """Whether the latest search is one that must end in a plan, rather than an extra one."""
        self._retry_at: dict[Stage, float] = {"repaired": 0.0, "optimized": 0.0}

    def note_event(self, arrived: float) -> None:
        self._last_event = arrived
        for stage in self._retry_at:
            self._unanswered.setdefault(stage, arrived)
            self._retry_at[stage] = 0.0

    def next_plan(self, now: int) -> Plan | None:
        """A repair if one is needed, else the outcome of a search that has ended, else a refresh."""
        stage: Stage = "repaired" if self._engine.advance(now) else "optimized"
        if time.monotonic() < self._retry_at[stage]:
            return None
        try:
            if stage == "repaired":
                self._risk_worker.abandon()
                return self._engine.repair()
            if proposal := self._search_worker.collect():
                return self._engine.adopt(proposal)
            return self._engine.refresh()
        except Exception as error:
            self._note_failure(stage, error)
            return None

    def note_published(self, plan: Plan) -> None:
        self._metrics.moved.inc(plan.moved)
        delay = ""
        if plan.stage == "optimized":  # an event that makes no difference gets no repaired plan
            self._unanswered.pop("repaired", None)
        if (since := self._unanswered.pop(plan.stage, None)) is not None:
            seconds = time.monotonic() - since
            self._metrics.reschedule_duration.labels(plan.stage).observe(seconds)
            delay = f" in {seconds * 1000:.0f} ms"
        makespan, bound = timedelta(seconds=plan.makespan), timedelta(seconds=plan.lower_bound)
        figures = f"makespan {makespan}, bound {bound}, operations {len(plan.operations)}, moved {plan.moved}"
        log.info("plan %d %s%s: %s (%s)", plan.revision, plan.stage, delay, plan.reason, figures)

    def tend_search(self) -> bool:
        """Starts or hurries a search, if it is time to. True if it must be asked again very soon."""
        moment = time.monotonic()
        if not self._search_worker.idle:
            self._search_worker.hurry_if_behind(self._engine.last_change)
            return self._is_awaited
        if moment < self._retry_at["optimized"]:
            return False
        self._search_due = self._search_due or moment + _LONGEST_WAIT
        if moment < min(self._last_event + _QUIET_SECONDS, self._search_due):
            return True
        self._search_due = None
        try:
            if search := self._engine.search() or self._engine.extra_search():
                self._search_worker.start(search)
                self._is_awaited = not search.extra
        except Exception as error:
            self._note_failure("optimized", error)
        return self._is_awaited and not self._search_worker.idle

    def _note_failure(self, stage: Stage, error: Exception) -> None:
        """The events are safe and the last plan stands, which beats ending the daemon."""
        trace = None if isinstance(error, SearchError) else error
        log.error("no %s plan could be made, so the last plan stands: %s", stage, error, exc_info=trace)
        self._metrics.failures.labels(stage).inc()
        self._retry_at[stage] = time.monotonic() + _RETRY_SECONDS
