"""Runs a schedule many times on a floor where durations stray and machines break.

Every machine and resource keeps the schedule's order, and each operation starts as soon as the rules allow. Nobody
replans, so a team waits for a broken machine.
"""

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import simpy

from simulation.hours import OpeningHours
from simulation.teams import Staffing, Terms, batch_work
from solvers.columns import JobColumns
from solvers.problem import Problem
from solvers.schedule import Draft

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
    floor = _Floor(problem, schedule, reliability, restart)
    runs: list[Run] = []
    for seed in seeds:
        trial = _Trial(floor, random.Random(seed))
        if work <= 0 or not trial.run(stop):
            break
        runs.append(trial.job_ends())
        work -= len(floor.problem.operations) + trial.breakdowns
    return runs


class _Floor:
    """What all runs have in common."""

    def __init__(self, problem: Problem, schedule: Draft, reliability: Sequence[Reliability], restart: bool) -> None:
        columns, order = JobColumns.of(problem.jobs), schedule.order.tolist()
        self.problem = problem
        self.reliability = reliability
        self.restart = restart
        staffing = Staffing(problem, columns, schedule)
        hours = {id(closed): closed for each in staffing.terms for closed in (each.starts, each.runs)}
        self.hours = {key: OpeningHours(closed) for key, closed in hours.items()}
        self.terms = [staffing.terms[each] for each in staffing.work.tolist()]
        self.setup_terms = [staffing.terms[each] for each in staffing.setup.tolist()]
        self.queues: list[list[int]] = [[] for _ in problem.machines]
        for number, machine in zip(order, schedule.machine[schedule.order].tolist(), strict=True):
            self.queues[machine].append(number)
        bounds = accumulate((len(job.operations) for job in problem.jobs), initial=0)
        self.routes = [range(first, last) for first, last in pairwise(bounds)]
        self.releases = np.maximum(columns.jobs.release[columns.job_of_operation], columns.operations.release).tolist()
        self.senders: list[list[tuple[int, bool]]] = [[] for _ in order]
        """Each operation's predecessors, and whether they send batches."""
        for earlier, later, overlaps in zip(
            *(each.tolist() for each in (*columns.linked, columns.overlaps)), strict=True
        ):
            self.senders[later].append((earlier, overlaps))
        self.awaits = [[earlier for earlier, _ in each] for each in self.senders]
        """Those, and the operations that take its resources just before it."""
        users: dict[int, int] = {}
        for number in order:
            for resource in {*self.terms[number].team, *self.setup_terms[number].team}:
                self.awaits[number] += [users[resource]] if resource in users else []
                users[resource] = number
        held = Counter(tool for each in self.terms for tool in each.holds)
        at_once = len(problem.machines) * max((len(each.team) for each in staffing.terms), default=0)
        self.units = [
            sorted([*each.ready, *[0] * min(each.count - len(each.ready) - held[number], at_once)])
            for number, each in enumerate(problem.resources)
        ]


