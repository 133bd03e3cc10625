"""The model behind a plan, for other threads to simulate and explain."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import solvers
from shopd.config.calendar import Closure
from shopd.planning.plan import Plan, PlannedOperation
from shopd.shop.hours import Hours
from solvers.schedule import Ints


class Outage(NamedTuple):
    since: int
    back: int
    """When the plan counts on the machine again."""
    reason: str | None


class MachineSituation(NamedTuple):
    name: str
    hours: Hours
    outage: Outage | None
    setup_end: int | None
    """When the setup that is under way ends, if there is one."""


@dataclass(frozen=True, eq=False)
class Situation:
    """`problem` and `schedule` count seconds from `time`. All else is in Unix seconds."""

    plan: Plan
    time: int
    problem: solvers.Problem
    """The waiting work. Work under way shows as its machine's `ready` and its job's `release`."""
    schedule: solvers.Schedule
    ids: Ints
    """The `id` of each operation of the problem."""
    machines: tuple[MachineSituation, ...]
    """As the problem numbers them."""
    jobs: tuple[str, ...]
    """The name of each job of the problem. A job whose last operation is under way is not among them."""
    releases: Mapping[str, int]
    """The release times that still hold jobs back."""
    waits: Mapping[str, int]
    """For each job that has begun, the `wait_after` of the operation that was started last, unless it is zero."""
    horizon: int
    """How far the problem's closed windows reach."""

    @cached_property
    def operations(self) -> tuple[PlannedOperation, ...]:
        """The plan's row for each operation of the problem."""
        rows = {row.id: row for row in self.plan.operations}
        return tuple(rows[each] for each in self.ids.tolist())

    @cached_property
    def under_way(self) -> tuple[PlannedOperation, ...]:
        waiting = set(self.ids.tolist())
        return tuple(row for row in self.plan.operations if row.id not in waiting)

    def closures(self, machine: int) -> list[Closure]:
        """The machine's closed windows with their kinds, by start."""
        return list(self.machines[machine].hours.closures(self.time, self.horizon))
