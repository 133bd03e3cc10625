"""A plant that follows the plans it is given as well as its day allows, and reports what really happens."""

import random
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import simpy

from simulation.reports import Arrived, Broke, Finished, Repaired, Report, Routing, Started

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


@dataclass
class _Job:
    order: Arrived
    ready: int = 0
    """When the part has rested."""
    done: int = 0
    on_machine: bool = False

    def has_begun(self, operation: int) -> bool:
        return operation < self.done + self.on_machine


@dataclass
class _Machine:
    name: str
    up: bool = True
    on_shift: bool = True
    family: str | None = None
    breakdowns: int = 0
    queue: Sequence[Assignment] = field(default_factory=list)

    @property
    def can_work(self) -> bool:
        return self.up and self.on_shift


class Plant:
    """Driven from outside, on a clock that starts at zero: `follow` a plan, `run_until` a time, and again.

    Orders, breakdowns and durations depend on the seed alone, so that planners can be compared.
    """

    def __init__(self, model: PlantModel, seed: int = 0) -> None:
        self._model = model
        self._seed = seed
        self._env = simpy.Environment()
        self._change = self._env.event()
        self._jobs: dict[str, _Job] = {}
        self._machines = [_Machine(name) for name in model.machines]
        self._reports: list[Report] = []
        self._env.process(self._take_orders())
        for machine in self._machines:
            if breaks := model.breaks.get(machine.name):
                self._env.process(self._keep_hours(machine, breaks))
            self._env.process(self._operate(machine))
            if model.between_breakdowns is not None:
                self._env.process(self._wear(machine, model.between_breakdowns))

    def follow(self, plan: Iterable[Assignment]) -> None:
        """Replaces the queues. The plan may be stale: whatever has begun since is passed over."""
        queues = defaultdict(list)
        for assignment in sorted(plan, key=lambda each: each.start):
            queues[assignment.machine].append(assignment)
        for machine in self._machines:
            machine.queue = queues[machine.name]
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
        self._jobs[name] = job = _Job(Arrived(self._now, name, routing, family, due, waits))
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
            self._report(Broke(self._now, machine.name, self._now + _whole(estimate)))
            yield self._env.timeout(_whole(estimate * rng.uniform(0.7, 1.3)))
            machine.up = True
            self._report(Repaired(self._now, machine.name))

    def _operate(self, machine: _Machine) -> Process:
        """Keeps to the queue's order and starts nothing early, even if other work is waiting."""
        while True:
            head = next((each for each in machine.queue if self._is_pending(each)), None)
            if head is None or not machine.can_work:
                yield self._change
                continue
            job = self._jobs[head.job]
            if setup := self._setup_time(machine, job):
                start = head.start if head.setup_start is None else head.setup_start
                yield from self._sleep_until(start) if start > self._now else self._set_up(machine, job, setup)
            elif job.done < head.operation:
                yield self._change
            else:
                start = max(head.start, job.ready)
                yield from self._sleep_until(start) if start > self._now else self._perform(machine, head)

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
        return job is not None and not job.has_begun(assignment.operation)

    def _perform(self, machine: _Machine, work: Assignment) -> Process:
        job, breakdowns = self._jobs[work.job], machine.breakdowns
        factor = self._rng("work", work.job, work.operation).lognormvariate(0, self._model.variation)
        remaining = round(job.order.routing[work.operation][machine.name] * factor)
        job.on_machine, machine.family = True, job.order.family or machine.family
        self._report(Started(self._now, work.job, work.operation, machine.name))
        while remaining > 0:
            if machine.breakdowns > breakdowns and self._model.restart_after_breakdown:
                job.on_machine = False
                self._wake_machines()
                return
            remaining -= yield from self._work_a_while(machine, remaining)
        job.done, job.on_machine = job.done + 1, False
        job.ready = self._now + job.order.waits.get(work.operation, 0)
        if job.done == len(job.order.routing):
            del self._jobs[work.job]
        self._report(Finished(self._now, work.job, work.operation, machine.name))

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
