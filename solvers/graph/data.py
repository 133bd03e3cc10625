"""The problem as flat arrays, which is how kernels read it.

Nodes are numbered: first the operations, then one node per machine, then one per job. A machine's operations form a
ring through its node, and so do a job's. Such a node ends at the machine's ready time or the job's release, so that no
loop needs a special case for the ends.

A job's ring lists its operations in an order in which they can be done. What really waits for what is in `Arcs`.
"""

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from solvers.columns import NO_DUE_DATE, NONE, JobColumns, OperationTable, SetupTimes, family_key
from solvers.graph.arcs import Arcs, arcs_of
from solvers.graph.arrays import MAX_NODES, MAX_TIME, MAX_TOTAL, Indices, checked, offsets
from solvers.graph.calendars import Calendars
from solvers.graph.teams import Teams, teams_of
from solvers.problem import Machine, Objective, Problem
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

NO_FAMILY = 0
MAKESPAN, TARDINESS, FLOW = range(3)
"""The objectives, as `Objective` lists them."""


@by_reference
class Rules(NamedTuple):
    """What a real shop adds to the timing of the textbook problem."""

    release: Ints  # per node: it starts no sooner
    wait_after: Ints  # per operation, like the next three
    transfer: Floats
    last_batch: Ints
    last_share: Floats
    fixed: Indices  # the operations that have a fixed start
    fixed_start: Ints  # per operation; -1 for none
    splittable: NDArray[np.bool_]
    family: Indices  # per node
    setup: Ints  # [machine, from, to]; the last row and column stand for all families that no table lists
    calendar: Indices  # per machine
    calendars: Calendars


@by_reference
class ProblemData(NamedTuple):
    size: int  # the number of operations
    machines: int
    jobs: int
    plain: bool  # no rule applies
    linear: bool  # each job is one chain, and waits for no other
    overlaps: bool  # some part moves on in batches
    staffed: bool  # it takes `staffing` to time: for resources, batches or unattended work
    flexible: bool  # some operation has a choice of machines
    objective: int
    job: Indices  # per operation
    job_pred: Indices  # per node, in the job's ring
    job_succ: Indices
    ready: Ints  # per node; zero for operations
    first_option: Indices  # per operation, and one past the last
    option_machine: Indices
    option_duration: Ints
    weight: Floats  # per job
    due: Ints  # per job; NO_DUE_DATE for none
    far: NDArray[np.bool_]  # per job: its own release or waits put its end beyond all the other work
    arcs: Arcs
    rules: Rules
    teams: Teams


def flatten(problem: Problem) -> ProblemData:
    """Raises ValueError for anything that could make a kernel overflow or read out of bounds. No job is `far` yet."""
    columns = JobColumns.of(problem.jobs)
    size, machines, jobs = len(columns.operations), len(problem.machines), len(columns)
    options = checked("the number of an operation's machines", columns.operations.options, 1, max(machines, 1))
    job = columns.job_of_operation.astype(np.uint32)
    job_pred, job_succ = job_rings(job, size + machines, jobs)
    machine_ready = checked("a ready or release time", [machine.ready for machine in problem.machines])
    release, job_release = _releases(columns)
    ready = np.concatenate([np.zeros(size, np.int64), machine_ready, job_release])
    option_duration = checked("a duration", columns.options.duration)
    option_machine = checked("a machine", columns.options.machine, 0, machines - 1).astype(np.uint32)
    overlaps = bool(columns.overlaps.any() or columns.operations.last_share.any())
    teams, calendars, calendar = teams_of(problem, columns, always=overlaps)
    rules = _rules(columns.operations, problem.machines, release, len(ready), calendars, calendar)
    staffed, arcs = len(teams.calendar) > 0, arcs_of(columns, machines)
    _check_totals(option_duration, options, rules)
    checked("a due date", columns.jobs.due[columns.jobs.due != NO_DUE_DATE], -MAX_TIME)
    return ProblemData(
        size=size,
        machines=machines,
        jobs=jobs,
        plain=_is_plain(rules) and not staffed and np.array_equal(release, job_release[job]),
        linear=len(arcs.chain_start) - 1 == np.count_nonzero(columns.jobs.operations) == size - len(columns.links),
        overlaps=overlaps,
        staffed=staffed,
        flexible=bool(options.sum() > size),
        objective=_objective(problem),
        job=job,
        job_pred=job_pred,
        job_succ=job_succ,
        ready=ready,
        first_option=offsets(options),
        option_machine=option_machine,
        option_duration=option_duration,
        weight=_weights(columns.jobs.weight),
        due=columns.jobs.due,
        far=np.zeros(jobs, np.bool_),
        arcs=arcs,
        rules=rules,
        teams=teams,
    )


def _objective(problem: Problem) -> int:
    if problem.objective not in (known := get_args(Objective)):
        raise ValueError(f"unknown objective {problem.objective!r}: choose from {', '.join(known)}")
    return known.index(problem.objective)


