"""Runs the tabu search on a whole shop, or on a large one window by window."""

import numpy as np

from solvers.graph.cost import Cost, cost_of
from solvers.graph.decoding import build, decode
from solvers.graph.penalties import Goal
from solvers.graph.solution import Solution
from solvers.search.evaluation import Evaluator, decoding_work
from solvers.search.tabu.memory import Run, new_memory
from solvers.search.tabu.walk import tabu_walk
from solvers.search.tabu.window import Window, is_large, window_width

_WINDOW_MOVES, _WHOLE_SHOP_RATE = 1000, 0.2
_SMALL_SHOP = 600  # operations. Up to this size, a move is one unit of work


class TabuSearch:
    """It is blind to rules, resources and due dates."""

    def __init__(self, evaluator: Evaluator, bound: Cost, generator: np.random.Generator) -> None:
        self._evaluator, self._bound, self._generator = evaluator, bound, generator
        self._data, self._graph = evaluator.data, evaluator.graph
        self._memory = new_memory(evaluator.data, evaluator.rng)

    def __call__(self, start: Solution, goal: Goal, work: int) -> Solution:
        """For the near makespan, the jobs that count get a tail that makes them the last to end."""
        data, graph = self._data, self._graph
        lead = int(start.cost.makespan - self._bound[goal]) if goal == Goal.NEAR_MAKESPAN else 0
        graph.tail[data.size + data.machines :] = lead * ~data.far
        run = Run(0, int(self._bound[goal]) + lead, self._evaluator.halt, start.order.copy(), start.option.copy())
        if is_large(data) and data.linear:
            self._by_windows(run, goal, work)
        else:
            build(data, graph, run.order, run.option, data.size)
            moves = tabu_walk(data, graph, self._memory, run._replace(moves=int(work / move_work(data.size)) + 1))
            self._evaluator.work[0] += 1 + int(moves * move_work(data.size))
        return decode(data, graph, run.order, run.option, queued=0 if data.staffed else None)

    def _by_windows(self, run: Run, goal: Goal, work: int) -> None:
        """Random windows in turn, and now and then the whole shop, for the far moves that no window holds."""
        data, graph, spent, width = self._data, self._graph, self._evaluator.work, window_width(self._data)
        last = spent[0] + work
        while spent[0] < last and not run.halt[0]:
            moves = int(min(_WINDOW_MOVES, last - spent[0]))
            spent[0] += int(moves * move_work(width)) + 4 * decoding_work(data)
            build(data, graph, run.order, run.option, data.size)
            if cost_of(data, graph)[goal] <= self._bound[goal]:
                return
            if self._generator.random() < _WHOLE_SHOP_RATE:
                tabu_walk(data, graph, self._memory, run._replace(moves=moves * width // data.size + 1))
                continue
            tabu_walk(data, graph, self._memory, run)  # makes no move, but gives the heads and tails
            midway = graph.end - graph.duration - graph.tail  # between the earliest and the latest start
            run.order[:] = run.order[np.argsort(midway[run.order], kind="stable")]
            first = self._generator.integers(-width // 2, data.size - width // 2)
            part = slice(max(first, 0), first + width)
            window = Window(data, graph, run.order, part)
            inner = Run(moves, run.bound, run.halt, window.graph.order.copy(), window.graph.option.copy())
            tabu_walk(window.data, window.graph, self._memory, inner)
            window.write_back(inner.order, inner.option, run.order[part], run.option)


def move_work(size: int) -> float:
    """What a budget of work is charged for a move among so many operations."""
    return max(size / _SMALL_SHOP, 1.0)
