"""A search, cut loose from the shop so that it can run on another thread while the shop moves on."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import solvers
from shopd.config.config import PlanningConfig
from shopd.planning.model import DraftById, ShopModel
from shopd.planning.plan import Plan
from solvers.schedule import Ints

_LEAST_PROGRESS = 0.001


@dataclass(frozen=True)
class Proposal:
    """What a search found. It holds orders of work and no times, so it fits any later state of the shop."""

    best: DraftById
    cost: solvers.Cost
    """Of `best`, in the shop that the search knew."""
    elite: tuple[DraftById, ...]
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
    revision: int
    makespan: int
    events_applied: int
    """These three are of the plan to beat."""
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
            seed=(self.planning.seed + self.revision + (self.extra << 20)) % 2**32,
            threads=self.planning.threads,
            warm_start=self.warm_start,
            freeze=freeze + self.planning.freeze,
            tolerance=self.planning.tolerance.of(self.makespan) / max(1, self.makespan),
            interrupt=interrupt,
            on_best=on_best,
        )
        return Proposal(
            best=DraftById.of(result.schedule, self.ids),
            cost=solvers.cost(self.problem, result.schedule),
            elite=tuple(DraftById.of(draft, self.ids) for draft in result.elite),
            events_applied=self.events_applied,
            seconds=result.seconds,
            work=result.work,
            extra=bool(self.extra),
            optimal=result.status == "optimal",
        )


class Searches:
    """Says which search a plan is to have next.

    After a change, one is `due` that must end in a plan. Extra ones follow until so many in a row hardly gain.
    """

    def __init__(self, planning: PlanningConfig) -> None:
        self._planning = planning
        self.due = True
        self.last_change = 0
        """How many events had been applied when they last made a difference to the plan."""
        self.elite: tuple[DraftById, ...] = ()
        self._extras_left = self._extras_made = 0  # none are left after a restart
        self._record = math.inf

    def note_change(self, events_applied: int) -> None:
        self.due, self.last_change = True, events_applied

    def note_result(self, proposal: Proposal) -> None:
        if not proposal.extra:
            self.due, self._extras_made = proposal.events_applied < self.last_change, 0
        if not proposal.extra or proposal.cost.objective < (1 - _LEAST_PROGRESS) * self._record:
            self._extras_left, self._record = self._planning.extra_searches, proposal.cost.objective
        if proposal.optimal:
            self._extras_left = 0

    @property
    def has_extra(self) -> bool:
        return not self.due and self._extras_left > 0

    def take(self, model: ShopModel, plan: Plan) -> Search:
        if not self.due:
            self._extras_left, self._extras_made = self._extras_left - 1, self._extras_made + 1
        elite, self.elite = self.elite, ()  # so that one which spoils a search cannot spoil the next
        drafts = tuple(map(model.draft, (plan.draft(model.machines, model.resources), *elite)))
        figures = plan.revision, plan.makespan, plan.events_applied
        return Search(model.problem, model.ids, drafts, self._planning, *figures, 0 if self.due else self._extras_made)


def merged(proposals: Sequence[Proposal]) -> Proposal:
    """Of runs of one search, the best, or the first among equals. The others' best schedules migrate into its elite."""
    winner, *others = sorted(proposals, key=lambda each: each.cost)
    if not others:
        return winner
    elite = (*winner.elite[:1], *(each.best for each in others), *winner.elite[1:])
    return replace(winner, elite=elite, work=sum(each.work for each in proposals))
