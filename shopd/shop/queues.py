"""What the plan has each machine do next. It reads the plan's columns, so a new plan costs nothing per operation."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopd.config.staff import Names
from solvers.schedule import Ints
from solvers.table import stable_order


class Slot(NamedTuple):
    id: int
    machine: str
    start: int
    """For suspended work, when it resumes."""
    resources: Names
    setup_start: int
    setup_resources: Names


class Queues:
    def __init__(
        self, ids: Ints, rows: Mapping[str, Ints], slot_in: Callable[[int], Slot], void: Iterable[int] = ()
    ) -> None:
        """`rows` says which of the ids each machine has, in turn."""
        self._ids, self._rows, self._slot_in = ids, dict(rows), slot_in
        self.void = set(void)
        """Operations that have started or been cancelled since. One that waits again needs a new plan."""

    @classmethod
    def empty(cls) -> "Queues":
        return cls(np.zeros(0, np.int64), {}, list[Slot]().__getitem__)

    def next_on(self, machine: str) -> Slot | None:
        for passed, row in enumerate(rows := self._rows.get(machine, ())):
            if int(self._ids[row]) not in self.void:
                self._rows[machine] = np.asarray(rows[passed:])
                return self._slot_in(int(row))
        self._rows.pop(machine, None)
        return None

    def slot_of(self, operation: int) -> Slot | None:
        ids, rows = self._by_id
        place = np.searchsorted(ids, operation)
        if operation in self.void or place == len(ids) or ids[place] != operation:
            return None
        return self._slot_in(int(rows[place]))

    @cached_property
    def _by_id(self) -> tuple[Ints, Ints]:
        rows = stable_order(self._ids)
        return self._ids[rows], rows
