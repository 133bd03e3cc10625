"""When to repair, when to search, and what to say about each plan."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta

from shopd.daemon.metrics import Metrics
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchError, SearchWorker
from shopd.planning.engine import Engine
from shopd.planning.plan import Plan, Stage
from shopd.planning.search import Proposal

log = logging.getLogger(__name__)

_QUIET_SECONDS = 0.02
"""A search waits for so long a pause in the events, so that a burst causes one search."""
_LONGEST_DELAY = 0.25
"""Events put off a search, or the publishing of its result, no longer than this."""
_RETRY_SECONDS = 5.0


class _OvertakenError(Exception):
    """An event is waiting, and its repair comes first."""


class _Delay:
    """Lets events put one piece of work off, but not for ever."""

    def __init__(self) -> None:
        self._until = 0.0

    def allows_more(self) -> bool:
        self._until = self._until or time.monotonic() + _LONGEST_DELAY
        return time.monotonic() < self._until


class Planner:
    """Its own times are `time.monotonic`; only `now` is the shop's."""

    def __init__(
        self,
        engine: Engine,
        search_worker: SearchWorker,
        risk_worker: RiskWorker,
        metrics: Metrics,
        is_quiet: Callable[[], bool],
    ) -> None:
        """`is_quiet` says that no message is waiting."""
        self._engine = engine
        self._search_worker = search_worker
        self._risk_worker = risk_worker
        self._metrics = metrics
        self._is_quiet = is_quiet
        self._unanswered: dict[Stage, float] = {}
        """When the oldest event came that no plan of this stage has answered."""
        self._last_event = 0.0
        self._result: Proposal | None = None
        """Of a search that has ended, until it is adopted."""
        self._search_delay, self._result_delay = _Delay(), _Delay()
        self._retry_at: dict[Stage, float] = {"repaired": 0.0, "optimized": 0.0}

    @property
    def busy(self) -> bool:
        return bool(self._unanswered) or not self._search_worker.idle

    def note_event(self, arrived: float) -> None:
        self._risk_worker.abandon()
        self._last_event = arrived
        for stage in self._retry_at:
            self._unanswered.setdefault(stage, arrived)
            self._retry_at[stage] = 0.0

    def next_plan(self, now: int) -> Plan | None:
        """A repair if one is needed. Otherwise whatever else gives a plan, unless an event overtakes that."""
        engine = self._engine
        stage: Stage = "repaired" if engine.advance(now) else "optimized"
        if time.monotonic() < self._retry_at[stage]:
            return None
        try:
            if stage == "repaired":
                self._risk_worker.abandon()
                return engine.repair()
            plan = self._adopt() or engine.refresh(self._give_way_a_while)
            self._result_delay = _Delay()
            return plan or engine.confirm(self._give_way)
        except _OvertakenError:
            return None
        except Exception as error:
            self._result = None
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
        figures = f"makespan {makespan}, bound {bound}, operations {len(plan.rows)}, moved {plan.moved}"
        log.info("plan %d %s%s: %s (%s)", plan.revision, plan.stage, delay, plan.reason, figures)

    def update_search(self, *, flooded: bool) -> bool:
        """Starts or hurries a search, if it is time to. True if it must be asked again very soon."""
        moment, engine, worker = time.monotonic(), self._engine, self._search_worker
        if not worker.idle:
            worker.hurry_if_behind(engine.searches.last_change)
        elif moment < self._retry_at["optimized"] or not worker.is_warm():
            return False
        elif flooded or self._result or self._is_put_off(moment):
            return True
        else:
            self._search_delay = _Delay()
            try:
                if search := engine.search() or engine.extra_search():
                    worker.start(search)
            except Exception as error:
                self._note_failure("optimized", error)
        return engine.searches.due and not worker.idle

    def _is_put_off(self, moment: float) -> bool:
        """A search begun now would miss the events to come, and take the GIL from their repair."""
        is_early = moment < self._last_event + _QUIET_SECONDS or not self._is_quiet()
        return is_early and self._search_delay.allows_more()

    def _adopt(self) -> Plan | None:
        self._result = self._result or self._search_worker.collect()
        plan = self._engine.adopt(self._result, self._give_way_a_while) if self._result else None
        self._result = None
        return plan

    def _give_way(self) -> None:
        if not self._is_quiet():
            raise _OvertakenError

    def _give_way_a_while(self) -> None:
        if not self._is_quiet() and self._result_delay.allows_more():
            raise _OvertakenError

    def _note_failure(self, stage: Stage, error: Exception) -> None:
        """The events are safe and the last plan stands, which beats ending the daemon."""
        trace = None if isinstance(error, SearchError) else error
        log.error("no %s plan could be made, so the last plan stands: %s", stage, error, exc_info=trace)
        self._metrics.failures.labels(stage).inc()
        self._retry_at[stage] = time.monotonic() + _RETRY_SECONDS
