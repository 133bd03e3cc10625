"""Time zones by name, which is how the configuration holds them."""

import os
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError


def computer_zone() -> ZoneInfo | None:
    """Where the system names none, the one of its present offset."""
    setting = os.environ.get("TZ") or os.path.realpath("/etc/localtime")
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(setting.removeprefix(":").rpartition("zoneinfo/")[2])
    return named(datetime.now().astimezone().tzinfo)


def named(zone: tzinfo | None) -> ZoneInfo | None:
    """A fixed offset has a name only if it is whole hours."""
    if zone is None or isinstance(zone, ZoneInfo):
        return zone
    hours, rest = divmod(zone.utcoffset(None) or timedelta(), timedelta(hours=1))
    return None if rest or hours < -12 else ZoneInfo(f"Etc/GMT{-hours:+}" if hours else "UTC")
