"""How a message becomes events, or the reasons why not."""

import codecs
from contextlib import suppress
from datetime import tzinfo
from functools import cache, lru_cache
from itertools import chain, islice
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, from_json

from shopd.config.config import LimitsConfig
from shopd.events import cloudevents
from shopd.events.models import EVENT_TYPES, MODELS, Event, LenientModel, Rejection, Step, Stray
from shopd.text.validation_errors import cause_of
from shopd.text.values import MAX_NAME, parse_name
from shopd.text.words import nearest

_MOST_STRAYS = 20
_SHAPES = {"model_type": "object", "dict_type": "object", "list_type": "array"}


def parse_events(
    payload: bytes, received: int | None, timezone: tzinfo | None, limits: LimitsConfig | None = None
) -> list[Event | Rejection]:
    """Read one event or an array of them, bare or as CloudEvents. Those without a `time` are dated `received`."""
    try:
        items = decode_items(payload, limits)
    except ValueError as error:
        return [Rejection(None, "unknown", str(error))]
    return parse_items(items, received, timezone)


def decode_items(payload: bytes, limits: LimitsConfig | None) -> list[object]:
    """Raises ValueError for a fault of the message as a whole."""
    payload = payload.removeprefix(codecs.BOM_UTF8)
    if not payload.strip():  # what a broker delivers when a retained message is cleared
        return []
    check_size(payload, limits)
    check_shape(document := decode_json(payload), limits)
    return document if isinstance(document, list) else [document]


def parse_items(items: list[object], received: int | None, timezone: tzinfo | None) -> list[Event | Rejection]:
    return [_parse_item(item, received, timezone) for item in items]


def decode_json(text: bytes | str) -> object:
    try:
        return from_json(text, allow_inf_nan=False)
    except ValueError as error:
        raise ValueError(f"not valid JSON: {error}") from None


def check_size(payload: bytes, limits: LimitsConfig | None) -> None:
    if limits and len(payload) > limits.message_bytes:
        raise _too_much(f"{len(payload)} bytes", limits.message_bytes, "message_bytes")


def check_shape(document: object, limits: LimitsConfig | None) -> None:
    if limits and isinstance(document, list) and len(document) > limits.events_per_message:
        raise _too_much(f"{len(document)} events", limits.events_per_message, "events_per_message")
    if limits and (depth := _depth(document)) > limits.nesting:
        raise _too_much(f"{depth} levels of nesting", limits.nesting, "nesting")


def _too_much(amount: str, limit: int, key: str) -> ValueError:
    return ValueError(f"the message's {amount} are more than the {limit} that limits.{key} allows")


def _depth(document: object) -> int:
    depth, level = 0, [document]
    while nested := [each.values() if type(each) is dict else each for each in level if isinstance(each, dict | list)]:
        depth, level = depth + 1, list(chain.from_iterable(nested))
    return depth


def _parse_item(item: object, received: int | None, timezone: tzinfo | None) -> Event | Rejection:
    if not isinstance(item, dict):
        return Rejection(None, "unknown", "an event must be a JSON object")
    if cloudevents.is_envelope(item):
        try:
            item = cloudevents.unwrap(item)
        except ValueError as error:
            return Rejection(_id_of({"id": cloudevents.identity(item)}), "unknown", str(error))
    return parse_event(item, received, timezone)


def parse_event(item: dict[str, Any], received: int | None, timezone: tzinfo | None) -> Event | Rejection:
    kind = item.get("type")
    if not isinstance(kind, str) or kind not in MODELS:
        return Rejection(_id_of(item), "unknown", _unknown_type(kind))
    if item.get("time") is None and received is not None:
        item["time"] = received
    model, context = MODELS[kind], {"timezone": timezone, "now": received}
    given, strays = _sift(model, item, context)
    strays = list(dict.fromkeys(strays))[:_MOST_STRAYS]
    try:
        return model.model_validate({**given, "strays": strays}, context=context)
    except ValidationError as error:
        slips = [str(stray) for stray in strays if stray.resembles or stray.fault]
        return Rejection(_id_of(item), kind, "; ".join([*map(_explain, error.errors()[:3]), *slips]))


def _sift(model: type[LenientModel], item: dict[str, Any], context: object) -> tuple[dict[str, Any], list[Stray]]:
    """The fields to validate, and those to pass over. Null or empty text means the default, if there is one."""
    defaults = _defaults(model)
    if "" in item.values():
        item = item | {name: None for name, value in item.items() if value == "" and name in _optional(model)}
    given = {name: value for name, value in item.items() if value is not None or defaults.get(name) is None}
    unknown = islice((name for name in item if name not in defaults), _MOST_STRAYS)
    strays = [_stray(model, name[:MAX_NAME]) for name in unknown]
    if "operations" in defaults and isinstance(steps := given.get("operations"), list):
        sifted = [_sift(Step, step, context) if isinstance(step, dict) else (step, []) for step in steps]
        given["operations"] = [step for step, _ in sifted]
        strays += [stray for _, found in sifted for stray in found]
    for name in filter(given.__contains__, _lenient(model)):
        try:
            _shape(model, name).validate_python(given[name], context=context)
        except ValidationError as error:
            strays.append(Stray(name, fault=_fault(name, error.errors()[0])))
            del given[name]
    return given, strays


def _fault(name: str, error: ErrorDetails) -> str:
    if len(error["loc"]) > 1:
        return f"has a fault at {name}{_explain(error)}"
    return ("has an entry that " if error["loc"] else "") + _cause(error)


@cache
def _shape(model: type[BaseModel], name: str) -> TypeAdapter[object]:
    return TypeAdapter(model.model_fields[name].rebuild_annotation())


@cache
def _defaults(model: type[BaseModel]) -> dict[str, object]:
    return {name: field.default for name, field in model.model_fields.items() if not field.exclude}


@cache
def _lenient(model: type[LenientModel]) -> list[str]:
    """Those that it declares, and those that its bases do."""
    return [name for each in model.__mro__ for name in vars(each).get("lenient", ())]


@cache
def _optional(model: type[BaseModel]) -> set[str]:
    return {name for name, field in model.model_fields.items() if not field.is_required()}


@lru_cache(maxsize=1024)
def _stray(model: type[BaseModel], name: str) -> Stray:
    return Stray(name, nearest(name, _defaults(model), likeness=0.6))


def _id_of(item: dict[str, object]) -> str | None:
    with suppress(ValueError):
        return parse_name(item.get("id"))
    return None


def _unknown_type(kind: object) -> str:
    if kind is None:
        return "type: is required"
    name = str(kind)[:MAX_NAME]
    meant = nearest(name, EVENT_TYPES, likeness=0.8)
    hint = f"did you mean {meant!r}?" if meant else f"expected one of {', '.join(EVENT_TYPES)}"
    return f"type: unknown event type {name!r}; {hint}"


def _explain(error: ErrorDetails) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part[:MAX_NAME]}" for part in error["loc"])
    place = "".join(parts).removeprefix(".").replace(".[key]", " (the name)")
    return f"{place}: {_cause(error)}".removeprefix(": ")


def _cause(error: ErrorDetails) -> str:
    return f"must be a JSON {shape}" if (shape := _SHAPES.get(error["type"])) else cause_of(error)
