"""What the plant tells shopd."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import to_json

from shopd.text.values import MAX_NAME, MAX_QUANTITY, Deadline, Duration, Name, Quantity, Seconds, Time

Priority = Annotated[float, Field(ge=0, le=1e6)]


def _shortened(text: str) -> str:
    """A breakdown counts however long-winded its reason is."""
    return text[:MAX_NAME]


Reason = Annotated[
    str, Field(coerce_numbers_to_str=True), AfterValidator(_shortened), WithJsonSchema({"type": ["string", "number"]})
]


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


_NO_TRUTH_VALUE = BeforeValidator(_no_truth_value)
Position = Annotated[int, Field(ge=0, strict=True)]
Share = Annotated[float, Field(gt=0, le=1, strict=True)]
Units = Annotated[int, Field(ge=1, strict=True)]


class Stray(NamedTuple):
    """A field that shopd does not know, or not in this shape. It is the sender's own, or a slip."""

    name: str
    resembles: str | None = None
    fault: str | None = None

    def __str__(self) -> str:
        if self.fault:
            return f"passed over the field {self.name!r}, which {self.fault}"
        hint = f" (did you mean {self.resembles!r}?)" if self.resembles else ""
        return f"passed over the unknown field {self.name!r}{hint}"


class LenientModel(BaseModel):
    # Plants put fields of their own into messages, so unknown ones are passed over, with a remark.
    model_config = ConfigDict(frozen=True, extra="ignore")
    lenient: ClassVar[tuple[str, ...]] = ()
    """Fields that a sender may have had for its own ends before shopd did. A misshapen value is passed over."""


def _require_a_choice(schema: dict[str, Any], model: "type[_Event]") -> None:
    given = {"not": {"type": "null"}}
    if model.choices:
        schema["anyOf"] = [{"required": names, "properties": dict.fromkeys(names, given)} for names in model.choices]


class _Event(LenientModel):
    model_config = ConfigDict(json_schema_extra=_require_a_choice)
    lenient: ClassVar[tuple[str, ...]] = ("order_list",)
    choices: ClassVar[Sequence[list[str]]] = ()
    """The fields of at least one of these are required."""
    wording: ClassVar[str]
    """How the log and the page tell of it, with fields in braces."""
    type: str
    id: Name | None = None
    """An event with an id is applied only once, however often it is sent."""
    time: Time
    """When it happened. The moment of receipt, if it is not given or lies in the future."""
    order_list: Name | None = None
    """Set by `shopd sync`: the digest of the list from which it made the event."""
    strays: SkipJsonSchema[tuple[Stray, ...]] = Field(default=(), exclude=True)
    """Filled in by the parser."""

    def to_json(self) -> str:
        """One line that parses back to the same event."""
        return self.model_dump_json(exclude_none=True)

    def __str__(self) -> str:
        return self.wording.format_map(vars(self))


class Step(LenientModel):
    """One operation of a job's routing."""

    lenient = "needs", "after", "after_jobs", "release", "transfer", "unattended", "per_piece", "step"
    step: Name | None = None
    """Its number in the plant's own lists."""
    name: Name | None = None
    """What is done, such as "turn"."""
    machines: Annotated[dict[Name, Duration], Field(min_length=1)]
    """Each machine that can do it, with its duration there."""
    family: Name | None = None
    """Its setup family. The job's, if not given."""
    wait_after: Duration = 0
    """Clock time for which the part rests afterwards. The machine is free meanwhile."""
    splittable: bool = True
    """Whether it may pause over a break or a night. True by default."""
    needs: list[Name] | None = None
    """The resources or skills that it takes, besides those of its machine."""
    after: list[Position] | None = None
    """The positions of the earlier operations that it waits for. The one before by default; `[]` is none."""
    after_jobs: list[Name] | None = None
    """Jobs that must end before it starts."""
    release: Time | None = None
    """The time before which it cannot start, as when it waits for material."""
    transfer: Share | None = None
    """The share of its work, up to 1, after which its successors may start."""
    unattended: bool | None = None
    """Whether it needs people only to start, and then runs through breaks and nights."""
    per_piece: dict[Name, Seconds] | None = None
    """By machine, what each piece adds to the duration. It lets a new quantity change that."""