class _Trial:
    """One run. Each machine is a process, and each operation an event that others wait for."""

    def __init__(self, floor: _Floor, rng: random.Random) -> None:
        self._floor = floor
        self._rng = rng
        self._env = simpy.Environment()
        self._ends: dict[int, int] = {}
        self._first_batches: dict[int, int] = {}
        self._awaited: dict[int, simpy.Event] = {}
        self._units = [each.copy() for each in floor.units]
        """When each comes free, ascending."""
        self.breakdowns = 0

    def run(self, stop: Callable[[], bool]) -> bool:
        """False if it was stopped."""
        for machine in range(len(self._floor.queues)):
            self._env.process(self._work_through(machine))
        while self._env.peek() < float("inf"):
            if stop():
                return False
            self._env.step()
        return True

    def job_ends(self) -> Run:
        jobs = zip(self._floor.problem.jobs, self._floor.routes, strict=True)
        return tuple(max(map(self._rested, route), default=job.release) for job, route in jobs)

    def _work_through(self, index: int) -> Generator[simpy.Event, None, None]:
        """An operation's times are all drawn at once, so others may be told of them before the clock gets there."""
        floor, env = self._floor, self._env
        machine, operations = floor.problem.machines[index], floor.problem.operations
        free, family = machine.ready, machine.family
        for number in floor.queues[index]:
            operation = operations[number]
            for other in floor.awaits[number]:
                if other not in self._ends:
                    yield self._awaited.setdefault(other, env.event())
            if family is not None and operation.family is not None and family != operation.family:
                free = self._set_up(number, free, machine.setups.get((family, operation.family), machine.setup_default))
            free = self._perform(number, index, max(free, floor.releases[number], operation.fixed_start or 0, 0))
            family = family if operation.family is None else operation.family
            yield env.timeout(max(free - env.now, 0))
            self._ends[number] = free
            if number in self._awaited:
                self._awaited.pop(number).succeed()

    def _rested(self, number: int) -> int:
        return self._ends[number] + self._floor.problem.operations[number].wait_after

    def _set_up(self, number: int, free: int, setup: int) -> int:
        terms = self._floor.setup_terms[number]
        if not setup:
            return free
        start = max(free, self._team_ready(terms))
        end = self._floor.hours[id(terms.runs)].finish(start, setup)
        self._take(terms, start, end)
        return end

    def _perform(self, number: int, machine: int, earliest: int) -> int:
        """Returns its end. Unsplittable work waits for room for its planned time, and pauses if it then overruns."""
        floor, rng = self._floor, self._rng
        operation, terms, reliability = (
            floor.problem.operations[number],
            floor.terms[number],
            floor.reliability[machine],
        )
        hours, planned = floor.hours[id(terms.runs)], operation.durations[machine]
        stretch = 1 if operation.splittable else planned
        factor = reliability.bias * rng.lognormvariate(-(reliability.variation**2) / 2, reliability.variation)
        left = round(planned * factor)
        earliest = max(earliest, self._team_ready(terms), self._parts_ready(number, hours, left))
        time = start = self._first_start(terms, earliest, stretch)
        if operation.transfer < 1:
            self._first_batches[number] = hours.finish(start, batch_work(operation.transfer, left))
        for _ in range(MAX_BREAKDOWNS):
            if reliability.mtbf is None or (until_failure := int(rng.expovariate(1) * reliability.mtbf)) >= left:
                break
            self.breakdowns += 1
            time = hours.finish(time, until_failure) + round(rng.expovariate(1) * reliability.mttr)
            if floor.restart:
                time = self._first_start(terms, time, stretch)
            else:
                left -= until_failure
        end = hours.finish(time, left)
        self._take(terms, start, end)
        return end

    def _parts_ready(self, number: int, hours: OpeningHours, work: int) -> int:
        operations, ready = self._floor.problem.operations, 0
        last_batches = [last_batch] if (last_batch := operations[number].last_batch) else []
        for sender, overlaps in self._floor.senders[number]:
            if overlaps:
                last_batches.append((self._rested(sender), operations[sender].transfer))
            ready = max(
                ready, (self._first_batches if overlaps else self._ends)[sender] + operations[sender].wait_after
            )
        for time, share in last_batches:
            ready = max(ready, hours.finish(0, max(hours.working_time(0, time) - work + batch_work(share, work), 0)))
        return ready

    def _first_start(self, terms: Terms, time: int, stretch: int) -> int:
        starts, runs = self._floor.hours[id(terms.starts)], self._floor.hours[id(terms.runs)]
        while not starts.is_open(time := runs.next_open(time, stretch)):
            time = starts.next_open(time)
        return time

    def _team_ready(self, terms: Terms) -> int:
        needed = ((each, terms.team.count(each) - terms.holds.count(each)) for each in terms.team)
        return max((self._units[each][units - 1] for each, units in needed if units), default=0) if terms.team else 0

    def _take(self, terms: Terms, start: int, end: int) -> None:
        """Of the units that are free, those that have been so for the shortest time."""
        for resource in set(terms.team):
            units, count = self._units[resource], terms.team.count(resource)
            free = bisect_right(units, start)
            del units[free - count + terms.holds.count(resource) : free]
            units += [start if resource in terms.leaving else end] * count
            units.sort()
