"""Textbook dispatch rules: a baseline that owes nothing to the solvers. Their parameters are in seconds."""

from itertools import product

import numpy as np

from benchmarks.non_delay import Floats, NonDelayShop, Queue, Rule
from benchmarks.objectives import checked_value, value
from benchmarks.plant_logs import Baseline
from solvers import Problem


def edd(queue: Queue) -> Floats:
    """Earliest due date."""
    return -queue.due


def wspt(queue: Queue) -> Floats:
    """Weighted shortest processing time."""
    return np.log(queue.weight / queue.duration)


def wsrw(queue: Queue) -> Floats:
    """Weighted shortest remaining work."""
    return np.log(queue.weight / (queue.duration + queue.rest))


def mwkr(queue: Queue) -> Floats:
    """Most work remaining."""
    return np.log(queue.shortest + queue.rest)


def mopnr(queue: Queue) -> Floats:
    """Most operations remaining."""
    return np.log(queue.steps)


def atcs(k: float, lead: float, thrift: float) -> Rule:
    """Apparent tardiness cost with setups."""

    def rule(queue: Queue) -> Floats:
        slack = np.maximum(queue.due - queue.now - queue.duration - lead * queue.rest, 0)
        return wspt(queue) - slack / (k * queue.duration.sum() / len(slack)) - queue.setup / thrift

    return rule


def thrifty(rule: Rule, thrift: float) -> Rule:
    """The rule with the setup term of `atcs`."""
    return lambda queue: rule(queue) - queue.setup / thrift


def _with_and_without_setups(*rules: Rule) -> dict[str, Rule]:
    plain = {rule.__name__: rule for rule in rules}
    return plain | {f"{name}({thrift})": thrifty(plain[name], thrift) for name in plain for thrift in _THRIFTS}


_THRIFTS = 1200, 4800
_ATCS = {
    f"atcs({k},{lead},{thrift})": atcs(k, lead, thrift) for k, lead, thrift in product((2, 6, 20), (2, 5), _THRIFTS)
}
RULES: dict[str, dict[str, Rule]] = {
    "tardiness": {"edd": edd, "wspt": wspt, **_ATCS},
    "makespan": _with_and_without_setups(mwkr, mopnr),
    "flow": _with_and_without_setups(wsrw, wspt),
}
"""By the objective that they are meant for."""


def best_rule(problem: Problem) -> Baseline:
    """Of the rules for the problem's objective, chosen with hindsight."""
    shop = NonDelayShop(problem)
    schedules = {name: shop.run(rule) for name, rule in RULES[problem.objective].items()}
    best = min(schedules, key=lambda name: value(problem, schedules[name]))
    return Baseline(best, checked_value(problem, schedules[best]))
