"""A person, a tool, or several alike, as the shop remembers them. All times are Unix seconds."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from shopd.config.calendar import ShiftChanges
from shopd.config.plant import ResourceConfig
from shopd.shop.hours import Hours, Segment
from shopd.shop.job import Operation
from shopd.shop.machine import REMEMBERED_OUTAGES, Machine
from shopd.shop.work import Work


class Absence(NamedTuple):
    """Of one unit."""

    since: int
    expected_up: int | None
    reason: str | None
    back: int
    """When the plan counts on having it again."""


class Use(NamedTuple):
    """Of one unit."""

    work: Work
    operation: Operation | None
    """None for a setup."""


@dataclass(slots=True, eq=False)
class Resource:
    name: str
    index: int
    config: ResourceConfig
    """With the count that events have given it."""
    hours: Hours
    shifts: ShiftChanges = field(default_factory=ShiftChanges)
    absences: list[Absence] = field(default_factory=list)
    down_dated: int = 0
    up_dated: int = 0
    count_dated: int = 0
    """The `time` of the last event of each kind."""
    outages: deque[Segment] = field(default_factory=lambda: deque(maxlen=REMEMBERED_OUTAGES))
    """The latest absences that are over. They are only shown, so a checkpoint leaves them out."""
    users: list[Operation] = field(default_factory=list)
    """The unfinished operations that have one of its units, once for each."""
    sets_up: list[Machine] = field(default_factory=list)
    """The machines whose setups it can do."""

    @property
    def present(self) -> int:
        """How many units are not absent."""
        return self.config.count - len(self.absences)

    def uses(self, now: int) -> list[Use]:
        setups = (each.setup for each in self.sets_up if each.setup and each.setup.end > now)
        uses = [Use(setup, None) for setup in setups for name in setup.resources if name == self.name]
        return uses + [Use(operation.work, operation) for operation in self.users if operation.work]

    def bring_back(self, absences: list[Absence], now: int) -> None:
        for absence in absences:
            self.absences.remove(absence)
        self.outages.extend({(absence.since, now) for absence in absences})

    def serves_throughout(self, operation: Operation) -> bool:
        """Unattended work needs its people only to start."""
        return self.config.tool or not operation.step.unattended
