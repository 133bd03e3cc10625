"""The way in: parse, apply, journal. A message is acknowledged only once all that it did is on disk."""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from shopd.config.catalogue import expand
from shopd.config.config import Config
from shopd.daemon.metrics import Metrics
from shopd.events.effect import RefusedError
from shopd.events.mapper import Entry, Mapper, StateReading, blamed
from shopd.events.models import Event, JobArrived, Rejection
from shopd.events.parsing import parse_events, parse_items
from shopd.events.routes import Routes
from shopd.events.stop_filter import StopFilter, Transition
from shopd.journal.journal import Journal
from shopd.mqtt.news import Message
from shopd.mqtt.publisher import Publisher
from shopd.planning.engine import Engine, Outcome
from shopd.web.feed import EventFeed
from shopd.web.status import Promise, Submission

log = logging.getLogger(__name__)

_REMEMBERED_FAULTS = 10_000


class Intake:
    def __init__(
        self,
        engine: Engine,
        journal: Journal,
        publisher: Publisher,
        metrics: Metrics,
        feed: EventFeed,
        config: Config,
        promise_for: Callable[[str], Promise | None] = lambda job: None,
    ) -> None:
        self._promise_for = promise_for
        self._engine = engine
        self._journal = journal
        self._publisher = publisher
        self._metrics = metrics
        self._feed = feed
        self._config = config
        self._acknowledgements: list[Callable[[], object]] = []
        self._answers: list[Callable[[], object]] = []
        self._routes = Routes(config)
        self._mapper = Mapper(config)
        self._state_mappings = {name: mapping for name, mapping in config.mappings.items() if mapping.type is None}
        self._stops = StopFilter(
            self._state_mappings, journal.signals.load(self._state_mappings), journal.signals.save, engine.is_down
        )
        self._faults: dict[str, list[Event | Rejection]] = {}
        """Why the last message was refused, on each topic of states."""
        self.effective_messages = 0
        """How many messages did more than repeat a machine's state."""

    def take(self, message: Message, now: float, *, catching_up: bool = False) -> bool:
        """True if it changed the shop. While `catching_up`, events take effect at their own times."""
        self._acknowledgements.append(message.acknowledge)
        received, applied_before = max(int(now), self._engine.now), self._engine.events_applied
        if message.overtaken_at:  # what it leaves undated happened before the messages that overtook it
            received = int(now - (time.monotonic() - message.overtaken_at)) - 1
        if routes := self._routes.of(message.topic):
            entries = self._mapper.read(routes, message.topic, message.payload, received)
            if message.overtaken_at:
                entries = [replace(each, dated=True) if isinstance(each, StateReading) else each for each in entries]
            self._take_mapped(message, entries, now, catching_up)
        elif self._routes.wants(message.topic):  # or its mapping has just been removed
            events = parse_events(message.payload, received, self._config.timezone, self._config.limits)
            self._take_events(message, events, now, catching_up)
        return self._engine.events_applied > applied_before

    def submit(self, submission: Submission, now: float) -> bool:
        """As `take`, for events that came over HTTP. Their outcomes wait for `answer`."""
        engine, received, applied_before = self._engine, max(int(now), self._engine.now), self._engine.events_applied
        entries = parse_items(submission.items, received, self._config.timezone)
        try:
            if submission.all_or_none:
                repeats = {each.id for each in entries if each.id and engine.is_repeat(each)}
                engine.copy(repeats).apply_all(entries, received)
        except RefusedError as refusal:
            submission.answer.set_exception(refusal)
            return False
        self.effective_messages += 1
        outcomes = [
            self._reject(each) if isinstance(each, Rejection) else self._apply(each, received) for each in entries
        ]
        self._answers.append(partial(submission.answer.set_result, (engine.events_applied, outcomes)))
        return engine.events_applied > applied_before

    def end_delays(self, now: float) -> bool:
        """Makes breakdowns of the stops that have lasted long enough. True if that changed the shop."""
        return self._change(self._stops.overdue(now, now))

    def commit(self) -> None:
        """One write to the disk for all messages taken since the last. Refused ones are acknowledged too."""
        self._journal.commit()
        for acknowledge in self._acknowledgements:
            acknowledge()
        self._acknowledgements.clear()

    def answer(self) -> None:
        """Call it once the submitted events are on disk and in view, as their senders may read the shop at once."""
        while self._answers:
            self._answers.pop(0)()

    def _take_mapped(self, message: Message, entries: list[Entry], now: float, catching_up: bool) -> None:
        """A state is compared with the last one, not with earlier messages: it may well return to an old value."""
        others: list[Event | Rejection] = []
        for entry in entries:
            if not isinstance(entry, StateReading):
                others.append(entry)
            elif (outcome := self._engine.screen(entry.event)) and outcome.result == "rejected":
                rejection = Rejection(entry.event.id, entry.event.type, outcome.reason or "refused")
                others.append(blamed(rejection, entry.mapping, message.topic))
            else:
                self._take_reading(entry, now, catching_up)
        if not self._is_same_fault(message.topic, others) and others:
            self._take_events(message, others, now, catching_up)

    def _take_reading(self, reading: StateReading, now: float, catching_up: bool) -> None:
        if catching_up and reading.event.time < int(now):
            self._change(self._stops.overdue(reading.event.time, now))
        if self._change(self._stops.note(reading, now), None if catching_up else int(now)):
            self.effective_messages += 1
        else:
            self._metrics.events.labels(reading.event.type, "duplicate").inc()

    def _is_same_fault(self, topic: str, faults: list[Event | Rejection]) -> bool:
        """A PLC that repeats an unreadable state is told once."""
        last = self._faults.pop(topic, None)
        if faults and all(route.mapping in self._state_mappings for route in self._routes.of(topic)):
            if len(self._faults) >= _REMEMBERED_FAULTS:
                self._faults.clear()
            self._faults[topic] = faults
        return faults == last

    def _take_events(self, message: Message, entries: list[Event | Rejection], now: float, catching_up: bool) -> None:
        self.effective_messages += 1
        is_repeat, applied, digests = self._is_repeat(message), 0, self._journal.message_digests
        for entry in entries:
            if is_repeat:
                self._metrics.events.labels(entry.type, "duplicate").inc()
            elif isinstance(entry, Rejection):
                self._reject(entry)
            elif catching_up and entry.time < int(now):
                self._change(self._stops.overdue(entry.time, now))
                applied += self._apply(entry, entry.time).result == "applied"
            else:
                applied += self._apply(entry, int(now)).result == "applied"
        if applied < len(entries) and all(entry.id is not None for entry in entries):
            digests.add(message.delivery, message.topic, message.retained)
        digests.add(message.digest, message.topic, message.retained)

    def _change(self, changes: Iterable[Transition], now: int | None = None) -> bool:
        """Applies each at its own time, unless `now` is given. True if any changed the shop."""
        return sum(self._apply(change.event, now or change.at).result == "applied" for change in changes) > 0

    def _is_repeat(self, message: Message) -> bool:
        """Two repeats that ids do not catch.

        A retained message returns at every subscription, and may have no id. A refused event leaves its id free
        for a corrected one, but if the broker redelivers it, the events after it may have made it valid.
        """
        digests = self._journal.message_digests
        return (message.retained and message.digest in digests) or (message.redelivered and message.delivery in digests)

    def _apply(self, event: Event, now: int) -> Outcome:
        if isinstance(event, JobArrived) and (promise := self._promise_for(event.job)):
            event = promise.applied_to(event, now)
        outcome = self._engine.apply(event, now)
        if outcome.result == "rejected":
            return self._reject(Rejection(event.id, event.type, outcome.reason or "refused"))
        self._metrics.events.labels(event.type, outcome.result).inc()
        if outcome.result == "applied":
            self._journal.append(expand(event, self._config.products), self._engine.now)
            self._feed.note_event(event, self._engine.now)
        if outcome.reason:
            log.warning("%s: %s", event, outcome.reason)
        else:
            log.debug("%s (%s)", event, outcome.result)
        return outcome

    def _reject(self, rejection: Rejection) -> Outcome:
        self._metrics.events.labels(rejection.type, "rejected").inc()
        name = "an event" if rejection.id is None else f"event {rejection.id}"
        log.warning("rejected %s: %s", name, rejection.reason)
        self._publisher.rejection(rejection)
        self._feed.note_rejection(rejection.reason, self._engine.now)
        return Outcome("rejected", rejection.reason)
