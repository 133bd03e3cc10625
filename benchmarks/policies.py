"""Other ways to answer an event, each as an engine that a replay can drive. They suit shops without rules."""

import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import solvers
from benchmarks.cpsat import direct
from shopd.planning.engine import Engine
from shopd.planning.model import DraftById
from shopd.planning.repair import Candidate, timed
from shopd.planning.search import Proposal, Search

Rule = Callable[[list[int], int], int]
"""From the least durations of a job's remaining operations, and its number by arrival, to its rank. Lowest first."""

RULES: dict[str, Rule] = {
    "MWKR": lambda durations, _: -sum(durations),
    "MOPNR": lambda durations, _: -len(durations),
    "SPT": lambda durations, _: durations[0],
    "FIFO": lambda _, number: number,
}


class RepairOnly(Engine):
    def search(self) -> None:
        return None


class ColdStart(Engine):
    def search(self) -> Search | None:
        search = super().search()
        return search and replace(search, warm_start=())


class CpSat(Engine):
    def search(self) -> Search | None:
        search = super().search()
        return search and _CpSatSearch(**vars(search))


class _CpSatSearch(Search):
    def run(self, budget: solvers.Budget) -> Proposal:
        """The repaired plan is the hint. Building the model does not count against the time limit."""
        began, hint = time.perf_counter(), solvers.repair(self.problem, self.warm_start[0])
        workers = self.planning.threads or os.cpu_count()
        found = direct(self.problem, budget.seconds, workers, self.planning.seed, hint) or hint
        best, cost = DraftById.of(found, self.ids), solvers.cost(self.problem, found)
        return Proposal(best, cost, (), self.events_applied, time.perf_counter() - began, 0)


def dispatching(rule: Rule) -> type[Engine]:
    class Dispatching(RepairOnly):
        def _repaired(self) -> Candidate:
            model = self._model()
            return timed(model, _dispatched(model.problem, rule), freeze=0)

    return Dispatching


def _dispatched(problem: solvers.Problem, rule: Rule) -> solvers.Draft:
    """Of the operations that can start first, the rule picks one. Each looks to the machine that finishes it first."""
    operations, free = problem.operations, [machine.ready for machine in problem.machines]
    least = [min(operation.durations.values()) for operation in operations]
    ends = np.cumsum([len(job.operations) for job in problem.jobs]).tolist()
    waiting = {n: (ends[n] - len(job.operations), job.release) for n, job in enumerate(problem.jobs) if job.operations}
    order, machines = [], np.zeros(len(operations), np.int64)

    def bid(job: int) -> tuple[int, int, int, int]:
        op, ready = waiting[job]
        ready = max(ready, operations[op].release)
        _, machine = min((max(ready, free[at]) + seconds, at) for at, seconds in operations[op].durations.items())
        return max(ready, free[machine]), rule(least[op : ends[job]], job), job, machine

    while waiting:
        start, _, job, machine = min(map(bid, waiting))
        op, _ = waiting.pop(job)
        order.append(op)
        machines[op], free[machine] = machine, start + operations[op].durations[machine]
        if op + 1 < ends[job]:
            waiting[job] = op + 1, free[machine]
    return solvers.Draft(np.array(order, np.int64), machines)


POLICIES: dict[str, type[Engine]] = {
    "shopd": Engine,
    "cold": ColdStart,
    "CP-SAT": CpSat,
    "repair": RepairOnly,
    **{name: dispatching(rule) for name, rule in RULES.items()},
}
