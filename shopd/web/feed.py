"""The feed of events with what each did to the plan, and the trend of the makespan. Both are bounded."""

from collections import deque

import numpy as np

from shopd.events.models import Event
from shopd.planning.plan import Plan
from shopd.text.values import MAX_TIME
from shopd.text.words import counted, span
from shopd.web.chart import FeedEntry, TrendPoint

FEED_LENGTH = 100
TREND_LENGTH = 600
_LONGEST_TEXT = 400


class EventFeed:
    """Not thread-safe. An event costs it a constant time, as it lies on the way to the plan."""

    def __init__(self, plan: Plan | None = None) -> None:
        """`plan` is the one that stands already."""
        self._plan = plan
        self._entries: deque[FeedEntry] = deque(maxlen=FEED_LENGTH)
        self._trend: deque[TrendPoint] = deque(maxlen=TREND_LENGTH)
        self._warnings: dict[str, tuple[str, int]] = {}
        self._unanswered = 0
        """Events since the last plan."""
        self.changes = 0
        """Goes up with all that is noted."""

    @property
    def entries(self) -> tuple[FeedEntry, ...]:
        return tuple(self._entries)

    @property
    def trend(self) -> tuple[TrendPoint, ...]:
        return tuple(self._trend)

    def warnings(self, now: int) -> tuple[str, ...]:
        return tuple(text for text, until in self._warnings.values() if now < until)

    def warn(self, subject: str, text: str, until: int = MAX_TIME) -> None:
        """For the top of the page. It replaces the last warning on its subject."""
        self._warnings[subject] = text[:_LONGEST_TEXT], until
        self.changes += 1

    def withdraw_warning(self, subject: str) -> None:
        self.changes += self._warnings.pop(subject, None) is not None

    def note_event(self, event: Event, now: int) -> None:
        """One that was applied."""
        self._unanswered += 1
        self._add(FeedEntry(now, str(event), "event"))

    def note_rejection(self, reason: str, now: int) -> None:
        self._add(FeedEntry(now, reason[:_LONGEST_TEXT], "rejected"))

    def note_plan(self, plan: Plan, now: int) -> None:
        """A plan that no event caused is an entry of its own, if it differs from the last."""
        before, self._plan = self._plan, plan
        effect = _difference(before, plan, now)
        if self._unanswered:
            self._answer_events(effect or "same finish")
        elif effect and before:
            self._add(FeedEntry(now, plan.reason, "plan", effect))
        makespan = max(plan.end - now, 0)
        bound = max(plan.time + plan.lower_bound - now, 0)
        if self._trend and self._trend[-1].time == now:
            self._trend.pop()
        self._trend.append(TrendPoint(now, makespan, bound))
        self.changes += 1

    def _add(self, entry: FeedEntry) -> None:
        self._entries.appendleft(entry)
        self.changes += 1

    def _answer_events(self, effect: str) -> None:
        """One plan answers a whole burst, so the effect cannot be told apart by event."""
        if self._unanswered > 1:
            effect += f" (with {counted(self._unanswered - 1, 'other event')})"
        for place, entry in enumerate(self.entries):
            if entry.kind == "event" and entry.effect is None:
                self._entries[place] = entry._replace(effect=effect)
        self._unanswered = 0


def _difference(before: Plan | None, after: Plan, now: int) -> str:
    """Empty if there is none worth telling."""
    end = now
    if before:
        # A job that closes as planned takes its final wait out of the plan, which ends no sooner for that.
        jobs = before.job_rows
        end = int(jobs.end[(jobs.end - jobs.final_wait > now) | np.isin(jobs.id, after.job_rows.id)].max(initial=now))
    shift, late = max(after.end, now) - end, after.late_jobs - (before.late_jobs if before else 0)
    held = len(after.held) - (len(before.held) if before else 0)
    phrases = [
        shift and f"ends {span(abs(shift))} {'later' if shift > 0 else 'sooner'}",
        late > 0 and f"{counted(late, 'more job')} late",
        held > 0 and f"{counted(held, 'more job')} held",
        after.moved and f"{counted(after.moved, 'operation')} moved",
    ]
    return ", ".join(phrase for phrase in phrases if phrase)
