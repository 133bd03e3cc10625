"""How a plan differs from the one before it."""

from bisect import bisect_left

import numpy as np

from shopd.planning.model import places
from shopd.planning.plan import Plan
from shopd.planning.rows import PLANNED
from solvers.schedule import Ints
from solvers.table import Bools, stable_order


def count_moved(before: Plan, after: Plan) -> int:
    """The fewest operations that must be picked up to turn the old queues into the new.

    A mere shift in time is no move, and neither is work that was added, started or cancelled.
    """
    old, same_machine = _matched(before, after)
    common = (after.rows.state == PLANNED) & (np.append(before.rows.state, -1)[old] == PLANNED)
    stay = np.flatnonzero(common & same_machine)
    stay = stay[stable_order(after.rows.machine[stay])]
    return int(common.sum()) - _longest_ascent(after.rows.machine[stay] * len(before.rows) + old[stay])


def keeps_times(before: Plan, after: Plan) -> bool:
    """Whether all work ends where and when it was going to. What is gone must have been due to end by now."""
    old, same_machine = _matched(before, after)
    if not (same_machine.all() and np.array_equal(before.rows.end[old], after.rows.end)):
        return False
    return bool((np.delete(before.rows.end, old) <= after.time).all())


def _matched(before: Plan, after: Plan) -> tuple[Ints, Bools]:
    """For each new row the old one, or -1, and whether both have the same machine."""
    ids, machines, _ = before.draft(after.machines)
    by_id = stable_order(ids)
    old = np.append(by_id, -1)[places(ids[by_id], after.rows.id)]
    return old, np.append(machines, -1)[old] == after.rows.machine


def _longest_ascent(values: Ints) -> int:
    """The length of a longest increasing subsequence. Values that are in order with all others need no search."""
    settled = (values == np.maximum.accumulate(values)) & (values == np.minimum.accumulate(values[::-1])[::-1])
    ends: list[int] = []
    for value in values[~settled].tolist():
        place = bisect_left(ends, value)
        ends[place : place + 1] = [value]
    return int(settled.sum()) + len(ends)