def forward_link(position: int, after: list[int] | None) -> str | None:
    """What is wrong with an operation's `after`, if it names one that is not earlier."""
    if later := [each for each in after or () if each >= position]:
        return f"operation {position} can wait only for earlier operations of its job, not for {later[0]}"
    return None


class JobArrived(_Event):
    """A new job. It brings its operations, or names a product of the catalogue and a quantity."""

    choices = ["operations"], ["product", "quantity"]
    wording = "job {job} arrived"
    lenient = "after_jobs", "promised"
    type: Literal["job_arrived"] = "job_arrived"
    job: Name
    """Its name. That can be used again once the job is finished or cancelled."""
    operations: list[Step] = Field(default_factory=list, min_length=1, fail_fast=True)
    """Its routing, in order. With these, the catalogue is not used."""
    product: Name | None = None
    """What it makes."""
    quantity: Quantity | None = None
    """How much it makes: a number above 0, which may be a fraction."""
    release: Time | None = None
    """The time before which it cannot start."""
    due: Deadline | None = None
    """The time by which it should end."""
    priority: Priority = 1
    """Its weight, from 0 to 1,000,000. The default is 1."""
    family: Name | None = None
    """The setup family of the operations that name none."""
    after_jobs: list[Name] | None = None
    """Its parts: the jobs that must end before it starts."""
    promised: Deadline | None = None
    """An end that what-if gave. No search puts the job off beyond it."""

    @field_validator("product", "quantity", mode="wrap")
    @classmethod
    def _only_a_note(cls, value: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
        """Beside operations, these are the sender's own fields, and no cause to refuse a job."""
        with suppress(ValidationError) if info.data.get("operations") else nullcontext():
            return validate(value)
        return None

    @model_validator(mode="after")
    def _says_what_to_do(self) -> Self:
        if not (self.operations or self.product):
            raise ValueError("operations: is required, or else product and quantity")
        if not (self.operations or self.quantity):
            raise ValueError("quantity: is required with product")
        return self

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True, exclude=None if self.operations else {"operations"})


class JobChanged(_Event):
    """Changes the fields that it has, of which there must be at least one."""

    wording = "job {job} {change}"
    lenient = "quantity", "operations", "family", "hold", "after_jobs"
    type: Literal["job_changed"] = "job_changed"
    job: Name
    release: Time | None = None
    """`null` takes it away. It holds back only the work that has not begun."""
    due: Deadline | None = None
    """`null` takes it away."""
    priority: Priority = 1
    quantity: Quantity | None = None
    """Changes the duration of unfinished operations that have a time per piece. Work done still counts."""
    operations: Annotated[list[Step], Field(min_length=1, fail_fast=True)] | None = None
    """The whole new routing, as for rework. Finished operations stay as they happened, and one that has started cannot
    be dropped. More operations reopen a finished job."""
    family: Name | None = None
    """For the waiting operations that name none. `null` takes it away."""
    hold: bool | None = None
    """`true` pauses its work, and frees its machines, people and tools. `false` brings it back."""
    after_jobs: list[Name] | None = None
    """The whole new list of its parts."""

    @property
    def changes(self) -> dict[str, Any]:
        """The fields that were given. None takes a release, due date or family away."""
        given = {name: getattr(self, name) for name in _TERMS if name in self.model_fields_set}
        return {name: value for name, value in given.items() if value is not None or name in _REMOVABLE_TERMS}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.changes:
            raise ValueError(f"at least one of {', '.join(_TERMS[:-1])} and {_TERMS[-1]} is required")
        return self

    def to_json(self) -> str:
        fields = self.model_dump(mode="json", exclude_none=True, exclude=set(_TERMS) - self.changes.keys())
        return to_json(fields | {name: None for name, value in self.changes.items() if value is None}).decode()

    def __str__(self) -> str:
        changes = {True: "was put on hold", False: "was taken off hold", None: "changed"}
        return self.wording.format(job=self.job, change=changes[self.hold])


