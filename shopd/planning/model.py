"""The shop at one moment as the solvers' problem, and the way back from a schedule to a plan's rows."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import solvers
from shopd.planning.open_work import OpenWork
from shopd.planning.rows import PAUSED, PLANNED, RUNNING, JobRows, Label, OperationRows
from shopd.shop.job import JobView
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from solvers.columns import NO_DUE_DATE, NO_FIXED_START, JobColumns
from solvers.rating import setups
from solvers.schedule import Ints
from solvers.table import stable_order


class DraftById(NamedTuple):
    """A draft that names operations by id, and so outlives the problem that it was made for."""

    ids: Ints
    machines: Ints
    """The index of the machine of each of `ids`."""

    @classmethod
    def of(cls, draft: solvers.Draft, ids: Ints) -> "DraftById":
        return cls(ids[draft.order], draft.machine[draft.order])


class ShopModel:
    """`problem` is the waiting work, with `time` as its zero. It keeps nothing that the shop changes.

    Work under way is no part of it. It shows as the time when its machine is ready and its job released.
    """

    def __init__(self, shop: Shop, work: OpenWork, reach: int) -> None:
        """The problem knows the machines' closed times for the next `reach` seconds."""
        machines = shop.machines.values()
        self.time, self.work = shop.now, work
        self.ids = work.waiting.id
        """Of each operation of the problem, ascending."""
        self.machines = tuple(shop.machines)
        self.hours = tuple(machine.hours for machine in machines)
        self.back = tuple(None if machine.up else machine.back for machine in machines)
        """When each machine that is down is counted on again."""
        self._setups_begun = {machine.index: machine.setup.start for machine in machines if machine.setup}
        rows = sorted(_under_way(shop), key=lambda row: (row[4], row[0]))
        self.under_way = OperationRows.of_rows(rows)
        self._rested = np.zeros(len(work.jobs), np.int64)
        """When each job's operation that is under way lets it go on."""
        waits = np.array([shop.operations[each].step.wait_after for each in self.under_way.id.tolist()], np.int64)
        self._rested[np.searchsorted(work.jobs.id, self.under_way.job)] = self.under_way.end + waits
        self._waiting_jobs = np.flatnonzero(work.columns.jobs.operations)
        """Which open job each job of the problem is. One whose last operation is under way is not among them."""
        free = np.full(len(machines), shop.now)
        np.maximum.at(free, self.under_way.machine, self.under_way.end)
        self.reach, closed = reach, self._closed(reach)
        self.problem = solvers.Problem(
            self._job_columns(shop),
            list(map(partial(_for_solver, shop), machines, free.tolist(), closed)),
            shop.config.planning.objective,
        )

    def extended(self, reach: int) -> "ShopModel":
        model, pairs = copy(self), zip(self.problem.machines, self._closed(reach), strict=True)
        machines = [replace(machine, closed=closed) for machine, closed in pairs]
        model.reach, model.problem = reach, replace(self.problem, machines=machines)
        return model

    def draft(self, draft: DraftById) -> solvers.Draft:
        """Operations that no longer wait drop out. New ones are left for the solver to insert."""
        operations = places(self.ids, draft.ids)
        waits, machine = operations >= 0, np.full(len(self.ids), -1)
        machine[operations[waits]] = draft.machines[waits]
        return solvers.Draft(operations[waits], machine)

    def open_jobs(self) -> Iterator[tuple[JobView, solvers.Job | None]]:
        """Each with its job in the problem, unless none of its operations waits."""
        waiting = dict(zip(self._waiting_jobs.tolist(), self.problem.jobs, strict=True))
        return ((view, waiting.get(number)) for number, view in enumerate(self.work.jobs.view))

    def lower_bound(self) -> int:
        return max(solvers.lower_bound(self.problem), int(self._rested.max(initial=0)) - self.time)

    def operation_rows(self, schedule: solvers.Schedule) -> OperationRows:
        """Work under way, then planned work by start."""
        waiting, columns = self.work.waiting, self.work.columns
        planned = OperationRows(
            id=waiting.id,
            job=waiting.job,
            label=waiting.label,
            machine=schedule.machine,
            start=schedule.start + self.time,
            end=schedule.end + self.time,
            state=np.full(len(waiting), PLANNED),
            work=columns.durations_on(schedule.machine),
            setup=schedule.start - self._setup_starts(schedule),
            pinned=waiting.pinned,
        )
        return self.under_way + planned[schedule.order]

    def job_rows(self, schedule: solvers.Schedule) -> JobRows:
        jobs, terms, ends = self.work.jobs, self.work.columns.jobs, self._rested.copy()
        last = np.cumsum(terms.operations)[self._waiting_jobs] - 1
        ends[self._waiting_jobs] = self.time + schedule.end[last] + jobs.final_wait[self._waiting_jobs]
        return JobRows(jobs.id, jobs.name, ends, terms.due, terms.weight, jobs.final_wait)

    def _job_columns(self, shop: Shop) -> JobColumns:
        jobs, operations, now = self.work.columns.jobs, self.work.columns.operations, self.time
        is_free = operations.fixed_start == NO_FIXED_START
        fixed_start = np.where(is_free, NO_FIXED_START, np.maximum(operations.fixed_start - now, 0))
        if any(machine.setups or machine.config.setup_default for machine in shop.machines.values()):
            # A plan is always a setup shorter if a job of a rare family goes last. It must not be put off for ever.
            unprotected = (jobs.due == NO_DUE_DATE) | (shop.config.planning.objective == "makespan")
            first = (np.cumsum(jobs.operations) - jobs.operations)[self._waiting_jobs]
            first = first[(self.work.overtaken() & unprotected)[self._waiting_jobs]]
            fixed_start[first] = np.maximum(fixed_start[first], 0)  # as soon as it can, ahead of the objective
        release = np.maximum(np.maximum(jobs.release, self._rested) - now, 0)
        jobs = replace(jobs, release=release, due=np.where(jobs.due == NO_DUE_DATE, NO_DUE_DATE, jobs.due - now))
        return JobColumns(
            jobs[self._waiting_jobs], replace(operations, fixed_start=fixed_start), self.work.columns.options
        )

    def _closed(self, reach: int) -> list[Ints]:
        """Machines with the same hours share one array, by which the solvers know them."""
        closed = {hours: hours.closed(self.time, reach) for hours in set(self.hours)}
        return [closed[hours] for hours in self.hours]

    def _setup_starts(self, schedule: solvers.Schedule) -> Ints:
        """A setup that has begun is shown before the first operation in the queue, if it is for that one's family."""
        starts, queued_on = setups(self.problem, schedule).start, schedule.machine[schedule.order]
        for machine, since in self._setups_begun.items():
            for first in schedule.order[queued_on == machine][:1]:
                if self.work.columns.operations.family[first] == self.problem.machines[machine].family:
                    starts[first] = since - self.time
        return starts


