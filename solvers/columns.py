"""A problem's jobs as tables. Solvers and the validator read these, and a caller who keeps them pays for no objects."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple, Self, overload

import numpy as np

from solvers.problem import Job, Machine, Operation
from solvers.schedule import Ints
from solvers.table import Bools, Floats, Objects, Table, members, stable_order

NO_DUE_DATE = 2**60
NO_FIXED_START = -1
NONE = -(2**63)
"""In place of a family."""


@dataclass(frozen=True, eq=False)
class JobTable(Table):
    operations: Ints  # how many
    release: Ints
    due: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class OperationTable(Table):
    options: Ints  # how many
    links: Ints  # how many
    family: Ints
    wait_after: Ints
    splittable: Bools
    fixed_start: Ints
    release: Ints
    transfer: Floats
    unattended: Bools
    needs: Objects
    holds: Objects
    last_batch: Ints
    last_share: Floats  # zero if no batch is on its way


@dataclass(frozen=True, eq=False)
class OptionTable(Table):
    """An *option* is one machine that can do an operation, with the duration there."""

    machine: Ints
    duration: Ints


@dataclass(frozen=True, eq=False)
class LinkTable(Table):
    """A *link* makes an operation wait for another. Waiting for a job is waiting for each of its last operations."""

    distance: Ints  # the waiting one's number, less the other's


class Links(NamedTuple):
    """By the numbers of operations, ascending in `later`."""

    earlier: Ints
    later: Ints


@dataclass(frozen=True, eq=False)
class JobColumns(Sequence[Job]):
    """Serves as a problem's `jobs`. Operations are listed job by job, and their options and links in turn."""

    jobs: JobTable
    operations: OperationTable
    options: OptionTable
    links: LinkTable

    @classmethod
    def of(cls, jobs: Sequence[Job]) -> "JobColumns":
        if isinstance(jobs, cls):
            return jobs
        operations = [operation for job in jobs for operation in job.operations]
        distances = _distances(jobs)
        try:
            return cls(
                JobTable.of_rows([_job_row(job) for job in jobs]),
                OperationTable.of_rows(list(map(_operation_row, operations, map(len, distances)))),
                OptionTable.of_rows([option for operation in operations for option in operation.durations.items()]),
                LinkTable.of_columns([[distance for each in distances for distance in each]]),
            )
        except OverflowError:
            raise ValueError("a duration, time, machine or family must be a 64-bit number") from None

    def select(self, jobs: Ints) -> Self:
        """These jobs, in this order. None may wait for another job."""
        return self._with(self.jobs[jobs], members(self.jobs.operations, jobs))

    def without(self, operations: Bools) -> Self:
        """All jobs stay, if only as empty ones."""
        left = np.bincount(self.job_of_operation[~operations], minlength=len(self))
        (earlier, later), number = self.linked, np.cumsum(~operations) - 1
        stays = ~operations[earlier] & ~operations[later]
        rest = self._with(replace(self.jobs, operations=left), np.flatnonzero(~operations))
        return rest.with_links(number[earlier[stays]], number[later[stays]])

    def with_links(self, earlier: Ints, later: Ints) -> Self:
        """In place of its own."""
        operations = replace(self.operations, links=np.bincount(later, minlength=len(self.operations)))
        return replace(self, operations=operations, links=LinkTable((later - earlier)[stable_order(later)]))

    @cached_property
    def linked(self) -> Links:
        later = np.repeat(np.arange(len(self.operations)), self.operations.links)
        return Links(later - self.links.distance, later)

    @cached_property
    def overlaps(self) -> Bools:
        """The links by which a part moves on in batches."""
        (earlier, later), job = self.linked, self.job_of_operation
        overlaps: Bools = (self.operations.transfer[earlier] < 1) & (job[earlier] == job[later])
        return overlaps

    @cached_property
    def is_last(self) -> Bools:
        """The operations for which none of their own job waits."""
        (earlier, later), job = self.linked, self.job_of_operation
        return np.logical_not(np.bincount(earlier[job[earlier] == job[later]], minlength=len(job)))

    @cached_property
    def job_of_operation(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.jobs.operations)

    def durations_on(self, machine: Ints) -> Ints:
        """Of each operation on the machine given for it. -1 if that cannot do it."""
        operation = np.repeat(np.arange(len(machine)), self.operations.options)
        chosen = np.flatnonzero(self.options.machine == machine[operation])
        durations = np.full(len(machine), -1)
        durations[operation[chosen]] = self.options.duration[chosen]
        return durations

    def __add__(self, later: Self) -> Self:
        jobs, operations = self.jobs + later.jobs, self.operations + later.operations
        return type(self)(jobs, operations, self.options + later.options, self.links + later.links)

    def __len__(self) -> int:
        return len(self.jobs)

    def __iter__(self) -> Iterator[Job]:
        return iter(self._objects)

    @overload
    def __getitem__(self, index: int) -> Job: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Job]: ...

    def __getitem__(self, index: int | slice) -> Job | Sequence[Job]:
        return self._objects[index]

    def _with(self, jobs: JobTable, operations: Ints) -> Self:
        options, links = members(self.operations.options, operations), members(self.operations.links, operations)
        return type(self)(jobs, self.operations[operations], self.options[options], self.links[links])

    @cached_property
    def _objects(self) -> list[Job]:
        operations = self._operation_objects()
        return [
            Job(list(islice(operations, count)), release, _unless(due, NO_DUE_DATE), weight)
            for count, release, due, weight in self.jobs.rows()
        ]

    def _operation_objects(self) -> Iterator[Operation]:
        options, earlier = iter(self.options.rows()), iter(self.linked.earlier.tolist())
        job, first = self.job_of_operation.tolist(), [0, *accumulate(self.jobs.operations.tolist())]
        for number, row in enumerate(self.operations.rows()):
            choices, links, family, wait, splits, fixed, release, transfer, unattended, needs, holds, batch, share = row
            awaited, own = list(islice(earlier, links)), job[number]
            after = tuple(each - first[own] for each in awaited if job[each] == own)
            yield Operation(
                durations=dict(islice(options, choices)),
                family=_unless(family, NONE),
                wait_after=wait,
                splittable=splits,
                fixed_start=_unless(fixed, NO_FIXED_START),
                needs=needs,
                after=None if after == _previous(number - first[own]) else after,
                after_jobs=tuple(sorted({job[each] for each in awaited} - {own})),
                release=release,
                transfer=transfer,
                unattended=unattended,
                holds=holds,
                last_batch=(batch, share) if share else None,
            )


