"""Finds the messages in an event log: one to a line, or indented JSON that spreads each over several."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from numbers import Integral, Real
from pathlib import Path

from pydantic_core import to_json

from shopd.system.files import InputError, read_lines

_OPENS_INDENTED_JSON = re.compile(rb"[\[{\s]+|\s*\[.*,\s*")
_START_OF_EVENT = re.compile(r"[^\[\],\s]")


def read_log(path: Path) -> Iterator[tuple[int, bytes]]:
    """Each message with the number of its first line. JSON Lines are streamed; indented JSON is read whole."""
    lines = enumerate(read_lines(path), 1)
    number, first = next(((number, line) for number, line in lines if line.strip()), (1, b""))
    if _OPENS_INDENTED_JSON.fullmatch(first):
        text = b"".join(chain([b"\n" * (number - 1), first], (line for _, line in lines)))
        yield from _split(text.decode(errors="surrogatepass"), path)
    elif first:
        yield from chain([(number, first)], lines)


def _split(text: str, path: Path) -> Iterator[tuple[int, bytes]]:
    """Broken JSON ends the reading, as there is no telling where the next event begins."""
    decoder = json.JSONDecoder(parse_int=str, strict=False)  # only finds the ends; the parser judges the rest
    number, start, end = 1, 0, 0
    while following := _START_OF_EVENT.search(text, end):
        number, start = number + text.count("\n", start, following.start()), following.start()
        try:
            _, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: not valid JSON: {error.msg}") from error
        except RecursionError as error:
            raise InputError(f"{path}: line {number}: not valid JSON: nested too deeply") from error
        yield number, text[start:end].encode(errors="surrogatepass")
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise InputError(f"{path}: the array is not closed after the event at line {number}; is the file cut short?")


def encode_log(events: Iterable[object]) -> Iterator[tuple[int, bytes]]:
    """As `read_log`, from Python's values. Text is taken to be JSON already."""
    if isinstance(events, Mapping | bytes | bytearray) or not isinstance(events, Iterable):
        raise InputError(f"events: must be a path, or a list of events or JSON lines, not {type(events).__name__}")
    for number, event in enumerate(events, 1):
        line = event.encode(errors="surrogatepass") if isinstance(event, str) else event
        try:
            yield number, line if isinstance(line, bytes) else to_json(line, timedelta_mode="float", fallback=_builtin)
        except ValueError as error:
            raise InputError(f"events: item {number}: cannot be written as JSON: {error}") from error


def _builtin(value: object) -> object:
    """For other mappings than dict, and NumPy's numbers."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    raise ValueError(f"it holds a value of type {type(value).__name__}")
