"""The open jobs and their waiting operations as columns, by id. Times are Unix seconds.

Only the rows of jobs that have changed are written anew. The rest is copied as arrays, so that searches and plans can
keep the columns that they were made from.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

import solvers
from shopd.planning.rows import Label
from shopd.shop.job import JobView, Pin, Step
from shopd.shop.state import Shop
from solvers.columns import JobColumns
from solvers.schedule import Ints
from solvers.table import Bools, Objects, Table, members, stable_order

_TURNOVERS = 1.5


@dataclass(frozen=True, eq=False)
class OpenJobs(Table):
    id: Ints
    view: Objects
    name: Objects
    arrived: Ints
    steps: Ints
    final_wait: Ints


@dataclass(frozen=True, eq=False)
class WaitingOperations(Table):
    id: Ints
    job: Ints
    label: Objects
    pinned: Bools


@dataclass(frozen=True, eq=False)
class OpenWork:
    jobs: OpenJobs
    waiting: WaitingOperations
    columns: JobColumns
    """What the solvers need of both. A job's `release` does not allow for its operation that is under way."""

    @classmethod
    def of(cls, shop: Shop, jobs: Sequence[JobView]) -> "OpenWork":
        rows = [(job.id, job, job.name, job.arrived, len(job.steps), job.steps[-1].wait_after) for job in jobs]
        waiting = [
            (job.id + position, job.id, Label.of(job.name, position, step.name, step.family), pin is not None)
            for job in jobs
            for position, step, pin in _waiting(job)
        ]
        columns = JobColumns.of([_for_solver(shop, job) for job in jobs])
        return cls(OpenJobs.of_rows(rows), WaitingOperations.of_rows(waiting), columns)

    def updated(self, shop: Shop) -> "OpenWork":
        current, known = set(map(attrgetter("view"), shop.jobs.values())), self.jobs.view.tolist()
        kept = np.flatnonzero(np.fromiter(map(current.__contains__, known), np.bool_))
        if len(kept) == len(known) == len(current):
            return self
        work = self
        if changed := current.difference(known):
            work += OpenWork.of(shop, list(changed))
        rows = np.append(kept, np.arange(len(known), len(work.jobs)))
        return work._select(rows[stable_order(work.jobs.id[rows])])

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


def _waiting(job: JobView) -> Iterator[tuple[int, Step, Pin | None]]:
    pins = dict(job.pins)
    return ((position, job.steps[position], pins.get(position)) for position in range(len(job.work), len(job.steps)))


def _for_solver(shop: Shop, job: JobView) -> solvers.Job:
    operations = []
    for _, step, pin in _waiting(job):
        machines = [shop.machines[name] for name in ([pin.machine] if pin else step.durations)]
        durations = {each.index: step.durations[each.name] for each in machines if each.can_do(step)}
        rules = shop.family_number(step.family), step.wait_after, step.splittable, pin.start if pin else None
        operations.append(solvers.Operation(durations, *rules))
    current = shop.operations[job.id + job.finished]
    return solvers.Job(operations, job.held_until if current.work else current.part_ready(), job.due, job.priority)
