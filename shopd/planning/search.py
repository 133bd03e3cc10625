"""A search, cut loose from the shop so that it can run on another thread while the shop moves on."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import solvers
from shopd.config.config import PlanningConfig
from shopd.planning.plan import Plan
from shopd.planning.translation import Order
from solvers.schedule import Ints

_LEAST_PROGRESS = 0.001


@dataclass(frozen=True)
class Proposal:
    """What a search found. It holds orders of work and no times, so it fits any later state of the shop."""

    best: Order
    cost: solvers.Cost
    """Of `best`, in the shop that the search knew."""
    elite: tuple[Order, ...]
    events_applied: int
    """How many events the search knew of."""
    seconds: float
    work: int
    extra: bool = False
    optimal: bool = False


@dataclass(frozen=True, eq=False)
class Search:
    problem: solvers.Problem
    ids: Ints
    """Which operation of the shop each operation of the problem is."""
    warm_start: tuple[solvers.Draft, ...]
    planning: PlanningConfig
    plan: Plan
    """The plan to beat."""
    extra: int = 0
    """How many searches the plan has had. Nobody waits for any but the first."""

    def run(
        self,
        budget: solvers.Budget,
        interrupt: threading.Event | None = None,
        freeze: int = 0,
        on_best: Callable[[int], None] | None = None,
    ) -> Proposal:
        """`freeze` is the shop time that will pass meanwhile: it adds to the configured one."""
        result = solvers.solve(
            self.problem,
            budget,
            solver=self.planning.solver,
            seed=(self.planning.seed + self.plan.revision + (self.extra << 20)) % 2**32,
            threads=self.planning.threads,
            warm_start=self.warm_start,
            freeze=freeze + self.planning.freeze,
            tolerance=self.planning.tolerance.of(self.plan.makespan) / max(1, self.plan.makespan),
            interrupt=interrupt,
            on_best=on_best,
        )
        return Proposal(
            best=Order.of_draft(result.schedule, self.ids),
            cost=solvers.cost(self.problem, result.schedule),
            elite=tuple(Order.of_draft(draft, self.ids) for draft in result.elite),
            events_applied=self.plan.events_applied,
            seconds=result.seconds,
            work=result.work,
            extra=bool(self.extra),
            optimal=result.status == "optimal",
        )


class ExtraSearches:
    """Counts the searches between events. They end after so many in a row that gain next to nothing."""

    def __init__(self, patience: int) -> None:
        self._patience = patience
        self._left = self._made = 0  # none are left after a restart
        self._record = math.inf

    def note(self, proposal: Proposal) -> None:
        if not proposal.extra:
            self._made = 0
        if not proposal.extra or proposal.cost.objective < (1 - _LEAST_PROGRESS) * self._record:
            self._left, self._record = self._patience, proposal.cost.objective
        if proposal.optimal:
            self._left = 0

    def take(self) -> int:
        """The number of the next one, from 1, or 0 if none is left."""
        if not self._left:
            return 0
        self._left, self._made = self._left - 1, self._made + 1
        return self._made


def merged(proposals: Sequence[Proposal]) -> Proposal:
    """Of runs of one search, the best, or the first among equals. The others' best schedules migrate into its elite."""
    winner, *others = sorted(proposals, key=lambda each: each.cost)
    if not others:
        return winner
    elite = (*winner.elite[:1], *(each.best for each in others), *winner.elite[1:])
    return replace(winner, elite=elite, work=sum(each.work for each in proposals))
