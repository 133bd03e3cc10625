"""`solve`: wires construction, bounds and a swarm together."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from solvers.budget import Budget
from solvers.construction.repair import dispatched, repair, repaired
from solvers.graph.bounds import least_cost, lower_bound
from solvers.graph.data import ProblemData, data_of
from solvers.graph.decoding import Solution
from solvers.jit import on_first_compilation
from solvers.problem import Job, Machine, Operation, Problem
from solvers.schedule import Draft, Result
from solvers.search.archipelago import Archipelago, Method
from solvers.search.freezing import Remainder
from solvers.search.frontloading import frontloaded, suits_frontloading, worth_of
from solvers.search.tabu.window import is_large
from solvers.search.tidying import tidied
from solvers.swarms import method_named, swarms_in

_FRONTLOADING_SHARE, _TIDYING_SHARE = 0.08, 0.06
_TRIALS_PER_MOVE = 10
"""What breaking ties may try for each move in a budget of work."""


def solve(
    problem: Problem,
    budget: Budget,
    *,
    solver: str = "swarm",
    local_search: str = "tabu",
    seed: int = 0,
    threads: int | None = None,
    warm_start: Sequence[Draft] = (),
    freeze: int = 0,
    tolerance: float = 0.0,
    interrupt: threading.Event | None = None,
    on_best: Callable[[int], None] | None = None,
) -> Result:
    """Searches until the budget is spent, the lower bound is met, or `interrupt` is set.

    The result is never worse than the repair of the first `warm_start`, and what starts before `freeze` in that
    repair stays there. Further drafts, such as the last result's elite, seed the swarm. Among equals it prefers less
    setup, more work done soon (only where it beats that repair), fewer changes against the repair, and earlier
    finishes. With a `tolerance` it ignores how soon work is done, and gives up at most that share of the makespan for
    the rest. `on_best` is told the makespan of each new best schedule, not counting frozen work.
    """
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    method, interrupt = method_named(solver, local_search), interrupt or threading.Event()
    search = _Search(method, budget, seed, threads or _cores(), tolerance, interrupt, on_best, time.perf_counter())
    if freeze <= 0 or not warm_start:
        return search.run(problem, warm_start)
    first = repair(problem, warm_start[0])
    rest = Remainder(problem, first, freeze)
    result = search.run(rest.problem, [rest.narrow(draft) for draft in (first, *warm_start[1:])])
    return replace(
        result,
        schedule=rest.completed(result.schedule),
        lower_bound=lower_bound(problem),
        seconds=search.seconds,
        elite=tuple(rest.widen(draft) for draft in result.elite),
    )


@dataclass(frozen=True)
class _Search:
    method: Method
    budget: Budget
    seed: int
    threads: int
    tolerance: float
    interrupt: threading.Event
    on_best: Callable[[int], None] | None
    began: float

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def run(self, problem: Problem, drafts: Sequence[Draft]) -> Result:
        data = data_of(problem)
        bound, has_ties = least_cost(data), bool(drafts) or not data.plain
        budget = self.budget
        if has_ties and budget.seconds:
            reserve = _TIDYING_SHARE + _FRONTLOADING_SHARE * (bool(drafts) and self._frontloads(data))
            budget = replace(budget, seconds=budget.seconds * (1 - reserve))
        islands = Archipelago(data, bound, budget, self.threads, self.seed, self.began)
        starts = [repaired(data, draft) for draft in drafts[: islands.elite.capacity]]
        by_rule = [dispatched(data)] if _needs_dispatch(data, drafts) else []
        for start in [*by_rule, *reversed(starts)]:
            islands.elite.offer(start, progress=0)
        islands.run(self.method, self.interrupt, self._report)
        best = islands.elite.members[0]
        if has_ties:
            best = self._break_ties(data, best, starts[0] if starts else None)
        optimal = islands.optimal and best.cost <= islands.elite.members[0].cost
        return Result(
            schedule=best.schedule(data),
            lower_bound=bound.makespan,
            status="optimal" if optimal else "interrupted" if self.interrupt.is_set() else "budget",
            seconds=self.seconds,
            work=islands.work,
            elite=tuple(member.schedule(data) for member in islands.elite.members),
        )

    def _report(self, best: Solution) -> None:
        if self.on_best:
            self.on_best(best.cost.makespan)

    def _break_ties(self, data: ProblemData, best: Solution, reference: Solution | None) -> Solution:
        limit = best.cost._replace(makespan=int(best.cost.makespan * (1 + self.tolerance)))
        worth = np.zeros(data.size)
        if reference and reference.cost <= limit:
            best, limit = reference, reference.cost
        elif reference and self._frontloads(data):
            worth = worth_of(data)
            best = frontloaded(data, best, worth, self.seed, self._meter(_FRONTLOADING_SHARE))
            limit = best.cost
        return tidied(data, best, reference, limit, worth, self.seed, self._meter(_TIDYING_SHARE))

    def _frontloads(self, data: ProblemData) -> bool:
        return not self.tolerance and suits_frontloading(data)

    def _meter(self, share: float) -> Callable[[int], float]:
        """From the trials made, how much is spent of a budget that begins now and has this share of the time."""
        began, seconds, work = self.seconds, self.budget.seconds, self.budget.work
        part = Budget(seconds and share * seconds, work and _TRIALS_PER_MOVE * work)
        return lambda trials: part.share_spent(self.seconds - began, trials)


def _needs_dispatch(data: ProblemData, drafts: Sequence[Draft]) -> bool:
    """On a large shop it holds the GIL for long, and adds nothing if an earlier search knew most of the work."""
    return not is_large(data) or len(drafts) < 2 or len(drafts[1].order) < 0.9 * data.size


def warm_up(solver: str = "swarm", local_search: str = "tabu", on_compile: Callable[[], None] | None = None) -> None:
    """Loads the kernels that a solver needs, so that no search waits for them.

    If they have to be compiled first, `on_compile` is called once beforehand.
    """
    generator = np.random.default_rng(0)
    routes = [
        [{machine: int(generator.integers(1, 99))} for machine in generator.permutation(6).tolist()] for _ in range(6)
    ]
    with on_first_compilation(on_compile):
        for wait, swarm in product((0, 1), swarms_in(solver, local_search)):  # without rules, and with one
            jobs = [Job([Operation(durations, wait_after=wait) for durations in route]) for route in routes]
            problem = Problem(jobs, [Machine()] * 6)
            solve(problem, Budget(work=2000), solver=swarm, local_search=local_search, threads=1)
        job_by_job = Draft(np.arange(36), np.full(36, -1))  # so poor that the search gains, and then frontloads
        solve(problem, Budget(work=100), solver=solver, local_search=local_search, threads=1, warm_start=[job_by_job])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
