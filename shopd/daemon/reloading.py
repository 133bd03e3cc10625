"""Which changes of the configuration a running daemon can take up."""

from shopd.config.config import Config
from shopd.mqtt.sparkplug import check_sparkplug
from shopd.system.files import InputError

_FIXED_TABLES = ("mqtt", "http", "cluster", "sparkplug", "limits")


def check_reload(running: Config, wanted: Config) -> None:
    """Raises InputError if it would take a restart."""
    keys = ["shop"] * (running.shop != wanted.shop) + ["state.dir"] * (running.state.dir != wanted.state.dir)
    for table in _FIXED_TABLES:
        before = dict(getattr(running, table))
        keys += (f"{table}.{key}" for key, value in getattr(wanted, table) if value != before[key])
    if keys:
        raise InputError(f"{', '.join(keys)}: a change needs a restart")
    check_sparkplug(wanted)
