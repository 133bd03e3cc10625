"""Cuts the beginning off a schedule, so that a search leaves it alone."""

from collections import Counter
from dataclasses import replace
from heapq import nlargest
from itertools import chain

import numpy as np

from solvers.columns import NONE, JobColumns
from solvers.graph.preparation import data_of
from solvers.problem import Problem
from solvers.schedule import Draft, Ints, Schedule
from solvers.table import Bools


def frozen_in(schedule: Schedule, time: int) -> Bools:
    """The operations that start before that time, and those that take their resources ahead of them."""
    frozen, early = np.zeros(len(schedule.order), np.bool_), np.flatnonzero(schedule.start[schedule.order] < time)
    frozen[schedule.order[: early.max(initial=-1) + 1]] = True
    return frozen


class Remainder:
    """The problem that is left when all that starts before `time` stays as `schedule` has it."""

    def __init__(self, whole: Problem, schedule: Schedule, time: int) -> None:
        frozen = frozen_in(schedule, time)
        self._frozen = schedule.order[frozen[schedule.order]]
        self._open = np.flatnonzero(~frozen)
        self._renumbered = np.where(frozen, -1, np.cumsum(~frozen) - 1)
        self._schedule = schedule
        self._teams = schedule.resources, schedule.setup_resources
        self.problem = _without(whole, schedule, self._frozen)

    def narrow(self, draft: Draft) -> Draft:
        order, open_ = self._renumbered[draft.order], self._open.tolist()
        work, setup = (
            [each[op] for op in open_] if len(each) else () for each in (draft.resources, draft.setup_resources)
        )
        return Draft(order[order >= 0], draft.machine[self._open], resources=work, setup_resources=setup)

    def widen(self, draft: Draft) -> Draft:
        machine, work, setup = self._schedule.machine.copy(), *map(list, self._teams)
        machine[self._open] = draft.machine
        for whole, part in (work, draft.resources), (setup, draft.setup_resources):
            for op, team in zip(self._open.tolist(), part, strict=False):
                whole[op] = team
        order = np.concatenate([self._frozen, self._open[draft.order]])
        return Draft(order, machine, resources=work, setup_resources=setup)


def _without(whole: Problem, schedule: Schedule, frozen: Ints) -> Problem:
    """Batches from frozen work, and the time that a frozen setup keeps its team, are estimated."""
    columns, machines, arcs = JobColumns.of(whole.jobs), list(whole.machines), data_of(whole).arcs
    operations, busy = columns.operations, [list(resource.ready) for resource in whole.resources]
    for op in frozen.tolist():
        index, start, end = schedule.machine[op], int(schedule.start[op]), int(schedule.end[op])
        family = machines[index].family if operations.family[op] == NONE else int(operations.family[op])
        machines[index] = replace(machines[index], ready=end, family=family)
        for resource in schedule.resources[op] if schedule.resources else ():
            busy[resource].append(start if operations.unattended[op] and not whole.resources[resource].tool else end)
        for resource in schedule.setup_resources[op] if schedule.resources else ():
            busy[resource].append(start)
    is_frozen, release = np.bincount(frozen, minlength=len(operations)) > 0, operations.release.copy()
    cut = np.flatnonzero(is_frozen[columns.linked.earlier])
    np.maximum.at(release, columns.linked.later[cut], schedule.end[arcs.pred[cut]] + arcs.lag[cut])
    jobs = replace(columns, operations=replace(operations, release=release)).without(is_frozen)
    held = Counter(chain.from_iterable(filter(None, jobs.operations.holds)))
    resources = [
        replace(resource, ready=nlargest(resource.count - held[number], busy[number]))
        for number, resource in enumerate(whole.resources)
    ]
    return replace(whole, jobs=jobs, machines=machines, resources=resources)
