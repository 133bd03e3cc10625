"""shopd keeps a factory's schedule good while the day goes wrong.

Use it by its commands, MQTT and HTTP, or call `replay`. All else in this package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["InputError", "ReplayResult", "replay"]

if TYPE_CHECKING:
    from shopd.replaying.api import InputError, ReplayResult, replay
else:

    def __getattr__(name: str) -> object:
        """Loads the planner on first use, so that the commands start quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'shopd' has no attribute {name!r}")
        return getattr(import_module("shopd.replaying.api"), name)
