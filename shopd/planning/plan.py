"""What shopd tells the plant: a machine, a team and a time for every unfinished operation. Times are Unix seconds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Literal

import numpy as np

from shopd.config.staff import Names
from shopd.planning.model import DraftById, ShopModel
from shopd.planning.rows import STATES, JobRows, OperationRows, PlannedJob, PlannedOperation
from shopd.shop.hours import Hours
from shopd.shop.queues import Queues, Slot
from solvers.columns import NO_DUE_DATE
from solvers.schedule import Ints, Team
from solvers.table import mapped, rows_by, stable_order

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
    """Work under way, then the rest in the order of its `Schedule`."""
    job_rows: JobRows
    """The open ones, in order of arrival."""
    resources: Sequence[str] = ()
    """As the rows number them."""
    simulated: Simulated = "whole"
    """How much of it SimPy has run. If not the whole, the array check has passed that."""
    model: ShopModel | None = field(default=None, compare=False)
    """The shop that it was made for. None in a stored plan that events or time have overtaken."""

    @cached_property
    def operations(self) -> tuple[PlannedOperation, ...]:
        """For reports. Nothing on the way from an event to its plan may ask for these, or for `jobs`."""
        operations = []
        for row in self.rows.rows():
            number, _, label, machine, start, end, state, work, setup, pinned, resumes, team, setters, set_up, _ = row
            place = label.job, label.operation, self.machines[machine], start, end, STATES[state]
            details = work, number, label.name, label.family, (resumes or start) - setup if setup else None, pinned
            staffing = label.unattended, resumes or None, self.names(team), self.names(setters), set_up or None
            operations.append(PlannedOperation(*place, *details, *staffing, label.step))
        return tuple(operations)

    @cached_property
    def jobs(self) -> tuple[PlannedJob, ...]:
        """Without the `held` ones."""
        rows = self.job_rows[~self.job_rows.held].rows()
        return tuple(
            PlannedJob(name, end, None if due == NO_DUE_DATE else due, weight) for _, name, end, due, weight, *_ in rows
        )

    @property
    def held(self) -> list[str]:
        """The jobs that are on hold, or wait for one that is. They have no end."""
        names: list[str] = self.job_rows.name[self.job_rows.held].tolist()
        return names

    @cached_property
    def queues(self) -> Mapping[str, Ints]:
        """The rows of each machine, in order."""
        return dict(zip(self.machines, rows_by(self.rows.machine, len(self.machines)), strict=True))

    @cached_property
    def resource_queues(self) -> Mapping[str, Ints]:
        """The rows that each resource works on or sets up for, in the order in which it is needed."""
        rows, queues = self.rows, dict[str, Ints]()
        begin = rows.begin * rows.is_queued
        for name, (working, setting) in zip(self.resources, self._units, strict=True):
            own = np.flatnonzero(working + setting)
            queues[name] = own[stable_order(np.where(setting[own], begin[own] - rows.setup[own], begin[own]))]
        return queues

    @cached_property
    def _units(self) -> list[tuple[Ints, Ints]]:
        """For each resource, how many of its units each row's work and setup have."""
        numbers = defaultdict[Team, int](count().__next__)
        columns = (self.rows.resources, self.rows.setup_resources) if self.resources else ()
        kinds = [np.fromiter(map(numbers.__getitem__, column.tolist()), np.int64) for column in columns]
        counts = (np.array([team.count(each) for team in numbers], np.int64) for each in range(len(self.resources)))
        return [(each[kinds[0]], each[kinds[1]]) for each in counts]

    def names(self, team: Team) -> Names:
        return tuple(self.resources[each] for each in team)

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
        """Of the first planned or suspended work that does not begin before this time."""
        starts = self.rows.begin[self.rows.is_queued & (self.rows.begin >= time)]
        return int(starts.min()) if len(starts) else None

    def utilization(self, machine: str, hours: Hours, back: int | None = None) -> float:
        """The share of its available time, up to its last operation, for which it is booked with work and setups.

        `back` is when it returns, if it is down.
        """
        rows = self.rows[self.queues.get(machine, slice(0))]
        since = np.maximum(np.append(0, np.maximum.accumulate(rows.end))[:-1], max(self.time, back or 0))
        setup_start = np.maximum(rows.begin - rows.setup, since)
        setups = np.where(rows.setup_end, rows.setup_work, hours.open_seconds(setup_start, rows.begin))
        booked, idle = int((rows.work + setups).sum()), int((hours.open_seconds(since, rows.begin) - setups).sum())
        return booked / (booked + max(idle, 0)) if booked else 0.0

    def resource_utilization(self, resource: str, hours: Hours, units: int, *, is_tool: bool) -> float:
        """The same for the mean of its units. Unattended work keeps only its tools busy."""
        if resource not in self.resources:
            return 0.0
        queue, (working, setting) = self.resource_queues[resource], self._units[self.resources.index(resource)]
        rows, working, setting = self.rows[queue], working[queue], setting[queue]
        working = working * np.array([is_tool or not label.unattended for label in rows.label], np.bool_)
        last = int(np.where(working, rows.end, rows.setup_end).max(initial=self.time))
        available = units * int(hours.open_seconds(self.time, last))
        return min(1.0, int(working @ rows.work + setting @ rows.setup_work) / available) if available else 0.0

    def draft(self, machines: Sequence[str], resources: Sequence[str] = ()) -> DraftById:
        """For a shop with these machines and resources, which may be others after a restart."""
        index = {name: number for number, name in enumerate(machines)}
        machine = np.array([index.get(name, -1) for name in self.machines], np.int64)[self.rows.machine]
        teams = self.rows.resources, self.rows.setup_resources
        if resources and resources != self.resources:
            index = {name: number for number, name in enumerate(resources)}

            def renumbered(team: Team) -> Team:
                return tuple(sorted(index[name] for name in self.names(team) if name in index))

            teams = mapped(renumbered, teams[0]), mapped(renumbered, teams[1])
        return DraftById(self.rows.id, machine, teams if resources else None)

    def to_follow(self) -> Queues:
        return Queues(self.rows.id, self.queues, self._slot_in, void=self.rows.id[~self.rows.is_queued].tolist())

    def _slot_in(self, row: int) -> Slot:
        rows = self.rows
        machine, begin = self.machines[rows.machine[row]], rows.resumes.item(row) or rows.start.item(row)
        team, setters = self.names(rows.resources[row]), self.names(rows.setup_resources[row])
        return Slot(rows.id.item(row), machine, begin, team, begin - rows.setup.item(row), setters)

    def reissued(self, **changes: Any) -> "Plan":
        """With other words for the same work. What has been worked out from that work is kept."""
        plan = replace(self, **changes)
        vars(plan).update(vars(self) | vars(plan))
        return plan
