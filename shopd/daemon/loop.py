"""The daemon's loop, and the only thread that touches the engine and the journal.

take in -> plan -> commit -> publish -> update the workers
"""

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from shopd.config.config import Config
from shopd.daemon.catch_up import CatchUp
from shopd.daemon.clock import Clock
from shopd.daemon.intake import Intake
from shopd.daemon.metrics import Metrics
from shopd.daemon.planner import Planner
from shopd.daemon.reloading import check_reload
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchWorker
from shopd.daemon.session_record import SessionRecord
from shopd.events.routes import Routes
from shopd.journal.journal import Journal
from shopd.journal.recovery import recover
from shopd.mqtt.client import EventClient
from shopd.mqtt.news import BrokerNews, Message, News, NodeHeard
from shopd.mqtt.publisher import Publisher
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.engine import Engine
from shopd.planning.notices import Notices
from shopd.system.files import InputError
from shopd.web.chart_builder import ChartBuilder
from shopd.web.feed import EventFeed
from shopd.web.status import BusyError, Status, Submission

log = logging.getLogger(__name__)

NODES = "sparkplug nodes"
"""Under this subject, the journal's facts name the edge nodes that have been heard."""
Inbox = SimpleQueue[News | Submission | None]
"""All that other threads have to tell the loop. None only wakes it."""

_IDLE_TICK, _BUSY_TICK = 0.25, 0.02
_BURST_GAP = 0.005
"""After several messages at once, more are likely: the broker sends them as the first are acknowledged."""
_LONGEST_BURST = 0.1
_LARGEST_BATCH = 1000
_FLOOD = 80
"""So many messages in one burst put off the next search, which would take the cores from their intake."""


