"""The log. Events put words of their own into it, which must neither start a line nor steer a terminal."""

import logging
import textwrap
import time
from typing import Any


def printable(text: str) -> str:
    r"""With line breaks, escapes and other invisible characters spelt out, such as \n and \x1b."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


class _LineFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))

    def formatException(self, ei: Any) -> str:  # noqa: N802
        """Indented, so that none of its lines can pass for a record."""
        return textwrap.indent("\n".join(map(printable, super().formatException(ei).split("\n"))), "    ")


def log_to_stderr(level: int) -> None:
    """In UTC, like the times in plans."""
    formatter = _LineFormatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler])
    logging.getLogger("shopd").setLevel(level)