_TERMS = "release", "due", "priority", "quantity", "operations", "family", "hold", "after_jobs"
_REMOVABLE_TERMS = "release", "due", "family"


class JobCancelled(_Event):
    """Stops a job's work at once, and frees its machine. A finished job cannot be cancelled."""

    wording = "job {job} was cancelled"
    type: Literal["job_cancelled"] = "job_cancelled"
    job: Name


class MachineDown(_Event):
    """A breakdown. It lasts until `machine_up`."""

    wording = "{machine} went down"
    type: Literal["machine_down"] = "machine_down"
    machine: Name
    expected_up: Time | None = None
    """When it should work again. A further `machine_down` replaces the estimate."""
    reason: Reason | None = None
    """Shown to people, and cut to 1,024 characters."""


class MachineUp(_Event):
    """Ends a breakdown."""

    wording = "{machine} came back up"
    type: Literal["machine_up"] = "machine_up"
    machine: Name


class _OfResource(_Event):
    resource: Name
    count: Units | None = None
    """How many of its units. All, if not given."""

    def __str__(self) -> str:
        return self.wording.format(resource=f"{self.count} of {self.resource}" if self.count else self.resource)


class ResourceDown(_OfResource):
    """A person or tool is unexpectedly away. Idle units go first."""

    wording = "{resource} became unavailable"
    type: Literal["resource_down"] = "resource_down"
    expected_up: Time | None = None
    """When it should be back."""
    reason: Reason | None = None
    """Shown to people."""


class ResourceUp(_OfResource):
    """A person or tool is back. The units that were expected first return first."""

    wording = "{resource} became available"
    type: Literal["resource_up"] = "resource_up"


class ResourceChanged(_Event):
    """A resource has another number of units from now on, as with a temporary worker."""

    wording = "{resource} now counts {count}"
    type: Literal["resource_changed"] = "resource_changed"
    resource: Name
    count: Annotated[Units, Field(le=10_000)]
    """Its units in all. Fewer than are configured are refused."""


class _OfMaintenance(_Event):
    """Of a machine, or else of a resource."""

    choices = ["machine"], ["resource"]
    lenient = ("resource",)
    machine: Name | None = None
    resource: Name | None = None
    start: Time
    """When the stop begins. It also identifies the stop."""

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if not (self.machine or self.resource):
            raise ValueError("machine: is required, or else resource")
        return self

    def __str__(self) -> str:
        return self.wording.format(
            stop=f"maintenance of {self.machine}" if self.machine else f"an absence of {self.resource}"
        )


def _after_start(end: int, info: ValidationInfo) -> int:
    if end <= info.data.get("start", -1):
        raise ValueError("must be after start")
    return end


_End = Annotated[Time, AfterValidator(_after_start)]


class MaintenancePlanned(_OfMaintenance):
    """Planned maintenance of a machine, or leave of a resource. Send it again to change its `end`."""

    wording = "{stop} was planned"
    type: Literal["maintenance_planned"] = "maintenance_planned"
    end: _End


class MaintenanceCancelled(_OfMaintenance):
    """Drops a planned stop, or ends it early."""

    wording = "{stop} was cancelled"
    type: Literal["maintenance_cancelled"] = "maintenance_cancelled"


class _OfShift(_Event):
    """Of a machine, a resource, or all that have a calendar."""

    choices = ["machine"], ["resource"], ["calendar"]
    machine: Name | None = None
    resource: Name | None = None
    calendar: Name | None = None
    """Stands for all machines and resources that work to it."""
    start: Time
    """When the shift begins. It also identifies the shift."""

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if sum(map(bool, (self.machine, self.resource, self.calendar))) != 1:
            raise ValueError("exactly one of machine, resource and calendar is required")
        return self

    @property
    def subject(self) -> str:
        return self.machine or self.resource or f"calendar {self.calendar}"

    def __str__(self) -> str:
        return self.wording.format(subject=self.subject)


class ShiftAdded(_OfShift):
    """Overtime, also on a holiday."""

    wording = "a shift was added for {subject}"
    type: Literal["shift_added"] = "shift_added"
    end: _End


