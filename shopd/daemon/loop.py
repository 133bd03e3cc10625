"""The daemon's loop, and the only thread that touches the engine and the journal.

take in -> plan -> commit -> publish -> update the workers
"""

import gc
import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from shopd.config.config import Config
from shopd.daemon.backlog import Backlog
from shopd.daemon.clock import Clock
from shopd.daemon.intake import Intake
from shopd.daemon.metrics import Metrics
from shopd.daemon.planner import Planner
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchWorker
from shopd.journal.journal import Journal
from shopd.journal.recovery import recover
from shopd.mqtt.client import EventClient, Message, Subscribed
from shopd.mqtt.publisher import Publisher
from shopd.planning.notices import Notices
from shopd.web.chart_builder import ChartBuilder
from shopd.web.feed import EventFeed
from shopd.web.status import BusyError, Status, Submission

log = logging.getLogger(__name__)

Inbox = SimpleQueue[Message | Subscribed | Submission | None]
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
        self._keep = config.state
        self._engine = engine = recover(config, journal)
        clock.resume(engine.now)
        client.give_up(journal.note_subscriptions(client.filters))
        self.status = Status(engine.view(), engine.checkpoint(), waiting_for="the broker")
        self.metrics = Metrics(self.status)
        self.metrics.clock_offset.set_function(lambda: clock.offset)
        self._backlog = Backlog(config, engine, int(clock.now()))
        self._feed = EventFeed(engine.plan)
        self._chart_builder = ChartBuilder(config, clock.speed, self._feed)
        self._publisher = Publisher(client, config.mqtt)
        self._intake = Intake(
            engine,
            journal,
            self._publisher,
            self.metrics,
            self._feed,
            config,
            lambda job: self.status.promises.get(job),
        )
        self._notices = Notices(config)
        self._planner = Planner(engine, search_worker, risk_worker, self.metrics, inbox.empty)

    def turns(self) -> Iterator[bool]:
        """Each waits a moment for events, does all that is due, and says whether the solver has loaded."""
        while not (is_warm := self._search_worker.is_warm()) or self._backlog.holds_clock:
            self._end_turn("the events that it missed" if self._backlog.holds_clock else "the solver to load")
            yield is_warm
            self._take_in(_IDLE_TICK)
            self._commit()
        gc.freeze()  # or each full collection would walk the libraries' objects, and hold up a plan
        log.info("the solver is loaded")
        news = 0
        while True:
            self._plan()
            patience = self._update_workers(news)
            self._end_turn(waiting_for=None)
            yield True
            news = self._take_in(patience)

    def finish(self) -> None:
        """Keeps what has already arrived. The embedded broker would not bring it again."""
        self._take_burst(0)
        self._journal.save_checkpoint(self._engine.checkpoint())
        self._intake.commit()

    def _take_in(self, patience: float) -> int:
        """Returns how many messages were news."""
        news_before, backlog = self._intake.news, self._backlog
        messages = self._take_burst(patience)
        news = self._intake.news - news_before
        backlog.note_burst(messages, news, connected=self._client.connected)
        if not (backlog.holds_clock or backlog.is_arriving) and self._intake.end_delays(self._clock.now()):
            self._planner.note_event(time.monotonic())
        self.status.busy = self._planner.busy
        return news

    def _take_burst(self, patience: float) -> int:
        """Returns the number of messages."""
        taken = self._take_batch(patience)
        bursting = taken > 1
        deadline = time.monotonic() + _LONGEST_BURST
        while bursting and time.monotonic() < deadline:
            self._intake.commit()
            more = self._take_batch(_BURST_GAP)
            taken, bursting = taken + more, more > 0
        return taken

    def _take_batch(self, patience: float) -> int:
        """Returns the number of messages."""
        taken = 0
        with suppress(Empty):
            while taken < _LARGEST_BATCH:
                match self._inbox.get(timeout=patience):
                    case Message() as message:
                        taken += 1
                        if self._intake.take(message, self._clock.now(), backlog=self._backlog.holds_clock):
                            self._planner.note_event(message.arrived)
                    case Submission() as submission if self._backlog.holds_clock:
                        submission.answer.set_exception(BusyError("shopd is waiting for the events that it missed"))
                    case Submission() as submission:
                        taken += 1
                        if self._intake.submit(submission, self._clock.now()):
                            self._planner.note_event(submission.arrived)
                    case Subscribed():
                        self._publisher.start_over()
                        self._backlog.note_subscription()
                patience = 0
        return taken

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
            self._publisher.plan(plan, (machine.name for machine in self.status.view.machines))

    def _commit(self) -> None:
        self._intake.commit()
        engine, view = self._engine, self.status.view
        same = engine.plan is view.plan and engine.events_applied == view.events_applied
        if not same or engine.now != view.time:
            self.status.view = engine.view()

    def _update_workers(self, news: int) -> float:
        """Returns how long the loop may wait for the next event."""
        is_busy = self._planner.update_search(flooded=news >= _FLOOD)
        if not is_busy and self._inbox.empty():
            self._risk_worker.update(self.status)
        self._chart_builder.update(self.status)
        return _BUSY_TICK if is_busy else _IDLE_TICK

    def _end_turn(self, waiting_for: str | None) -> None:
        self._journal.tidy(self._keep, self._engine.now, self._engine.checkpoint)
        self.status.busy, self.status.connected = self._planner.busy, self._client.connected
        self.status.waiting_for = waiting_for if self.status.connected else "the broker"
