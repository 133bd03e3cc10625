"""Between the bytes of a Sparkplug B message and plain values."""

import math
import time
import zlib
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import DecodeError

from shopd.mqtt.sparkplug.schema import WirePayload

Value = bool | int | float | str

_VALUE_FIELDS = ("int_value", "long_value", "float_value", "double_value", "boolean_value", "string_value")
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
"""By datatype: Int8 to Int64."""
_BOOLEAN = 11
_GOOD_QUALITY = 192
_FLOAT_DIGITS = 7
_COMPRESSED = "SPBV1.0_COMPRESSED"
"""The uuid by which Eclipse Tahu marks a payload whose body is the real one."""
_DEFLATE_OR_GZIP = zlib.MAX_WBITS | 32


@dataclass(frozen=True)
class Metric:
    name: str
    """Empty where the alias stands for it."""
    alias: int | None
    datatype: int
    """0 where the birth's applies."""
    timestamp: int | None
    raw: Value | None
    """None unless it says what is the case now, in a form that a mapping can read."""
    members: tuple["Metric", ...]
    """Of a template's instance."""

    def value(self, datatype: int) -> Value | None:
        """Signed integers travel as unsigned ones, and senders differ in how far they extend the sign."""
        bits = _SIGNED_BITS.get(datatype)
        if bits is None or type(self.raw) is not int:
            return self.raw
        half = 1 << (bits - 1)
        return (self.raw + half) % (2 * half) - half


@dataclass(frozen=True)
class Payload:
    seq: int | None
    metrics: tuple[Metric, ...]

    @property
    def bd_seq(self) -> Value | None:
        """Pairs a node's death with its birth."""
        return next((metric.raw for metric in self.metrics if metric.name == "bdSeq"), None)


def decode(data: bytes, max_bytes: int) -> Payload:
    """Raises ValueError."""
    try:
        wire = _parse(data, max_bytes)
        if wire.uuid == _COMPRESSED:
            wire = _parse(zlib.decompressobj(_DEFLATE_OR_GZIP).decompress(wire.body, max_bytes + 1), max_bytes)
    except (DecodeError, zlib.error) as error:
        raise ValueError("it is not a Sparkplug B payload") from error
    timestamp = wire.timestamp or None
    return Payload(_optional(wire, "seq"), tuple(_metric(each, timestamp) for each in wire.metrics))


def unix_ms() -> int:
    return time.time_ns() // 1_000_000


def rebirth_request(timestamp: int) -> bytes:
    request = {"name": "Node Control/Rebirth", "timestamp": timestamp, "datatype": _BOOLEAN, "boolean_value": True}
    return bytes(WirePayload(timestamp=timestamp, metrics=[request]).SerializeToString())


def _parse(data: bytes, max_bytes: int) -> Any:
    if len(data) > max_bytes:
        raise ValueError(f"it is larger than limits.message_bytes ({max_bytes})")
    return WirePayload.FromString(data)


def _metric(wire: Any, timestamp: int | None, *, current: bool = True) -> Metric:
    timestamp = wire.timestamp or timestamp
    template = wire.template_value
    current = current and not (wire.is_null or wire.is_historical or template.is_definition) and _is_good(wire)
    members = tuple(_metric(member, timestamp, current=current) for member in template.metrics)
    raw = _raw_value(wire) if current else None
    return Metric(_text(wire.name), _optional(wire, "alias"), wire.datatype, timestamp, raw, members)


def _is_good(wire: Any) -> bool:
    properties = zip(wire.properties.keys, wire.properties.values, strict=False)
    return all(value.int_value == _GOOD_QUALITY for key, value in properties if key == "Quality")


def _raw_value(wire: Any) -> Value | None:
    field = next(filter(wire.HasField, _VALUE_FIELDS), None)
    value: Value | None = getattr(wire, field) if field else None
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if field == "float_value" and not wire.float_value.is_integer():
        return float(f"{value:.{_FLOAT_DIGITS}g}")  # or 0.1 would read as 0.10000000149011612
    return _text(wire.string_value) if field == "string_value" else value


def _text(string: str | bytes) -> str:
    """The library gives bytes for a string that is not UTF-8."""
    if isinstance(string, bytes):
        raise ValueError("it holds text that is not UTF-8")
    return string


def _optional(wire: Any, field: str) -> int | None:
    return int(getattr(wire, field)) if wire.HasField(field) else None