def places(ascending: Ints, ids: Ints) -> Ints:
    """Where each of the ids is in an ascending column. -1 if it is not."""
    order = stable_order(ids)  # searching for them in order is several times quicker
    found = np.empty_like(ids)
    found[order] = np.searchsorted(ascending, ids[order])
    return np.where(np.append(ascending, -1)[found] == ids, found, -1)


def _under_way(shop: Shop) -> Iterator[tuple[int, int, Label, int, int, int, int, int, int, bool]]:
    """As rows of a plan. Work that overruns may end at any moment."""
    for machine in shop.machines.values():
        for operation, work in machine.work_under_way():
            job, step, now = operation.job, operation.step, shop.now
            end, left = max(machine.expected_end(work), now), work.remaining + work.seconds_after(now)
            in_break = left > 0 and not any(start <= now < end for start, end in work.segments)
            state = PAUSED if in_break or work.state == "paused" else RUNNING
            label = Label.of(job.name, operation.position, step.name, step.family)
            yield operation.id, job.id, label, machine.index, work.start, end, state, left, 0, False


def _for_solver(shop: Shop, machine: Machine, free: int, closed: Ints) -> solvers.Machine:
    """`free` is when its work under way ends."""
    set_up = machine.expected_end(machine.setup) if machine.setup else 0
    ready, family = max(free, set_up, 0 if machine.up else machine.back), shop.family_number(machine.family)
    return solvers.Machine(ready - shop.now, closed, family, machine.setups, machine.config.setup_default)
