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


class UnknownField(NamedTuple):
    """A field that shopd does not know. It is the sender's own, or a slip for one that it resembles."""

    name: str
    resembles: str | None

    def __str__(self) -> str:
        hint = f" (did you mean {self.resembles!r}?)" if self.resembles else ""
        return f"passed over the unknown field {self.name!r}{hint}"


class _Model(BaseModel):
    # Plants put fields of their own into messages, so unknown ones are passed over, with a remark.
    model_config = ConfigDict(frozen=True, extra="ignore")


class _Event(_Model):
    wording: ClassVar[str]
    """How the log and the page tell of it, with fields in braces."""
    type: str
    id: Name | None = None
    time: Time
    strays: SkipJsonSchema[tuple[UnknownField, ...]] = Field(default=(), exclude=True)
    """Filled in by the parser."""

    def to_json(self) -> str:
        """One line that parses back to the same event."""
        return self.model_dump_json(exclude_none=True)

    def __str__(self) -> str:
        return self.wording.format_map(vars(self))


class Step(_Model):
    """One operation of an arriving job."""

    name: Name | None = None
    machines: Annotated[dict[Name, Duration], Field(min_length=1)]
    family: Name | None = None
    wait_after: Duration = 0
    splittable: bool = True


class JobArrived(_Event):
    """Brings its operations, or names a product of the catalogue and a quantity."""

    model_config = ConfigDict(
        json_schema_extra={
            "anyOf": [
                {"required": [*names], "properties": {name: {"not": {"type": "null"}} for name in names}}
                for names in (["operations"], ["product", "quantity"])
            ]
        }
    )

    wording = "job {job} arrived"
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


class MaintenancePlanned(_Event):
    wording = "maintenance of {machine} was planned"
    type: Literal["maintenance_planned"] = "maintenance_planned"
    machine: Name
    start: Time
    end: Time

    @field_validator("end")
    @classmethod
    def _after_start(cls, end: int, info: ValidationInfo) -> int:
        if end <= info.data.get("start", -1):
            raise ValueError("must be after start")
        return end


class MaintenanceCancelled(_Event):
    wording = "maintenance of {machine} was cancelled"
    type: Literal["maintenance_cancelled"] = "maintenance_cancelled"
    machine: Name
    start: Time


class _OfOperation(_Event):
    job: Name
    operation: Annotated[int, Field(ge=0, strict=True)]


class _Report(_OfOperation):
    machine: Name | None = None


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
MachineEvent = MachineDown | MachineUp | MaintenancePlanned | MaintenanceCancelled
Event = JobArrived | JobChanged | JobCancelled | MachineEvent | Report | Pinning

MODELS: dict[str, type[Event]] = {model.model_fields["type"].default: model for model in get_args(Event)}
EVENT_TYPES = tuple(MODELS)


@dataclass(frozen=True, slots=True)
class Rejection:
    """Something that was sent as an event and is none."""

    id: str | None
    type: str
    """One of EVENT_TYPES, or "unknown": safe as a metric's label."""
    reason: str
