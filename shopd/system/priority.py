"""A search fills every core, yet a repair must not wait. Only on Linux is a priority a thread's own."""

import ctypes
import os
import platform
import struct
import sys
from contextlib import suppress

_NICENESS = 10
_SLICE_NANOSECONDS = 6_000_000
"""From Linux 6.12, a thread that wakes need not wait for the next tick if the running one has a longer time slice."""
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}


def lower_priority() -> None:
    """Of this thread, and of those that it starts. Where the system refuses, they run as they are."""
    if sys.platform == "linux":
        with suppress(OSError):
            niceness = os.nice(_NICENESS)
            if (call := _SCHED_SETATTR.get(platform.machine())) and sys.maxsize > 2**32:
                attributes = struct.pack("IIQiIQQQ", 48, os.SCHED_OTHER, 0, niceness, 0, _SLICE_NANOSECONDS, 0, 0)
                ctypes.CDLL(None).syscall(call, 0, attributes, 0)
