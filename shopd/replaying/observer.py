"""Those who follow a replay as it plays."""

from shopd.events.models import Event, Rejection
from shopd.planning.engine import Engine, Outcome
from shopd.planning.plan import Plan
from shopd.web.feed import EventFeed


class ReplayObserver:
    """Keeps the feed and the trend. It may look at the engine, but never change it, or the result would differ."""

    def __init__(self) -> None:
        self._feed = EventFeed()

    def note_entry(self, engine: Engine, entry: Event | Rejection, outcome: Outcome) -> None:
        if outcome.result == "rejected":
            self._feed.note_rejection(outcome.reason or "refused", engine.now)
        elif outcome.result == "applied" and not isinstance(entry, Rejection):
            self._feed.note_event(entry, engine.now)

    def note_plan(self, plan: Plan, seconds: float) -> None:
        """`seconds` is the real time since planning began."""
        self._feed.note_plan(plan, plan.time)

    def wait(self, engine: Engine, until: int) -> None:
        """Nothing will happen before `until` but what is planned."""

    def note_end(self, engine: Engine) -> None:
        """The log has ended, and the rest of the plan is about to be carried out."""
