"""Tells systemd how the daemon is doing, by the protocol of sd_notify(3)."""

import logging
import math
import os
import socket
import time
from collections.abc import Mapping
from typing import Self

log = logging.getLogger(__name__)

_BEAT_SECONDS = 1.0
_EXTENSION_SECONDS = 90
_LONGEST_START = 900
"""After so many seconds it asks systemd for no more time, or a start that hangs would never fail."""
_BROKER_TIMEOUT = 3.0
"""Once the solver is loaded, the start waits only so long for the broker, whose absence is no fault of shopd's."""


class Notifier:
    """Without an address it says nothing."""

    def __init__(self, address: str | None = None, beat_seconds: float = _BEAT_SECONDS) -> None:
        self._address = address
        self._beat_seconds = beat_seconds
        self._began = time.monotonic()
        self._ready_by = math.inf
        self._next_beat = 0.0
        self._ready = False
        self._status = ""
        self._warned = False

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        microseconds = environment.get("WATCHDOG_USEC", "")
        watchdog = int(microseconds) / 1e6 if microseconds.isdecimal() else 0
        return cls(environment.get("NOTIFY_SOCKET"), min(_BEAT_SECONDS, watchdog / 4 or math.inf))

    def update(self, waiting_for: str | None, *, warm: bool) -> None:
        """For the main loop alone to call, so that the watchdog restarts shopd when that loop is stuck."""
        now = time.monotonic()
        if warm:
            self._ready_by = min(self._ready_by, now + _BROKER_TIMEOUT)
        status = f"Waiting for {waiting_for}" if waiting_for else "Planning"
        ready = self._ready or not waiting_for or now >= self._ready_by
        if (ready, status) == (self._ready, self._status) and now < self._next_beat:
            return
        if self._send(*self._progress(ready, now), f"STATUS={status}"):
            self._ready, self._status, self._next_beat = ready, status, now + self._beat_seconds

    def stopping(self) -> None:
        self._send("STOPPING=1", "STATUS=Stopping")

    def _progress(self, ready: bool, now: float) -> list[str]:
        if ready:
            return ["WATCHDOG=1" if self._ready else "READY=1"]
        return [f"EXTEND_TIMEOUT_USEC={_EXTENSION_SECONDS * 10**6}"] if now - self._began < _LONGEST_START else []

    def _send(self, *lines: str) -> bool:
        """Never waits or raises: planning matters more than being seen to plan."""
        family = getattr(socket, "AF_UNIX", None)  # Windows has none
        if not (self._address and family):
            return True
        address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
        try:
            with socket.socket(family, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto("\n".join(lines).encode(), address)
        except OSError as error:
            if not self._warned:
                log.warning("NOTIFY_SOCKET: cannot tell systemd at %s: %s", self._address, error.strerror or error)
            self._warned = True
            return False
        return True
