"""The local step that all swarms share."""

import numpy as np

from solvers.graph.decoding import Solution, build, decode
from solvers.graph.timing import Cost
from solvers.search.annealing import MAKESPAN, SLIP, TARDINESS, anneal
from solvers.search.evaluation import Evaluator
from solvers.search.tabu.kernel import tabu_search
from solvers.search.tabu.memory import Run, new_memory
from solvers.search.tabu.window import Window, is_large, window_width
from solvers.search.trials import new_trail

_FIRST_HEAT, _LAST_HEAT = 0.8, 0.15
"""In mean durations: the temperature at which a run starts, at the beginning and the end of the budget."""
_COOLING = 0.2  # over one run
_TABU_RATE = 0.3
_WINDOW_MOVES, _WHOLE_SHOP_RATE = 1000, 0.2


class LocalSearch:
    """Tabu search for a plain shop, and annealing for one with rules."""

    def __init__(self, evaluator: Evaluator, bound: Cost, generator: np.random.Generator) -> None:
        self._evaluator, self._bound, self._generator = evaluator, bound, generator
        self._data = data = evaluator.data
        self._memory = new_memory(data, evaluator.rng)
        self._trail = new_trail(data)
        duration = float(data.option_duration.mean()) if data.size else 0.0
        weight = float(data.rules.weight.max(initial=0))
        self._scale = {SLIP: duration, TARDINESS: duration * weight, MAKESPAN: duration}

    def __call__(self, start: Solution, moves: int, progress: float) -> Solution:
        """Never worse than `start`."""
        if self._data.plain:
            return _better(self._tabu(start, moves), start)
        best, on_time = start, start.cost.tardiness <= self._bound.tardiness
        if not self._data.rules.weight.any() and self._generator.random() < _TABU_RATE:
            best = self._tabu(best, moves // 2)  # blind to the rules, but a good start where they bind little
        for goal, share in (SLIP, 0.2), (TARDINESS, 1.0), (MAKESPAN, 1.0 if on_time else 0.1):
            best = self._anneal(best, goal, int(share * moves) + 1, progress)
        return _better(best, start)

    def _tabu(self, start: Solution, moves: int) -> Solution:
        run = self._set_out(start, moves)
        if is_large(self._data):
            self._tabu_by_windows(run)
        else:
            self._evaluator.work[0] += 1 + tabu_search(self._data, self._evaluator.graph, self._memory, run)
        return decode(self._data, self._evaluator.graph, run.order, run.option)

    def _tabu_by_windows(self, run: Run) -> None:
        """Random windows in turn, and now and then the whole shop, for the far moves that no window holds."""
        data, graph, work, width = self._data, self._evaluator.graph, self._evaluator.work, window_width(self._data)
        last = work[0] + run.moves
        while work[0] < last and not run.halt[0]:
            moves = int(min(_WINDOW_MOVES, last - work[0]))
            work[0] += moves  # spent or not, as laying out the window has its cost too
            if build(data, graph, run.order, run.option, data.size) <= run.bound:
                return
            if self._generator.random() < _WHOLE_SHOP_RATE:
                tabu_search(data, graph, self._memory, run._replace(moves=moves * width // data.size + 1))
                continue
            tabu_search(data, graph, self._memory, run._replace(moves=0))  # for the heads and tails
            midway = graph.end - graph.duration - graph.tail  # between the earliest and the latest start
            run.order[:] = run.order[np.argsort(midway[run.order], kind="stable")]
            first = self._generator.integers(-width // 2, data.size - width // 2)
            part = slice(max(first, 0), first + width)
            window = Window(data, graph, run.order, part)
            inner = Run(moves, run.bound, run.halt, window.graph.order.copy(), window.graph.option.copy())
            tabu_search(window.data, window.graph, self._memory, inner)
            window.write_back(inner.order, inner.option, run.order[part], run.option)

    def _anneal(self, start: Solution, goal: int, moves: int, progress: float) -> Solution:
        run = self._set_out(start, moves)
        heat = self._scale[goal] * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress
        cooling = _COOLING ** (1 / moves)
        graph = self._evaluator.graph
        self._evaluator.work[0] += 1 + anneal(self._data, graph, self._memory, self._trail, run, goal, heat, cooling)
        return decode(self._data, graph, run.order, run.option)

    def _set_out(self, start: Solution, moves: int) -> Run:
        build(self._data, self._evaluator.graph, start.order, start.option, self._data.size)
        return Run(moves, self._bound, self._evaluator.halt, start.order.copy(), start.option.copy())


def _better(one: Solution, other: Solution) -> Solution:
    return min(one, other, key=lambda each: each.cost)
