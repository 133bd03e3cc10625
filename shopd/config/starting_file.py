"""Writes out what a plan was made with, as a commented configuration to start the daemon from."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_COMMENTS = {
    "shop": "Names the daemon's MQTT topics.",
    "timezone": "Of the shifts, and of times without an offset.",
    "calendar": "The shifts of every machine that names none.",
    "planning": 'The objective is "tardiness", "makespan" or "flow". Only `plan` and `replay` heed `work`.',
    "calendars": 'A day that is left out is off. Add days off like holidays = ["2030-12-25"].',
    "machines": "An order for any other machine is refused. Each may have a calendar, setups (in seconds) and needs.",
    "resources": "People and tools.",
    "products": "The routings of orders that name only a product.",
    "limits": "The largest job and shop that are accepted.",
}
"""The keys that bear on a plan, with plain values before tables as TOML demands."""
_NAMED_TABLES = "calendars", "machines", "resources", "products"


def starting_file(document: Mapping[str, Any]) -> str:
    parts = ["# Start the daemon with: shopd run --config THIS_FILE --edit"]
    for key, comment in _COMMENTS.items():
        if value := document.get(key):
            parts.append("\n".join([f"# {comment}", *_lines(key, value)]))
    return "\n\n".join(parts) + "\n"


def _lines(key: str, value: Any) -> Iterator[str]:
    if not isinstance(value, Mapping):
        yield _pair(key, value)
        return
    tables = {f"{key}.{_key(name)}": each for name, each in value.items()} if key in _NAMED_TABLES else {key: value}
    for title, table in tables.items():
        yield f"[{title}]"
        for name, each in table.items():
            if isinstance(each, Mapping):
                yield from (f"{_key(name)}.{_pair(*inner)}" for inner in each.items())
            else:
                yield _pair(name, each)


def _pair(key: str, value: object) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pair(*each) for each in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str | int | float):
        return json.dumps(value, ensure_ascii=False)  # its escapes are TOML's too
    return str(value)  # a date or a time
