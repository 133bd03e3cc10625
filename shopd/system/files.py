"""Reading and decoding the files that people hand to shopd."""

import codecs
import io
import logging
import re
import tomllib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

log = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
    codecs.BOM_UTF8: "UTF-8",
}
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNDECODED = re.compile("[\udc00-\udcff]")
_NOT_WESTERN = re.compile(
    "[\x00\ufffd]"  # no text, or no character of Windows-1252
    "|[À-ÿ]{3}|[^\x00-\x7f]{5}"  # a word in another script
    "|[a-zA-Z][ƒ„†‡‰”¡-¬¯±³¶¹¼¾¿÷\u201a\u02c6\u02dc\u2039\u203a][a-zß-ÿ]"  # a letter of a DOS or eastern code page
    "|[a-z][ŠŒŽŸ]|[A-Z][ŠŒŽŸ][a-z]"  # of a Mac's
    "|[ÂÃ][^\x00-\x7fÀ-ÿ]"  # of UTF-8
)


class InputError(Exception):
    """Something that the user gave cannot be used. The message is one line with the place and the cause."""


class EncodingError(InputError):
    """The message ends in the advice to save as UTF-8, to which a command may add a flag of its own."""


class _DecodedLine(NamedTuple):
    text: str
    doubt: str | None = None
    """Why the text may not be what was written."""


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text := read_text(path))
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_quoting_hint(text, str(error))}") from error
    except RecursionError as error:
        raise InputError(f"{path}: not valid TOML: nested too deeply") from error


def _quoting_hint(text: str, error: str) -> str:
    """For the commonest slip: a name with a space or an umlaut as a bare key."""
    if place := re.search(r"line (\d+), column (\d+)", error):
        line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
        for key in re.finditer(r"""(?:^|(?<=[.\[{,]))\s*([^\s.\[\]{}=,"'#][^.\[\]{}=,"'#]*?)\s*(?=[.\]=])""", line):
            if key.start() <= column <= key.end() and not re.fullmatch(r"[A-Za-z0-9_-]+", key[1]):
                return f'; quote the name, as in "{key[1]}"'
    return ""


def read_text(path: Path, encoding: str | None = None) -> str:
    """Every line ends in LF. A byte-order mark beats `encoding`; with neither, the bytes decide."""
    lines = []
    for number, (text, doubt) in enumerate(_decode(path, encoding), 1):
        if doubt:
            raise EncodingError(_advice(path, number, doubt))
        lines.append(text)
    return "".join(lines)


def read_lines(path: Path) -> Iterator[bytes]:
    """Streams a file's lines as UTF-8. Bytes that are no text pass through, to spoil one line only."""
    for number, (text, doubt) in enumerate(_decode(path, None), 1):
        if doubt:
            _warn_once(_advice(path, number, doubt))
        yield text.encode(errors="surrogatepass")


def _decode(path: Path, encoding: str | None) -> Iterator[_DecodedLine]:
    try:
        with path.open("rb") as file:
            head = file.peek()
            if head.startswith(_WORKBOOKS):
                raise InputError(f"{path}: is a workbook or an archive, not text; save it as CSV or plain text")
            encoding = _marked(head) or encoding or _unmarked_utf16(head)
            with io.TextIOWrapper(file, encoding or "utf-8", "shopd.escape") as text:
                lines = (line.lstrip("\ufeff") for line in text)  # joined files have a mark at each seam
                yield from _as_declared(lines, encoding) if encoding else _utf8_or_western(lines, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except LookupError as error:
        raise InputError(f"{path}: unknown encoding {encoding!r}; try a name such as utf-8 or cp1250") from error
    except UnicodeError as error:
        raise EncodingError(_advice(path, 1, f"not {encoding} text")) from error


def _marked(head: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits, separators and Latin letters leave every other byte zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) // 8:
        return None
    return "UTF-16BE" if even > odd else "UTF-16LE"


def _as_declared(lines: Iterable[str], encoding: str) -> Iterator[_DecodedLine]:
    for line in lines:
        yield _DecodedLine(line, f"not {encoding} text" if _UNDECODED.search(line) else None)


def _utf8_or_western(lines: Iterable[str], path: Path) -> Iterator[_DecodedLine]:
    """The first line that is more than ASCII decides, and the others must agree with it."""
    decided: tuple[str, int] | None = None
    for number, line in enumerate(lines, 1):
        if line.isascii():
            yield _DecodedLine(line)
            continue
        encoding, text = ("Windows-1252", _as_western(line)) if _UNDECODED.search(line) else ("UTF-8", line)
        if encoding != "UTF-8" and _NOT_WESTERN.search(text):
            yield _DecodedLine(line, "not UTF-8 text, and does not look like Windows-1252")
        elif decided and decided[0] != encoding:
            yield _DecodedLine(line, f"looks like {encoding}, but line {decided[1]} like {decided[0]}")
        else:
            if not decided and encoding != "UTF-8":  # other code pages can pass for it
                letter = next(each for each in text if not each.isascii())
                _warn_once(f"{path}: not UTF-8, so read as Windows-1252, which gives {letter!r} in line {number}")
            decided = decided or (encoding, number)
            yield _DecodedLine(text)


def _as_western(line: str) -> str:
    return line.encode(errors="surrogateescape").decode("cp1252", "replace")


def _escape(error: UnicodeError) -> tuple[str, int]:
    """Python's surrogateescape, but for any byte: broken UTF-16 holds some that it refuses."""
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error("shopd.escape", _escape)


def _advice(path: Path, number: int, doubt: str) -> str:
    return f"{path}: line {number}: {doubt}; save the file as UTF-8"


@lru_cache(maxsize=1024)
def _warn_once(message: str) -> None:
    """A log is read twice, first to count its lines."""
    log.warning("%s", message)
