"""Pydantic's complaints in plain words, alike for events and the configuration."""

from pydantic_core import ErrorDetails

_CAUSES = {"missing": "is required", "too_short": "must not be empty"}


def cause_of(error: ErrorDetails, *, show_input: bool = False) -> str:
    """`show_input` adds the value to pydantic's own messages. Those of shopd's validators have it where it helps."""
    if error["type"] in _CAUSES:
        return _CAUSES[error["type"]]
    if not error["msg"].startswith("Input should"):
        return error["msg"].removeprefix("Value error, ")
    cause = error["msg"].replace("Input should", "must")
    return f"{cause}, not {error['input']!r}" if show_input else cause
