"""Takes an event out of a CloudEvents 1.0 JSON envelope."""

from base64 import b64decode
from typing import Any

from pydantic_core import from_json

from shopd.config.patterns import show
from shopd.events.models import MODELS


def is_envelope(item: dict[str, Any]) -> bool:
    """An event may have a stray field of that name, but has its own fields beside it."""
    return "specversion" in item and ("data" in item or item.keys().isdisjoint(("job", "machine")))


def identity(envelope: dict[str, Any]) -> object:
    """An id is unique only within its source."""
    source, own = envelope.get("source"), envelope.get("id")
    return f"{source}#{own}" if source and isinstance(own, str | int) else own


def unwrap(envelope: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError, naming the attribute."""
    if str(version := envelope["specversion"]).partition(".")[0] != "1":
        raise ValueError(f'specversion: must be "1.0", not {show(version)}')
    data = _data(envelope)
    kinds = (data.get("type"), *reversed(str(envelope.get("type")).split(".")))
    kind = next((each for each in kinds if isinstance(each, str) and each in MODELS), envelope.get("type"))
    time = envelope.get("time") if data.get("time") is None else data["time"]
    return {
        **data,
        "type": kind,
        "id": data.get("id") if envelope.get("id") is None else identity(envelope),
        "time": time,
    }


def _data(envelope: dict[str, Any]) -> dict[str, Any]:
    key = "data_base64" if envelope.get("data_base64") else "data"
    data = envelope.get(key)
    if isinstance(data, str):
        try:
            data = from_json(b64decode(data) if key == "data_base64" else data, allow_inf_nan=False)
        except ValueError as error:
            raise ValueError(f"{key}: does not hold JSON: {error}") from None
    if not isinstance(data, dict):
        raise ValueError(f"{key}: must be a JSON object with the event's fields")
    return data
