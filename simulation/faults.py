"""What is wrong with a schedule, in words."""

import numpy as np

from solvers.columns import JobColumns
from solvers.schedule import Ints, Schedule
from solvers.table import stable_order

MAX_FAULTS = 10
"""One delay causes many more, so only the earliest are of interest."""


class Faults:
    def __init__(self, columns: JobColumns, schedule: Schedule) -> None:
        self._columns, self._schedule = columns, schedule
        self.found: list[str] = []

    def add(self, number: int, cause: str) -> None:
        """Of an operation."""
        self._note(number, f"on machine {self._schedule.machine[number]} at {self._schedule.start[number]} {cause}")

    def durations(self, machines: int) -> Ints | None:
        """Of each operation where it is planned. None, with the faults noted, if the schedule cannot be run at all."""
        schedule, count = self._schedule, len(self._columns.operations)
        if any(len(column) != count for column in (schedule.machine, schedule.start, schedule.end)):
            self.found.append(f"the schedule does not give a machine, a start and an end to each of {count} operations")
            return None
        if {len(schedule.resources), len(schedule.setup_resources)} - {0, count}:
            self.found.append(f"the schedule does not give resources to each of {count} operations, or to none")
            return None
        if not np.array_equal(schedule.order[stable_order(schedule.order)], np.arange(count)):
            self.found.append(f"the order does not list each of {count} operations once")
        durations = self._columns.durations_on(schedule.machine)
        for number in np.flatnonzero(
            (durations < 0) | (schedule.machine < 0) | (schedule.machine >= machines)
        ).tolist():
            self._note(number, f"cannot be done on machine {schedule.machine[number]}")
        return None if self.found else durations

    def _note(self, number: int, text: str) -> None:
        if len(self.found) < MAX_FAULTS:
            job = self._columns.job_of_operation
            self.found.append(f"job {job[number]} operation {number - np.searchsorted(job, job[number])} {text}")
