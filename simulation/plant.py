"""A plant that follows the plans it is given as well as its day allows, and reports what really happens."""

import random
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import simpy

from simulation.crew import Crew
from simulation.reports import Arrived, Broke, Finished, Left, Repaired, Report, Resumed, Returned, Routing, Started

Process = Generator[simpy.Event, object, None]
DAY = 86_400


@dataclass(frozen=True)
class PlantModel:
    """What the plant makes and how unreliable it is. Times are means in seconds; None means never."""

    products: Mapping[str, Routing]
    opening_jobs: int = 0
    between_arrivals: float | None = None
    max_open_jobs: int | None = None
    """Orders that come while so many are open are turned away."""
    between_breakdowns: float | None = None
    """For each machine."""
    repair: float = 1800
    variation: float = 0
    """The standard deviation of the logarithm of real over nominal duration."""
    restart_after_breakdown: bool = False
    """Whether interrupted work is lost, rather than resumed."""
    breaks: Mapping[str, Sequence[tuple[int, int]]] = field(default_factory=dict)
    """The ascending [start, end) windows in which each machine rests on the first day, and so on every day."""
    families: Mapping[str, str] = field(default_factory=dict)
    """Of each product that has one."""
    setups: Mapping[str, int] = field(default_factory=dict)
    """What each machine needs to change from one family to another."""
    waits: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """For each product, how long its part rests after an operation."""
    lead_time: tuple[int, int] | None = None
    """The least and the most time from an order to its due date."""
    after: Mapping[str, Mapping[int, Sequence[int]]] = field(default_factory=dict)
    """For each assembly, the earlier operations that an operation waits for, if that is not just the one before."""
    operators: Mapping[str, Collection[str]] = field(default_factory=dict)
    """With their skills. They rest when their machine does."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """The skill that a machine takes, if it takes an operator. Its setups take none."""
    between_absences: float | None = None
    """For each operator."""
    absence: float = 1800

    @property
    def machines(self) -> list[str]:
        return sorted({machine for routing in self.products.values() for step in routing for machine in step})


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


@dataclass
class _Job:
    order: Arrived
    begun: set[int] = field(default_factory=set)
    rested: dict[int, int] = field(default_factory=dict)
    """For each finished operation, when its part has rested."""

    def parts_ready(self, operation: int) -> int | None:
        """None while any of them is still to be made."""
        earlier = self.order.after.get(operation, [operation - 1] if operation else [])
        if all(each in self.rested for each in earlier):
            return max((self.rested[each] for each in earlier), default=0)
        return None


@dataclass
class _Machine:
    name: str
    up: bool = True
    on_shift: bool = True
    family: str | None = None
    breakdowns: int = 0
    queue: Sequence[Assignment] = field(default_factory=list)
    work: Started | Resumed | None = None
    """The last word of the work that is on it."""

    @property
    def can_work(self) -> bool:
        return self.up and self.on_shift


class Plant:
    """Driven from outside, on a clock that starts at zero: `follow` a plan, `run_until` a time, and again.

    Orders, breakdowns, absences and durations depend on the seed alone, so that planners can be compared.

    Work that loses its operator, to an absence or because its machine broke, keeps the machine. It goes on at once if
    somebody is free when a machine or an operator goes or comes back, and otherwise when the plan says.
    """

    def __init__(self, model: PlantModel, seed: int = 0) -> None:
        self._model = model
        self._seed = seed
        self._env = simpy.Environment()
        self._change = self._env.event()
        self._jobs: dict[str, _Job] = {}
        self._machines = {name: _Machine(name) for name in model.machines}
        self._crew = Crew(model.operators, model.needs)
        self._plan: dict[tuple[str, int], Assignment] = {}
        self._reports: list[Report] = []
        self._env.process(self._take_orders())
        for machine in self._machines.values():
            if breaks := model.breaks.get(machine.name):
                self._env.process(self._keep_hours(machine, breaks))
            self._env.process(self._operate(machine))
            if model.between_breakdowns is not None:
                self._env.process(self._wear(machine, model.between_breakdowns))
        if model.between_absences is not None:
            for operator in model.operators:
                self._env.process(self._call_away(operator, model.between_absences))

    def follow(self, plan: Iterable[Assignment]) -> None:
        """Replaces the queues. The plan may be stale: whatever has begun since is passed over."""
        lines = sorted(plan, key=lambda each: each.resumes or each.start)
        self._plan = {(each.job, each.operation): each for each in lines}
        for machine in self._machines.values():
            machine.queue = [each for each in lines if each.machine == machine.name]
        self._wake_machines()

    def run_until(self, time: int) -> list[Report]:
        """What happened since the last call, up to and including `time`."""
        self._env.timeout(max(time - self._now, 0))
        while self._env.peek() <= time:
            self._env.step()
        reports, self._reports = self._reports, []
        return reports

    @property
    def _now(self) -> int:
        return int(self._env.now)

    def _take_orders(self) -> Process:
        model, rng = self._model, self._rng("orders")
        for number in count(1):
            if number > model.opening_jobs:
                if model.between_arrivals is None:
                    return
                yield self._env.timeout(_whole(rng.expovariate(1 / model.between_arrivals)))
            product = rng.choice(list(model.products))
            if model.max_open_jobs is None or len(self._jobs) < model.max_open_jobs:
                self._accept(f"{product}-{number}", product)

    def _accept(self, name: str, product: str) -> None:
        model = self._model
        due = self._now + self._rng("due", name).randint(*model.lead_time) if model.lead_time else None
        routing, family, waits = model.products[product], model.families.get(product), model.waits.get(product, {})
        self._jobs[name] = job = _Job(
            Arrived(self._now, name, routing, family, due, waits, model.after.get(product, {}))
        )
        self._report(job.order)

    def _keep_hours(self, machine: _Machine, breaks: Sequence[tuple[int, int]]) -> Process:
        for day in count(0, DAY):
            for start, end in breaks:
                if day + start > self._now:
                    yield self._env.timeout(day + start - self._now)
                machine.on_shift = False
                self._wake_machines()
                yield self._env.timeout(day + end - self._now)
                machine.on_shift = True
                self._wake_machines()

    def _wear(self, machine: _Machine, between_breakdowns: float) -> Process:
        rng = self._rng("wear", machine.name)
        while True:
            yield self._env.timeout(_whole(rng.expovariate(1 / between_breakdowns)))
            estimate = self._model.repair * rng.uniform(0.5, 1.5)
            machine.up = False
            machine.breakdowns += 1
            self._crew.release(machine.name)
            self._report_availability(Broke(self._now, machine.name, self._now + _whole(estimate)))
            yield self._env.timeout(_whole(estimate * rng.uniform(0.7, 1.3)))
            machine.up = True
            self._report_availability(Repaired(self._now, machine.name))

    def _call_away(self, operator: str, between_absences: float) -> Process:
        rng = self._rng("absence", operator)
        while True:
            yield self._env.timeout(_whole(rng.expovariate(1 / between_absences)))
            estimate = self._model.absence * rng.uniform(0.5, 1.5)
            self._crew.send_away(operator)
            self._report_availability(Left(self._now, operator, self._now + _whole(estimate)))
            yield self._env.timeout(_whole(estimate * rng.uniform(0.7, 1.3)))
            self._crew.bring_back(operator)
            self._report_availability(Returned(self._now, operator))

    def _report_availability(self, report: Report) -> None:
        """Suspended work then takes whoever is free: the oldest order first, and its own operator for choice."""
        self._report(report)
        under_way = [machine.work for machine in self._machines.values() if machine.work]
        for work in sorted(under_way, key=lambda each: (list(self._jobs).index(each.job), each.operation)):
            machine = self._machines[work.machine]
            if machine.can_work and self._crew.lacks_operator(machine.name):
                free = self._crew.free_for(machine.name, work.resources) or self._crew.free_for(machine.name)
                if free:
                    self._crew.post(free[0], machine.name)

    def _operate(self, machine: _Machine) -> Process:
        """Keeps to the order of its queue and its operators', and starts nothing early, even if other work waits."""
        while True:
            head = next((each for each in machine.queue if self._is_pending(each)), None)
            if head is None or not machine.can_work:
                yield self._change
                continue
            job = self._jobs[head.job]
            if setup := self._setup_time(machine, job):
                start = head.start if head.setup_start is None else head.setup_start
                yield from self._sleep_until(start) if start > self._now else self._set_up(machine, job, setup)
            elif (ready := job.parts_ready(head.operation)) is None:
                yield self._change
            elif (start := max(head.start, ready)) > self._now:
                yield from self._sleep_until(start)
            elif not self._crew.lacks_operator(machine.name):
                yield from self._perform(machine, head, None)
            elif operator := self._operator_for(head):
                yield from self._perform(machine, head, operator)
            else:
                yield self._change

    def _operator_for(self, line: Assignment) -> str | None:
        free = self._crew.free_for(line.machine, line.resources)
        return next((each for each in free if each not in line.resources or self._next_for(each) == line), None)

    def _next_for(self, operator: str) -> Assignment | None:
        """Nobody waits for a broken machine."""
        for line in self._plan.values():
            if operator in line.resources and (machine := self._machines.get(line.machine)) and machine.up:
                is_on_it = machine.work and (machine.work.job, machine.work.operation) == (line.job, line.operation)
                if self._is_pending(line) or (line.resumes and is_on_it and self._crew.lacks_operator(machine.name)):
                    return line
        return None

    def _sleep_until(self, time: int) -> Process:
        yield self._change | self._env.timeout(time - self._now)

    def _setup_time(self, machine: _Machine, job: _Job) -> int:
        families = {machine.family, job.order.family}
        return self._model.setups.get(machine.name, 0) if len(families - {None}) == 2 else 0

    def _set_up(self, machine: _Machine, job: _Job, remaining: int) -> Process:
        """It needs no part, and once begun it is seen through, whatever the next plan says."""
        while remaining > 0:
            remaining -= yield from self._work_a_while(machine, remaining)
        machine.family = job.order.family

    def _work_a_while(self, machine: _Machine, most: int) -> Generator[simpy.Event, object, int]:
        """Until anything changes. Returns how much work got done."""
        if not machine.can_work:
            yield self._change
            return 0
        since = self._now
        yield from self._sleep_until(since + most)
        return self._now - since

    def _is_pending(self, assignment: Assignment) -> bool:
        job = self._jobs.get(assignment.job)
        return job is not None and assignment.operation not in job.begun

    def _perform(self, machine: _Machine, work: Assignment, operator: str | None) -> Process:
        job, breakdowns = self._jobs[work.job], machine.breakdowns
        factor = self._rng("work", work.job, work.operation).lognormvariate(0, self._model.variation)
        remaining = round(job.order.routing[work.operation][machine.name] * factor)
        job.begun.add(work.operation)
        machine.family = job.order.family or machine.family
        if operator:
            self._crew.post(operator, machine.name)
        team = self._crew.at(machine.name)
        machine.work = Started(self._now, work.job, work.operation, machine.name, team)
        self._report(machine.work)
        while remaining > 0:
            if machine.breakdowns > breakdowns and self._model.restart_after_breakdown:
                job.begun.remove(work.operation)
                machine.work = None
                self._wake_machines()
                return
            if self._crew.lacks_operator(machine.name):
                team = ()
                yield from self._seek_operator(machine, work.job, work.operation)
            elif team != self._crew.at(machine.name):
                team = self._crew.at(machine.name)
                machine.work = Resumed(self._now, work.job, work.operation, machine.name, team, remaining)
                self._report(machine.work)
            else:
                remaining -= yield from self._work_a_while(machine, remaining)
        job.rested[work.operation] = self._now + job.order.waits.get(work.operation, 0)
        if len(job.rested) == len(job.order.routing):
            del self._jobs[work.job]
        self._report(Finished(self._now, work.job, work.operation, machine.name, team))
        self._crew.release(machine.name)
        machine.work = None

    def _seek_operator(self, machine: _Machine, job: str, operation: int) -> Process:
        """Unless the plan says when the work resumes, anybody will do, so that a stale plan cannot hold it up."""
        line = self._plan.get((job, operation))
        resumes, named = (line.resumes, line.resources) if line else (None, ())
        free = self._crew.free_for(machine.name, named) or ([] if resumes else self._crew.free_for(machine.name))
        if resumes and resumes > self._now:
            yield from self._sleep_until(resumes)
        elif free and machine.can_work:
            self._crew.post(free[0], machine.name)
        else:
            yield self._change

    def _report(self, report: Report) -> None:
        self._reports.append(report)
        self._wake_machines()

    def _wake_machines(self) -> None:
        change, self._change = self._change, self._env.event()
        change.succeed()

    def _rng(self, *purpose: object) -> random.Random:
        return random.Random(repr((self._seed, *purpose)))


def _whole(seconds: float) -> int:
    return max(1, round(seconds))
