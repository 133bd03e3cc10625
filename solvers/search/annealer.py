"""Sets the annealing up: its penalties, its windows, and how it cools."""

from typing import NamedTuple

import numpy as np

from solvers.graph.cost import Cost
from solvers.graph.decoding import decode
from solvers.graph.insertion import new_labels
from solvers.graph.penalties import Goal, Penalties, is_urgent, penalties_for
from solvers.graph.solution import Solution
from solvers.graph.workload import mean_duration
from solvers.search.annealing import Choices, Run, Setting, Walk, anneal
from solvers.search.changes import NO_REFERENCE, Reference
from solvers.search.evaluation import Evaluator, decoding_work
from solvers.search.windows import new_scratch

_HOT, _COLD = Setting(0.2, 40, 2.3), Setting(0.02, 3, 0.6)
"""In mean durations, for a shop of the usual size."""
_USUAL_SIZE, _STEP_GROWTH = 1000, 0.9  # a step's cost varies more in a larger shop, by this power of its size
_JOB_SHARE = 0.75  # up to the usual size. Inserting a job takes a pass over the whole shop, so a larger one gets less
_RUSH_REACH, _RUSH_SIZE = 5, 30
"""An urgent job that is less than so many mean durations late counts once more for every so many operations."""


class _Effort(NamedTuple):
    window: int  # operations for each machine
    least_window: int
    trials: int  # for each operation of a window
    makespan_share: float  # of the usual work for inserting jobs, if the goal is a makespan


_USUAL, _WITH_TEAMS = _Effort(6, 40, 5, 1.0), _Effort(3, 100, 2, 0.25)
"""With teams, a trial costs more the wider its window is."""

Cooling = tuple[float, float]
"""Where a run begins and ends, as shares of the way from hot to cold."""


class Outcome(NamedTuple):
    last: Solution
    best: Solution


class Annealer:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._data = data = evaluator.data
        self._scratch, self._labels = new_scratch(data, evaluator.graph, evaluator.rng), new_labels(data)
        self._unit = mean_duration(data)
        self._effort = effort = _WITH_TEAMS if len(data.teams.resource) else _USUAL
        self._window = max(effort.window * int(np.count_nonzero(np.bincount(data.option_machine))), effort.least_window)
        self._job_share = _JOB_SHARE * min(1, _USUAL_SIZE / max(data.size, 1))

    def lower(self, start: Solution, goal: Goal, bound: Cost, work: int, cooling: Cooling) -> Outcome:
        """A makespan is lowered stage by stage: whenever all jobs have met one due date, they get an earlier one."""
        spent, last, best = self._evaluator.work, start, start
        job_share = self._job_share * (self._effort.makespan_share if goal >= Goal.MAKESPAN else 1)
        until = int(spent[0]) + work
        while (left := until - int(spent[0])) > 0 and best.cost[goal] > bound[goal] and not self._evaluator.halt[0]:
            first = self._setting(cooling[1] - (cooling[1] - cooling[0]) * left / work)
            enough = bound[goal]
            if goal >= Goal.MAKESPAN:
                enough = max(enough, best.cost[goal] - max(first.width, 1))
            run = Run(
                left, first, self._setting(cooling[1]), self._window, self._effort.trials, job_share, int(goal), enough
            )
            last, found = self.run(last, self._penalties(best, goal, enough), NO_REFERENCE, run)
            best = min(found, best, key=lambda each: each.cost)
        return Outcome(last, best)

    def run(self, start: Solution, penalties: Penalties, reference: Reference, run: Run) -> Outcome:
        data, graph, halt = self._data, self._evaluator.graph, self._evaluator.halt
        walk = Walk(*(Choices(start.order.copy(), start.option.copy(), start.team.copy()) for _ in range(2)))
        work = anneal(data, graph, penalties, reference, self._scratch, self._labels, walk, run, halt)
        self._evaluator.work[0] += work + 2 * decoding_work(data)
        return Outcome(*(decode(data, graph, each.order, each.option, each.team) for each in walk))

    def _penalties(self, best: Solution, goal: Goal, due: float) -> Penalties:
        """In a large shop, the hours that a rush order would lose drown in what any step gains or loses by luck."""
        data = self._data
        penalties = penalties_for(data, best, goal, due)
        if goal == Goal.TARDINESS and data.size > self._window:
            in_reach = best.job_ends(data) < data.due + _RUSH_REACH * self._unit
            penalties.weight[data.size + data.machines :][is_urgent(data) & in_reach] *= 1 + data.size / _RUSH_SIZE
        return penalties

    def _setting(self, share: float) -> Setting:
        temperature, step, width = (
            self._unit * hot ** (1 - share) * cold**share for hot, cold in zip(_HOT, _COLD, strict=True)
        )
        return Setting(temperature, step * (self._data.size / _USUAL_SIZE) ** _STEP_GROWTH, width)
