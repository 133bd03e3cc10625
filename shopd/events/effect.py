"""What taking in an event comes to."""

from enum import IntEnum, auto
from typing import NamedTuple


class RefusedError(Exception):
    """The event makes no sense in this shop. The message names the field and the cause."""


class Change(IntEnum):
    NONE = auto()
    """The plan stands as it is."""
    NARROWS = auto()
    """It opens no new choice. If the plan's times survive the repair, no search could do better than before."""
    WIDENS = auto()
    """A better plan may have become possible."""


class Effect(NamedTuple):
    change: Change
    remark: str | None = None


def no_effect(cause: str) -> Effect:
    return Effect(Change.NONE, f"no effect: {cause}")
