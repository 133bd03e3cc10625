"""Takes away what Windows or macOS lack. That is no stand-in for a run there."""

import io
import os
import signal
import socket
import sys
import time
from datetime import UTC, datetime

import pytest

from shopd.cli.streams import guarded_streams
from shopd.sheets.sync import differences
from shopd.system.systemd import Notifier
from shopd.text import local_time, values

POSIX_ONLY = {
    signal: ["SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGPIPE", "SIGKILL", "pthread_sigmask"],
    os: ["nice", "sched_getaffinity", "fork", "killpg", "fdatasync"],
    time: ["CLOCK_BOOTTIME", "clock_gettime", "tzset"],
    socket: ["TCP_QUICKACK"],
}


@pytest.mark.parametrize(
    "command", ["solve config/sample.txt --time-limit 0.05", "demo --duration 0.3 --http 127.0.0.1:0"]
)
def test_a_command_needs_no_posix_signal_or_call(shopd, monkeypatch, command):
    shopd("solve", "config/sample.txt", "--time-limit", 0.01)  # libraries load as what this system is
    for module, names in POSIX_ONLY.items():
        for name in names:
            monkeypatch.delattr(module, name, raising=False)
    monkeypatch.setattr("shopd.system.priority.sys", type("Windows", (), {"platform": "win32"}))
    status, out, _ = shopd(*command.split())
    assert status == 0
    assert out


def test_systemd_is_not_told_without_unix_sockets(monkeypatch, tmp_path):
    monkeypatch.delattr(socket, "AF_UNIX")
    Notifier.from_environment({"NOTIFY_SOCKET": str(tmp_path / "notify")}).stopping()


def test_a_windows_console_keeps_the_stream_that_writes_unicode_to_it(monkeypatch):
    window, terminal = os.openpty()
    with io.FileIO(window), os.fdopen(terminal, "w") as console, monkeypatch.context() as patch:
        for name in "stdout", "__stdout__":
            patch.setattr(sys, name, console)
        patch.setattr(sys, "platform", "win32")
        with guarded_streams():
            assert sys.stdout is console


class WindowsDatetime(datetime):
    @classmethod
    def fromtimestamp(cls, seconds, tz=None):
        if seconds > 32_536_850_399:  # early in the year 3001
            raise OSError(22, "Invalid argument")
        return datetime.fromtimestamp(seconds, tz)


def test_a_due_date_that_stands_for_never_can_be_shown(monkeypatch):
    for module in values, local_time, differences:
        monkeypatch.setattr(module, "datetime", WindowsDatetime, raising=False)
    never = int(datetime(9999, 1, 1, tzinfo=UTC).timestamp())
    assert values.format_time(never) == "9999-01-01T00:00:00Z"
    assert local_time.format_local(never, UTC) == "Fri 1 Jan 9999 00:00"
    assert differences._words("due", never, UTC) == "due 9999-01-01 00:00"
