"""Converts between the clock and working time, which passes only while a calendar is open, by table look-up."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import MAX_TIME, NEVER, Indices, checked, offsets
from solvers.jit import at, inline, unsigned
from solvers.problem import Closed
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

_MOST_BUCKETS = 500_000  # of all calendars together


@by_reference
class Calendars(NamedTuple):
    """A *period* is a stretch of open time. Each calendar's last one never ends, and is followed by a sentinel."""

    opens: Ints  # per period
    worked: Ints  # per period: the working time at which it opens
    by_time: Indices  # [calendar, bucket]: the period in which a bucket of clock time begins
    by_work: Indices  # the same for working time
    bucket_bits: int
    pace: Floats  # per calendar: how much clock time passes, on average, in a unit of working time


class Slot(NamedTuple):
    start: int
    end: int


def calendars_of(windows: Sequence[Closed]) -> tuple[Calendars, Indices]:
    """The distinct calendars, and the number of each list of windows. Many are one and the same list."""
    lists = {id(closed) if len(closed) else 0: closed for closed in windows} or {0: ()}
    number = {key: index for index, key in enumerate(lists)}
    opens, worked = zip(*map(_periods, lists.values()), strict=True)
    first, buckets = (
        offsets([len(each) for each in opens]),
        min(12 * max(map(len, opens)), _MOST_BUCKETS // len(opens) + 1),
    )
    bits = int(max(each[-2] for each in opens) // buckets).bit_length()

    def table(periods: Sequence[Ints]) -> Indices:
        """Counts, for each bucket, the periods that have begun by its edge."""
        rows = [np.bincount(-(-each[1:-1] >> bits), minlength=buckets)[:buckets] for each in periods]
        return (np.cumsum(rows, axis=1) + first[:-1, np.newaxis]).astype(np.uint32)

    pace = np.array(list(map(_pace, opens, worked)))
    calendars = Calendars(np.concatenate(opens), np.concatenate(worked), table(opens), table(worked), bits, pace)
    return calendars, np.array([number[id(closed) if len(closed) else 0] for closed in windows], np.uint32)


def any_closed(lists: Iterable[Closed]) -> Ints:
    """The windows in which at least one of them is closed."""
    windows = np.sort(np.concatenate(list(map(_windows, lists))), axis=0, kind="stable")  # starts and ends apart
    is_gap = windows[1:, 0] > windows[:-1, 1]
    return np.column_stack([windows[np.append(True, is_gap), 0], windows[np.append(is_gap, True), 1]])


def _windows(closed: Closed) -> Ints:
    edges = checked("a closed window's edge", closed, -MAX_TIME).ravel()
    if (edges[1:] < edges[:-1]).any():
        raise ValueError("closed windows must be ascending and disjoint")
    return np.maximum(edges, 0).reshape(-1, 2)


def _periods(closed: Closed) -> tuple[Ints, Ints]:
    """The first opens at time zero, if only for no time."""
    windows = _windows(closed)
    closes, reopens = windows.compress(windows[:, 0] < windows[:, 1], axis=0).T
    opens, worked = np.zeros((2, len(closes) + 2), np.int64)
    opens[1:-1] = reopens
    worked[1:-1] = np.cumsum(closes - opens[:-2])
    opens[-1] = worked[-1] = NEVER
    return opens, worked


def _pace(opens: Ints, worked: Ints) -> float:
    """A stop or two say nothing about the rest of the time."""
    return float(opens[-2] / worked[-2]) if len(opens) > 5 and worked[-2] else 1.0


@inline
def working_time(calendars: Calendars, calendar: int, time: int) -> int:
    """How much of it has passed by a time on the clock."""
    period = _period(calendars, calendars.by_time, calendars.opens, calendar, time)
    return min(at(calendars.worked, period) + time - at(calendars.opens, period), at(calendars.worked, period + 1))


@inline
def clock_time(calendars: Calendars, calendar: int, work: int) -> int:
    """The time on the clock, while open, by which so much working time has passed."""
    period = _period(calendars, calendars.by_work, calendars.worked, calendar, work)
    return at(calendars.opens, period) + work - at(calendars.worked, period)


@inline
def earliest_slot(calendars: Calendars, calendar: int, work: int, duration: int, splittable: bool) -> Slot:
    """On the clock, for work that may begin at a working time."""
    if not splittable:
        period = _period(calendars, calendars.by_work, calendars.worked, calendar, work)
        while work + duration > at(calendars.worked, period + 1):
            period += 1
            work = at(calendars.worked, period)
    last = max(duration - 1, 0)
    return Slot(clock_time(calendars, calendar, work), clock_time(calendars, calendar, work + last) + duration - last)


@inline
def latest_start(calendars: Calendars, calendar: int, work: int, duration: int, splittable: bool) -> int:
    """The latest working time, up to `work`, at which work can begin without waiting for a longer period."""
    while not splittable and work > 0:
        period = _period(calendars, calendars.by_work, calendars.worked, calendar, work)
        if work + duration <= at(calendars.worked, period + 1):
            break
        work = at(calendars.worked, period + 1) - duration
    return max(work, 0)


@inline
def _period(calendars: Calendars, table: Indices, begins: Ints, calendar: int, value: int) -> int:
    """The last that begins by `value`, which must not be negative."""
    bucket = min(value >> calendars.bucket_bits, table.shape[1] - 1)
    period = table[unsigned(calendar), unsigned(bucket)] + 0
    period += at(begins, period + 1) <= value  # the usual step, without a branch to mispredict
    while at(begins, period + 1) <= value:
        period += 1
    return int(period)
