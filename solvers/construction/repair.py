"""From a draft to a schedule. Known work keeps its machines, teams and order; new work goes where it costs least."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.columns import NO_DUE_DATE
from solvers.construction.dispatching import Dispatcher, dispatched
from solvers.graph.arcs import mark_descendants, with_ancestors
from solvers.graph.arrays import Indices
from solvers.graph.data import ProblemData
from solvers.graph.decoding import ANY_OPTION, decode, rebuild, solution_in, with_pins_held
from solvers.graph.disjunctive import new_graph
from solvers.graph.insertion import Terms, insert, new_labels, put_last
from solvers.graph.penalties import Goal, Penalties, goals_of, is_urgent, penalties_for
from solvers.graph.preparation import data_of
from solvers.graph.prices import new_prices
from solvers.graph.solution import Solution, teams_in
from solvers.graph.workload import mean_duration
from solvers.problem import Problem
from solvers.schedule import Draft, Ints, Schedule
from solvers.table import stable_order

_EFFORT = 150_000
"""Insertions times operations in one repair, which bounds its time. New jobs beyond that go into gaps."""
_RETRY_EFFORT = 1200
"""Attempts times operations, unless a job is urgent. In a large shop, those after the first gain next to nothing."""
_URGENT_STEPS = 12  # of a job, that are inserted a second time
_FEW_JOBS = 5  # so many new jobs are no flood, however few the known ones are
_HURRY = 1e3  # the weight of a job's lateness when it is to be on time at any price


class _Attempt(NamedTuple):
    """Prices are estimates, so several ways to insert are tried, and each result is timed in full."""

    width: float  # in mean durations
    rate: float  # what the job gains by ending sooner, beyond what the goal says
    least_price: float
    on_time: bool = False


_ATTEMPTS = (
    _Attempt(1, 0.01, 0.03),
    _Attempt(1, 0.01, 0.03, on_time=True),
    _Attempt(0.1, 0.001, 0),
    _Attempt(3, 0.3, 0.3),
    _Attempt(0.3, 0.1, 0.1),
    _Attempt(1, 1, 2),
)


def repair(problem: Problem, previous: Draft, *, freeze: int = 0) -> Schedule:
    """Keeps the draft's order and machines, starts all as early as it can, and puts new work where it costs least.

    New work may push other work back, except what starts before `freeze`, and an urgent job is on time if it can be.
    The order is given up only to hold a fixed start, or if a dispatch rule does better with a flood of new jobs.
    """
    data = data_of(problem)
    return repaired(data, previous, freeze).schedule(data)


def reinsert(problem: Problem, draft: Draft, operations: Ints, *, freeze: int = 0) -> Schedule:
    """Repairs a draft, and inserts each of these operations and the rest of its job anew if that lowers the cost."""
    data = data_of(problem)
    best, inserter = repaired(data, draft, freeze), _Inserter(data, freeze)
    _, first_of_job = np.unique(data.job[np.sort(operations)], return_index=True)
    firsts = np.sort(operations)[first_of_job]
    firsts = firsts[np.argsort(best.start[firsts], kind="stable")][: _insertions(data)]
    for first in firsts.tolist():
        if best.start[first] >= freeze:
            attempts = _attempts(data, len(firsts))
            best = min([best, *(inserter(best, [first], each) for each in attempts)], key=lambda each: each.cost)
    return best.schedule(data)


def close_up(problem: Problem, draft: Draft) -> Schedule:
    """Repairs a draft, and lets machines pass over operations whose parts are late if that is better.

    In a strict order, half an hour's delay can become a night's at the next machine, and a weekend's at the one after.
    """
    data = data_of(problem)
    strict, urgent = repaired(data, draft), is_urgent(data)
    candidates = [strict, Dispatcher(data).follow(strict, first=urgent)]
    if len(data.teams.resource):  # they carry a delay from queue to queue, and little of the order is worth keeping
        candidates.append(dispatched(data))
    return min(candidates, key=partial(_rank, data, np.flatnonzero(urgent).astype(np.uint32))).schedule(data)


def repaired(data: ProblemData, draft: Draft, freeze: int = 0, attempts: int = len(_ATTEMPTS)) -> Solution:
    sizes = {len(draft.machine), *(len(each) or data.size for each in (draft.resources, draft.setup_resources))}
    if sizes != {data.size} or ((draft.order < 0) | (draft.order >= data.size)).any():
        raise ValueError(f"the draft does not belong to a problem of {data.size} operations")
    if not len(draft.order):
        return dispatched(data)
    order, known = _completed(data, draft.order)
    graph, option = new_graph(data), _options_on(data, draft.machine)
    in_gaps = with_pins_held(data, graph, decode(data, graph, order, option, teams_in(data, draft, option), known))
    if known == data.size:
        return in_gaps
    new = order[known:].astype(np.int64)
    firsts = new[np.diff(data.job[new], prepend=-1) != 0]
    urgent = data.job[firsts][is_urgent(data)[data.job[firsts]]]
    return min(
        [in_gaps, *_alternatives(data, in_gaps, firsts, urgent, freeze, attempts)], key=partial(_rank, data, urgent)
    )


def _rank(data: ProblemData, urgent: Indices, solution: Solution) -> tuple[float, ...]:
    late = np.maximum(solution.job_ends(data)[urgent] - data.due[urgent], 0) if len(urgent) else 0
    return solution.cost.slip, float(np.sum(data.weight[urgent] * late)), *solution.cost


def _alternatives(
    data: ProblemData, in_gaps: Solution, firsts: Ints, urgent: Indices, freeze: int, attempts: int
) -> Iterator[Solution]:
    """Jobs are inserted by falling weight, and then by due date."""
    job, inserter = data.job[firsts], _Inserter(data, freeze, urgent)
    chosen = firsts[np.lexsort((data.due[job], -data.weight[job]))][: _insertions(data)].tolist()
    for attempt in _attempts(data, len(chosen), bool(len(urgent)))[:attempts]:
        if not attempt.on_time or (data.due[job] < NO_DUE_DATE).any():
            yield inserter(in_gaps, chosen, attempt)
    is_flood = len(chosen) < len(firsts) or len(firsts) > max(data.jobs / 2, _FEW_JOBS)
    if is_flood and not freeze:
        yield dispatched(data)


def _insertions(data: ProblemData) -> int:
    return _EFFORT // (data.size + 500) + 1


def _attempts(data: ProblemData, jobs: int, urgent: bool = False) -> tuple[_Attempt, ...]:
    return _ATTEMPTS[: _insertions(data) // jobs][: None if urgent else max(_RETRY_EFFORT // data.size, 1)]


class _Inserter:
    def __init__(self, data: ProblemData, freeze: int, urgent: Indices | None = None) -> None:
        self._data, self._freeze, self._unit = data, freeze, mean_duration(data)
        self._urgent = set() if urgent is None else set(urgent.tolist())
        self._goal = next(goal for goal in goals_of(data) if goal != Goal.SLIP)
        self._graph, self._labels = new_graph(data), new_labels(data)
        self._prices = new_prices(data, self._graph)
        holders = np.argwhere(data.teams.is_holder)
        self._awaited = {op for each in holders for op in with_ancestors(data.arcs, each)[:-1].tolist()}

    def __call__(self, start: Solution, firsts: list[int], attempt: _Attempt) -> Solution:
        """Takes out these operations, each with the rest of its job, and inserts them in turn."""
        data, graph, placed = self._data, self._graph, self._data.size
        graph.order[:], graph.option[:], graph.roster.team[:] = start.order, start.option, start.team
        firsts = [op for first in firsts for op in self._movable(first)[:1]]
        for first in firsts:
            placed = put_last(data, graph, first, placed)
        rebuild(data, graph)
        others_end = float(graph.end[graph.order[:placed]].max(initial=0))
        penalties = penalties_for(data, start, self._goal, due=others_end)
        for first in firsts:
            job = int(data.job[first])
            node = data.size + data.machines + job
            penalties.rate[node] += attempt.rate
            if (attempt.on_time or job in self._urgent) and data.due[job] < NO_DUE_DATE:
                penalties.weight[node], penalties.due[node] = _HURRY, data.due[job]
            placed = self._insert(first, placed, penalties, attempt)
            # What one step pushes back may be in the way of the next, which an urgent job cannot afford to miss.
            for op in range(first + 1, int(data.job_pred[node]) + 1)[: _URGENT_STEPS * (job in self._urgent)]:
                placed = put_last(data, graph, op, placed)
                rebuild(data, graph)
                placed = self._insert(op, placed, penalties, attempt)
        for op in graph.order[placed:][: _insertions(data)].tolist():  # other jobs that waited for these
            placed = self._insert(op, placed, penalties, attempt)
        return with_pins_held(data, graph, solution_in(data, graph))

    def _movable(self, first: int) -> range:
        """The rest of its job. Work that holds a tool stays in place, and so must all that it waits for."""
        data = self._data
        last = int(data.job_pred[data.size + data.machines + data.job[first]])
        return range(max([first, *(op + 1 for op in self._awaited if first <= op <= last)]), last + 1)

    def _insert(self, first: int, placed: int, penalties: Penalties, attempt: _Attempt) -> int:
        """The rest of a job, chain by chain, and before it whatever it waits for that is not placed."""
        data, graph = self._data, self._graph
        wanted = with_ancestors(
            data.arcs, np.arange(first, data.job_pred[data.size + data.machines + data.job[first]] + 1)
        )
        for op in wanted[graph.position[wanted] >= placed].tolist():
            if graph.position[op] >= placed:
                known = graph.order[:placed]
                known[:] = known[stable_order(graph.end[known])]
                graph.position[known] = np.arange(placed)
                if data.staffed:  # for the units before each position
                    rebuild(data, graph)
                terms = Terms(placed, attempt.width * self._unit, 1.0, float(attempt.least_price), self._freeze, True)
                placed = insert(data, graph, penalties, self._prices, self._labels, op, terms)
                rebuild(data, graph)
        return placed


def _completed(data: ProblemData, listed: Ints) -> tuple[Indices, int]:
    """All operations in a topological order, and how many of them the partial order accounts for.

    An operation that is missing, or listed too late, goes just before its first listed successor. But what waits for a
    job that is missing altogether counts as missing too.
    """
    if not data.linear:
        missing = np.bincount(data.job[listed], minlength=data.jobs)[data.job] == 0
        mark_descendants(data.arcs, missing.view(np.uint8))
        listed = listed[~missing[listed]]
    known = with_ancestors(data.arcs, np.append(listed, np.flatnonzero(data.teams.is_holder)))
    return with_ancestors(data.arcs, np.append(known, data.arcs.topological)), len(known)


def _options_on(data: ProblemData, machine: Ints) -> Indices:
    """ANY_OPTION for an operation that its machine cannot do."""
    owner = np.repeat(np.arange(data.size), np.diff(data.first_option))
    matches = np.flatnonzero(data.option_machine == machine[owner])
    option = np.full(data.size, ANY_OPTION, np.uint32)
    option[owner[matches]] = matches
    return option
