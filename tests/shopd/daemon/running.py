"""The daemon on a thread of the test's own process."""

import threading
from contextlib import contextmanager
from types import SimpleNamespace

from benchmarks.rig import COMPILE_PATIENCE, HOST, wait_for
from shopd.config.config import Config
from shopd.daemon.clock import Clock
from shopd.daemon.daemon import Daemon

T0 = 1_772_431_200


def job(name, *steps):
    operations = [{"machines": step} for step in steps or [{"saw": 600}]]
    return {"type": "job_arrived", "id": name, "job": name, "operations": operations}


def settings(folder, broker=None, mqtt=None, planning=None, **tables):
    return Config(
        planning={"time_limit": 0.05, "threads": 1, **(planning or {})},
        mqtt={"broker": broker, "embedded_listen": f"{HOST}:0", **(mqtt or {})},
        http={"listen": f"{HOST}:0"},
        state={"dir": folder / "state"},
        **tables,
    )


@contextmanager
def started(config, clock=None, notifier=None):
    """Once it is ready."""
    daemon = Daemon(config, clock or Clock(lambda: T0), notifier)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        wait_for(lambda: daemon.ready or not thread.is_alive(), COMPILE_PATIENCE)
        status, registry = daemon._loop.status, daemon._loop.metrics.registry
        yield SimpleNamespace(daemon=daemon, status=status, view=lambda: status.view, metric=registry.get_sample_value)
    finally:
        daemon.stop()
        thread.join()
