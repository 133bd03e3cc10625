"""Runs a schedule as the shop floor would, and reports wherever the floor cannot keep to it.

Each machine is a process that works through its queue. It idles until an operation's planned start, waits
for parts that have yet to be taken up on other machines, claims its units, and works. As nothing interrupts work, its
start settles when all of these are free again. A schedule is valid if all this happens at exactly the planned times.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import simpy
from simpy.core import EmptySchedule

from simulation.faults import Faults
from simulation.hours import OpeningHours
from simulation.teams import Staffing, Terms, batch_work
from solvers.columns import NONE, JobColumns, SetupTimes, family_key
from solvers.problem import Closed, Machine, Problem
from solvers.schedule import Ints, Schedule
from solvers.table import rows_by


@dataclass(frozen=True)
class Verdict:
    ok: bool
    faults: tuple[str, ...]
    """Earliest first. Jobs, their operations and machines are counted from 0."""


def validate(problem: Problem, schedule: Schedule) -> Verdict:
    faults = Simulation(problem, schedule).run()
    return Verdict(not faults, tuple(faults))


class _Row(NamedTuple):
    """An operation as it is planned."""

    number: int
    start: int
    end: int
    work: int
    terms: int
    setup_start: int
    setup_end: int
    setup_terms: int
    release: int
    fixed_start: int
    family: int
    splittable: int
    wait_after: int
    first_link: int
    links: int
    has_batches: int


class _Output(NamedTuple):
    """When an operation's parts have rested."""

    first_batch: int
    last_batch: int
    share: float


class _Units:
    """Who has the units of the resources, as the simulation goes on."""

    def __init__(self, problem: Problem, columns: JobColumns, schedule: Schedule) -> None:
        self._counts = [resource.count for resource in problem.resources]
        self._spans: list[list[tuple[int, int]]] = [[(-1, time) for time in each.ready] for each in problem.resources]
        for holder in np.flatnonzero(columns.operations.holds) if problem.resources else ():
            for tool in columns.operations.holds[holder]:
                self._spans[tool].append((-1, int(schedule.end[holder])))

    def claim(self, terms: Terms, start: int, end: int) -> int | None:
        """Returns a resource that has too few. Units that are needed only for an instant go first."""
        short = None
        for resource in set(terms.team):
            until, spans = start if resource in terms.leaving else end, self._spans[resource]
            spans[:] = [span for span in spans if span[1] > start]
            units = terms.team.count(resource) - terms.holds.count(resource)
            if units and units + sum(since < start or until > start for since, _ in spans) > self._counts[resource]:
                short = resource
            spans += [(start, until)] * units
        return short


