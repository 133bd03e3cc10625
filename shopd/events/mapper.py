"""Turns a foreign message into events and readings of machines' states, as the mappings say."""

import codecs
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from shopd.config.config import Config
from shopd.config.mappings import MappingConfig
from shopd.config.patterns import PAYLOAD, ValuePath, ValueSet, as_number, as_text, fill, paths_in, show
from shopd.events.models import Event, MachineDown, MachineUp, Rejection
from shopd.events.parsing import check_shape, check_size, decode_json, parse_event
from shopd.events.routes import Route
from shopd.text.values import is_date_in_digits

_TIMES = ("time", "release", "due", "expected_up", "start", "end")
_LEAST_MILLISECONDS = 10**11
"""As milliseconds this is in 1973, and as seconds in 5138. So a number shows when `time_unit` is wrong."""


@dataclass(frozen=True, slots=True)
class StateReading:
    """What a mapping says of a machine's state. It may be no news, or a stop too short to count."""

    mapping: str
    event: MachineDown | MachineUp
    dated: bool
    """By its sender, rather than on receipt."""


Entry = Event | StateReading | Rejection


class Mapper:
    def __init__(self, config: Config) -> None:
        self._limits = config.limits
        self._mappings = {name: _CompiledMapping(name, mapping, config) for name, mapping in config.mappings.items()}

    def read(self, routes: Iterable[Route], topic: str, payload: bytes, received: int) -> list[Entry]:
        try:
            document = self._decode(payload)
        except ValueError as error:
            return [Rejection(None, "unknown", f"{topic}: {error}")]
        if document is None:  # a retained message was cleared, or a tag has no value
            return []
        entries = (
            (name, entry) for name, levels in routes for entry in self._mappings[name].read(levels, document, received)
        )
        return [blamed(entry, name, topic) if isinstance(entry, Rejection) else entry for name, entry in entries]

    def _decode(self, payload: bytes) -> object:
        """JSON if it is that, else bare text. PLCs pad their strings with zeros."""
        check_size(payload, self._limits)
        try:
            text = payload.removeprefix(codecs.BOM_UTF8).decode().rstrip("\0").strip()
        except UnicodeDecodeError:
            raise ValueError("the payload is neither JSON nor UTF-8 text") from None
        try:
            document = decode_json(text)
        except ValueError:
            if text.startswith(("{", "[")):
                raise
            return text or None
        check_shape(document, self._limits)
        return document


def blamed(rejection: Rejection, mapping: str, topic: str) -> Rejection:
    return replace(rejection, reason=f"{topic}: mappings.{mapping}: {rejection.reason}")


class _CompiledMapping:
    """One mapping, made ready."""

    def __init__(self, name: str, mapping: MappingConfig, config: Config) -> None:
        self._name = name
        self._mapping = mapping
        self._timezone = config.timezone
        self._known_fields = set(mapping.event_fields)
        self._down, self._up = ValueSet(mapping.down or ()), ValueSet(mapping.up or ())
        self._reasons = {reason: ValueSet(states) for reason, states in mapping.reasons.items()}
        when = mapping.when.items()
        self._conditions = [(ValuePath(f"{path.removesuffix('?')}?"), ValueSet(each)) for path, each in when]
        paths = [*paths_in([mapping.state, mapping.fields]), *(path for path, _ in self._conditions)]
        self._indexes_payload = any(path.root == PAYLOAD and path.begins_with_index for path in paths)

    def read(self, levels: Mapping[str, str], document: object, received: int) -> Iterator[Entry]:
        """An array is a batch, unless the mapping picks from it by position."""
        for item in document if isinstance(document, list) and not self._indexes_payload else [document]:
            sources = {**levels, PAYLOAD: item}
            if all(path.read(sources) in values for path, values in self._conditions):
                try:
                    entry = self._event(sources, received) if self._mapping.type else self._reading(sources, received)
                except ValueError as error:
                    entry = Rejection(None, self._mapping.type or "unknown", str(error))
                if entry:
                    yield entry

    def _event(self, sources: Mapping[str, object], received: int) -> Event | Rejection:
        fields = self._fields(sources, self._known_fields)
        return parse_event({**fields, "type": self._mapping.type}, received, self._timezone)

    def _reading(self, sources: Mapping[str, object], received: int) -> StateReading | Rejection | None:
        state = _filled("state", self._mapping.state, sources)
        if state in self._down:
            reason = next(
                (words for words, states in self._reasons.items() if state in states), f"state {as_text(state)}"
            )
            fields = {"type": "machine_down", "reason": reason, **self._fields(sources, self._known_fields)}
        elif state in self._up:
            fields = {"type": "machine_up", **self._fields(sources, {"id", "time", "machine"})}
        else:
            self._check_kind(state)
            return None
        dated = "time" in fields
        event = parse_event(fields, received, self._timezone)
        if isinstance(event, Rejection):
            return event
        assert isinstance(event, MachineDown | MachineUp)
        return StateReading(self._name, event, dated)

    def _check_kind(self, state: object) -> None:
        """An unlisted state is passed over, but what could never be listed shows that the mapping does not fit."""
        if isinstance(state, dict | list):
            raise ValueError(f'state: is {show(state)}; name the part that holds it, such as "{{{PAYLOAD}.state}}"')
        if state is not None and as_number(state) is None and not (self._down.words or self._up.words):
            raise ValueError(f"state: must be a number, as those in down and up are, not {show(state)}")

    def _fields(self, sources: Mapping[str, object], wanted: set[str]) -> dict[str, Any]:
        fields = {name: value for name, value in sources.items() if name in wanted}
        for name, template in self._mapping.fields.items():
            if name in wanted and (value := _filled(f"fields.{name}", template, sources)) is not None:
                fields[name] = value
        for name in fields.keys() & _TIMES:
            fields[name] = self._in_seconds(name, fields[name])
        return self._renamed(fields) if self._mapping.rename else fields

    def _in_seconds(self, name: str, time: object) -> object:
        if isinstance(time, bool) or is_date_in_digits(time) or (number := as_number(time)) is None:
            return time
        unit = "ms" if number >= _LEAST_MILLISECONDS else "s"
        if unit != self._mapping.time_unit:
            raise ValueError(
                f'fields.{name}: {show(time)} is no likely time with time_unit = "{self._mapping.time_unit}"'
            )
        return number / 1000 if unit == "ms" else number

    def _renamed(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Copies what it changes, as other mappings read the same payload."""
        rename = self._mapping.rename

        def step_renamed(step: object) -> object:
            if not (isinstance(step, dict) and isinstance(machines := step.get("machines"), dict)):
                return step
            return {**step, "machines": {rename.get(name, name): time for name, time in machines.items()}}

        if "machine" in fields:
            fields["machine"] = rename.get(as_text(fields["machine"]), fields["machine"])
        if isinstance(steps := fields.get("operations"), list):
            fields["operations"] = list(map(step_renamed, steps))
        return fields


def _filled(key: str, template: object, sources: Mapping[str, object]) -> object:
    try:
        return fill(template, sources)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
