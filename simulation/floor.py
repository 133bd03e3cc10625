"""The state of a simulated plant, which its machines and its incidents share."""

import random
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import simpy

from simulation.crew import Crew
from simulation.plant_model import PlantModel
from simulation.reports import Arrived, Report, Resumed, Started

Process = Generator[simpy.Event, object, None]


class Remainder(NamedTuple):
    """What is left of an operation that was taken off its machine."""

    machine: str
    seconds: int
    since: int


@dataclass
class Job:
    order: Arrived
    begun: set[int] = field(default_factory=set)
    """On a machine, or booked as finished."""
    rested: dict[int, int] = field(default_factory=dict)
    """For each finished operation, when its part has rested."""
    remainders: dict[int, Remainder] = field(default_factory=dict)
    held: bool = False
    needs_rework: bool = False

    def parts_ready(self, operation: int) -> int | None:
        """None while any of them is still to be made."""
        earlier = self.order.after.get(operation, [operation - 1] if operation else [])
        if all(each in self.rested for each in earlier):
            return max((self.rested[each] for each in earlier), default=0)
        return None


@dataclass
class Machine:
    name: str
    up: bool = True
    on_shift: bool = True
    family: str | None = None
    breakdowns: int = 0
    work: Started | Resumed | None = None
    """The last word of the work that is on it."""

    @property
    def can_work(self) -> bool:
        return self.up and self.on_shift


class Floor:
    def __init__(self, model: PlantModel, seed: int) -> None:
        self.model = model
        self.env = simpy.Environment()
        self.change = self.env.event()
        """Wakes whatever waits for anything to happen."""
        self.jobs: dict[str, Job] = {}
        self.machines = {name: Machine(name) for name in model.machines}
        self.crew = Crew(model.operators, model.needs)
        self.reports: list[Report] = []
        self._seed = seed

    @property
    def now(self) -> int:
        return int(self.env.now)

    def report(self, report: Report) -> None:
        self.reports.append(report)
        self.wake()

    def wake(self) -> None:
        change, self.change = self.change, self.env.event()
        change.succeed()

    def sleep_until(self, time: int) -> Process:
        """Or until anything changes."""
        yield self.change | self.env.timeout(time - self.now)

    def delay(self, seconds: float) -> simpy.Event:
        return self.env.timeout(whole(seconds))

    def rng(self, *purpose: object) -> random.Random:
        """One for each purpose, so that no draw depends on the order of the others."""
        return random.Random(repr((self._seed, *purpose)))

    def happens(self, share: float, *purpose: object) -> bool:
        return share > 0 and self.rng(*purpose).random() < share


def whole(seconds: float) -> int:
    return max(1, round(seconds))
