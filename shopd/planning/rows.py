"""The tables of a plan, and their rows for those who read one at a time. Times are Unix seconds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from pydantic_core import to_json

from solvers.schedule import Ints
from solvers.table import Bools, Floats, Objects, Table

State = Literal["planned", "running", "paused"]
STATES: tuple[State, ...] = get_args(State)
PLANNED, RUNNING, PAUSED = range(len(STATES))


class Label(NamedTuple):
    """What people know an operation by."""

    job: str
    operation: int
    name: str | None
    family: str | None
    json: bytes
    """The beginning of its row in a plan's document."""

    @classmethod
    def of(cls, job: str, operation: int, name: str | None = None, family: str | None = None) -> "Label":
        fields = {"job": job, "operation": operation, "name": name, "family": family}
        given = {field: value for field, value in fields.items() if value is not None}
        return cls(job, operation, name, family, to_json(given, ensure_ascii=True).removesuffix(b"}"))


@dataclass(frozen=True, eq=False)
class OperationRows(Table):
    id: Ints  # tells it from every other operation, even when a job's name is used again
    job: Ints  # its job's id
    label: Objects
    machine: Ints
    start: Ints
    end: Ints
    state: Ints
    work: Ints  # seconds that are left at the plan's time
    setup: Ints  # seconds from the start of its setup to its own. Zero if it needs none, or has started
    pinned: Bools


@dataclass(frozen=True, eq=False)
class JobRows(Table):
    id: Ints
    name: Objects
    end: Ints
    due: Ints
    weight: Floats
    final_wait: Ints  # seconds from the end of its last operation to its own


class PlannedOperation(NamedTuple):
    job: str
    operation: int
    machine: str
    start: int
    end: int
    state: State
    work: int
    id: int
    name: str | None
    family: str | None
    setup_start: int | None
    pinned: bool


class PlannedJob(NamedTuple):
    name: str
    end: int
    due: int | None
    weight: float

    @property
    def tardiness(self) -> int:
        """Seconds late, unweighted."""
        return 0 if self.due is None else max(0, self.end - self.due)