class Simulation:
    """One run of a schedule, which can be made a stretch at a time."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._columns = columns = JobColumns.of(problem.jobs)
        self._env = simpy.Environment(min([0, *(machine.ready for machine in problem.machines)]))
        self._faults = Faults(columns, schedule)
        self._outputs: dict[int, _Output] = {}
        self._awaited: dict[int, simpy.Event] = {}
        self._waiting: set[int] = set()
        self._hours: dict[int, OpeningHours] = {}
        self._begun = 0
        self.is_over = False
        if (work := self._faults.durations(len(problem.machines))) is not None:
            self._start_machines(problem, schedule, work)

    def run(self, operations: float = math.inf) -> list[str]:
        """Goes on until so many more have begun. Returns all faults so far."""
        goal, step = self._begun + operations, self._env.step
        try:
            while self._begun < goal:
                step()
        except EmptySchedule:
            self.is_over = True
            while self._waiting:
                self._faults.add(self._waiting.pop(), "waits for ever for its part")
        return self._faults.found

    def _start_machines(self, problem: Problem, schedule: Schedule, work: Ints) -> None:
        """Gives each machine its process, with a row for each operation in its queue."""
        columns, operations = self._columns, self._columns.operations
        staffing, self._units = Staffing(problem, columns, schedule), _Units(problem, columns, schedule)
        self._terms = staffing.terms
        release = np.maximum(columns.jobs.release[columns.job_of_operation], operations.release)
        setup = (schedule.start if each is None else each for each in (schedule.setup_start, schedule.setup_end))
        rows = np.array(
            [
                *(np.arange(len(work)), schedule.start, schedule.end, work, staffing.work, *setup, staffing.setup),
                *(release, operations.fixed_start, operations.family, operations.splittable, operations.wait_after),
                *(np.cumsum(operations.links) - operations.links, operations.links),
                (operations.transfer < 1) | (operations.last_share > 0),
            ]
        ).T
        queues = rows_by(schedule.machine[schedule.order], len(problem.machines))
        for machine, queue in zip(problem.machines, queues, strict=True):
            if len(queue):
                self._env.process(self._work_through(machine, rows, schedule.order[queue]))

    def _work_through(self, machine: Machine, rows: Ints, queue: Ints) -> Generator[simpy.Event, None, None]:
        env, earlier = self._env, self._columns.linked.earlier
        free, set_up_for, setups = machine.ready, family_key(machine.family), SetupTimes.of(machine)
        for number in queue:
            row = _Row._make(rows[number].tolist())
            if row.family != NONE:
                if set_up_for not in (NONE, row.family):
                    setup = setups.get((set_up_for, row.family), machine.setup_default)
                    if setup and self._terms[row.setup_terms].team and row.setup_start > env.now:
                        yield simpy.Timeout(env, row.setup_start - env.now)
                    self._set_up(row, free, setup)
                set_up_for = row.family
            if row.start > env.now:
                yield simpy.Timeout(env, row.start - env.now)
            links = range(row.first_link, row.first_link + row.links)
            for link in links:
                if (sender := earlier.item(link)) not in self._outputs:
                    self._waiting.add(row.number)
                    yield self._awaited.setdefault(sender, env.event())
                    self._waiting.remove(row.number)
            free = self._perform(row, free, links)

    def _set_up(self, row: _Row, free: int, setup: int) -> None:
        terms, fault = self._terms[row.setup_terms], self._faults.add
        hours, begin = self._hours_of(terms.runs), row.setup_start if terms.team else free
        if setup > (room := max(hours.working_time(max(begin, free), row.start), 0)):
            fault(row.number, f"leaves {room} for a setup of {setup}")
        if setup and not terms.is_qualified:
            fault(row.number, "lacks a resource for its setup")
        if setup and terms.team:
            if begin < free:
                fault(row.number, f"is set up while its machine is busy until {free}")
            if (end := hours.finish(begin, setup)) != row.setup_end:
                fault(row.number, f"is set up by {end}, not by {row.setup_end}")
            if (short := self._units.claim(terms, begin, end)) is not None:
                fault(row.number, f"finds resource {short} busy for its setup")

    def _perform(self, row: _Row, machine_free: int, links: range) -> int:
        """Returns its end."""
        terms, fault, start = self._terms[row.terms], self._faults.add, row.start
        hours = self._hours_of(terms.runs)
        self._check_start(row, machine_free, hours, links)
        end = hours.finish(start, row.work)
        if not (hours if terms.starts is terms.runs else self._hours_of(terms.starts)).is_open(start):
            fault(row.number, f"starts while its machine {'or a resource ' * bool(terms.team)}is closed")
        elif end > start + row.work and not row.splittable:
            fault(row.number, "would have to pause, but is not splittable")
        if end != row.end:
            fault(row.number, f"ends at {end}, not at {row.end}")
        if not terms.is_qualified:
            fault(row.number, "lacks a resource")
        elif terms.team and (short := self._units.claim(terms, start, end)) is not None:
            fault(row.number, f"finds resource {short} busy")
        share = self._columns.operations.transfer.item(row.number) if row.has_batches else 1
        first = hours.finish(start, batch_work(share, row.work)) if share < 1 else end
        self._outputs[row.number] = _Output(first + row.wait_after, end + row.wait_after, share)
        if row.number in self._awaited:
            self._awaited.pop(row.number).succeed()
        return end

    def _check_start(self, row: _Row, machine_free: int, hours: OpeningHours, links: range) -> None:
        columns, fault, start, part_ready = self._columns, self._faults.add, row.start, row.release
        self._begun += 1
        for link in links:
            output = self._outputs[columns.linked.earlier.item(link)]
            in_batches = output.share < 1 and columns.overlaps[link]
            part_ready = max(part_ready, output.first_batch if in_batches else output.last_batch)
            if in_batches:
                self._check_supply(row, hours, output.last_batch, output.share)
        if row.has_batches and (share := columns.operations.last_share.item(row.number)):
            self._check_supply(row, hours, columns.operations.last_batch.item(row.number), share)
        if start < 0:
            fault(row.number, "lies in the past")
        if start < machine_free:
            fault(row.number, f"finds its machine busy until {machine_free}")
        if start < part_ready:
            fault(row.number, f"has no part until {part_ready}")
        if row.fixed_start >= 0 and start < row.fixed_start:
            fault(row.number, f"comes before its fixed start at {row.fixed_start}")

    def _check_supply(self, row: _Row, hours: OpeningHours, last_batch: int, share: float) -> None:
        if row.work - hours.working_time(row.start, last_batch) < batch_work(share, row.work):
            self._faults.add(row.number, f"runs out of parts before the last batch comes at {last_batch}")

    def _hours_of(self, closed: Closed) -> OpeningHours:
        if id(closed) not in self._hours:
            self._hours[id(closed)] = OpeningHours(closed)
        return self._hours[id(closed)]
