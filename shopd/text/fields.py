"""The optional fields of a JSON document or a table of the configuration."""

from typing import Any


def non_empty(**fields: object) -> dict[str, Any]:
    """Without those that are None, false, zero or empty."""
    return {name: value for name, value in fields.items() if value}
