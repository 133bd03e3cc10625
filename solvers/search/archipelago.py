"""Runs islands on threads. The calling thread owns the elite, watches the clock, and hands out steps."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

import numpy as np

from solvers.budget import Budget
from solvers.graph.cost import Cost
from solvers.graph.data import ProblemData
from solvers.graph.penalties import Goal
from solvers.graph.solution import Solution
from solvers.search.elite import Elite
from solvers.search.island import Island
from solvers.search.sizing import sizing_for

Method = Callable[[Island], Iterator[Solution]]
"""Searches without end. Each step, of some milliseconds, yields a schedule for the elite."""

_REPEATABLE_ISLANDS = 2
_POLL_SECONDS = 0.01
_SHRINKAGE = 0.8
"""The elite loses this share of its places over the budget, which brings the effort to bear on the best."""


class Archipelago:
    """One search. On a budget of work alone, steps are taken in strict turns, so that timing decides nothing."""

    def __init__(
        self,
        data: ProblemData,
        goals: list[Goal],
        bound: Cost,
        budget: Budget,
        threads: int,
        seed: int,
        began: float | None = None,
    ) -> None:
        self._data, self._bound, self._budget, self._threads, self._began = (
            data,
            bound,
            budget,
            threads,
            began or time.perf_counter(),
        )
        self._goals = goals
        self._all_fixed = len(data.rules.fixed) == len(data.option_machine) and not data.staffed
        self._in_turns = budget.seconds is None
        self._halt = np.zeros(1, np.uint8)
        count = _REPEATABLE_ISLANDS if self._in_turns else threads
        self._sizing = sizing = sizing_for(data, budget, count)
        self._islands = [Island(data, goals, bound, sizing, seed, number, self._halt) for number in range(count)]
        self._work = dict.fromkeys(self._islands, 0)
        self._running: dict[Future[Solution], tuple[Island, Iterator[Solution]]] = {}
        self.elite = Elite(data, sizing.population)

    @property
    def work(self) -> int:
        return sum(self._work.values())

    @property
    def optimal(self) -> bool:
        return self._all_fixed or all(self.elite.members[0].cost[goal] <= self._bound[goal] for goal in self._goals)

    def run(
        self, method: Method, interrupt: threading.Event, on_best: Callable[[Solution], None] = lambda _: None
    ) -> None:
        """`on_best` is called, on this thread, with the best start and then with each better schedule."""
        self._on_best = on_best
        on_best(self.elite.members[0])
        with ThreadPoolExecutor(self._threads, thread_name_prefix="search") as pool:
            try:
                idle = [(island, method(island)) for island in self._islands]
                while not (self.optimal or self._progress() >= 1 or interrupt.is_set()):
                    for island, steps in idle:
                        island.elite, island.progress, island.sizing = (
                            self.elite.members,
                            self._progress(),
                            self._sizing,
                        )
                        self._running[pool.submit(next, steps)] = island, steps
                    idle = [self._collect(step) for step in self._finished()]
                self._wind_down(interrupt)
            finally:
                self._halt[0] = 1

    def _wind_down(self, interrupt: threading.Event) -> None:
        """Halted steps still yield their best, but when they were halted is not repeatable."""
        if self._in_turns and not interrupt.is_set():
            while self._running and not self.optimal:
                self._collect(next(iter(self._running)))
        else:
            self._halt[0] = 1
            for step in list(self._running):
                self._collect(step)

    def _finished(self) -> set[Future[Solution]]:
        awaited = list(self._running)[:1] if self._in_turns else list(self._running)
        timeout = _POLL_SECONDS
        if self._budget.seconds is not None:
            timeout = min(timeout, self._began + self._budget.seconds - time.perf_counter())
        return wait(awaited, max(timeout, 0), FIRST_COMPLETED).done

    def _collect(self, step: Future[Solution]) -> tuple[Island, Iterator[Solution]]:
        island, steps = self._running.pop(step)
        solution = step.result()
        self._work[island] = island.work
        self._resize()
        if solution.cost < self.elite.members[0].cost:
            self._on_best(solution)
        self.elite.offer(solution, self._progress())
        return island, steps

    def _resize(self) -> None:
        """Once every island has reported, the speed of this machine on this problem is known."""
        if all(self._work.values()):
            speed = self.work / (time.perf_counter() - self._began)
            self._sizing = sizing_for(self._data, self._budget, len(self._islands), speed)
            self.elite.capacity = max(2, round(self._sizing.population * (1 - _SHRINKAGE * self._progress())))

    def _progress(self) -> float:
        return self._budget.share_spent(time.perf_counter() - self._began, self.work)
