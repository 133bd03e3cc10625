"""Standard output and error can go away at any moment: a terminal is closed, `head` has enough, a disk fills."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from shopd.system.files import InputError

_NOBODY_READS = errno.EPIPE, errno.EIO, errno.ECONNRESET


class _StandardError(io.FileIO):
    """Work goes on without its progress and its log."""

    def write(self, data: Any, /) -> int:
        with suppress(OSError):
            return super().write(data)
        return len(data)


class _StandardOutput(io.FileIO):
    """The first write that fails ends the command. Later ones, made as it tidies up, go nowhere."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            with io.FileIO(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            if error.errno in _NOBODY_READS:
                sys.exit(1)
            raise InputError(f"standard output cannot be written: {error.strerror}") from error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Guards them below all that prints, so that no other OSError is mistaken for a lost reader."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _reopened(sys.stdout, _StandardOutput)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _reopened(sys.stderr, _StandardError)
    try:
        yield
    finally:
        sys.stdout.flush()  # now, as a failure at the interpreter's exit would be printed


def _reopened(stream: TextIO | None, guard: type[io.FileIO]) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):  # the process was started with it closed
        return io.TextIOWrapper(guard(os.devnull, "w"), "utf-8", "replace")
    if sys.platform == "win32" and stream.isatty():  # written to as a file, a console garbles all but ASCII
        return stream
    buffer = io.BufferedWriter(guard(stream.fileno(), "w", closefd=False))
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=by_line)
