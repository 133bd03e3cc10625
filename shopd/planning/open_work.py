"""The open jobs and their operations that wait or are suspended, as columns, by id. Times are Unix seconds.

Only the rows of jobs that have changed are written anew. The rest is copied as arrays, so that searches and plans can
keep the columns that they were made from.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

import solvers
from shopd.planning.rows import Label
from shopd.shop import links
from shopd.shop.job import JobView, Operation
from shopd.shop.state import Shop
from solvers.columns import NO_DUE_DATE, JobColumns
from solvers.schedule import Ints
from solvers.table import Bools, Objects, Table, members, stable_order

_TURNOVERS = 1.5
"""A job is overtaken once the shop's open work has been replaced so many times since its arrival."""


@dataclass(frozen=True, eq=False)
class OpenJobs(Table):
    id: Ints
    view: Objects
    name: Objects
    arrived: Ints
    steps: Ints
    rested: Ints  # as `Job.rested`
    held: Bools  # whether it is on hold, or waits for a job that is
    promised: Ints  # NO_DUE_DATE if it has no promise


@dataclass(frozen=True, eq=False)
class WaitingOperations(Table):
    id: Ints
    job: Ints
    label: Objects
    pinned: Bools
    started: Ints  # -1 unless it is suspended
    paused: Ints  # when it was set aside, if part of its work is done; else -1
    parts: Objects  # the names of the jobs that it waits for, and its predecessors do not


@dataclass(frozen=True, eq=False)
class OpenWork:
    jobs: OpenJobs
    waiting: WaitingOperations
    columns: JobColumns
    """What the solvers need of both. It knows neither work under way nor links between jobs."""
    held: frozenset[Operation] = frozenset()
    """The operations that are left out."""

    @classmethod
    def of(cls, shop: Shop, views: Sequence[JobView], held: frozenset[Operation] = frozenset()) -> "OpenWork":
        rows, waiting, for_solver = [], list[tuple[object, ...]](), []
        for job in (shop.jobs[view.name] for view in views):
            is_held = job.is_held() or not held.isdisjoint(job.operations)
            operations = [each for each in job.operations if each.is_to_plan and each not in held]
            promised = NO_DUE_DATE if is_held or job.promised is None else job.promised
            rows.append((job.id, job.view, job.name, job.arrived, len(job.operations), job.rested, is_held, promised))
            waiting += map(_row, operations)
            due = None if is_held else job.due
            for_solver.append(solvers.Job(_operations(shop, operations), job.earliest_start, due, job.priority))
        return cls(OpenJobs.of_rows(rows), WaitingOperations.of_rows(waiting), JobColumns.of(for_solver), held)

    def updated(self, shop: Shop) -> "OpenWork":
        held = links.held_operations(shop)
        for operation in held ^ self.held:
            operation.job.note_change()
        current, known = set(map(attrgetter("view"), shop.jobs.values())), self.jobs.view.tolist()
        kept = np.flatnonzero(np.fromiter(map(current.__contains__, known), np.bool_))
        if len(kept) == len(known) == len(current):
            return self
        work = self
        if changed := current.difference(known):
            work += OpenWork.of(shop, list(changed), held)
        rows = np.append(kept, np.arange(len(known), len(work.jobs)))
        return replace(work._select(rows[stable_order(work.jobs.id[rows])]), held=held)

    def __add__(self, other: "OpenWork") -> "OpenWork":
        return OpenWork(self.jobs + other.jobs, self.waiting + other.waiting, self.columns + other.columns)

    def overtaken(self) -> Bools:
        """The jobs since whose arrival the shop's open work has long been replaced.

        Ids count the operations that have arrived, so their distance to the median job's measures that.
        """
        jobs, median = self.jobs, slice(len(self.jobs) // 2, len(self.jobs) // 2 + 1)
        is_old: Bools = jobs.id[median] - jobs.id > _TURNOVERS * jobs.steps.sum()
        return is_old & (jobs.arrived < jobs.arrived[median])

    def _select(self, jobs: Ints) -> "OpenWork":
        operations = members(self.columns.jobs.operations, jobs)
        return OpenWork(self.jobs[jobs], self.waiting[operations], self.columns.select(jobs))


def _row(operation: Operation) -> tuple[object, ...]:
    job, work, parts = operation.job, operation.work, operation.awaited_jobs
    if parts:
        inherited = {name for each in operation.predecessors if not each.work for name in each.awaited_jobs}
        parts = () if work else tuple(name for name in dict.fromkeys(parts) if name not in inherited)
    label = Label.of(job.name, operation.position, operation.step)
    times = work.start if work else -1, remainder.end if not work and (remainder := operation.remainder) else -1
    return operation.id, job.id, label, bool(operation.pin and not work), *times, parts


def _operations(shop: Shop, operations: Sequence[Operation]) -> list[solvers.Operation]:
    places = {operation: place for place, operation in enumerate(operations)}
    return [_operation(shop, each, places) for each in operations]


def _operation(shop: Shop, operation: Operation, places: Mapping[Operation, int]) -> solvers.Operation:
    step, work, pin = operation.step, operation.work, None if operation.work else operation.pin
    remainder = operation.remainder
    if work:
        durations = {work.machine: work.remaining}
    else:
        durations = {name: shop.work_left(step, remainder, name) for name in shop.options(operation)}
    done = [
        (each, links.delivery(each, each.work))
        for each in operation.predecessors
        if each.work and each.work.state == "finished"
    ]
    batches = [(delivery.last, each.step.transfer) for each, delivery in done if each.step.transfer < 1]
    return solvers.Operation(
        {shop.machines[name].index: seconds for name, seconds in durations.items()},
        shop.family_number(step.family),
        step.wait_after if any(each.is_to_plan for each in operation.successors) else operation.final_wait,
        step.splittable or bool(work or remainder),
        pin.start if pin else None,
        needs=step.needs,
        after=[places[each] for each in operation.predecessors if each in places and _holds_up(shop, each, operation)],
        release=0 if work else max([step.release or 0, *(delivery.first for _, delivery in done)]),
        transfer=step.transfer,
        unattended=step.unattended,
        last_batch=(max(batches)[0], max(share for _, share in batches)) if batches else None,
    )


def _holds_up(shop: Shop, earlier: Operation, later: Operation) -> bool:
    """Suspended work waits only for batches from suspended work, and not if that may be waiting for its tools."""
    if not (later.work and earlier.work):
        return not later.work
    needs = earlier.step.needs + shop.machines[earlier.work.machine].config.needs
    return bool(earlier.work.resources) or not any(shop.staff.qualifies(tool, needs) for tool in later.work.resources)
