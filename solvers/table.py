"""Arrays of equal length that are read as the columns of one table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from solvers.schedule import Ints

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Objects = NDArray[np.object_]

_TYPES: dict[object, type] = {Ints: np.int64, Bools: np.bool_, Floats: np.float64, Objects: object}


@dataclass(frozen=True, eq=False)
class Table:
    """A subclass declares the columns. Nothing changes them, so a table may go to any thread."""

    @classmethod
    def of_columns(cls, columns: Iterable[Iterable[Any]]) -> Self:
        """Raises OverflowError for a number that does not fit."""
        pairs = zip(fields(cls), columns, strict=True)
        return cls(*(np.fromiter(values, _TYPES[field.type]) for field, values in pairs))

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[Any, ...]]) -> Self:
        return cls.of_columns(zip(*rows, strict=True) if rows else [()] * len(fields(cls)))

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return vars(self)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(column[rows] for column in self.columns.values()))

    def __add__(self, below: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self.columns.values(), below.columns.values(), strict=True)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and all(map(np.array_equal, self.columns.values(), other.columns.values()))

    def rows(self) -> Iterable[tuple[Any, ...]]:
        return zip(*(column.tolist() for column in self.columns.values()), strict=True)


def members(sizes: Ints, groups: Ints) -> Ints:
    """The rows that belong to these groups, in a table that lists one group after another."""
    first, count = (np.cumsum(sizes) - sizes)[groups], sizes[groups]
    rows: Ints = np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())
    return rows


def rows_by(keys: Ints, count: int) -> list[Ints]:
    """The rows that have each key from 0 to below `count`, in their order."""
    order, ends = stable_order(keys), np.cumsum(np.bincount(keys, minlength=count)).tolist()
    return [order[first:last] for first, last in zip([0, *ends], ends, strict=False)]


def stable_order(keys: NDArray[np.integer]) -> Ints:
    """As a stable `argsort`, which is quick only for 16-bit numbers. Wider ones are sorted with their index in them."""
    if len(keys) < 300:
        return keys.argsort(kind="stable")
    least, bits = keys.min(), len(keys).bit_length()
    span = int(keys.max()) - int(least)
    if span < 2**16:
        return np.asarray(keys - least, np.uint16).argsort(kind="stable")
    if span >> (63 - bits):
        return keys.argsort(kind="stable")
    order: Ints = np.sort((keys - least).astype(np.int64) << bits | np.arange(len(keys))) & (1 << bits) - 1
    return order


def objects(values: Iterable[object]) -> Objects:
    """A column of them, even if they are tuples."""
    return np.fromiter(values, object)


def filled(size: int, value: object) -> Objects:
    column = np.empty(size, object)
    column.fill(value)
    return column


def mapped(function: Callable[[Any], object], column: Objects) -> Objects:
    """For a column with few distinct values."""
    values = column.tolist()
    return objects(map({each: function(each) for each in set(values)}.__getitem__, values))
