"""The shop at one moment as the solvers' problem, and the way back from a schedule to a plan's rows."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import solvers
from shopd.planning.capacity import Capacity, team_of
from shopd.planning.open_work import OpenWork
from shopd.planning.releases import with_begun_work
from shopd.planning.rows import PAUSED, PLANNED, RUNNING, JobRows, Label, OperationRows
from shopd.shop.state import Shop
from solvers.columns import NO_DUE_DATE, NO_FIXED_START, JobColumns
from solvers.rating import setups
from solvers.schedule import Ints
from solvers.table import Objects, filled, mapped, objects, stable_order

_PROMISE = 10
"""To the solvers, a promised end is a due date that weighs so many times the weightiest."""


class DraftById(NamedTuple):
    """A draft that names operations by id, and so outlives the problem that it was made for."""

    ids: Ints
    machines: Ints
    """The index of the machine of each of `ids`."""
    teams: tuple[Objects, Objects] | None = None
    """Their resources, and those of their setups."""

    @classmethod
    def of(cls, draft: solvers.Draft, ids: Ints) -> "DraftById":
        order = draft.order
        teams = (objects(draft.resources)[order], objects(draft.setup_resources)[order]) if draft.resources else None
        return cls(ids[order], draft.machine[order], teams)


class ShopModel:
    """`problem` is the work that waits or is suspended, with `time` as its zero.

    Work under way is no part of it. It shows in the times when machines and units are ready and operations released.
    The model keeps nothing that the shop changes.
    """

    def __init__(self, shop: Shop, work: OpenWork, reach: int) -> None:
        """The problem knows the closed times of the next `reach` seconds."""
        self.time, self.work, self.reach = shop.now, work, reach
        self.ids = work.waiting.id
        """Of each operation of the problem, ascending."""
        self.machines, self.resources, self.capacity = tuple(shop.machines), tuple(shop.resources), Capacity(shop)
        self._setups_begun = {
            machine.index: (setup, team_of(shop, setup.resources))
            for machine in shop.machines.values()
            if (setup := machine.setup)
        }
        self.under_way = OperationRows.of_rows(sorted(_under_way(shop), key=lambda row: (row[4], row[0])))
        self._waiting_jobs = np.flatnonzero(work.columns.jobs.operations)
        """Which open job each job of the problem is. One whose operations have all begun is not among them."""
        columns, self._rested = with_begun_work(shop, work)
        machines, resources = self.capacity.until(reach)
        self.problem = solvers.Problem(
            self._from_now(shop, columns), machines, shop.config.planning.objective, resources
        )

    def extended(self, reach: int) -> "ShopModel":
        model, (machines, resources) = copy(self), self.capacity.until(reach)
        model.reach, model.problem = reach, replace(self.problem, machines=machines, resources=resources)
        return model

    def draft(self, draft: DraftById) -> solvers.Draft:
        """Operations that no longer wait drop out. New ones are left for the solver to insert."""
        operations = places(self.ids, draft.ids)
        waits, machine = operations >= 0, np.full(len(self.ids), -1)
        machine[order := operations[waits]] = draft.machines[waits]
        if draft.teams is None:
            return solvers.Draft(order, machine)
        work, setup = filled(len(machine), ()), filled(len(machine), ())
        work[order], setup[order] = mapped(self.capacity.real, draft.teams[0][waits]), draft.teams[1][waits]
        for row in np.flatnonzero(np.isin(machine, list(self.capacity.keepers))).tolist():
            work[row] = self.capacity.on(machine[row], work[row])
        return solvers.Draft(order, machine, resources=work.tolist(), setup_resources=setup.tolist())

    def lower_bound(self) -> int:
        return max(solvers.lower_bound(self.problem), int(self._rested.max(initial=0)) - self.time)

    def operation_rows(self, schedule: solvers.Schedule) -> OperationRows:
        """Work under way, then the rest in the schedule's order."""
        waiting, size, begin = self.work.waiting, len(self.ids), schedule.start + self.time
        is_suspended, (setup_work, setup_start) = waiting.started >= 0, setups(self.problem, schedule)
        teams, setters, setup_end = filled(size, ()), filled(size, ()), np.zeros(size, np.int64)
        if schedule.setup_end is not None:
            teams, setters = mapped(self.capacity.real, objects(schedule.resources)), objects(schedule.setup_resources)
            setup_end = (schedule.setup_end + self.time) * setters.astype(np.bool_)
        planned = OperationRows(
            id=waiting.id,
            job=waiting.job,
            label=waiting.label,
            machine=schedule.machine,
            start=np.where(is_suspended, waiting.started, begin),
            end=schedule.end + self.time,
            state=np.where(is_suspended, PAUSED, PLANNED),
            work=self.work.columns.durations_on(schedule.machine),
            setup=schedule.start - setup_start,
            pinned=waiting.pinned,
            resumes=begin * is_suspended,
            resources=teams,
            setup_resources=setters,
            setup_end=setup_end,
            setup_work=setup_work * (setup_end > 0),
        )[schedule.order]
        self._show_setups_begun(planned)
        return self.under_way + planned

    def job_rows(self, schedule: solvers.Schedule) -> JobRows:
        jobs, columns, under_way = self.work.jobs, self.work.columns, self.under_way
        ends, work_ends = self._rested.copy(), np.zeros(len(jobs), np.int64)
        np.maximum.at(work_ends, np.searchsorted(jobs.id, under_way.job), under_way.end)
        if len(self.ids):
            first = (np.cumsum(columns.jobs.operations) - columns.jobs.operations)[self._waiting_jobs]
            for latest, times in (work_ends, schedule.end), (ends, schedule.end + columns.operations.wait_after):
                planned = self.time + np.maximum.reduceat(times, first)
                latest[self._waiting_jobs] = np.maximum(latest[self._waiting_jobs], planned)
        return JobRows(jobs.id, jobs.name, ends, columns.jobs.due, columns.jobs.weight, ends - work_ends, jobs.held)

    def _from_now(self, shop: Shop, columns: JobColumns) -> JobColumns:
        jobs, operations, now = columns.jobs, columns.operations, self.time
        is_free = operations.fixed_start == NO_FIXED_START
        fixed_start = np.where(is_free, NO_FIXED_START, np.maximum(operations.fixed_start - now, 0))
        if any(machine.setups or machine.config.setup_default for machine in shop.machines.values()):
            # A plan is always a setup shorter if a job of a rare family goes last. It must not be put off for ever.
            unprotected = (jobs.due == NO_DUE_DATE) | (shop.config.planning.objective == "makespan")
            first = (np.cumsum(jobs.operations) - jobs.operations)[self._waiting_jobs]
            first = first[(self.work.overtaken() & unprotected)[self._waiting_jobs]]
            fixed_start[first] = np.maximum(fixed_start[first], 0)  # as soon as it can, ahead of the objective
        holds = operations.holds.copy() if self.capacity.holds else operations.holds
        for number, tools in self.capacity.holds.items():
            holds[self.ids.searchsorted(number)] = tools
        operations = replace(
            operations,
            fixed_start=fixed_start,
            release=np.maximum(operations.release - now, 0),
            holds=holds,
            last_batch=np.maximum(operations.last_batch - now, 0),
            last_share=operations.last_share * (operations.last_batch > now),
        )
        is_promised = self.work.jobs.promised != NO_DUE_DATE
        due = np.where(is_promised, self.work.jobs.promised, jobs.due)
        weight = np.where(is_promised, _PROMISE * max(jobs.weight.max(initial=0), 1), jobs.weight)
        due = np.where(due == NO_DUE_DATE, NO_DUE_DATE, due - now)
        jobs = replace(jobs, release=np.maximum(jobs.release - now, 0), due=due, weight=weight)
        return replace(columns, jobs=jobs[self._waiting_jobs], operations=operations)

    def _show_setups_begun(self, rows: OperationRows) -> None:
        """Each is shown before the first operation in its machine's queue, if it is for that one's family."""
        for machine, (setup, team) in self._setups_begun.items():
            for first in np.flatnonzero(rows.machine == machine)[:1]:
                family = self.work.columns.operations.family[self.ids.searchsorted(rows.id[first])]
                if family == self.problem.machines[machine].family:
                    rows.setup[first] = max(rows.start[first], rows.resumes[first]) - setup.start
                    if team:
                        rows.setup_resources[first], rows.setup_end[first] = team, setup.end
                        rows.setup_work[first] = setup.seconds_after(self.time)


def places(ascending: Ints, ids: Ints) -> Ints:
    """Where each of the ids is in an ascending column. -1 if it is not."""
    order = stable_order(ids)  # searching for them in order is several times quicker
    found = np.empty_like(ids)
    found[order] = np.searchsorted(ascending, ids[order])
    return np.where(np.append(ascending, -1)[found] == ids, found, -1)


def _under_way(shop: Shop) -> Iterator[tuple[Any, ...]]:
    """As rows of a plan. Work that overruns may end at any moment."""
    for machine in shop.machines.values():
        for operation, work in machine.work_under_way():
            job, now = operation.job, shop.now
            end, left = max(shop.expected(operation).end, now), work.remaining + work.seconds_after(now)
            state = PAUSED if work.stands_still(now) else RUNNING
            label, team = Label.of(job.name, operation.position, operation.step), team_of(shop, work.resources)
            yield operation.id, job.id, label, machine.index, work.start, end, state, left, 0, False, 0, team, (), 0, 0
