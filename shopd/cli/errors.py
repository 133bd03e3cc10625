"""How a command ends on bad input."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from shopd.system.files import InputError

BAD_INPUT = 2


@contextmanager
def one_line_errors() -> Iterator[None]:
    """A wrong flag and a wrong file end alike: one line on standard error, and status 2."""
    try:
        yield
    except InputError as error:
        _refuse(str(error))
    except typer.TyperException as error:
        _refuse(error.format_message())


def _refuse(cause: str) -> NoReturn:
    print("shopd:", *cause.splitlines(), file=sys.stderr)
    sys.exit(BAD_INPUT)
