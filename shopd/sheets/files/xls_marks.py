"""Errors and hidden rows in an .xls file: BIFF8 records, in a stream of a compound file."""

import struct
from collections.abc import Iterator, Sequence
from itertools import islice

from shopd.sheets.files.workbook_marks import Marks

_FORMULA, _END, _PASSWORD, _SHEET, _BOOLEAN_OR_ERROR, _ROW = 0x06, 0x0A, 0x2F, 0x85, 0x205, 0x208
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def xls_marks(file: bytes) -> dict[str, Marks]:
    """By the sheet's name."""
    stream = _workbook_stream(file)
    sheets = [record for kind, record in _records(stream, 0) if kind == _SHEET]
    return {_sheet_name(sheet): _sheet_marks(stream, int.from_bytes(sheet[:4], "little")) for sheet in sheets}


def has_password(file: bytes) -> bool:
    """An encrypted xlsx is a compound file too."""
    if "EncryptedPackage".encode("utf-16-le") in file:
        return True
    return any(kind == _PASSWORD for kind, _ in _records(_workbook_stream(file), 0))


def _sheet_name(record: bytes) -> str:
    return record[8:].decode("utf-16-le" if record[7] & 1 else "latin-1")


def _sheet_marks(stream: bytes, start: int) -> Marks:
    marks = Marks()
    for kind, record in _records(stream, start):
        row, column = int.from_bytes(record[:2], "little"), int.from_bytes(record[2:4], "little")
        if kind == _ROW and record[12] & 0x20:
            marks.hidden_rows.append(range(row, row + 1))
        elif kind == _BOOLEAN_OR_ERROR and record[7]:
            marks.errors[row, column] = _ERRORS.get(record[6], "#N/A")
        elif kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
            marks.errors[row, column] = _ERRORS.get(record[8], "#N/A")
    return marks


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Of the workbook's head, or of one sheet."""
    while True:
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(file: bytes) -> bytes:
    shift, first_entries, first_small_links, more_tables = struct.unpack_from("<30xH16xi8xi4xi", file)
    sectors = _pieces(file, 1 << max(shift, 9))[1:]
    links = _numbers(b"".join(sectors[each] for each in _link_sectors(file, sectors, more_tables)))
    entries = _pieces(_chain(sectors, links, first_entries), _ENTRY)
    starts = {entry[:18].lower(): struct.unpack_from("<116xiI", entry) for entry in entries}
    first, size = starts["workbook\0".encode("utf-16-le")]
    if size >= _SMALL_STREAM:
        return _chain(sectors, links, first)
    small_sectors = _pieces(_chain(sectors, links, _numbers(entries[0])[29]), _SMALL_SECTOR)
    return _chain(small_sectors, _numbers(_chain(sectors, links, first_small_links)), first)


def _link_sectors(file: bytes, sectors: Sequence[bytes], more: int) -> Iterator[int]:
    """Those that say which sector follows which. The header lists the first 109."""
    listed = _numbers(file[76:512])
    while more >= 0 and len(listed) < len(sectors):
        *further, more = _numbers(sectors[more])
        listed += further
    return islice((each for each in listed if each >= 0), len(sectors))


def _chain(sectors: Sequence[bytes], links: Sequence[int], sector: int) -> bytes:
    found: list[bytes] = []
    while sector >= 0 and len(found) < len(sectors):  # a damaged file may have a loop
        found.append(sectors[sector])
        sector = links[sector]
    return b"".join(found)


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<i", data)]
