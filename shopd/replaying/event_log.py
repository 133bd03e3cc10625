"""Finds the messages in an event log: one to a line, or indented JSON that spreads each over several."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from shopd.system.files import InputError, read_lines

_OPENS_INDENTED_JSON = re.compile(rb"[\[{\s]+|\s*\[.*,\s*")
_BETWEEN_EVENTS = re.compile(r"[\[\],\s]*")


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
    while (following := _next_event(text, end)) < len(text):
        number, start = number + text.count("\n", start, following), following
        try:
            _, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: not valid JSON: {error.msg}") from error
        except RecursionError as error:
            raise InputError(f"{path}: line {number}: not valid JSON: nested too deeply") from error
        yield number, text[start:end].encode(errors="surrogatepass")
    if text.lstrip().startswith("[") and "]" not in text[end:]:
        raise InputError(f"{path}: the array is not closed after the event at line {number}; is the file cut short?")


def _next_event(text: str, position: int) -> int:
    gap = _BETWEEN_EVENTS.match(text, position)
    assert gap
    return gap.end()
