"""Runs an event log through the daemon's core, with event time as the clock, to the end of all work."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import tzinfo
from itertools import tee
from time import monotonic

import solvers
from shopd.config.calendar import WEEK
from shopd.config.config import Config
from shopd.events.models import Event, JobArrived, Rejection
from shopd.events.parsing import parse_events
from shopd.events.recorded import RECORDED, Recorded, RecordedResult, recorded_in
from shopd.journal import exported
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.engine import Engine, Outcome
from shopd.planning.notices import Notices
from shopd.planning.plan import Plan
from shopd.replaying.history import History
from shopd.replaying.observer import ReplayObserver
from shopd.replaying.result import Replay
from shopd.replaying.store import ReplayStore
from shopd.text.values import format_time

log = logging.getLogger(__name__)

_MOST_REMARKS = 100
_LONGEST_GAP, _LATEST_EVENT = 50 * WEEK, 4 * WEEK
_OWN_FIELDS = exported.APPLIED_AT, RECORDED


def replay(
    lines: Iterable[tuple[int, bytes]],
    config: Config,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[int], None] | None = None,
    on_rejected: Callable[[int, str], None] | None = None,
    observers: Sequence[ReplayObserver] = (),
    engine_type: type[Engine] = Engine,
) -> Replay:
    """Replay numbered lines. Without `time_limit`, searches have a budget of work and the result repeats.

    `on_progress` is told the number of each line that is done, `on_rejected` that of a bad one and why.
    A subclass as `engine_type` plays the same shop under another planning policy.
    """
    by_work = solvers.Budget(work=config.planning.work)
    budget = by_work if time_limit is None else solvers.Budget(seconds=time_limit)
    player = _Player(config, budget, observers, engine_type)
    lines, ahead = tee(lines)
    opening = _first_time(ahead, config.timezone)
    del ahead  # or `tee` would keep every line for it
    for number, line in lines:
        for reason in player.read(number, line, opening):
            if on_rejected:
                on_rejected(number, reason)
        if on_progress:
            on_progress(number)
    return player.finish()


def _first_time(lines: Iterable[tuple[int, bytes]], timezone: tzinfo | None) -> int:
    """Dates the events at the top of a log that have no time. A log without any starts at Unix time 0."""
    entries = (entry for _, line in lines for entry in parse_events(line, None, timezone))
    return next((entry.time for entry in entries if not isinstance(entry, Rejection)), 0)


class _Player:
    """The daemon's loop, with planning that takes no shop time. Events of one instant are one burst."""

    def __init__(
        self, config: Config, budget: solvers.Budget, observers: Sequence[ReplayObserver], engine_type: type[Engine]
    ) -> None:
        self._observers = observers
        self._config = config
        self._store = ReplayStore()
        self._history = History(self._store.keep)
        self._engine = engine_type(config, self._store, self._history.add)
        self._baseline = RecordedResult(config)
        self._remarked: set[str] = set()
        self._clock_line = 0
        self._notices = Notices(config)
        self._budget = budget
        self._plans_between_events = config.planning.progress == "assumed"  # otherwise nothing would follow them
        self._start: int | None = None
        self._results: Counter[str] = Counter()
        self._reschedules = 0
        self._moved = 0

    @property
    def now(self) -> int:
        return self._engine.now

    def read(self, number: int, line: bytes, opening: int) -> Iterator[str]:
        """Plays a line, and yields the reason for each rejection. `opening` dates events until the clock starts."""
        state = exported.snapshot_in(line)
        config, applied_at, recorded = self._config, exported.applied_at_in(line), recorded_in(line)
        now = self.now or opening
        for entry in self._restore(state) if state else parse_events(line, now, config.timezone, config.limits):
            clock, outcome = self.now if self._start is not None else None, self._play(entry, applied_at, recorded)
            if outcome.result == "applied" and applied_at is None and not isinstance(entry, Rejection):
                self._check_time(number, entry.time, clock)
            if not isinstance(entry, Rejection):
                self._remark_once(number, *(str(stray) for stray in entry.strays if stray.name not in _OWN_FIELDS))
            if outcome.result == "rejected":
                yield outcome.reason or "refused"
            elif outcome.remark:
                self._remark_once(number, outcome.remark)

    def _check_time(self, number: int, time: int, clock: int | None) -> None:
        """The clock never goes back, so one mistyped year would put off all that follows."""
        if clock is None or time > clock:
            self._clock_line = number
        is_leap, is_overtaken = (time - clock > _LONGEST_GAP, clock - time > _LATEST_EVENT) if clock else (False, False)
        if is_leap or is_overtaken:
            remark = f"its time, {format_time(self.now)}, is far beyond the others; all later lines wait for it"
            self._remark_once(self._clock_line, remark)

    def _remark_once(self, number: int, *remarks: str) -> None:
        for remark in remarks:
            if remark not in self._remarked and len(self._remarked) < _MOST_REMARKS:
                self._remarked.add(remark)
                log.warning("line %d: %s", number, remark)

    def _restore(self, state: bytes) -> list[Event | Rejection]:
        if self._start is not None:
            return [Rejection(None, "unknown", "a snapshot must come before all events")]
        try:
            self._engine = self._engine.restore(self._config, state, self._store, self._history.add)
        except CheckpointError as error:
            return [Rejection(None, "unknown", f"the snapshot cannot be used: {error}")]
        self._start = self.now
        return []

    def _play(self, entry: Event | Rejection, applied_at: int | None, recorded: Recorded | None) -> Outcome:
        outcome = Outcome("rejected", entry.reason) if isinstance(entry, Rejection) else self._apply(entry, applied_at)
        self._results[outcome.result] += 1
        if outcome.result == "applied" and isinstance(entry, JobArrived):
            self._baseline.add(entry, recorded)
        for observer in self._observers:
            observer.note_entry(self._engine, entry, outcome)
        return outcome

    def _apply(self, entry: Event, applied_at: int | None) -> Outcome:
        outcome = self._engine.screen(entry)  # first, so that a line which is skipped cannot move the clock
        if outcome is None:
            time = entry.time if applied_at is None else applied_at
            self._wait_until(time)
            outcome = self._engine.apply(entry, time)
        if outcome.result == "applied" and self._start is None:
            self._start = self.now
        return outcome

    def finish(self) -> Replay:
        self._reschedule_at(self.now)
        state = self._engine.view()
        for observer in self._observers:
            observer.note_end(self._engine)
        self._engine.run_out()
        return Replay(
            history=self._history,
            store=self._store,
            state=state,
            start=self._start or 0,
            applied=self._results["applied"],
            duplicate=self._results["duplicate"],
            rejected=self._results["rejected"],
            reschedules=self._reschedules,
            moved_operations=self._moved,
            validation_failures=self._engine.validation_failures,
            baseline=self._baseline,
        )

    def _wait_until(self, time: int) -> None:
        """Answer the burst that has just ended, and every repair estimate that passes before `time`."""
        moment: int | None = self.now
        while moment is not None and moment < time:
            self._reschedule_at(moment)
            moment = self._engine.next_estimate() if self._plans_between_events else None
            for observer in self._observers:
                observer.wait(self._engine, time if moment is None else min(moment, time))

    def _reschedule_at(self, time: int) -> None:
        engine = self._engine
        if not engine.events_applied or not engine.advance(time):
            return
        self._reschedules += 1
        began = monotonic()
        self._note_plan(engine.repair(), began)
        if plan := engine.confirm():
            self._note_plan(plan, began)
        if (search := engine.search()) and (plan := engine.adopt(search.run(self._budget))):
            self._note_plan(plan, began)

    def _note_plan(self, plan: Plan, began: float) -> None:
        self._moved += plan.moved
        self._notices.note_plan(plan)
        for observer in self._observers:
            observer.note_plan(plan, monotonic() - began)
