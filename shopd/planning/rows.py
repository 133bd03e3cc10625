"""The tables of a plan, and their rows for those who read one at a time. Times are Unix seconds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from pydantic_core import to_json

from shopd.shop.job import Step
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
    unattended: bool
    step: str | None
    json: bytes
    """The beginning of its row in a plan's document."""

    @classmethod
    def of(cls, job: str, operation: int, step: Step | None = None) -> "Label":
        label = cls(job, operation, None, None, False, None, b"")
        if step:
            label = cls(job, operation, step.name, step.family, step.unattended, step.number, b"")
        given = {field: value for field, value in label._asdict().items() if value or field == "operation"}
        return label._replace(json=to_json(given, ensure_ascii=True).removesuffix(b"}"))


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
    setup: Ints  # seconds from the start of its setup until it begins. Zero if it needs none, or has started
    pinned: Bools
    resumes: Ints  # zero unless it is suspended
    resources: Objects  # a `Team`, like the next
    setup_resources: Objects
    setup_end: Ints  # zero unless its setup has resources, like the next
    setup_work: Ints

    @property
    def begin(self) -> Ints:
        """When it starts or, if it is suspended, resumes."""
        return np.maximum(self.start, self.resumes)

    @property
    def is_queued(self) -> Bools:
        """Whether it waits for the plan's word."""
        is_queued: Bools = (self.state == PLANNED) | (self.resumes > 0)
        return is_queued


@dataclass(frozen=True, eq=False)
class JobRows(Table):
    id: Ints
    name: Objects
    end: Ints
    due: Ints
    weight: Floats
    final_wait: Ints  # seconds from the end of its last operation to its own
    held: Bools  # then it has no due date, and its end is that of the work that goes on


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
    unattended: bool = False
    resumes: int | None = None
    resources: tuple[str, ...] = ()
    setup_resources: tuple[str, ...] = ()
    setup_end: int | None = None
    step: str | None = None

    @property
    def begin(self) -> int:
        return self.resumes or self.start


class PlannedJob(NamedTuple):
    name: str
    end: int
    due: int | None
    weight: float

    @property
    def tardiness(self) -> int:
        """Seconds late, unweighted."""
        return 0 if self.due is None else max(0, self.end - self.due)
