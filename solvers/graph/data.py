"""The problem as flat arrays, which is how kernels read it.

Nodes are numbered: first the operations, then one node per machine, then one per job. A job's operations form a
ring through its node, and so do a machine's. Such a node ends at the job's release or the machine's ready time, so
that every operation has two predecessors and two successors, and no loop needs a special case for the ends.

An *option* is one machine that can do an operation, with the duration there.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from solvers.problem import Machine, Problem
from solvers.schedule import Ints

Indices = NDArray[np.uint32]  # unsigned, so that numba emits no check for negative indices

NEVER = 2**62
MAX_TIME = 2**40  # 35,000 years of seconds
MAX_TOTAL = 2**52  # of all durations, waits and setups, so that no sum or score overflows
MAX_NODES = 2**22
NO_FAMILY = -1


class Rules(NamedTuple):
    """What a real shop adds to the textbook problem."""

    wait_after: Ints  # per node
    fixed_start: Ints  # per operation; -1 for none
    fixed: Indices  # the operations that have one
    splittable: NDArray[np.bool_]
    family: Ints  # per node
    setup: Ints  # [machine, from, to]; the last row and column stand for all families that no table lists
    first_window: Indices  # per machine; each machine's windows end with one that never comes
    closes: Ints  # per window
    opens: Ints
    due: Ints  # per job
    weight: NDArray[np.float64]  # per job; all zero unless the objective is tardiness


class ProblemData(NamedTuple):
    size: int  # the number of operations
    machines: int
    jobs: int
    plain: bool  # no rule applies
    flexible: bool  # some operation has a choice of machines
    job: Indices  # per operation
    job_pred: Indices  # per node
    job_succ: Indices
    ready: Ints  # per node; zero for operations
    first_option: Indices  # per operation, and one past the last
    option_machine: Indices
    option_duration: Ints
    rules: Rules


_flattened: WeakKeyDictionary[Problem, ProblemData] = WeakKeyDictionary()


def data_of(problem: Problem) -> ProblemData:
    """Raises ValueError for anything that could make a kernel overflow or read out of bounds."""
    if problem not in _flattened:
        _flattened[problem] = _flatten(problem)
    return _flattened[problem]


def _flatten(problem: Problem) -> ProblemData:
    durations = [operation.durations for operation in problem.operations]
    size, machines, jobs = len(durations), len(problem.machines), len(problem.jobs)
    options = _checked("the number of an operation's machines", map(len, durations), 1, max(machines, 1))
    job = np.repeat(np.arange(jobs, dtype=np.uint32), [len(job.operations) for job in problem.jobs])
    job_pred, job_succ = job_rings(job, size + machines, jobs)
    ready = chain((machine.ready for machine in problem.machines), (job.release for job in problem.jobs))
    option_duration = _checked("a duration", chain.from_iterable([each.values() for each in durations]))
    rules = _rules(problem)
    _check_totals(option_duration, options, rules)
    return ProblemData(
        size=size,
        machines=machines,
        jobs=jobs,
        plain=_is_plain(rules),
        flexible=bool(options.sum() > size),
        job=job,
        job_pred=job_pred,
        job_succ=job_succ,
        ready=np.concatenate([np.zeros(size, np.int64), _checked("a ready or release time", ready)]),
        first_option=offsets(options),
        option_machine=_checked("a machine", chain.from_iterable(durations), 0, machines - 1).astype(np.uint32),
        option_duration=option_duration,
        rules=rules,
    )


def _check_totals(option_duration: Ints, options: Ints, rules: Rules) -> None:
    if len(rules.wait_after) > MAX_NODES:
        raise ValueError(f"a problem may have at most {MAX_NODES} operations, machines and jobs together")
    longest = np.maximum.reduceat(option_duration, offsets(options)[:-1])
    if int(longest.sum()) + int(rules.wait_after.sum()) + len(options) * int(rules.setup.max(initial=0)) > MAX_TOTAL:
        raise ValueError(f"all durations, waits and setups together must be at most {MAX_TOTAL}")


def job_rings(job: Indices, first_job_node: int, jobs: int) -> tuple[Indices, Indices]:
    pred = np.arange(first_job_node + jobs, dtype=np.uint32)
    succ = pred.copy()
    ops, node = np.arange(len(job)), job + first_job_node
    boundary = np.diff(job, prepend=-1, append=-1) != 0
    first, last = boundary[:-1], boundary[1:]
    pred[ops] = np.where(first, node, ops - 1)
    succ[ops] = np.where(last, node, ops + 1)
    succ[node[first]] = ops[first]
    pred[node[last]] = ops[last]
    return pred, succ


def _rules(problem: Problem) -> Rules:
    operations, jobs = problem.operations, problem.jobs
    waits = _checked("a wait", [operation.wait_after for operation in operations])
    fixed = [-1 if each.fixed_start is None else max(each.fixed_start, 0) for each in operations]
    fixed_start = _checked("a fixed start", fixed, -1)
    first_window, closes, opens = _windows(problem.machines)
    counted = [problem.objective == "tardiness" and job.due is not None for job in jobs]
    weight = np.array([job.weight for job in jobs], np.float64)
    if not ((weight >= 0) & (weight <= MAX_TIME)).all():
        raise ValueError(f"a weight must be from 0 to {MAX_TIME}")
    family, setup = _setups(problem)
    return Rules(
        wait_after=np.concatenate([waits, np.zeros(len(problem.machines) + len(jobs), np.int64)]),
        fixed_start=fixed_start,
        fixed=np.flatnonzero(fixed_start >= 0).astype(np.uint32),
        splittable=np.array([operation.splittable for operation in operations], np.bool_),
        family=family,
        setup=setup,
        first_window=first_window,
        closes=closes,
        opens=opens,
        due=_checked("a due date", [job.due or 0 for job in jobs], -MAX_TIME),
        weight=weight * np.array(counted, np.float64),
    )


def _windows(machines: Sequence[Machine]) -> tuple[Indices, Ints, Ints]:
    """Machines on one calendar often share their list of windows, which is then read once."""
    lists = {id(machine.closed): machine.closed for machine in machines}
    edges = {key: _edges(closed) for key, closed in lists.items()}
    each = [edges[id(machine.closed)] for machine in machines]
    closes, opens = np.concatenate([np.empty((0, 2), np.int64), *each]).T.copy()
    return offsets([len(windows) for windows in each]), closes, opens


def _edges(closed: Sequence[tuple[int, int]]) -> Ints:
    edges = _checked("a closed window's edge", chain.from_iterable(closed), -MAX_TIME)
    if (edges[1:] < edges[:-1]).any():
        raise ValueError("closed windows must be ascending and disjoint")
    return np.append(edges, (NEVER, NEVER)).reshape(-1, 2)


def _setups(problem: Problem) -> tuple[Ints, Ints]:
    """Renumbers families so that those in setup tables come first, which keeps the tables small."""
    machines = problem.machines
    families = [each.family for each in problem.operations] + [machine.family for machine in machines]
    present = set(families) - {None}
    listed = present & {family for machine in machines for pair in machine.setups for family in pair}
    number = {family: index for index, family in enumerate([*listed, *present - listed])}
    setup = np.empty((len(machines), len(listed) + 1, len(listed) + 1), np.int64)
    _checked("a setup", [seconds for each in machines for seconds in (each.setup_default, *each.setups.values())])
    for table, machine in zip(setup, machines, strict=True):
        table[:] = machine.setup_default
        for (before, after), seconds in machine.setups.items():
            if before in listed and after in listed:
                table[number[before], number[after]] = seconds
    family = [number.get(each, NO_FAMILY) for each in families] + [NO_FAMILY] * len(problem.jobs)
    return np.array(family, np.int64), setup


def _is_plain(rules: Rules) -> bool:
    has_setups = rules.setup.any() and rules.family.max(initial=NO_FAMILY) > 0
    has_windows = (rules.closes < NEVER).any()
    return not (has_setups or has_windows or rules.fixed.size or rules.wait_after.any() or rules.weight.any())


def offsets(counts: Sequence[int] | Ints) -> Indices:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)


def _checked(what: str, values: Iterable[int], low: int = 0, high: int = MAX_TIME) -> Ints:
    try:
        array = np.fromiter(values, np.int64)
    except OverflowError:
        raise ValueError(f"{what} must be from {low} to {high}") from None
    if (wrong := array[(array < low) | (array > high)]).size:
        raise ValueError(f"{what} must be from {low} to {high}, not {wrong[0]}")
    return array
