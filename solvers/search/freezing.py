"""Cuts the beginning off a schedule, so that a search leaves it alone."""

from dataclasses import replace

import numpy as np

from solvers.columns import NONE, JobColumns
from solvers.problem import Problem
from solvers.schedule import Draft, Schedule


class Remainder:
    """The problem that is left when all that starts before `time` stays as `schedule` has it."""

    def __init__(self, whole: Problem, schedule: Schedule, time: int) -> None:
        frozen = schedule.start < time
        self._frozen = schedule.order[frozen[schedule.order]]
        self._open = np.flatnonzero(~frozen)
        self._renumbered = np.where(frozen, -1, np.cumsum(~frozen) - 1)
        self._schedule = schedule
        self.problem = _without(whole, schedule, time)

    def narrow(self, draft: Draft) -> Draft:
        order = self._renumbered[draft.order]
        return Draft(order[order >= 0], draft.machine[self._open])

    def widen(self, draft: Draft) -> Draft:
        machine = self._schedule.machine.copy()
        machine[self._open] = draft.machine
        return Draft(np.concatenate([self._frozen, self._open[draft.order]]), machine)


def _without(whole: Problem, schedule: Schedule, time: int) -> Problem:
    columns, machines, frozen = JobColumns.of(whole.jobs), list(whole.machines), schedule.start < time
    operations, job, release = columns.operations, columns.job_of_operation, columns.jobs.release.copy()
    for op in schedule.order[frozen[schedule.order]].tolist():
        index, end, own = schedule.machine[op], int(schedule.end[op]), int(operations.family[op])
        machines[index] = replace(machines[index], ready=end, family=machines[index].family if own == NONE else own)
        release[job[op]] = end + operations.wait_after[op]
    jobs = replace(columns, jobs=replace(columns.jobs, release=release)).without(frozen)
    return replace(whole, jobs=jobs, machines=machines)
