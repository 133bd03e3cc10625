"""Runs a schedule many times on a floor where durations stray and machines break.

Every machine and resource keeps the schedule's order, and each operation starts as soon as the rules allow. Nobody
replans, so a team waits for a broken machine. As the order is the same in all runs, they are made side by side: each
time below is an array with an entry for each run.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from graphlib import TopologicalSorter
from itertools import accumulate, islice, pairwise

import numpy as np

from simulation.draws import Draws
from simulation.hours import OpeningHoursOfRuns, Times
from simulation.teams import Staffing, Terms
from solvers.columns import JobColumns
from solvers.problem import Problem
from solvers.schedule import Draft

_MOST_AT_ONCE = 4_000_000
"""Runs times operations, which bounds the memory."""
MAX_BREAKDOWNS = 100
"""In one operation. A machine that fails more often than it can ever finish must not make a run endless."""

Run = tuple[int, ...]
"""When each job ended, with its final wait. One without operations ends at its release."""


@dataclass(frozen=True, slots=True)
class Reliability:
    """How far a machine can be trusted. By default it does exactly as planned."""

    bias: float = 1
    """The mean of real over planned duration."""
    variation: float = 0
    """The standard deviation of that ratio's logarithm."""
    mtbf: float | None = None
    """Mean working time between breakdowns; None means never."""
    mttr: float = 0
    """Mean clock time of a repair."""


