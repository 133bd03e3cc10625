"""Runs a schedule many times on a floor where durations stray and machines break.

Every machine keeps the schedule's order, and starts each operation as soon as the rules allow. Nobody replans.
"""

import random
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import simpy

from simulation.hours import OpeningHours
from solvers.problem import Operation, Problem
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
        work -= len(problem.operations) + trial.breakdowns
    return runs


class _Floor:
    """What all runs have in common."""

    def __init__(self, problem: Problem, schedule: Draft, reliability: Sequence[Reliability], restart: bool) -> None:
        self.problem = problem
        self.reliability = reliability
        self.restart = restart
        self.hours = [OpeningHours(machine.closed) for machine in problem.machines]
        self.queues: list[list[int]] = [[] for _ in problem.machines]
        for number, machine in zip(schedule.order.tolist(), schedule.machine[schedule.order].tolist(), strict=True):
            self.queues[machine].append(number)
        bounds = accumulate((len(job.operations) for job in problem.jobs), initial=0)
        self.routes = [range(first, last) for first, last in pairwise(bounds)]
        self.releases = {route[0]: job.release for job, route in zip(problem.jobs, self.routes, strict=True) if route}


class _Trial:
    """One run. Each machine is a process, and each operation an event that the next of its job waits for."""

    def __init__(self, floor: _Floor, rng: random.Random) -> None:
        self._floor = floor
        self._rng = rng
        self._env = simpy.Environment()
        self._ends: dict[int, int] = {}
        self._awaited: dict[int, simpy.Event] = {}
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
        return tuple(self._rested(route[-1]) if route else job.release for job, route in jobs)

    def _work_through(self, index: int) -> Generator[simpy.Event, None, None]:
        floor, env = self._floor, self._env
        machine, hours, operations = floor.problem.machines[index], floor.hours[index], floor.problem.operations
        free, family = machine.ready, machine.family
        for number in floor.queues[index]:
            operation = operations[number]
            if family is not None and operation.family is not None and family != operation.family:
                free = hours.finish(free, machine.setups.get((family, operation.family), machine.setup_default))
            if number not in floor.releases and number - 1 not in self._ends:
                self._awaited[number - 1] = env.event()
                yield self._awaited[number - 1]
            earliest = max(free, self._part_ready(number), operation.fixed_start or 0, 0)
            free = self._perform(operation, index, earliest)
            family = family if operation.family is None else operation.family
            yield env.timeout(free - env.now)
            self._ends[number] = free
            if number in self._awaited:
                self._awaited.pop(number).succeed()

    def _part_ready(self, number: int) -> int:
        if number in self._floor.releases:
            return self._floor.releases[number]
        return self._rested(number - 1)

    def _rested(self, number: int) -> int:
        return self._ends[number] + self._floor.problem.operations[number].wait_after

    def _perform(self, operation: Operation, machine: int, earliest: int) -> int:
        """Returns its end. Unsplittable work waits for room for its planned time, and pauses if it then overruns."""
        hours, reliability, rng = self._floor.hours[machine], self._floor.reliability[machine], self._rng
        planned = operation.durations[machine]
        stretch = 1 if operation.splittable else planned
        factor = reliability.bias * rng.lognormvariate(-(reliability.variation**2) / 2, reliability.variation)
        time, left = hours.next_open(earliest, stretch), round(planned * factor)
        for _ in range(MAX_BREAKDOWNS):
            if reliability.mtbf is None or (until_failure := int(rng.expovariate(1) * reliability.mtbf)) >= left:
                break
            self.breakdowns += 1
            time = hours.finish(time, until_failure) + round(rng.expovariate(1) * reliability.mttr)
            if self._floor.restart:
                time = hours.next_open(time, stretch)
            else:
                left -= until_failure
        return hours.finish(time, left)
