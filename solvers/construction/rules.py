"""One family of dispatch rules for every objective. The textbook's ATCS, EDD, WSPT and MWKR are among its members."""

from typing import NamedTuple

import numpy as np

from solvers.columns import NO_DUE_DATE
from solvers.construction.simulation import Priorities
from solvers.graph.arcs import longest_onward
from solvers.graph.data import ProblemData
from solvers.graph.penalties import Goal
from solvers.graph.workload import busy_time, mean_duration, shortest, work_after
from solvers.schedule import Ints
from solvers.table import Floats


class Rule(NamedTuple):
    """How much each feature of a waiting operation adds to its priority. Times count in mean durations."""

    weight: float = 0.0  # the logarithm of its job's
    brevity: float = 0.0  # minus the logarithm of its duration
    little_work: float = 0.0  # the same for its job's remaining work
    little_scarce_work: float = 0.0  # the same for the part of that work that busy machines or resources do
    tail: float = 0.0  # its job's later work and waits
    early_due: float = 0.0  # minus the latest end that would keep the due date
    speed: float = 0.0  # minus its waste: how much longer it takes here than on its fastest machine
    feeding: float = 0.0  # how busy the machines or resources of its job's next operation are
    slack: float = 0.0  # against it, like the next two
    setup: float = 0.0
    idling: float = 0.0  # until its part arrives
    lead: float = 0.0  # for the slack: how many times its working time the rest of the job takes
    patience: float = 0.0  # for how many times the waste a slow machine leaves the part to faster ones
    memory: float = 0.0  # minus its start in an earlier plan


_FEATURES = Rule._fields.index("slack")

_FOR_TARDINESS = Rule(
    weight=1,
    brevity=0.55,
    little_work=0.25,
    little_scarce_work=0.1,
    tail=0.004,
    early_due=0.001,
    speed=2,
    feeding=0.2,
    slack=0.1,
    setup=3,
    idling=15,
    lead=3,
    patience=0.3,
)
_FOR_FLOW = _FOR_TARDINESS._replace(brevity=0.4, little_work=0.5, tail=0, early_due=0, feeding=0.1, slack=0, lead=0)
_FOR_MAKESPAN = Rule(brevity=0.1, tail=0.2, speed=2, feeding=0.3, setup=4, idling=10, patience=0.5)
_MOST_WORK_REMAINING = Rule(tail=1, speed=10, setup=5, idling=1e6, patience=1)

RULES = {
    Goal.TARDINESS: (
        _FOR_TARDINESS,
        _FOR_TARDINESS._replace(lead=5),
        _FOR_TARDINESS._replace(lead=1.5, slack=0.2, early_due=0.01),
        _FOR_TARDINESS._replace(lead=1, slack=0.3, early_due=0.05, brevity=0.3),
    ),
    Goal.FLOW: (_FOR_FLOW, _FOR_FLOW._replace(brevity=0.7, little_work=0.2)),
    Goal.MAKESPAN: (_FOR_MAKESPAN, _MOST_WORK_REMAINING),
}
"""Rules that are good in shops of several kinds. Tuning varies the weights that the first of each has."""


class Features:
    """What rules look at in one shop, per option."""

    def __init__(self, data: ProblemData) -> None:
        self._op = op = np.repeat(np.arange(data.size), np.diff(data.first_option))
        self._unit = unit = mean_duration(data)
        least, machine = shortest(data), data.option_machine
        pace, load = data.rules.calendars.pace[data.rules.calendar], busy_time(data)
        busy = (load / max(load.max(), 1.0)) ** 3
        dated = (data.due < NO_DUE_DATE) & (data.weight > 0)
        due = np.where(dated, data.due, 2 * max(data.due[dated].max(initial=0), load.max()) + 100 * unit)
        # A part is as pressing as the assemblies that wait for it.
        due, weight = -longest_onward(data.arcs, -due)[op], longest_onward(data.arcs, data.weight)[op]
        self._waste, self._tail = data.option_duration - least[op], work_after(data)[op]
        self._latest_start = due - data.option_duration

        def least_of(per_option: Floats) -> Floats:
            return np.minimum.reduceat(per_option, data.first_option[:-1])

        def remaining(per_op: Floats | Ints) -> Floats:
            done = np.cumsum(per_op, dtype=np.float64)
            return np.maximum(done[data.job_pred[data.size + data.machines + data.job]] - done + per_op, 0)[op]

        scarce_work = least_of(data.option_duration * pace[machine] * busy)
        feeding = np.append(least_of(busy), np.zeros(data.machines + data.jobs))[data.job_succ[op]]
        logarithms = [
            _log(weight),
            *(-_log(each) for each in (data.option_duration, remaining(least), remaining(scarce_work))),
        ]
        times = [self._tail / unit, (self._tail - due) / unit, -self._waste / unit]
        self._table = np.array([*logarithms, *times, feeding])

    def priorities(self, rule: Rule, earlier_start: Ints | None = None) -> Priorities:
        priority = np.einsum("f,fo->o", np.array(rule[:_FEATURES], np.float64), self._table)
        if earlier_start is not None:
            priority -= rule.memory / self._unit * earlier_start[self._op]
        return Priorities(
            priority=priority,
            needed_at=self._latest_start - rule.lead * self._tail,
            delay=(rule.patience * self._waste).astype(np.int64),
            slack_cost=rule.slack / self._unit,
            setup_cost=rule.setup / self._unit,
            idle_cost=rule.idling / self._unit,
        )


def _log(values: Floats | Ints) -> Floats:
    logarithms: Floats = np.log(values + 0.01 * values.mean() + 1e-9)
    return logarithms
