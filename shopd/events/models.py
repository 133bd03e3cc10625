"""What the plant tells shopd."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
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

from shopd.text.values import MAX_NAME, Duration, Name, Quantity, Time

Priority = Annotated[float, Field(ge=0, le=1e6)]


def _shortened(text: str) -> str:
    """A breakdown counts however long-winded its reason is."""
    return text[:MAX_NAME]


Reason = Annotated[
    str, Field(coerce_numbers_to_str=True), AfterValidator(_shortened), WithJsonSchema({"type": ["string", "number"]})
]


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


class Message(BaseModel):
    # Plants put fields of their own into messages, so unknown ones are passed over, with a remark.
    model_config = ConfigDict(frozen=True, extra="ignore")
    lenient: ClassVar[tuple[str, ...]] = ()
    """Fields that a sender may have had for its own ends before shopd did. A misshapen value is passed over."""


class _Event(Message):
    wording: ClassVar[str]
    """How the log and the page tell of it, with fields in braces."""
    type: str
    id: Name | None = None
    time: Time
    strays: SkipJsonSchema[tuple[Stray, ...]] = Field(default=(), exclude=True)
    """Filled in by the parser."""

    def to_json(self) -> str:
        """One line that parses back to the same event."""
        return self.model_dump_json(exclude_none=True)

    def __str__(self) -> str:
        return self.wording.format_map(vars(self))


def _one_of(*choices: list[str]) -> ConfigDict:
    """Tells the JSON Schema that the fields of at least one choice are required."""
    schemas = [
        {"required": names, "properties": {name: {"not": {"type": "null"}} for name in names}} for names in choices
    ]
    return ConfigDict(json_schema_extra={"anyOf": schemas})  # type: ignore[dict-item]


class Step(Message):
    """One operation of an arriving job."""

    lenient = "needs", "after", "after_jobs", "release", "transfer", "unattended"
    name: Name | None = None
    machines: Annotated[dict[Name, Duration], Field(min_length=1)]
    family: Name | None = None
    wait_after: Duration = 0
    splittable: bool = True
    needs: list[Name] | None = None
    after: list[Position] | None = None
    after_jobs: list[Name] | None = None
    release: Time | None = None
    transfer: Share | None = None
    unattended: bool | None = None


def forward_link(position: int, after: list[int] | None) -> str | None:
    """What is wrong with an operation's `after`, if it names one that is not earlier."""
    if later := [each for each in after or () if each >= position]:
        return f"operation {position} can wait only for earlier operations of its job, not for {later[0]}"
    return None


class JobArrived(_Event):
    """Brings its operations, or names a product of the catalogue and a quantity."""

    model_config = _one_of(["operations"], ["product", "quantity"])
    wording = "job {job} arrived"
    lenient = ("after_jobs",)
    type: Literal["job_arrived"] = "job_arrived"
    job: Name
    operations: list[Step] = Field(default_factory=list, min_length=1, fail_fast=True)
    product: Name | None = None
    quantity: Quantity | None = None
    release: Time | None = None
    due: Time | None = None
    priority: Priority = 1
    family: Name | None = None
    """For the operations that name none."""
    after_jobs: list[Name] | None = None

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
    wording = "job {job} changed"
    type: Literal["job_changed"] = "job_changed"
    job: Name
    release: Time | None = None
    due: Time | None = None
    priority: Priority = 1

    @property
    def changes(self) -> dict[str, float | None]:
        """The fields that were given. None takes a release or due date away."""
        return {name: getattr(self, name) for name in ("release", "due", "priority") if name in self.model_fields_set}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.changes:
            raise ValueError("at least one of release, due and priority is required")
        return self

    def to_json(self) -> str:
        return self.model_dump_json(include={"type", "time", "job", *self.changes, *(["id"] if self.id else [])})


class JobCancelled(_Event):
    wording = "job {job} was cancelled"
    type: Literal["job_cancelled"] = "job_cancelled"
    job: Name


class MachineDown(_Event):
    wording = "{machine} went down"
    type: Literal["machine_down"] = "machine_down"
    machine: Name
    expected_up: Time | None = None
    reason: Reason | None = None


class MachineUp(_Event):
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
    wording = "{resource} became unavailable"
    type: Literal["resource_down"] = "resource_down"
    expected_up: Time | None = None
    reason: Reason | None = None


class ResourceUp(_OfResource):
    wording = "{resource} became available"
    type: Literal["resource_up"] = "resource_up"


class _OfMaintenance(_Event):
    """Of a machine, or else of a resource."""

    model_config = _one_of(["machine"], ["resource"])
    lenient = ("resource",)
    machine: Name | None = None
    resource: Name | None = None
    start: Time

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if not (self.machine or self.resource):
            raise ValueError("machine: is required, or else resource")
        return self

    def __str__(self) -> str:
        return self.wording.format(
            stop=f"maintenance of {self.machine}" if self.machine else f"an absence of {self.resource}"
        )


class MaintenancePlanned(_OfMaintenance):
    wording = "{stop} was planned"
    type: Literal["maintenance_planned"] = "maintenance_planned"
    end: Time

    @field_validator("end")
    @classmethod
    def _after_start(cls, end: int, info: ValidationInfo) -> int:
        if end <= info.data.get("start", -1):
            raise ValueError("must be after start")
        return end


class MaintenanceCancelled(_OfMaintenance):
    wording = "{stop} was cancelled"
    type: Literal["maintenance_cancelled"] = "maintenance_cancelled"


class _OfOperation(_Event):
    job: Name
    operation: Position


class _Report(_OfOperation):
    lenient = ("resources",)
    machine: Name | None = None
    resources: list[Name] | None = None


class OperationStarted(_Report):
    wording = "operation {operation} of {job} started"
    type: Literal["operation_started"] = "operation_started"


class OperationFinished(_Report):
    wording = "operation {operation} of {job} finished"
    type: Literal["operation_finished"] = "operation_finished"


class OperationProgress(_Report):
    wording = "operation {operation} of {job} has {remaining} s left"
    type: Literal["operation_progress"] = "operation_progress"
    remaining: Duration
    """Seconds of work that are left at the event's `time`."""


class OperationPinned(_OfOperation):
    wording = "operation {operation} of {job} was pinned"
    type: Literal["operation_pinned"] = "operation_pinned"
    machine: Name
    start: Time | None = None


class OperationUnpinned(_OfOperation):
    wording = "operation {operation} of {job} was unpinned"
    type: Literal["operation_unpinned"] = "operation_unpinned"


Report = OperationStarted | OperationFinished | OperationProgress
Pinning = OperationPinned | OperationUnpinned
Maintenance = MaintenancePlanned | MaintenanceCancelled
Availability = MachineDown | MachineUp | Maintenance | ResourceDown | ResourceUp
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
