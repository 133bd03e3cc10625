"""Simulated annealing under every rule and goal, in two kinds of step.

One sweeps the order in overlapping windows. The other takes a whole job out and inserts it anew, which moves it
further than any window can. Both go by prices, which are estimates, so each step is then timed in full, and kept
unless it has made things too much worse.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import Indices
from solvers.graph.cost import cost_of
from solvers.graph.data import ProblemData
from solvers.graph.decoding import rebuild, sort_by_start
from solvers.graph.disjunctive import Graph, copy, job_node
from solvers.graph.insertion import Labels, Terms, insert, put_last
from solvers.graph.penalties import Penalties, penalty_at
from solvers.graph.prices import set_prices
from solvers.graph.teams import SETUP, WORK
from solvers.graph.timing import part_ready
from solvers.jit import inline, kernel, subroutine
from solvers.references import by_reference
from solvers.rng import below, uniform
from solvers.search.changes import Reference
from solvers.search.windows import Scratch, Window, anneal_window

_URGENCY, _URGENCY_SPREAD = 0.8, 0.4  # of a job that is inserted anew; the spread is of the logarithm
_JOB_WIDTH, _LEAST_JOB_PRICE = 0.6, 0.03  # the first against a window's
_MOST_CHAINS = 30  # of a job and those that wait for it, to be inserted in one step
_TOUCHES_PER_WORK, _TIMINGS_PER_WORK = 45, 70
"""One unit of work takes about as long as a move of the tabu search in a small shop."""


class Setting(NamedTuple):
    """In units of time, or of penalty."""

    temperature: float  # of a move in a window
    step_temperature: float  # of a step
    width: float  # of the prices


class Run(NamedTuple):
    work: int
    first: Setting
    last: Setting
    window: int  # in operations
    trials: int  # per operation of a window
    job_share: float  # of the work, for inserting jobs anew
    goal: int
    enough: float  # it ends when the goal is down to this


@by_reference
class Choices(NamedTuple):
    """All that it takes to rebuild a schedule."""

    order: Indices
    option: Indices
    team: Indices


class Walk(NamedTuple):
    """Where a run is, and the best that it has seen by `Cost`. At its start, both are the same."""

    last: Choices
    best: Choices


@kernel
def anneal(
    data: ProblemData,
    graph: Graph,
    penalties: Penalties,
    reference: Reference,
    scratch: Scratch,
    labels: Labels,
    walk: Walk,
    run: Run,
    halt: NDArray[np.uint8],
) -> int:
    """Returns the work done. Another thread may set the one element of `halt`."""
    _go_to(data, graph, walk)
    penalty, record, is_there = _total(data, graph, penalties), cost_of(data, graph), True
    work = job_work = 0
    while work < run.work and record[run.goal] > run.enough and not halt[0]:
        setting = _between(run.first, run.last, work / run.work)
        if job_work < run.job_share * work:
            spent = _reinsert_job(data, graph, penalties, scratch, labels, walk, setting)
            job_work += spent
        else:
            if not is_there:
                _go_to(data, graph, walk)
            spent = _sweep(data, graph, penalties, reference, scratch, run, setting, halt)
        work += spent
        rebuild(data, graph)
        if data.staffed and sort_by_start(data, graph, data.size):  # it may let work start sooner
            rebuild(data, graph)
        new = _total(data, graph, penalties)
        is_there = new - penalty <= -setting.step_temperature * math.log(uniform(scratch.rng))
        if is_there:
            penalty, cost = new, cost_of(data, graph)
            if not data.staffed:
                sort_by_start(data, graph, data.size)
            _save(graph, walk.last)
            if cost <= record:
                record = cost
                _save(graph, walk.best)
    return work


@inline
def _sweep(
    data: ProblemData,
    graph: Graph,
    penalties: Penalties,
    reference: Reference,
    scratch: Scratch,
    run: Run,
    setting: Setting,
    halt: NDArray[np.uint8],
) -> int:
    """Sweeps forward, half a window at a time. The prices stay those of the sweep's start, which pulls drift back."""
    set_prices(data, graph, penalties, scratch.prices, setting.width, data.size)
    for machine in range(data.machines):
        scratch.entry[machine] = data.size + machine
    stride = run.window // 2
    begin = 0 if run.window >= data.size else -below(scratch.rng, stride)
    passed = last = touched = 0
    while last < data.size and not halt[0]:
        first, last = max(begin, 0), min(begin + run.window, data.size)
        for op in graph.order[passed:first]:
            scratch.entry[data.option_machine[graph.option[op]]] = op
        window = Window(first, last, run.trials * (last - first), setting.temperature, setting.width)
        touched += anneal_window(data, graph, penalties, reference, scratch, window) + 2 * window.trials
        passed, begin = first, begin + stride
    return 1 + touched // _TOUCHES_PER_WORK + 5 * data.size // _TIMINGS_PER_WORK


@inline
def _reinsert_job(
    data: ProblemData,
    graph: Graph,
    penalties: Penalties,
    scratch: Scratch,
    labels: Labels,
    walk: Walk,
    setting: Setting,
) -> int:
    """The job is taken to be more or less urgent than it is, so that it does not always go back to where it was."""
    first = data.job_succ[job_node(data, data.job[below(scratch.rng, data.size)])] + 0
    _load(graph, walk.last)
    placed = put_last(data, graph, first, data.size)
    urgency = _URGENCY * math.exp(_URGENCY_SPREAD * (2 * uniform(scratch.rng) - 1))
    chains, steps = 0, data.size - placed
    while placed < data.size and chains < _MOST_CHAINS:
        rebuild(data, graph)
        terms = Terms(placed, _JOB_WIDTH * setting.width, urgency, _LEAST_JOB_PRICE, 0, False)
        placed = insert(data, graph, penalties, scratch.prices, labels, graph.order[placed] + 0, terms)
        chains += 1
    return 1 + ((3 + 4 * chains) * data.size + 100 * steps) * (4 if data.staffed else 1) // _TIMINGS_PER_WORK


@inline
def _go_to(data: ProblemData, graph: Graph, walk: Walk) -> None:
    _load(graph, walk.last)
    rebuild(data, graph)


@inline
def _load(graph: Graph, choices: Choices) -> None:
    copy(choices.order, graph.order)
    copy(choices.option, graph.option)
    for phase in WORK, SETUP:
        copy(choices.team[phase], graph.roster.team[phase])


@inline
def _save(graph: Graph, choices: Choices) -> None:
    copy(graph.order, choices.order)
    copy(graph.option, choices.option)
    for phase in WORK, SETUP:
        copy(graph.roster.team[phase], choices.team[phase])


@subroutine
def _total(data: ProblemData, graph: Graph, penalties: Penalties) -> float:
    total = 0.0
    for op in range(data.size if penalties.on_operations else 0):
        total += penalty_at(penalties, op, graph.start[op], graph.end[op])
    for job in range(data.jobs):
        end = part_ready(data, graph, job_node(data, job))
        total += penalty_at(penalties, job_node(data, job), end, end)
    return total


@inline
def _between(first: Setting, last: Setting, share: float) -> Setting:
    return Setting(
        first.temperature ** (1 - share) * last.temperature**share,
        first.step_temperature ** (1 - share) * last.step_temperature**share,
        first.width ** (1 - share) * last.width**share,
    )
