"""The rows of a CSV file, and the delimiter that gives it a header."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from pathlib import Path

from shopd.sheets.files.header import MOST_LINES_ABOVE, likeliest_header
from shopd.sheets.files.row import Row, tidy
from shopd.sheets.options import ImportOptions
from shopd.system.files import EncodingError, InputError, read_text

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}

_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|!--|html|head|meta|style|body|div|table|workbook)|mime-version:)", re.I)


def read_csv(path: Path, options: ImportOptions) -> tuple[str, Row | None, list[Row]]:
    """The delimiter, the row right above the header, and the rows from the header on."""
    text, delimiters = _text(path, options), "".join(DELIMITERS)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.I):
        text, delimiters = text[declared.end() - 1 :], declared[1]
    trials = list(_trials(path, text, delimiters))
    if not trials:
        raise InputError(f"{path}: holds no table")
    delimiter, _ = trials[likeliest_header([row for _, row in trials], path.stem, options)]
    rows = [row for each, row in trials if each == delimiter]
    line = rows[likeliest_header(rows, path.stem, options)].line
    above = next((row for row in rows if row.line == line - 1), None)
    return delimiter, above, list(_rows(path, text, delimiter, line - 1))


def _text(path: Path, options: ImportOptions) -> str:
    try:
        text = read_text(path, options.encoding)
    except EncodingError as error:
        raise InputError(f"{error}, or name its encoding with --encoding") from error
    if _MARKUP.match(text):
        raise InputError(
            f"{path}: is HTML or XML, not a workbook; open it in Excel or LibreOffice and save it as .xlsx"
        )
    return text


def _trials(path: Path, text: str, delimiters: str) -> Iterator[tuple[str, Row]]:
    """Each of the first lines is read afresh, as a title may leave a quote open."""
    head = "".join(islice(io.StringIO(text), MOST_LINES_ABOVE))
    for above, delimiter in product(range(head.count("\n") + 1), delimiters):
        with suppress(InputError, StopIteration):
            yield delimiter, next(_rows(path, head, delimiter, above, strict=False))


def _rows(path: Path, text: str, delimiter: str, above: int, *, strict: bool = True) -> Iterator[Row]:
    """Those that are not empty, below the first `above` lines."""
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    lines = (padding.sub('"', line) for line in islice(io.StringIO(text), above, None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = above + 1
    try:
        for cells in reader:
            if any(tidied := tuple(map(tidy, cells))):
                yield Row(line, tidied)
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: a quotation mark is not closed, or is out of place: {error}") from error