class SetupTimes(dict[tuple[int, int], int]):
    """Serves as a machine's `setups`, and is read only once however many problems have it. It must not change."""

    @classmethod
    def of(cls, machine: Machine) -> "SetupTimes":
        if isinstance(machine.setups, cls):
            return machine.setups
        return cls({(family_key(old), family_key(new)): time for (old, new), time in machine.setups.items()})

    @cached_property
    def columns(self) -> Ints:
        """The old family, the new one, and the time."""
        return np.array([(*families, time) for families, time in self.items()], np.int64).reshape(-1, 3).T


def family_key(family: Hashable) -> int:
    """Families are only told apart, so a caller may also have given them names."""
    return NONE if family is None else family if isinstance(family, int) else hash(family)


def _job_row(job: Job) -> tuple[int, int, int, float]:
    return len(job.operations), job.release, NO_DUE_DATE if job.due is None else job.due, job.weight


def _operation_row(operation: Operation, links: int) -> tuple[object, ...]:
    fixed_start = NO_FIXED_START if operation.fixed_start is None else max(operation.fixed_start, 0)
    return (
        *(len(operation.durations), links, family_key(operation.family), operation.wait_after, operation.splittable),
        *(fixed_start, operation.release, operation.transfer, operation.unattended),
        *(tuple(operation.needs), tuple(operation.holds), *(operation.last_batch or (0, 0))),
    )


def _distances(jobs: Sequence[Job]) -> list[list[int]]:
    """Of each operation's links."""
    first, distances = [0, *accumulate(len(job.operations) for job in jobs)], list[list[int]]()
    for index, job in enumerate(jobs):
        for place, operation in enumerate(job.operations):
            after = _after(operation, place)
            awaited = [first[index] + each for each in after]
            for other in dict.fromkeys([*operation.after_jobs, *(() if after else job.after_jobs)]):
                if other == index or not 0 <= other < len(jobs):
                    raise ValueError(f"job {index} cannot wait for job {other}")
                awaited += [first[other] + each for each in _last_places(jobs[other])]
            distances.append([len(distances) - each for each in awaited])
    return distances


def _after(operation: Operation, place: int) -> Sequence[int]:
    if operation.after is None:
        return _previous(place)
    if wrong := [each for each in operation.after if not 0 <= each < place]:
        raise ValueError(f"operation {place} of a job can wait only for earlier ones, not for {wrong[0]}")
    return sorted(set(operation.after))


def _previous(place: int) -> tuple[int, ...]:
    return (place - 1,) if place else ()


def _last_places(job: Job) -> list[int]:
    awaited = {each for place, operation in enumerate(job.operations) for each in _after(operation, place)}
    return [place for place in range(len(job.operations)) if place not in awaited]


def _unless(value: int, absent: int) -> int | None:
    return None if value == absent else value
