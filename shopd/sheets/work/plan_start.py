"""When the orders of a list arrive."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

from shopd.sheets.notes import ImportNotes, Topic
from shopd.sheets.options import ImportOptions
from shopd.sheets.work.orders import OrderTerms
from shopd.text.values import format_time


def plan_start(terms: Sequence[OrderTerms], options: ImportOptions, notes: ImportNotes) -> int:
    """Today, unless the whole list is of another time."""
    if options.at is not None:
        return options.at
    dues = [each.due for each in terms if each.due is not None]
    releases = [each.release for each in terms if each.release is not None]
    is_due_now, today = any(each.is_due_now for each in terms), _midnight(int(time.time()), options)
    start, reason = today, "today"
    if dues and max(dues) < today and not is_due_now:
        start = min(releases) if len(releases) == len(terms) else min([_midnight(min(dues), options), *releases])
        reason = "in the past, as all due dates have passed"
    elif terms and len(releases) == len(terms) and min(releases) > today:
        start, reason = min(releases), "the first release"
    topic: Topic = "Look at" if start < today else "Inferred"
    notes.add(topic, f"the plan begins at {format_time(start)}, {reason} (--at overrides)")
    return start


def _midnight(moment: int, options: ImportOptions) -> int:
    local = datetime.fromtimestamp(moment, options.timezone or UTC)
    return max(0, int(local.replace(hour=0, minute=0, second=0).timestamp()))
