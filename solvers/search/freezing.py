"""Cuts the beginning off a schedule, so that a search leaves it alone."""

from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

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
    frozen = schedule.start < time
    machines, jobs = list(whole.machines), list(whole.jobs)
    for op in schedule.order[frozen[schedule.order]].tolist():
        index = schedule.machine[op]
        own, machine = whole.operations[op].family, machines[index]
        machines[index] = replace(machine, ready=int(schedule.end[op]), family=machine.family if own is None else own)
    is_frozen = frozen.tolist()
    for index, (first, last) in enumerate(pairwise(accumulate((len(job.operations) for job in jobs), initial=0))):
        if done := sum(is_frozen[first:last]):
            operations = jobs[index].operations
            release = int(schedule.end[first + done - 1]) + operations[done - 1].wait_after
            jobs[index] = replace(jobs[index], operations=operations[done:], release=release)
    return replace(whole, jobs=jobs, machines=machines)