def _releases(columns: JobColumns) -> tuple[Ints, Ints]:
    """Of the operations and of the jobs. A job has that of its earliest operation that waits for no other."""
    job, what = columns.job_of_operation, "a ready or release time"
    job_release = checked(what, columns.jobs.release)
    if not (own := checked(what, columns.operations.release)).any():
        return job_release[job], job_release
    (earlier, later), least = columns.linked, np.where(columns.jobs.operations, MAX_TIME, 0)
    begins = np.bincount(later[job[earlier] == job[later]], minlength=len(job)) == 0
    np.minimum.at(least, job[begins], own[begins])
    job_release = np.maximum(job_release, least)
    return np.maximum(job_release[job], own), job_release


def _weights(weight: Floats) -> Floats:
    if not ((weight >= 0) & (weight <= MAX_TIME)).all():
        raise ValueError(f"a weight must be from 0 to {MAX_TIME}")
    return weight


def _check_totals(option_duration: Ints, options: Ints, rules: Rules) -> None:
    if len(rules.release) > MAX_NODES:
        raise ValueError(f"a problem may have at most {MAX_NODES} operations, machines and jobs together")
    longest = np.maximum.reduceat(option_duration, offsets(options)[:-1])
    if int(longest.sum()) + int(rules.wait_after.sum()) + len(options) * int(rules.setup.max(initial=0)) > MAX_TOTAL:
        raise ValueError(f"all durations, waits and setups together must be at most {MAX_TOTAL}")


def job_rings(job: Indices, first_job_node: int, jobs: int) -> tuple[Indices, Indices]:
    pred = np.arange(first_job_node + jobs, dtype=np.uint32)
    succ = pred.copy()
    pred[: len(job)] -= 1
    succ[: len(job)] += 1
    sizes = np.bincount(job, minlength=jobs)
    node, last = first_job_node + np.flatnonzero(sizes), np.cumsum(sizes)[sizes > 0] - 1
    first = last + 1 - sizes[sizes > 0]
    pred[first], succ[last], succ[node], pred[node] = node, node, first, last
    return pred, succ


def job_ends(data: ProblemData, end: Ints) -> Ints:
    """From the ends of the operations, with the final waits."""
    ends = np.zeros(data.jobs, np.int64)
    np.maximum.at(ends, data.job, end + data.rules.wait_after)
    return ends


def _rules(
    operations: OperationTable,
    machines: Sequence[Machine],
    op_release: Ints,
    nodes: int,
    calendars: Calendars,
    calendar: Indices,
) -> Rules:
    fixed_start = checked("a fixed start", operations.fixed_start, -1)
    transfer, last_share = operations.transfer, operations.last_share
    if not ((transfer > 0) & (transfer <= 1) & (last_share >= 0) & (last_share <= 1)).all():
        raise ValueError("a transfer must be above 0 and at most 1")
    release, family = np.zeros(nodes, np.int64), np.full(nodes, NO_FAMILY, np.uint32)
    release[: len(operations)] = np.maximum(op_release, fixed_start)
    family[: len(operations) + len(machines)], setup = _setups(operations.family, machines)
    return Rules(
        release=release,
        wait_after=checked("a wait", operations.wait_after),
        transfer=transfer,
        last_batch=checked("the time of a last batch", operations.last_batch),
        last_share=last_share,
        fixed=np.flatnonzero(fixed_start >= 0).astype(np.uint32),
        fixed_start=fixed_start,
        splittable=operations.splittable,
        family=family,
        setup=setup,
        calendar=calendar,
        calendars=calendars,
    )


def _setups(family: Ints, machines: Sequence[Machine]) -> tuple[Ints, Ints]:
    """Renumbers families so that those in setup tables come first, which keeps the tables small."""
    tables = list(map(SetupTimes.of, machines))
    try:
        rows = np.hstack([SetupTimes().columns, *(table.columns for table in tables)])
        initial = np.array([family_key(each.family) for each in machines], np.int64)
    except OverflowError:
        raise ValueError("a setup or family must be a 64-bit number") from None
    family = np.append(family, initial)
    times, default = checked("a setup", rows[2]), checked("a setup", [machine.setup_default for machine in machines])
    if not (times.any() or default.any()):
        return np.full(len(family), NO_FAMILY), np.zeros((len(machines), 2, 2), np.int64)
    ascending = np.sort(np.append(family, NONE))
    present = ascending[np.append(True, ascending[1:] != ascending[:-1])]
    pairs = np.minimum(np.searchsorted(present, rows[:2]), len(present) - 1)
    is_present = present[pairs] == rows[:2]
    unlisted = np.arange(len(present)) > 0
    unlisted[pairs[is_present]] = False
    number, size = np.argsort(np.argsort(unlisted, kind="stable")), np.count_nonzero(~unlisted) + 1
    setup, applies = np.zeros((len(machines), size, size), np.int64), is_present.all(axis=0)
    if len(present) > 2:
        setup[:, 1:, 1:] = default[:, np.newaxis, np.newaxis]
        machine = np.repeat(np.arange(len(machines)), list(map(len, tables)))
        setup[machine[applies], *number[pairs[:, applies]]] = times[applies]
    return number[np.searchsorted(present, family)], setup


def _is_plain(rules: Rules) -> bool:
    always_open = len(rules.calendars.opens) == 2 * len(rules.calendars.pace)
    return always_open and not (rules.setup.any() or rules.fixed.size or rules.wait_after.any())