class Loop:
    def __init__(
        self,
        config: Config,
        clock: Clock,
        journal: Journal,
        client: EventClient,
        search_worker: SearchWorker,
        risk_worker: RiskWorker,
        inbox: Inbox,
    ) -> None:
        self._clock, self._journal, self._client, self._inbox = clock, journal, client, inbox
        self._search_worker, self._risk_worker = search_worker, risk_worker
        engine = recover(config, journal)
        clock.resume(engine.now)
        self.status = Status(config, engine.view(), engine.checkpoint(), waiting_for="the broker")
        self.metrics = Metrics(self.status)
        self.metrics.clock_offset.set_function(lambda: clock.offset)
        self.metrics.plan_bytes.set_function(lambda: client.plan_bytes)
        self._catch_up = CatchUp(config, engine, int(clock.now()))
        self._feed = EventFeed(engine.plan)
        self._session = SessionRecord(journal.facts, self.metrics, self._feed)
        self._publisher = Publisher(client, config.mqtt)
        self._take_up(config, engine)

    def reload(self, read: Callable[[], Config]) -> bool:
        """Call it between turns. True if what `read` returns is now in force; otherwise nothing has changed."""
        self._save()
        try:
            check_reload(self.status.config, config := read())
            engine = self._engine.copy(self._journal.event_ids, config)
        except (InputError, CheckpointError) as error:
            log.error("the configuration was not reloaded: %s", error)
            self._feed.warn("reload", f"The configuration was not reloaded: {error}.")
            self._count_reload("refused")
            return False
        self._search_worker.configure(config.planning)
        self._risk_worker.abandon()
        self._take_up(config, engine)
        self._save()
        self._feed.withdraw_warning("reload")
        self._count_reload("applied")
        log.info("reloaded the configuration")
        return True

    def turns(self) -> Iterator[bool]:
        """Each waits a moment for events, does all that is due, and says whether the solver has loaded."""
        while not (is_warm := self._search_worker.is_warm()) or self._catch_up.holds_clock:
            self._end_turn("the events that it missed" if self._catch_up.holds_clock else "the solver to load")
            yield is_warm
            self._take_in(_IDLE_TICK)
            self._commit()
        gc.freeze()  # or each full collection would walk the libraries' objects, and hold up a plan
        log.info("the solver is loaded")
        effective = 0
        while True:
            self._plan()
            timeout = self._update_workers(effective)
            self._end_turn(waiting_for=None)
            yield True
            effective = self._take_in(timeout)

    def finish(self) -> None:
        """Keeps what has already arrived. The embedded broker would not bring it again."""
        self._take_burst(0)
        self._save()

    def _take_up(self, config: Config, engine: Engine) -> None:
        """Makes all that depends on the part of the configuration that can be reloaded."""
        status, routes, self._engine = self.status, Routes(config), engine
        status.config, status.checkpoint = config, engine.checkpoint()
        self._client.follow(routes, obsolete=self._journal.note_subscriptions(routes.filters))
        self._chart_builder = ChartBuilder(config, self._clock.speed, self._feed)
        parts = self._journal, self._publisher, self.metrics, self._feed
        self._intake = Intake(engine, *parts, config, lambda job: status.promises.get(job))
        self._notices = Notices(config)
        self._planner = Planner(engine, self._search_worker, self._risk_worker, self.metrics, self._inbox.empty)

    def _save(self) -> None:
        self._journal.save_checkpoint(self._engine.checkpoint())
        self._commit()

    def _count_reload(self, result: str) -> None:
        self.metrics.reloads.labels(result).inc()
        self.metrics.reload_refused.set(result == "refused")

    def _take_in(self, timeout: float) -> int:
        """Returns how many messages did more than repeat a machine's state."""
        before, catch_up = self._intake.effective_messages, self._catch_up
        messages = self._take_burst(timeout)
        effective = self._intake.effective_messages - before
        catch_up.note_burst(messages, effective, self._engine.now, connected=self._client.connected)
        if not (catch_up.holds_clock or catch_up.is_arriving) and self._intake.end_delays(self._clock.now()):
            self._planner.note_event(time.monotonic())
        self.status.busy = self._planner.busy
        return effective

    def _take_burst(self, timeout: float) -> int:
        """Returns the number of messages."""
        taken = self._take_batch(timeout)
        bursting = taken > 1
        deadline = time.monotonic() + _LONGEST_BURST
        while bursting and time.monotonic() < deadline:
            self._intake.commit()
            more = self._take_batch(_BURST_GAP)
            taken, bursting = taken + more, more > 0
        return taken

    def _take_batch(self, timeout: float) -> int:
        """Returns the number of messages."""
        taken = 0
        with suppress(Empty):
            while taken < _LARGEST_BATCH:
                match self._inbox.get(timeout=timeout):
                    case Message() as message:
                        taken += 1
                        if self._intake.take(message, self._clock.now(), catching_up=self._catch_up.holds_clock):
                            self._planner.note_event(message.arrived)
                    case Submission() as submission if self._catch_up.holds_clock:
                        submission.answer.set_exception(BusyError("shopd is waiting for the events that it missed"))
                    case Submission() as submission:
                        taken += 1
                        if self._intake.submit(submission, self._clock.now()):
                            self._planner.note_event(submission.arrived)
                    case BrokerNews() as news:
                        self._note(news)
                    case NodeHeard(name):
                        self._journal.facts.note(NODES, name, int(self._clock.now()))
                timeout = 0
        return taken

    def _note(self, news: BrokerNews) -> None:
        if news is BrokerNews.SESSION_LOST:
            self._session.note_loss(int(self._clock.now()))
            return
        self._publisher.start_over()
        if news is BrokerNews.SUBSCRIBED:
            self._catch_up.note_subscription()
            if self.status.config.mqtt.url:  # the embedded broker ends with shopd, and so misses nothing
                self._session.note_subscription(int(self._clock.now()))

    def _plan(self) -> None:
        now = int(self._clock.now())
        while plan := self._planner.next_plan(now):
            self.status.checkpoint = self._engine.checkpoint()
            self._journal.save_checkpoint(self.status.checkpoint)
            self._commit_and_publish()
            self._feed.note_plan(plan, self._engine.now)
            self._planner.note_published(plan)
            self._notices.note_plan(plan)
        self._commit_and_publish()

    def _commit_and_publish(self) -> None:
        """In this order, so that no restart takes back a revision that anyone has seen."""
        self._commit()
        if plan := self.status.view.plan:
            self._publisher.plan(plan, [machine.name for machine in self.status.view.machines])

    def _commit(self) -> None:
        self._intake.commit()
        engine, view = self._engine, self.status.view
        same = engine.plan is view.plan and engine.events_applied == view.events_applied
        if not same or engine.now != view.time:
            self.status.view = engine.view()
        self._intake.answer()

    def _update_workers(self, effective: int) -> float:
        """Returns how long the loop may wait for the next event."""
        is_busy = self._planner.update_search(flooded=effective >= _FLOOD)
        if not is_busy and self._inbox.empty():
            self._risk_worker.update(self.status)
        self._chart_builder.update(self.status)
        return _BUSY_TICK if is_busy else _IDLE_TICK

    def _end_turn(self, waiting_for: str | None) -> None:
        self._journal.tidy(self.status.config.state, self._engine.now, self._engine.checkpoint)
        self.status.busy, self.status.connected = self._planner.busy, self._client.connected
        self.status.waiting_for = waiting_for if self.status.connected else "the broker"
