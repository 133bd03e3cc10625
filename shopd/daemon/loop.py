"""The daemon's loop, and the only thread that touches the engine and the journal.

take in -> plan -> commit -> publish -> tend the workers
"""

import gc
import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from shopd.analysis.risk import Risk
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
from shopd.web.chart_builder import ChartBuilder
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import EventFeed

log = logging.getLogger(__name__)

Inbox = SimpleQueue[Message | Subscribed | None]
"""All that other threads have to tell the loop. None only wakes it."""

_IDLE_TICK, _BUSY_TICK = 0.25, 0.02
_BURST_GAP = 0.005
"""After several messages at once, more are likely: the broker sends them as the first are acknowledged."""
_LONGEST_BURST = 0.1
_LARGEST_BATCH = 1000
_FLOOD = 80
"""So many messages in one burst put off the next search, which would take the cores from their intake."""


class Loop:
    """Other threads may read it as a `Status`."""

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
        self._clock = clock
        self._journal = journal
        self._client = client
        self._search_worker = search_worker
        self._risk_worker = risk_worker
        self._inbox = inbox
        self._keep = config.state
        self._engine = engine = recover(config, journal)
        clock.resume(engine.now)
        self._backlog = Backlog(config, engine, int(clock.now()))
        client.give_up(journal.note_subscriptions(client.filters))
        self.view = engine.view()
        self.checkpoint = engine.checkpoint()
        self._feed = EventFeed(engine.plan)
        self._chart_builder = ChartBuilder(config, clock.speed, self._feed)
        self._starting: str | None = "the solver to load"
        self.metrics = Metrics(self)
        self.metrics.clock_offset.set_function(lambda: clock.offset)
        self._publisher = Publisher(client, config.mqtt)
        self._intake = Intake(engine, journal, self._publisher, self.metrics, self._feed, config)
        self._planner = Planner(engine, search_worker, risk_worker, self.metrics, inbox.empty)

    @property
    def connected(self) -> bool:
        return self._client.connected

    @property
    def warm(self) -> bool:
        return self._search_worker.is_warm()

    @property
    def waiting_for(self) -> str | None:
        if not self.connected:
            return "the broker"
        return "the events that it missed" if self._backlog.holds_clock else self._starting

    @property
    def risk(self) -> Risk | None:
        return self._risk_worker.risk

    @property
    def chart_snapshot(self) -> ChartSnapshot | None:
        return self._chart_builder.chart_snapshot

    @property
    def busy(self) -> bool:
        return not self._inbox.empty() or self._planner.busy

    def turns(self) -> Iterator[None]:
        """Each waits a moment for events, then does all that is due. Until it can plan, it only journals."""
        while self._backlog.holds_clock or not self.warm:
            self._take_in(_IDLE_TICK)
            self._commit()
            self._tidy()
            yield
        self._plan()
        gc.freeze()  # or each full collection would walk the libraries' objects, and hold up a plan
        self._starting, news = None, 0
        log.info("the solver is loaded")
        while True:
            patience = self._tend_workers(news)
            self._tidy()
            yield
            news = self._take_in(patience)
            self._plan()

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
        backlog.note_burst(messages, news, connected=self.connected)
        if not (backlog.holds_clock or backlog.is_arriving) and self._intake.end_delays(self._clock.now()):
            self._planner.note_event(time.monotonic())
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
                    case Subscribed():
                        self._publisher.start_over()
                        self._backlog.note_subscription()
                patience = 0
        return taken

    def _plan(self) -> None:
        now = int(self._clock.now())
        while plan := self._planner.next_plan(now):
            self.checkpoint = self._engine.checkpoint()
            self._journal.save_checkpoint(self.checkpoint)
            self._commit_and_publish()
            self._feed.note_plan(plan, self._engine.now)
            self._planner.note_published(plan)
        self._commit_and_publish()

    def _commit_and_publish(self) -> None:
        """In this order, so that no restart takes back a revision that anyone has seen."""
        self._commit()
        if plan := self.view.plan:
            self._publisher.plan(plan, (machine.name for machine in self.view.machines))

    def _commit(self) -> None:
        self._intake.commit()
        engine, view = self._engine, self.view
        same = engine.plan is view.plan and engine.events_applied == view.events_applied
        if not same or engine.now != view.time:
            self.view = engine.view()

    def _tend_workers(self, news: int) -> float:
        """Returns how long the loop may wait for the next event."""
        is_busy = self._planner.tend_search(flooded=news >= _FLOOD)
        if not is_busy and self._inbox.empty():
            self._risk_worker.tend(self.view)
        self._chart_builder.tend(self.view)
        return _BUSY_TICK if is_busy else _IDLE_TICK

    def _tidy(self) -> None:
        self._journal.tidy(self._keep, self._engine.now, self._engine.checkpoint)
