"""Chooses among schedules that are equal in all goals, by annealing under deadlines that hold those goals.

Less setup and more work done soon come first, then fewer changes against a reference, then earlier finishes.
"""

from collections.abc import Callable

import numpy as np

from solvers.graph.cost import Cost
from solvers.graph.data import ProblemData
from solvers.graph.disjunctive import new_graph
from solvers.graph.penalties import BREACH, Penalties, goals_of, holding
from solvers.graph.solution import Solution
from solvers.graph.workload import mean_duration, shortest
from solvers.rng import new_rng
from solvers.search.annealer import Annealer
from solvers.search.annealing import Run, Setting
from solvers.search.changes import NO_REFERENCE, Reference, reference_to
from solvers.search.evaluation import new_evaluator

Meter = Callable[[int], float]
"""From the work done, the share of a budget that is spent."""

_LARGEST_TO_FRONTLOAD = 1000  # operations; beyond this, too few trials fit into a search
_FRONTLOADING_WORK, _TIDYING_WORK, _PATIENCE = 100, 200, 15  # per operation
_FIRST_TEMPERATURE, _COOLING = 0.4, 0.02  # in mean durations; over the whole of frontloading
_FIRST_RANK, _CHANGE = 1e6, 1e3  # against a unit of time, and a mean duration, by which a job ends later
_WINDOW, _BATCH = 300, 1000


def suits_frontloading(data: ProblemData) -> bool:
    return data.size <= _LARGEST_TO_FRONTLOAD


class TieBreaker:
    def __init__(self, data: ProblemData, seed: int) -> None:
        rng = new_rng(np.random.default_rng(seed % 2**64))
        self._evaluator = new_evaluator(data, new_graph(data), rng, np.zeros(1, np.uint8))
        self._data, self._annealer, self._unit = data, Annealer(self._evaluator), mean_duration(data)
        self._worth = np.zeros(data.size)
        """Per operation, what it costs to put it off by a unit of time."""

    def frontloaded(self, start: Solution, spent: Meter) -> Solution:
        """Time that a machine idles away now, or spends on work that another does faster, is lost to later arrivals."""
        data, last = self._data, start
        self._worth = shortest(data) / self._unit
        penalties = holding(data, start, start.cost, goals_of(data))._replace(on_operations=True)
        penalties.rate[: data.size] = self._worth
        self._evaluator.work[0] = 0
        while (progress := max(self._work / (_FRONTLOADING_WORK * data.size), spent(self._work))) < 1:
            last = self._batch(last, penalties, NO_REFERENCE, self._unit * _FIRST_TEMPERATURE * _COOLING**progress)
        return last if self._worth @ (last.end - start.end) < 0 and last.cost <= start.cost else start

    def tidied(self, start: Solution, reference: Solution | None, limit: Cost, spent: Meter) -> Solution:
        """Descends until that stops paying. No goal gets worse than in `limit`, and no frontloading is undone."""
        data, last = self._data, start
        penalties = holding(data, start, limit, goals_of(data))
        penalties = penalties._replace(setup=_FIRST_RANK * data.rules.setup.any(), on_operations=True)
        penalties.rate[: data.size], penalties.rate[data.size + data.machines :] = _FIRST_RANK * self._worth, 1
        known = reference_to(reference, _CHANGE * self._unit) if reference else NO_REFERENCE
        self._evaluator.work[0] = gained_at = 0
        while self._work < min(gained_at + _PATIENCE * data.size, _TIDYING_WORK * data.size) and spent(self._work) < 1:
            found = self._batch(last, penalties, known, 0.0)
            if not all(
                map(np.array_equal, (found.order, found.option, found.team), (last.order, last.option, last.team))
            ):
                last, gained_at = found, self._work
        return last if last.cost <= limit else start

    @property
    def _work(self) -> int:
        return int(self._evaluator.work[0])

    def _batch(self, start: Solution, penalties: Penalties, reference: Reference, temperature: float) -> Solution:
        """A step is undone only if it breaches a deadline."""
        setting = Setting(temperature, BREACH / 1e3, self._unit)
        work = min(_BATCH, 5 * self._data.size)
        run = Run(work, setting, setting, _WINDOW, trials=1, job_share=0.0, goal=0, enough=-1.0)
        return self._annealer.run(start, penalties, reference, run).last
