"""What shopd tells the plant: a machine and a time for every unfinished operation. Times are Unix seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from shopd.planning.model import DraftById, ShopModel
from shopd.planning.rows import PLANNED, STATES, JobRows, OperationRows, PlannedJob, PlannedOperation
from shopd.shop.queues import Queues
from solvers.columns import NO_DUE_DATE
from solvers.schedule import Ints
from solvers.table import rows_by

Stage = Literal["repaired", "optimized"]
Simulated = Literal["whole", "first_stretch"]

LARGE = 300
"""A repaired plan with more operations goes out before SimPy has run all of it."""


@dataclass(frozen=True)
class Plan:
    revision: int
    time: int
    stage: Stage
    events_applied: int
    lower_bound: int
    reason: str
    """Why it replaces the plan before it."""
    moved: int
    """Operations that changed machine, or place in their queue, against the plan before it."""
    machines: Sequence[str]
    """As the rows number them."""
    rows: OperationRows
    """Work under way, then planned work by start."""
    job_rows: JobRows
    """The open ones, in order of arrival."""
    simulated: Simulated = "whole"
    """How much of it SimPy has run. If not the whole, the array check has passed that."""
    model: ShopModel | None = field(default=None, compare=False)
    """The shop that it was made for. None in a stored plan that events or time have overtaken."""

    @cached_property
    def operations(self) -> tuple[PlannedOperation, ...]:
        """For reports. Nothing on the way from an event to its plan may ask for these, or for `jobs`."""
        operations = []
        for number, _, label, machine, start, end, state, work, setup, pinned in self.rows.rows():
            place = label.job, label.operation, self.machines[machine], start, end, STATES[state]
            details = work, number, label.name, label.family, start - setup if setup else None, pinned
            operations.append(PlannedOperation(*place, *details))
        return tuple(operations)

    @cached_property
    def jobs(self) -> tuple[PlannedJob, ...]:
        rows = self.job_rows.rows()
        return tuple(
            PlannedJob(name, end, None if due == NO_DUE_DATE else due, weight) for _, name, end, due, weight, _ in rows
        )

    @cached_property
    def queues(self) -> Mapping[str, Ints]:
        """The rows of each machine, in order."""
        return dict(zip(self.machines, rows_by(self.rows.machine, len(self.machines)), strict=True))

    @property
    def late_jobs(self) -> int:
        return int(np.count_nonzero(self.job_rows.end > self.job_rows.due))

    @property
    def tardiness(self) -> float:
        """Seconds late, times weight, over all open jobs."""
        return float(np.sum(self.job_rows.weight * np.maximum(self.job_rows.end - self.job_rows.due, 0)))

    @cached_property
    def end(self) -> int:
        """Of the last job, with its final wait."""
        return int(self.job_rows.end.max(initial=self.work_end))

    @property
    def work_end(self) -> int:
        """Of the last operation."""
        return int(self.rows.end.max(initial=self.time))

    @property
    def makespan(self) -> int:
        return self.end - self.time

    def shop_model(self) -> ShopModel:
        assert self.model, "a stored plan that has been overtaken must be replaced first"
        return self.model

    def next_start(self, time: int) -> int | None:
        """Of the first planned work that does not start before this time."""
        starts = self.rows.start[(self.rows.state == PLANNED) & (self.rows.start >= time)]
        return int(starts[0]) if len(starts) else None

    def utilization(self, machine: str) -> float:
        """The share of the time up to the machine's last operation that it spends working."""
        queue = self.queues.get(machine, slice(0))
        span = int(self.rows.end[queue].max(initial=self.time)) - self.time
        return min(1.0, int(self.rows.work[queue].sum()) / span) if span else 0.0

    def draft(self, machines: Sequence[str]) -> DraftById:
        """For a shop with these machines, which may be others after a restart."""
        index = {name: number for number, name in enumerate(machines)}
        renumbered = np.array([index.get(name, -1) for name in self.machines], np.int64)
        return DraftById(self.rows.id, renumbered[self.rows.machine])

    def to_follow(self) -> Queues:
        return Queues(
            self.rows.id, self.rows.start, self.queues, void=self.rows.id[self.rows.state != PLANNED].tolist()
        )

    def reissued(self, **changes: Any) -> "Plan":
        """With other words for the same work. What has been worked out from that work is kept."""
        plan = replace(self, **changes)
        vars(plan).update(vars(self) | vars(plan))
        return plan
