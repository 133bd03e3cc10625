"""A plant that follows the plans it is given as well as its day allows, and reports what really happens."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass

import simpy

from simulation import stops
from simulation.floor import Floor, Job, Machine, Process, Remainder
from simulation.orders import Office
from simulation.plant_model import PlantModel
from simulation.reports import Finished, Paused, Reopened, Report, Resumed, Started

_WORTH_PAUSING = 300
"""Work with fewer seconds left is finished, even if a rush order waits."""
_UNNOTICED = 120, 600
"""The least and the most time until a false finish is taken back."""


@dataclass(frozen=True, slots=True)
class Assignment:
    """One line of a plan."""

    job: str
    operation: int
    machine: str
    start: int
    setup_start: int | None = None
    resources: tuple[str, ...] = ()
    """Its operator. If it names none who has the skill, whoever is free does the work."""
    resumes: int | None = None
    """When it goes on, if it has lost its operator."""


class Plant:
    """Driven from outside, on a clock that starts at zero: `follow` a plan, `run_until` a time, and again.

    Orders, breakdowns, absences and durations depend on the seed alone, so that planners can be compared. So does
    which orders are rushed, held or reworked, and which finishes are false.

    Work that loses its operator, to an absence or because its machine broke, keeps the machine. It goes on at once if
    somebody is free when a machine or an operator goes or comes back, and otherwise when the plan says.

    An operator who pauses work for a rush order starts that at once, without waiting for a plan.
    """

    def __init__(self, model: PlantModel, seed: int = 0) -> None:
        self._floor = floor = Floor(model, seed)
        self._office = Office(floor)
        self._plan: dict[tuple[str, int], Assignment] = {}
        self._queues: dict[str, list[Assignment]] = {name: [] for name in floor.machines}
        floor.env.process(self._office.take_orders())
        for machine in floor.machines.values():
            if breaks := model.breaks.get(machine.name):
                floor.env.process(stops.keep_hours(floor, machine, breaks))
            floor.env.process(self._operate(machine))
            if model.between_breakdowns is not None:
                floor.env.process(stops.wear(floor, machine, model.between_breakdowns))
        if model.between_absences is not None:
            for operator in model.operators:
                floor.env.process(stops.call_away(floor, operator, model.between_absences))

    def follow(self, plan: Iterable[Assignment]) -> None:
        """Replaces the queues. The plan may be stale: whatever has begun since is passed over."""
        lines = sorted(plan, key=lambda each: each.resumes or each.start)
        self._plan = {(each.job, each.operation): each for each in lines}
        self._queues = {name: [each for each in lines if each.machine == name] for name in self._queues}
        self._floor.wake()

    def run_until(self, time: int) -> list[Report]:
        """What happened since the last call, up to and including `time`."""
        floor = self._floor
        floor.env.timeout(max(time - floor.now, 0))
        while floor.env.peek() <= time:
            floor.env.step()
        reports, floor.reports = floor.reports, []
        return reports

    def _operate(self, machine: Machine) -> Process:
        """Keeps to the order of its queue and its operators', and starts nothing early, even if other work waits."""
        floor = self._floor
        while True:
            head = self._next_on(machine)
            if head is None or not machine.can_work:
                yield floor.change
                continue
            job = floor.jobs[head.job]
            if setup := self._setup_time(machine, job):
                start = head.start if head.setup_start is None else head.setup_start
                yield from floor.sleep_until(start) if start > floor.now else self._set_up(machine, job, setup)
            elif (ready := job.parts_ready(head.operation)) is None:
                yield floor.change
            elif (start := max(head.start, ready)) > floor.now:
                yield from floor.sleep_until(start)
            elif not floor.crew.lacks_operator(machine.name):
                yield from self._perform(machine, head, None)
            elif operator := self._operator_for(head):
                yield from self._perform(machine, head, operator)
            else:
                yield floor.change

    def _operator_for(self, line: Assignment) -> str | None:
        free = self._floor.crew.free_for(line.machine, line.resources)
        return next((each for each in free if each not in line.resources or self._next_for(each) == line), None)

    def _next_for(self, operator: str) -> Assignment | None:
        """Nobody waits for a broken machine."""
        for line in self._plan.values():
            if operator in line.resources and (machine := self._floor.machines.get(line.machine)) and machine.up:
                is_on_it = machine.work and (machine.work.job, machine.work.operation) == (line.job, line.operation)
                if self._is_pending(line) or (
                    line.resumes and is_on_it and self._floor.crew.lacks_operator(machine.name)
                ):
                    return line
        return None

    def _setup_time(self, machine: Machine, job: Job) -> int:
        families = {machine.family, job.order.family}
        return self._floor.model.setups.get(machine.name, 0) if len(families - {None}) == 2 else 0

    def _set_up(self, machine: Machine, job: Job, remaining: int) -> Process:
        """It needs no part, and once begun it is seen through, whatever the next plan says."""
        while remaining > 0:
            remaining -= yield from self._work_a_while(machine, remaining)
        machine.family = job.order.family

    def _work_a_while(self, machine: Machine, most: int) -> Generator[simpy.Event, object, int]:
        """Until anything changes. Returns how much work got done."""
        floor = self._floor
        if not machine.can_work:
            yield floor.change
            return 0
        since = floor.now
        yield from floor.sleep_until(since + most)
        return floor.now - since

    def _next_on(self, machine: Machine) -> Assignment | None:
        return next(filter(self._is_pending, self._queues[machine.name]), None)

    def _is_pending(self, line: Assignment) -> bool:
        """What is left of paused work waits for a plan that knows of the pause."""
        job = self._floor.jobs.get(line.job)
        if job is None or job.held or line.operation in job.begun:
            return False
        remainder = job.remainders.get(line.operation)
        return remainder is None or (line.machine == remainder.machine and line.start >= remainder.since)

    def _perform(self, machine: Machine, line: Assignment, operator: str | None) -> Process:
        floor, job, operation = self._floor, self._floor.jobs[line.job], line.operation
        remainder = job.remainders.pop(operation, None)
        seconds = remainder.seconds if remainder else self._duration(job, operation, machine)
        overlooked = 0 if remainder else self._overlooked(line, seconds)
        job.begun.add(operation)
        machine.family = job.order.family or machine.family
        if operator:
            floor.crew.post(operator, machine.name)
        since = floor.now
        left = yield from self._work(machine, line, seconds - overlooked)
        team = floor.crew.at(machine.name)
        booking = Finished(floor.now, line.job, operation, machine.name, team)
        floor.crew.release(machine.name)
        machine.work = None
        if left is None:
            job.begun.remove(operation)
            floor.wake()
        elif left:
            self._set_aside(line, left + overlooked)
            floor.report(Paused(floor.now, line.job, operation, machine.name))
            if not job.held and (rush := self._rush_order_at(machine, since)):
                yield from self._perform(machine, rush, team[0] if team else None)
        elif overlooked:
            floor.report(booking)
            floor.env.process(self._take_back(line, overlooked))
        else:
            job.rested[operation] = floor.now + job.order.waits.get(operation, 0)
            floor.report(booking)
            if len(job.rested) == len(job.order.routing):
                self._office.inspect(job)

    def _duration(self, job: Job, operation: int, machine: Machine) -> int:
        model = self._floor.model
        noise = self._floor.rng("work", job.order.job, operation).lognormvariate(0, model.variation)
        return round(job.order.routing[operation][machine.name] * model.duration_factors.get(machine.name, 1) * noise)

    def _overlooked(self, line: Assignment, seconds: int) -> int:
        """The work that will be left when it is first booked as finished."""
        floor = self._floor
        is_false = floor.happens(floor.model.false_finish_share, "false finish", line.job, line.operation)
        return seconds // 3 if is_false else 0

    def _work(self, machine: Machine, line: Assignment, remaining: int) -> Generator[simpy.Event, object, int | None]:
        """Returns what is left when the work comes off the machine, or None if a breakdown has spoilt it."""
        floor, job, breakdowns = self._floor, self._floor.jobs[line.job], machine.breakdowns
        team = floor.crew.at(machine.name)
        machine.work = Started(floor.now, line.job, line.operation, machine.name, team)
        floor.report(machine.work)
        while remaining > 0:
            if machine.breakdowns > breakdowns and floor.model.restart_after_breakdown:
                return None
            if job.held:
                break
            if floor.crew.lacks_operator(machine.name):
                team = ()
                yield from self._seek_operator(machine, line.job, line.operation)
            elif team != floor.crew.at(machine.name):
                team = floor.crew.at(machine.name)
                machine.work = Resumed(floor.now, line.job, line.operation, machine.name, team, remaining)
                floor.report(machine.work)
            elif remaining >= _WORTH_PAUSING and not job.order.rush and self._rush_order_at(machine, machine.work.time):
                break
            else:
                remaining -= yield from self._work_a_while(machine, remaining)
        return remaining

    def _rush_order_at(self, machine: Machine, since: int) -> Assignment | None:
        """One that is next in the queue, has reached the machine since then, and needs no setup."""
        if machine.can_work and (line := self._next_on(machine)) and (job := self._floor.jobs[line.job]).order.rush:
            ready = job.parts_ready(line.operation)
            if ready is not None and since < max(ready, job.order.time) <= self._floor.now:
                return None if self._setup_time(machine, job) else line
        return None

    def _set_aside(self, line: Assignment, seconds: int) -> None:
        job = self._floor.jobs[line.job]
        job.begun.remove(line.operation)
        job.remainders[line.operation] = Remainder(line.machine, seconds, self._floor.now)

    def _take_back(self, line: Assignment, seconds: int) -> Process:
        floor = self._floor
        yield floor.delay(floor.rng("unnoticed", line.job, line.operation).randint(*_UNNOTICED))
        self._set_aside(line, seconds)
        floor.report(Reopened(floor.now, line.job, line.operation, seconds))

    def _seek_operator(self, machine: Machine, job: str, operation: int) -> Process:
        """Unless the plan says when the work resumes, anybody will do, so that a stale plan cannot hold it up."""
        floor = self._floor
        line = self._plan.get((job, operation))
        resumes, named = (line.resumes, line.resources) if line else (None, ())
        free = floor.crew.free_for(machine.name, named) or ([] if resumes else floor.crew.free_for(machine.name))
        if resumes and resumes > floor.now:
            yield from floor.sleep_until(resumes)
        elif free and machine.can_work:
            floor.crew.post(free[0], machine.name)
        else:
            yield floor.change