def sample(
    problem: Problem,
    schedule: Draft,
    reliability: Sequence[Reliability],
    seeds: Iterable[int],
    *,
    restart: bool = False,
    work: float = float("inf"),
    stop: Callable[[], bool] = bool,
) -> list[Run]:
    """One run for each seed. It depends on that seed alone, so seeds may be shared out among processes.

    With `restart`, a breakdown loses the interrupted work. No run begins once `work` operations and breakdowns have
    been simulated. `stop` is asked at every step; if it says so, the runs that are complete are returned.
    """
    columns = JobColumns.of(problem.jobs)
    if stop():
        return []
    floor, runs, pending = _Floor(problem, columns, schedule, reliability, restart), list[Run](), iter(seeds)
    size = max(len(problem.operations), 1)
    while work > 0 and (batch := list(islice(pending, int(min(work + size - 1, _MOST_AT_ONCE + size) // size)))):
        trials = _Trials(floor, batch)
        for number in floor.order:
            if stop():
                return runs
            trials.carry_out(number)
        for run, breakdowns in zip(trials.job_ends(), trials.breakdowns.tolist(), strict=True):
            runs += [run] * (work > 0)
            work -= len(problem.operations) + breakdowns
    return runs


class _Floor:
    """What all runs have in common."""

    def __init__(
        self, problem: Problem, columns: JobColumns, schedule: Draft, reliability: Sequence[Reliability], restart: bool
    ) -> None:
        order, place, (first, second) = schedule.order.tolist(), np.argsort(schedule.order), columns.linked
        self.problem = problem
        self.reliability = reliability
        self.restart = restart
        staffing = Staffing(problem, columns, schedule)
        hours = {id(closed): closed for each in staffing.terms for closed in (each.starts, each.runs)}
        self.hours = {key: OpeningHoursOfRuns(closed) for key, closed in hours.items()}
        self.terms = [staffing.terms[each] for each in staffing.work.tolist()]
        self.setup_terms = [staffing.terms[each] for each in staffing.setup.tolist()]
        self.machine_of: list[int] = schedule.machine.tolist()
        bounds = accumulate((len(job.operations) for job in problem.jobs), initial=0)
        self.routes = [range(*each) for each in pairwise(bounds)]
        self.releases = np.maximum(columns.jobs.release[columns.job_of_operation], columns.operations.release).tolist()
        self.senders: list[list[tuple[int, bool]]] = [[] for _ in order]
        """Each operation's predecessors, and whether they send batches."""
        for earlier, later, overlaps in zip(
            *(each.tolist() for each in (*columns.linked, columns.overlaps)), strict=True
        ):
            self.senders[later].append((earlier, overlaps))
        self.order = order if (place[first] < place[second]).all() else self._in_turn(order)
        """The plan's own order if it has predecessors first, since sorting a large plan would hold up a repair."""
        held = Counter(tool for each in self.terms for tool in each.holds)
        at_once = len(problem.machines) * max((len(each.team) for each in staffing.terms), default=0)
        self.units = [
            sorted([*each.ready, *[0] * min(each.count - len(each.ready) - held[number], at_once)])
            for number, each in enumerate(problem.resources)
        ]

    def _in_turn(self, order: list[int]) -> list[int]:
        """Each after its predecessors, and after those that have its machine and resources before it."""
        awaits, last = (
            {number: [earlier for earlier, _ in self.senders[number]] for number in order},
            dict[object, int](),
        )
        for number in order:
            for shared in {
                ("machine", self.machine_of[number]),
                *self.terms[number].team,
                *self.setup_terms[number].team,
            }:
                awaits[number] += [last[shared]] if shared in last else []
                last[shared] = number
        return list(TopologicalSorter(awaits).static_order())


class _Trials:
    """Some runs, made an operation at a time."""

    def __init__(self, floor: _Floor, seeds: Sequence[int]) -> None:
        self._floor, self._draws, self._zero = floor, Draws(seeds), np.zeros(len(seeds))
        self._free = [self._zero + machine.ready for machine in floor.problem.machines]
        self._families = [machine.family for machine in floor.problem.machines]
        self._ends: dict[int, Times] = {}
        self._first_batches: dict[int, Times] = {}
        self._units = [np.tile(np.array(each, float), (len(seeds), 1)) for each in floor.units]
        """For each resource, a row for each run: when its units come free, ascending."""
        self.breakdowns = np.zeros(len(seeds), np.int64)

    def carry_out(self, number: int) -> None:
        floor, index = self._floor, self._floor.machine_of[number]
        machine, operation = floor.problem.machines[index], floor.problem.operations[number]
        free, old, new = self._free[index], self._families[index], operation.family
        if old is not None and new is not None and old != new:
            free = self._set_up(number, free, machine.setups.get((old, new), machine.setup_default))
        earliest = np.maximum(free, max(floor.releases[number], operation.fixed_start or 0, 0))
        self._free[index] = self._ends[number] = self._perform(number, index, earliest)
        self._families[index] = old if new is None else new

    def job_ends(self) -> Iterator[Run]:
        jobs = zip(self._floor.problem.jobs, self._floor.routes, strict=True)
        ends = [
            reduce(np.maximum, map(self._rested, route)) if route else self._zero + job.release for job, route in jobs
        ]
        return map(tuple, np.array(ends, np.int64).reshape(-1, len(self._zero)).T.tolist())

    def _rested(self, number: int) -> Times:
        return self._ends[number] + self._floor.problem.operations[number].wait_after

    def _set_up(self, number: int, free: Times, setup: int) -> Times:
        terms = self._floor.setup_terms[number]
        if not setup:
            return free
        start = self._with_team(terms, free)
        end = self._floor.hours[id(terms.runs)].finish(start, setup)
        self._take(terms, start, end)
        return end

    def _perform(self, number: int, machine: int, earliest: Times) -> Times:
        """Returns its end. Unsplittable work waits for room for its planned time, and pauses if it then overruns."""
        floor, operation, terms = self._floor, self._floor.problem.operations[number], self._floor.terms[number]
        hours, planned, reliability = (
            floor.hours[id(terms.runs)],
            operation.durations[machine],
            floor.reliability[machine],
        )
        stretch, variation = 1 if operation.splittable else planned, reliability.variation
        left = np.rint(planned * reliability.bias * np.exp(variation * self._draws.normal() - variation**2 / 2))
        earliest = self._with_parts(number, self._with_team(terms, earliest), hours, left)
        time = start = self._first_start(terms, earliest, stretch)
        if operation.transfer < 1:
            self._first_batches[number] = hours.finish(start, _batch(operation.transfer, left))
        if reliability.mtbf is not None:
            time, left = self._break_down(terms, reliability, time, left, stretch)
        end = hours.finish(time, left)
        self._take(terms, start, end)
        return end

    def _break_down(
        self, terms: Terms, machine: Reliability, time: Times, left: Times, stretch: int
    ) -> tuple[Times, Times]:
        """When the work goes on after its last breakdown, and how much is left then."""
        hours, draws, breaks = self._floor.hours[id(terms.runs)], self._draws.branch(), left >= 0
        for _ in range(MAX_BREAKDOWNS):
            until_failure = np.floor(draws.exponential() * (machine.mtbf or 0))
            if not (breaks := breaks & (until_failure < left)).any():
                break
            self.breakdowns += breaks
            repaired = hours.finish(time, until_failure) + np.rint(draws.exponential() * machine.mttr)
            time = np.where(
                breaks, self._first_start(terms, repaired, stretch) if self._floor.restart else repaired, time
            )
            left = left if self._floor.restart else left - until_failure * breaks
        return time, left

    def _with_parts(self, number: int, ready: Times, hours: OpeningHoursOfRuns, work: Times) -> Times:
        operations = self._floor.problem.operations
        last_batches = [(self._zero + each[0], each[1]) for each in [operations[number].last_batch] if each]
        for sender, overlaps in self._floor.senders[number]:
            if overlaps:
                last_batches.append((self._rested(sender), operations[sender].transfer))
            sent = (self._first_batches if overlaps else self._ends)[sender]
            ready = np.maximum(ready, sent + operations[sender].wait_after)
        for time, share in last_batches:
            lead = hours.working_time(self._zero, time) - work + _batch(share, work)
            ready = np.maximum(ready, hours.finish(self._zero, np.maximum(lead, 0)))
        return ready

    def _first_start(self, terms: Terms, time: Times, stretch: int) -> Times:
        starts, runs = self._floor.hours[id(terms.starts)], self._floor.hours[id(terms.runs)]
        time = runs.next_open(time, stretch)
        while starts is not runs and ((later := starts.next_open(time)) > time).any():
            time = runs.next_open(later, stretch)
        return time

    def _with_team(self, terms: Terms, ready: Times) -> Times:
        for resource in terms.team:
            if units := terms.team.count(resource) - terms.holds.count(resource):
                ready = np.maximum(ready, self._units[resource][:, units - 1])
        return ready

    def _take(self, terms: Terms, start: Times, end: Times) -> None:
        """Of the units that are free, those that have been so for the shortest time."""
        for resource in set(terms.team):
            units, held = self._units[resource], terms.holds.count(resource)
            until = (start if resource in terms.leaving else end)[:, np.newaxis]
            free = (units <= start[:, np.newaxis]).sum(axis=1, keepdims=True)
            np.put_along_axis(units, free - 1 - np.arange(terms.team.count(resource) - held), until, axis=1)
            self._units[resource] = np.sort(np.hstack([units, *[until] * held]))


def _batch(share: float, work: Times) -> Times:
    return np.ceil(share * work * (1 - 1e-12))  # or 0.07 of 100 would be 8
