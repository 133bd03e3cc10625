"""What the plan has each machine do next. It reads the plan's columns, so a new plan costs nothing per operation."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.schedule import Ints
from solvers.table import Objects, stable_order


class Slot(NamedTuple):
    id: int
    machine: str
    start: int


class Queues:
    def __init__(self, ids: Ints, starts: Ints, rows: Mapping[str, Ints], void: Iterable[int] = ()) -> None:
        """`rows` says which of the ids and starts each machine has, in turn."""
        self._ids, self._starts, self._rows = ids, starts, dict(rows)
        self.void = set(void)
        """Operations that have started or been cancelled since. One that waits again needs a new plan."""

    @classmethod
    def empty(cls) -> "Queues":
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), {})

    def next_on(self, machine: str) -> Slot | None:
        for passed, row in enumerate(rows := self._rows.get(machine, ())):
            if (operation := int(self._ids[row])) not in self.void:
                self._rows[machine] = np.asarray(rows[passed:])
                return Slot(operation, machine, int(self._starts[row]))
        self._rows.pop(machine, None)
        return None

    def slot_of(self, operation: int) -> Slot | None:
        ids, rows, machines = self._by_id
        place = np.searchsorted(ids, operation)
        if operation in self.void or place == len(ids) or ids[place] != operation:
            return None
        return Slot(operation, machines[place], int(self._starts[rows[place]]))

    @cached_property
    def _by_id(self) -> tuple[Ints, Ints, Objects]:
        rows = np.concatenate([np.zeros(0, np.int64), *self._rows.values()])
        machines = np.repeat(np.array(list(self._rows), object), list(map(len, self._rows.values())))
        order = stable_order(self._ids[rows])
        return self._ids[rows][order], rows[order], machines[order]
