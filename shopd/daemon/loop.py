"""The daemon's loop, and the only thread that touches the engine and the journal."""

import gc
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from shopd.analysis.risk import Risk
from shopd.config.config import Config
from shopd.daemon.clock import Clock
from shopd.daemon.intake import Intake
from shopd.daemon.metrics import Metrics
from shopd.daemon.planner import Planner
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchWorker
from shopd.journal.journal import Journal
from shopd.journal.recovery import CatchUp, Handover, recover
from shopd.mqtt.client import EventClient, Message, Subscribed
from shopd.mqtt.publisher import Publisher
from shopd.planning.situation import Situation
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
        self._catch_up = CatchUp(config, engine, int(clock.now()))
        self._handover = Handover()
        client.give_up(journal.note_subscriptions(client.filters))
        self.view = engine.view()
        self.situation: Situation | None = None
        self.checkpoint = engine.checkpoint()
        self._feed = EventFeed(engine.plan)
        self._chart_builder = ChartBuilder(config, clock.speed, self._feed)
        self._working = False
        self.metrics = Metrics(self)
        self.metrics.clock_offset.set_function(lambda: clock.offset)
        self._publisher = Publisher(client, config.mqtt)
        self._intake = Intake(engine, journal, self._publisher, self.metrics, self._feed, config)
        self._planner = Planner(engine, search_worker, risk_worker, self.metrics)
        self._planning = False
        self._gave_way = False
        self._tick = 0.0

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
        if self._catch_up.lasts:
            return "the events that it missed"
        return None if self._planning else "the solver to load"

    @property
    def risk(self) -> Risk | None:
        return self._risk_worker.risk

    @property
    def chart_snapshot(self) -> ChartSnapshot | None:
        return self._chart_builder.chart_snapshot

    @property
    def busy(self) -> bool:
        return self._working or not self._search_worker.idle

    def turn(self) -> None:
        """Waits a moment for events, then does all that is due. While the solver loads, it only journals."""
        news_before = self._intake.news
        burst = self._take_burst(self._tick)
        news = self._intake.news - news_before
        self._tick = _IDLE_TICK
        if news or self._handover.is_flowing(burst):
            self._catch_up.note_news()
        self._catch_up.end_if_done()
        self._handover.end_if_done(burst, connected=self.connected)
        if not (self._catch_up.lasts or self._handover.lasts) and self._intake.end_delays(self._clock.now()):
            self._note_change(time.monotonic())
        if self._catch_up.lasts or not self.warm:
            self._commit()
        else:
            self._plan(flooded=news >= _FLOOD)
        self._journal.tidy(self._keep, self._engine.now, self._engine.checkpoint)
        self._working = False

    def finish(self) -> None:
        """Keeps what has already arrived. The embedded broker would not bring it again."""
        self._take_burst(0)
        self._journal.save_checkpoint(self._engine.checkpoint())
        self._intake.commit()

    def _plan(self, *, flooded: bool) -> None:
        with _without_collections():
            self._answer()
        if flooded or self._gives_way() or self._planner.tend_search():
            self._tick = _BUSY_TICK
        elif self._inbox.empty():
            self._risk_worker.tend(self.view, self.situation)
        self._chart_builder.tend(self._engine, self.view)
        if not self._planning:
            gc.freeze()  # or each full collection would walk the libraries' objects, and hold up a plan
            self._planning = True
            log.info("the solver is loaded")

    def _gives_way(self) -> bool:
        """A search begun now would miss what is waiting, and take the GIL from its repair. It is put off only once."""
        self._gave_way = not (self._gave_way or self._inbox.empty())
        return self._gave_way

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
                        self._working = True
                        if self._intake.take(message, self._clock.now(), backlog=self._catch_up.lasts):
                            self._note_change(message.arrived)
                    case Subscribed():
                        self._publisher.start_over()
                        self._handover.begin()
                        self._catch_up.note_news()
                patience = 0
        return taken

    def _note_change(self, arrived: float) -> None:
        self._working = True
        self._risk_worker.abandon()
        self._planner.note_event(arrived)

    def _answer(self) -> None:
        """A search's result is taken up straight after a repair, before more events can get in its way."""
        now = int(self._clock.now())
        while plan := self._planner.next_plan(now):
            self.checkpoint = self._engine.checkpoint()
            self._journal.save_checkpoint(self.checkpoint)
            self._commit_and_publish()
            self._feed.note_plan(plan, self._engine.now)
            self._planner.note_published(plan)
        self._commit_and_publish()
        self.situation = self._engine.situation()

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


@contextmanager
def _without_collections() -> Iterator[None]:
    """A new plan's rows would set the garbage collector off again and again, though they only replace the last's."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