class ShiftCancelled(_OfShift):
    """Takes back an added shift, or cancels one of the calendar's own."""

    wording = "a shift of {subject} was cancelled"
    type: Literal["shift_cancelled"] = "shift_cancelled"


class _OfOperation(_Event):
    job: Name
    operation: Position
    """Its position in the job, from 0."""


class _Report(_OfOperation):
    lenient: ClassVar[tuple[str, ...]] = ("resources",)
    machine: Name | None = None
    """Where. If no report says so, where it was planned."""
    resources: list[Name] | None = None
    """The people and tools at work on it."""


class OperationStarted(_Report):
    """Work began, or went on after a pause."""

    wording = "operation {operation} of {job} started"
    type: Literal["operation_started"] = "operation_started"


class OperationFinished(_Report):
    """Work ended. If no start was reported, shopd infers it from the duration."""

    wording = "operation {operation} of {job} finished"
    type: Literal["operation_finished"] = "operation_finished"


class OperationProgress(_Report):
    """How far work had got at the event's `time`. Of the three measures, the first that is given counts."""

    choices = ["remaining"], ["done"], ["pieces"]
    wording = "operation {operation} of {job} {progress}"
    lenient = "done", "pieces"
    type: Literal["operation_progress"] = "operation_progress"
    remaining: Duration | None = None
    """The working time that is left."""
    done: Annotated[float, Field(ge=0, le=1), _NO_TRUTH_VALUE] | None = None
    """The share that is done, from 0 to 1."""
    pieces: Annotated[float, Field(ge=0, le=MAX_QUANTITY), _NO_TRUTH_VALUE] | None = None
    """How many of the job's `quantity` are done in all."""

    @model_validator(mode="after")
    def _has_a_measure(self) -> Self:
        if self.remaining is None and self.done is None and self.pieces is None:
            raise ValueError("remaining: is required, or else done or pieces")
        return self

    def __str__(self) -> str:
        if self.remaining is not None:
            progress = f"has {self.remaining} s left"
        else:
            progress = (
                f"has {self.pieces:.12g} pieces done" if self.done is None else f"is {100 * self.done:.0f} % done"
            )
        return self.wording.format(operation=self.operation, job=self.job, progress=progress)


class OperationPaused(_OfOperation):
    """Work was set aside, which frees its machine and people."""

    wording = "operation {operation} of {job} was paused"
    type: Literal["operation_paused"] = "operation_paused"


class OperationReopened(_OfOperation):
    """Takes a finish back, whether it was reported or assumed."""

    wording = "operation {operation} of {job} was reopened"
    type: Literal["operation_reopened"] = "operation_reopened"
    remaining: Duration | None = None
    """The working time that is left, on the same machine. If not given, it is all done again, on any machine."""


class OperationPinned(_OfOperation):
    """Ties a waiting or paused operation to one of its machines."""

    wording = "operation {operation} of {job} was pinned"
    type: Literal["operation_pinned"] = "operation_pinned"
    machine: Name
    start: Time | None = None
    """The time at which it should start. It never starts sooner."""


class OperationUnpinned(_OfOperation):
    """Lets the planner move an operation again."""

    wording = "operation {operation} of {job} was unpinned"
    type: Literal["operation_unpinned"] = "operation_unpinned"


Report = OperationStarted | OperationFinished | OperationProgress | OperationPaused | OperationReopened
Pinning = OperationPinned | OperationUnpinned
Maintenance = MaintenancePlanned | MaintenanceCancelled
ShiftChange = ShiftAdded | ShiftCancelled
Availability = MachineDown | MachineUp | Maintenance | ResourceDown | ResourceUp | ResourceChanged | ShiftChange
Event = JobArrived | JobChanged | JobCancelled | Availability | Report | Pinning

MODELS: dict[str, type[Event]] = {model.model_fields["type"].default: model for model in get_args(Event)}
EVENT_TYPES = tuple(MODELS)


@dataclass(frozen=True, slots=True)
class Rejection:
    """Something that was sent as an event and is none."""

    id: str | None
    type: str
    """One of EVENT_TYPES, or "unknown": safe as a metric's label."""
    reason: str
