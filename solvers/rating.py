"""Compares schedules the way that the search does."""

from typing import NamedTuple

import numpy as np

from solvers.graph.data import NO_FAMILY, data_of
from solvers.problem import Problem
from solvers.schedule import Schedule


class Rating(NamedTuple):
    """Lower is better, field by field."""

    slip: int
    """How much later than their fixed starts operations begin, in total."""
    tardiness: float
    """Weighted. Zero unless it is the objective."""
    makespan: int
    setup: int


def rate(problem: Problem, schedule: Schedule) -> Rating:
    data = data_of(problem)
    rules = data.rules
    last = np.flatnonzero(data.job_succ[: data.size] >= data.size)
    lateness = np.maximum(schedule.end[last] - rules.due[data.job[last]], 0)
    queues = schedule.order[np.argsort(schedule.machine[schedule.order], kind="stable")]
    machine = schedule.machine[queues]
    before = np.where(np.diff(machine, prepend=-1), data.size + machine, np.roll(queues, 1))
    old, new, unlisted = rules.family[before], rules.family[queues], rules.setup.shape[1] - 1
    setups = rules.setup[machine, np.minimum(old, unlisted), np.minimum(new, unlisted)]
    return Rating(
        slip=int((schedule.start[rules.fixed] - rules.fixed_start[rules.fixed]).sum()),
        tardiness=float(rules.weight[data.job[last]] @ lateness),
        makespan=schedule.makespan,
        setup=int(setups[(old != new) & (np.minimum(old, new) != NO_FAMILY)].sum()),
    )
