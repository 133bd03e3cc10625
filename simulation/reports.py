"""What a simulated plant tells the world. Times are seconds since it opened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Routing = Sequence[Mapping[str, int]]
"""For each operation, its nominal duration on each machine that can do it."""


@dataclass(frozen=True, slots=True)
class Arrived:
    time: int
    job: str
    routing: Routing
    family: str | None = None
    due: int | None = None
    waits: Mapping[int, int] = field(default_factory=dict)
    """How long the part rests after an operation."""
    after: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """What an operation waits for, if that is not just the one before."""
    rush: bool = False


@dataclass(frozen=True, slots=True)
class Held:
    time: int
    job: str


@dataclass(frozen=True, slots=True)
class Released:
    time: int
    job: str


@dataclass(frozen=True, slots=True)
class SentBack:
    """By inspection. This is the whole new routing, with the rework at its end."""

    time: int
    job: str
    routing: Routing
    waits: Mapping[int, int] = field(default_factory=dict)
    after: Mapping[int, Sequence[int]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Broke:
    time: int
    machine: str
    expected_up: int
    """The mechanic's guess."""


@dataclass(frozen=True, slots=True)
class Repaired:
    time: int
    machine: str


@dataclass(frozen=True, slots=True)
class Left:
    time: int
    operator: str
    expected_back: int


@dataclass(frozen=True, slots=True)
class Returned:
    time: int
    operator: str


@dataclass(frozen=True, slots=True)
class Started:
    time: int
    job: str
    operation: int
    machine: str
    resources: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Resumed:
    """Work that had lost its operator has one again."""

    time: int
    job: str
    operation: int
    machine: str
    resources: tuple[str, ...]
    remaining: int


@dataclass(frozen=True, slots=True)
class Finished:
    time: int
    job: str
    operation: int
    machine: str
    resources: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Paused:
    """The work has left its machine, for a rush order or a hold. What is left is `Started` there later."""

    time: int
    job: str
    operation: int
    machine: str


@dataclass(frozen=True, slots=True)
class Reopened:
    """Its finish was false."""

    time: int
    job: str
    operation: int
    remaining: int


OfOrder = Arrived | Held | Released | SentBack
OfAvailability = Broke | Repaired | Left | Returned
OfWork = Started | Resumed | Paused | Finished | Reopened
Report = OfOrder | OfAvailability | OfWork
