"""What one thread of a search works with."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.construction.dispatching import Dispatcher
from solvers.construction.rules import Rule
from solvers.graph.arcs import with_ancestors
from solvers.graph.arrays import Indices
from solvers.graph.cost import Cost
from solvers.graph.data import ProblemData
from solvers.graph.decoding import ANY_OPTION, decode, with_pins_held
from solvers.graph.disjunctive import new_graph
from solvers.graph.penalties import Goal
from solvers.graph.solution import Solution
from solvers.rng import new_rng
from solvers.schedule import Ints
from solvers.search.evaluation import decoding_work, new_evaluator, order_of
from solvers.search.local import LocalSearch
from solvers.search.sizing import Sizing


class Island:
    """A swarm's view of the search: scratch space, random numbers, the local step, and news of the others."""

    def __init__(
        self,
        data: ProblemData,
        goals: list[Goal],
        bound: Cost,
        sizing: Sizing,
        seed: int,
        number: int,
        halt: NDArray[np.uint8],
    ) -> None:
        self.data = data
        self.bound = bound
        self.sizing = sizing
        self.number = number
        self.generator = np.random.default_rng([seed % 2**64, number])
        self.evaluator = new_evaluator(data, new_graph(data), new_rng(self.generator), halt)
        self.local_search = LocalSearch(self.evaluator, goals, bound, self.generator)
        self.elite: tuple[Solution, ...] = ()
        """The best schedules of all islands when this step began, best first. Never empty during a step."""
        self.progress = 0.0
        """The share of the budget that was spent when this step began."""

    @property
    def work(self) -> int:
        return int(self.evaluator.work[0])

    @property
    def is_halted(self) -> bool:
        return bool(self.evaluator.halt[0])

    def random_sequence(self) -> Indices:
        return self.generator.permutation(self.data.arcs.chain)

    def sequence_of(self, order: Indices | Ints) -> Indices:
        return self.data.arcs.chain[order]

    def any_options(self) -> Indices:
        return np.full(self.data.size, ANY_OPTION, np.uint32)

    def decode(self, sequence: Indices, option: Indices, active: bool = True) -> Solution:
        data, graph = self.data, self.evaluator.graph
        order = with_ancestors(data.arcs, order_of(sequence))
        return with_pins_held(data, graph, decode(data, graph, order, option, queued=0 if active else None))

    def best_evaluated(self) -> Solution:
        """The best of all that this island's kernels have scored."""
        evaluator = self.evaluator
        if evaluator.best_score[0] == np.inf:
            return self.elite[0]
        order = evaluator.best_order[np.argsort(evaluator.best_start[evaluator.best_order], kind="stable")]
        return decode(self.data, evaluator.graph, order, evaluator.best_option, evaluator.best_team)

    def improve(self, solution: Solution) -> Solution:
        """The local step that all swarms share. Its result is never worse than its start."""
        return self.local_search(solution, self.sizing.work, (self.progress / 2, 1.0)).best

    def dispatch(self, rule: Rule, earlier_start: Ints | None = None) -> Solution:
        self.evaluator.work[0] += (12 if self.data.staffed else 6) * decoding_work(self.data)
        return self._dispatcher(rule, earlier_start)

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        return Dispatcher(self.data)
