"""A problem's jobs as tables. Solvers and the validator read these, and a caller who keeps them pays for no objects."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self, overload

import numpy as np

from solvers.problem import Job, Machine, Operation
from solvers.schedule import Ints
from solvers.table import Bools, Floats, Table, members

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
    family: Ints
    wait_after: Ints
    splittable: Bools
    fixed_start: Ints


@dataclass(frozen=True, eq=False)
class OptionTable(Table):
    """An *option* is one machine that can do an operation, with the duration there."""

    machine: Ints
    duration: Ints


@dataclass(frozen=True, eq=False)
class JobColumns(Sequence[Job]):
    """Serves as a problem's `jobs`. Operations are listed job by job, and options operation by operation."""

    jobs: JobTable
    operations: OperationTable
    options: OptionTable

    @classmethod
    def of(cls, jobs: Sequence[Job]) -> "JobColumns":
        if isinstance(jobs, cls):
            return jobs
        operations = [operation for job in jobs for operation in job.operations]
        try:
            return cls(
                JobTable.of_rows([_job_row(job) for job in jobs]),
                OperationTable.of_rows([_operation_row(operation) for operation in operations]),
                OptionTable.of_rows([option for operation in operations for option in operation.durations.items()]),
            )
        except OverflowError:
            raise ValueError("a duration, time, machine or family must be a 64-bit number") from None

    def select(self, jobs: Ints) -> Self:
        """These jobs, in this order."""
        return self._with(self.jobs[jobs], members(self.jobs.operations, jobs))

    def without(self, operations: Bools) -> Self:
        """All jobs stay, if only as empty ones."""
        left = np.bincount(self.job_of_operation[~operations], minlength=len(self))
        return self._with(replace(self.jobs, operations=left), np.flatnonzero(~operations))

    @property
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
        return type(self)(self.jobs + later.jobs, self.operations + later.operations, self.options + later.options)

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
        return type(self)(jobs, self.operations[operations], self.options[members(self.operations.options, operations)])

    @cached_property
    def _objects(self) -> list[Job]:
        options = iter(self.options.rows())
        operations = (
            Operation(dict(islice(options, count)), _unless(family, NONE), wait, splits, _unless(fixed, NO_FIXED_START))
            for count, family, wait, splits, fixed in self.operations.rows()
        )
        return [
            Job(list(islice(operations, count)), release, _unless(due, NO_DUE_DATE), weight)
            for count, release, due, weight in self.jobs.rows()
        ]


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


def _operation_row(operation: Operation) -> tuple[int, int, int, bool, int]:
    family = family_key(operation.family)
    fixed_start = NO_FIXED_START if operation.fixed_start is None else max(operation.fixed_start, 0)
    return len(operation.durations), family, operation.wait_after, operation.splittable, fixed_start


def _unless(value: int, absent: int) -> int | None:
    return None if value == absent else value
