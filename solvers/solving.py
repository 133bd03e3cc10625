"""`solve`: wires construction, bounds, a swarm and the breaking of ties together."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from solvers.budget import Budget
from solvers.construction.dispatching import dispatched
from solvers.construction.repair import repair, repaired
from solvers.graph.bounds import least_cost
from solvers.graph.data import ProblemData
from solvers.graph.penalties import Goal, goals_of
from solvers.graph.preparation import data_of
from solvers.graph.solution import Solution
from solvers.jit import on_first_compilation
from solvers.problem import Job, Machine, Operation, Problem
from solvers.rating import cost, lower_bound, rate
from solvers.schedule import Draft, Result
from solvers.search.archipelago import Archipelago, Method
from solvers.search.freezing import Remainder
from solvers.search.ties import Meter, TieBreaker, suits_frontloading
from solvers.swarms import method_named, swarms_in
from solvers.swarms.walks import walk

_FRONTLOADING_SHARE, _TIDYING_SHARE = 0.08, 0.06
_LESSER_SHARES = {Goal.TARDINESS: 0.2, Goal.MAKESPAN: 0.03, Goal.NEAR_MAKESPAN: 0.1}
"""Of the budget, for each goal that follows the objective."""
_LEAST_WORK = 5000  # for breaking ties, in any budget of work but none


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
    """Lowers the `Cost` until the budget is spent, the lower bound is met, or `interrupt` is set.

    The result is never worse than the repair of the first `warm_start`, and what starts before `freeze` in that
    repair stays there. Further drafts, such as the last result's elite, seed the swarm. Among equals it prefers less
    setup and more work done soon (the latter only where it beats that repair), then fewer changes against the repair,
    then earlier finishes. With a `tolerance` it ignores how soon work is done, and gives up at most that share of the
    makespan for the rest. `on_best` is told the makespan of each new best schedule, not counting frozen work.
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
        schedule=min(repair(problem, rest.widen(result.schedule)), first, key=partial(cost, problem)),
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
        """The swarm works on the first goal that is above its bound. Each lesser one then gets a share."""
        data = data_of(problem)
        bound, goals, has_ties = least_cost(data), goals_of(data), bool(data.size) and (bool(drafts) or not data.plain)
        lesser = [goal for goal in goals if goal != Goal.SLIP][1:]
        reserve = sum(_LESSER_SHARES[goal] for goal in lesser)
        reserve += has_ties * (_TIDYING_SHARE + _FRONTLOADING_SHARE * (bool(drafts) and self._frontloads(data)))
        islands = Archipelago(data, goals, bound, self._part(1 - reserve), self.threads, self.seed, self.began)
        starts = [repaired(data, draft) for draft in drafts[:1]]
        starts += [repaired(data, draft, attempts=1) for draft in drafts[1 : islands.elite.capacity]]
        for start in [*([dispatched(data)] if _needs_dispatch(data, drafts) else []), *reversed(starts)]:
            islands.elite.offer(start, progress=0)
        islands.run(self.method, self.interrupt, self._report)
        best, work = islands.elite.members[0], islands.work
        for goal in [] if islands.optimal else lesser:
            stage = Archipelago(data, [goal], bound, self._part(_LESSER_SHARES[goal]), self.threads, self.seed)
            stage.elite.offer(best, progress=0)
            stage.run(walk, self.interrupt)
            best, work = stage.elite.members[0], work + stage.work
        elite = dict.fromkeys([best, *islands.elite.members])
        optimal = islands.optimal or all(best.cost[goal] <= bound[goal] for goal in goals)
        final = self._break_ties(data, best, starts[0] if starts else None) if has_ties else best
        optimal = optimal and final.cost <= best.cost
        return Result(
            schedule=final.schedule(data),
            lower_bound=int(bound.makespan),
            status="optimal" if optimal else "interrupted" if self.interrupt.is_set() else "budget",
            seconds=self.seconds,
            work=work,
            elite=tuple(member.schedule(data) for member in elite),
        )

    def _report(self, best: Solution) -> None:
        if self.on_best:
            self.on_best(int(best.cost.makespan))

    def _break_ties(self, data: ProblemData, best: Solution, reference: Solution | None) -> Solution:
        ties, limit = TieBreaker(data, self.seed), best.cost.loosened(data, self.tolerance)
        if reference and reference.cost <= limit:
            best, limit = reference, reference.cost
        elif reference and self._frontloads(data):
            best = ties.frontloaded(best, self._meter(_FRONTLOADING_SHARE))
            limit = best.cost
        return ties.tidied(best, reference, limit, self._meter(_TIDYING_SHARE))

    def _frontloads(self, data: ProblemData) -> bool:
        return not self.tolerance and suits_frontloading(data)

    def _part(self, share: float) -> Budget:
        seconds, work = self.budget.seconds, self.budget.work
        return Budget(seconds and share * seconds, work and max(round(share * work), 1))

    def _meter(self, share: float) -> Meter:
        """For a share of the budget that begins now, and ends no later than the whole."""
        began, part = self.seconds, self._part(share)
        left = part.seconds and min(part.seconds, max((self.budget.seconds or 0) - began, 0))
        part = Budget(left, part.work and max(part.work, _LEAST_WORK))
        return lambda work: part.share_spent(self.seconds - began, work)


def _needs_dispatch(data: ProblemData, drafts: Sequence[Draft]) -> bool:
    """In a large shop it takes a good part of a search, and adds nothing if an earlier one knew most of the work."""
    return data.size < 20_000 or len(drafts) < 2 or len(drafts[1].order) < 0.9 * data.size


def warm_up(solver: str = "swarm", local_search: str = "tabu", on_compile: Callable[[], None] | None = None) -> None:
    """Loads the kernels that a solver needs, so that no search waits for them.

    If they have to be compiled first, `on_compile` is called once beforehand.
    """
    generator = np.random.default_rng(0)
    routes = [[{each: int(generator.integers(1, 99))} for each in generator.permutation(6).tolist()] for _ in range(6)]
    with on_first_compilation(on_compile):
        for wait, swarm in product((0, 1), swarms_in(solver, local_search)):  # without rules and links, and with
            jobs = [Job([Operation(durations, wait_after=wait) for durations in route]) for route in routes]
            jobs[0] = replace(jobs[0], after_jobs=[1] * wait)
            problem = Problem(jobs, [Machine()] * 6)
            solve(problem, Budget(work=2000), solver=swarm, local_search=local_search, threads=1)
        one_job_short = Draft(np.arange(30), np.full(36, -1))
        result = solve(
            problem, Budget(work=100), solver=solver, local_search=local_search, threads=1, warm_start=[one_job_short]
        )
        rate(problem, result.schedule)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
