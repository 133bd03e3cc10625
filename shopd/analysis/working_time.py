"""Measures stretches of a plan in working time, which stands still outside the shifts."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from itertools import accumulate

from shopd.config.calendar import WEEK, gaps
from shopd.config.staff import Names
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.hours import Hours, Segment


class Segments:
    """Disjoint and ascending."""

    def __init__(self, segments: Iterable[Segment]) -> None:
        self._segments = list(segments)
        self._starts = [start for start, _ in self._segments]
        self._sums = [0, *accumulate(end - start for start, end in self._segments)]

    def before(self, time: int) -> int:
        """How many of their seconds lie before that time."""
        begun = bisect_right(self._starts, time)
        return self._sums[begun] - max(0, self._segments[begun - 1][1] - time) if begun else 0

    def between(self, since: int, until: int) -> int:
        return max(0, self.before(until) - self.before(since))


class WorkingTime:
    """From the plan's time until the week of its end is over."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._capacity = plan, plan.shop_model().capacity
        self._machines = {name: number for number, name in enumerate(plan.machines)}
        self._resources = {name: number for number, name in enumerate(plan.resources)}
        self.within = cache(self._segments)
        self.of = cache(self._of)

    def of_work(self, row: PlannedOperation) -> Segments:
        return self.of(row.machine, row.resources, row.unattended)

    def of_setup(self, row: PlannedOperation) -> Segments:
        return self.of(row.machine, row.setup_resources)

    def _of(self, machine: str, team: Names = (), unattended: bool = False) -> Segments:
        members = tuple(self._resources[name] for name in team if name in self._resources)
        return self.within(self._capacity.hours_with(self._machines[machine], members, unattended=unattended))

    def _segments(self, hours: Hours) -> Segments:
        now, reach = self._plan.time, self._plan.makespan + 2 * WEEK
        return Segments(gaps((hours.closed(now, reach) + now).tolist(), now, now + reach))


def setup_of(row: PlannedOperation) -> Segment:
    """Empty if it has none."""
    return row.setup_start or row.begin, row.setup_end or row.begin
