"""A `[mappings.<name>]` table: how messages that the plant already sends become events."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from shopd.config.patterns import PAYLOAD, TopicPattern, ValueSet, paths_in
from shopd.config.section import Section, checked_by
from shopd.events.models import EVENT_TYPES, MODELS
from shopd.text.values import Duration, Name
from shopd.text.words import nearest


def _listed(values: object) -> object:
    return values if isinstance(values, list) else [values]


def _checked_template(template: object, info: ValidationInfo) -> object:
    paths = paths_in(template)
    if "topic" in info.data:
        known = [PAYLOAD, *TopicPattern(info.data["topic"]).names]
        for path in paths:
            if path.root not in known:
                hint = f"for a part of the payload, write {PAYLOAD}.{path.root}"
                raise ValueError(f"{path.root!r} is neither {PAYLOAD} nor a named level of the topic; {hint}")
    return template.isoformat() if isinstance(template, date) else template


_Values = Annotated[list[Any], Field(min_length=1), BeforeValidator(_listed), checked_by(ValueSet)]
_Template = Annotated[Any, AfterValidator(_checked_template)]


class MappingConfig(Section):
    """Makes events of the plant's own messages. Give either `type`, or `down` and `up`."""

    topic: Annotated[str, checked_by(TopicPattern)]
    """The topics to read. A named level, such as `{machine}`, fills the event's field of that name."""
    type: str | None = None
    """The type of the event that each message becomes."""
    state: _Template = f"{{{PAYLOAD}}}"
    """A template for where a message has the machine's state."""
    down: _Values | None = None
    """The states that mean broken."""
    up: _Values | None = None
    """The states that mean working. A state in neither list leaves the machine as it is."""
    reasons: dict[Name, _Values] = Field(default_factory=dict)
    """Words for the states in `down`, such as `reasons.aborted = [8, 9]`. They become the `reason`."""
    delay: Duration = 0
    """How long a stop must last to be a breakdown."""
    when: dict[str, _Values] = Field(default_factory=dict)
    """The values that a message must have, such as `when.payload.status = "released"`. Others are ignored."""
    fields: dict[str, _Template] = Field(default_factory=dict)
    """A template for each field of the event, such as `fields.job = "{payload.order}"`."""
    time_unit: Literal["s", "ms"] = "s"
    """`"s"` or `"ms"`, for times that are numbers. Durations are always seconds."""
    rename: dict[Name, Name] = Field(default_factory=dict)
    """From the plant's name for a machine to shopd's, such as `rename.Lathe01 = "lathe-1"`."""

    @field_validator("type")
    @classmethod
    def _known_type(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in MODELS:
            raise ValueError(f"unknown event type {kind!r}; {_hint(kind, EVENT_TYPES)}")
        return kind

    @field_validator("state")
    @classmethod
    def _reads_the_message(cls, state: object) -> object:
        if not paths_in(state):
            raise ValueError(f'must say in braces where the state is, such as "{{{PAYLOAD}.state}}"')
        return state

    @field_validator("up")
    @classmethod
    def _apart_from_down(cls, up: list[Any] | None, info: ValidationInfo) -> list[Any] | None:
        if shared := ValueSet(up or ()).shared_with(ValueSet(info.data.get("down") or ())):
            raise ValueError(f"{shared} is in down too")
        return up

    @field_validator("when", mode="before")
    @classmethod
    def _by_path(cls, when: object, info: ValidationInfo) -> object:
        """TOML reads `when.payload.status` as nested tables."""
        if not isinstance(when, dict):
            return when
        flat = _flattened(when)
        _checked_template([f"{{{path}}}" for path in flat], info)
        return flat

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.type is None and not (self.down and self.up):
            raise ValueError('needs down and up, the lists of a machine\'s states, or a type such as "job_arrived"')
        for key in ("state", "down", "up", "reasons", "delay"):
            default = MappingConfig.model_fields[key].get_default(call_default_factory=True)
            if self.type and getattr(self, key) != default:
                raise ValueError(f"{key} is for a machine's states, and does not go with type")
        return self

    @model_validator(mode="after")
    def _fills_its_event(self) -> Self:
        for name in self.fields:
            if name not in self.event_fields:
                raise ValueError(
                    f"fields.{name}: {self.event_type} has no such field; {_hint(name, self.event_fields)}"
                )
        given = {"time", *self.fields, *TopicPattern(self.topic).names}
        for name in self.event_fields:
            if MODELS[self.event_type].model_fields[name].is_required() and name not in given:
                raise ValueError(f"fields.{name} is required, unless the topic has a level {{{name}}}")
        choices = MODELS[self.event_type].choices
        if choices and not any(set(names) <= given for names in choices):
            first, *others = (" and ".join(f"fields.{name}" for name in names) for names in choices)
            raise ValueError(f"{first} is required, or {' or '.join(others)}; a level of the topic can stand for one")
        return self

    @property
    def event_type(self) -> str:
        """For states, the one with the most fields."""
        return self.type or "machine_down"

    @property
    def event_fields(self) -> list[str]:
        fields = MODELS[self.event_type].model_fields
        return [name for name, field in fields.items() if name not in ("type", "order_list") and not field.exclude]


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _hint(name: str, known: Iterable[str]) -> str:
    meant = nearest(name, known, likeness=0.75)
    return f"did you mean {meant}?" if meant else f"choose from {', '.join(known)}"
