"""What an exported journal has beyond a plant's log: a snapshot to begin with, and when each event was applied."""

from contextlib import suppress

from pydantic_core import from_json, to_json

from shopd.text.values import MAX_TIME

APPLIED_AT = "applied_at"


def snapshot_line(state: bytes) -> bytes:
    return b'{"type":"snapshot","state":%s}' % state


def event_line(body: bytes, applied_at: int) -> bytes:
    """An event's own `time` may be late or far ahead, so it cannot be the replay's clock."""
    return b'%s,"%s":%d}' % (body.removesuffix(b"}"), APPLIED_AT.encode(), applied_at)


def snapshot_in(line: bytes) -> bytes | None:
    return to_json(_field(line, "state")) if b'"snapshot"' in line and _field(line, "type") == "snapshot" else None


def applied_at_in(line: bytes) -> int | None:
    time = _field(line, APPLIED_AT) if APPLIED_AT.encode() in line else None
    return time if type(time) is int and 0 <= time <= MAX_TIME else None


def _field(line: bytes, name: str) -> object:
    with suppress(ValueError):
        if isinstance(document := from_json(line), dict):
            return document.get(name)
    return None
