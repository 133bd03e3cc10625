"""The setups of a finished schedule."""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices
from solvers.graph.calendars import clock_time, working_time
from solvers.graph.data import NO_FAMILY, ProblemData, Rules
from solvers.graph.timing import setup_time
from solvers.jit import kernel
from solvers.schedule import Ints, Schedule
from solvers.table import objects


class Setups(NamedTuple):
    """Before each operation."""

    time: Ints  # working time
    start: Ints  # as late as it can be, which keeps the machine free for a change of plan; or when its team is


def setups_of(data: ProblemData, schedule: Schedule) -> Setups:
    setups = Setups(np.zeros(data.size, np.int64), np.array(schedule.start, np.int64))
    order, machine = np.arange(data.size)[schedule.order], np.arange(data.machines)[schedule.machine]  # in bounds
    if len(machine) != data.size or len(setups.start) != data.size:
        raise ValueError(f"the schedule does not belong to a problem of {data.size} operations")
    _find(data.rules, order, machine, data.rules.family[data.size :].copy(), setups)
    if schedule.setup_start is not None:
        np.copyto(setups.start, schedule.setup_start, where=objects(schedule.setup_resources).astype(np.bool_))
    return setups


@kernel
def _find(rules: Rules, order: Ints, machine: Ints, family: Indices, setups: Setups) -> None:
    for op in order:
        on, new = machine[op], rules.family[op]
        if new != NO_FAMILY:
            setups.time[op], family[on] = setup_time(rules, on, family[on], new), new
        if setups.time[op]:
            ends = working_time(rules.calendars, rules.calendar[on], max(setups.start[op], 0))
            setups.start[op] = clock_time(rules.calendars, rules.calendar[on], max(ends - setups.time[op], 0))
