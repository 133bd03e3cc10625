"""The problem as flat arrays, which is how kernels read it.

Nodes are numbered: first the operations, then one node per machine, then one per job. A machine's operations form a
ring through its node, and so do a job's. Such a node ends at the machine's ready time or the job's release, so that no
loop needs a special case for the ends.

A job's ring lists its operations in an order in which they can be done. What really waits for what is in `Arcs`.

An *option* is one machine that can do an operation, with the duration there.
"""

from itertools import chain
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import MAX_NODES, MAX_TIME, MAX_TOTAL, Floats, Indices, checked, offsets
from solvers.graph.calendars import Calendars, calendars_of
from solvers.problem import Objective, Problem
from solvers.schedule import Ints

NO_FAMILY = 0
NO_DUE_DATE = 2**60
MAKESPAN, TARDINESS, FLOW = range(3)
"""The objectives, as `Objective` lists them."""


class Arcs(NamedTuple):
    """Precedences, by node. An operation may have any number. A job's node waits for its last operations."""

    first_pred: Indices  # per node, and one past the last
    pred: Indices
    owner: Indices  # whose predecessor each of these is; then a number that is no node's
    first_succ: Indices
    succ: Indices


class Rules(NamedTuple):
    """What a real shop adds to the timing of the textbook problem."""

    release: Ints  # per node: it starts no sooner
    wait_after: Ints  # per operation
    fixed: Indices  # the operations that have a fixed start
    fixed_start: Ints  # per operation; -1 for none
    splittable: NDArray[np.bool_]
    family: Indices  # per node
    setup: Ints  # [machine, from, to]; the last row and column stand for all families that no table lists
    calendar: Indices  # per machine
    calendars: Calendars


class ProblemData(NamedTuple):
    size: int  # the number of operations
    machines: int
    jobs: int
    plain: bool  # no rule applies, and each job is a chain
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


def flatten(problem: Problem) -> ProblemData:
    """Raises ValueError for anything that could make a kernel overflow or read out of bounds. No job is `far` yet."""
    durations = [operation.durations for operation in problem.operations]
    size, machines, jobs = len(durations), len(problem.machines), len(problem.jobs)
    options = checked("the number of an operation's machines", map(len, durations), 1, max(machines, 1))
    job = np.repeat(np.arange(jobs, dtype=np.uint32), [len(job.operations) for job in problem.jobs])
    job_pred, job_succ = job_rings(job, size + machines, jobs)
    times = chain((machine.ready for machine in problem.machines), (job.release for job in problem.jobs))
    ready = np.concatenate([np.zeros(size, np.int64), checked("a ready or release time", times)])
    option_duration = checked("a duration", chain.from_iterable([each.values() for each in durations]))
    rules = _rules(problem, ready[size + machines + job])
    _check_totals(option_duration, options, rules)
    due = checked("a due date", [job.due or 0 for job in problem.jobs], -MAX_TIME)
    return ProblemData(
        size=size,
        machines=machines,
        jobs=jobs,
        plain=_is_plain(rules),
        flexible=bool(options.sum() > size),
        objective=_objective(problem),
        job=job,
        job_pred=job_pred,
        job_succ=job_succ,
        ready=ready,
        first_option=offsets(options),
        option_machine=checked("a machine", chain.from_iterable(durations), 0, machines - 1).astype(np.uint32),
        option_duration=option_duration,
        weight=_weights(problem),
        due=np.where(np.array([job.due is None for job in problem.jobs], np.bool_), NO_DUE_DATE, due),
        far=np.zeros(jobs, np.bool_),
        arcs=arcs_between(np.arange(size, dtype=np.uint32), job_succ[:size], len(ready)),
        rules=rules,
    )


def _objective(problem: Problem) -> int:
    if problem.objective not in (known := get_args(Objective)):
        raise ValueError(f"unknown objective {problem.objective!r}: choose from {', '.join(known)}")
    return known.index(problem.objective)


def _weights(problem: Problem) -> Floats:
    weight = np.array([job.weight for job in problem.jobs], np.float64)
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
    ops, node = np.arange(len(job)), job + first_job_node
    boundary = np.diff(job, prepend=-1, append=-1) != 0
    first, last = boundary[:-1], boundary[1:]
    pred[ops] = np.where(first, node, ops - 1)
    succ[ops] = np.where(last, node, ops + 1)
    succ[node[first]] = ops[first]
    pred[node[last]] = ops[last]
    return pred, succ


def job_ends(data: ProblemData, end: Ints) -> Ints:
    """From the ends of the operations, with the final waits."""
    ends = np.zeros(data.jobs, np.int64)
    np.maximum.at(ends, data.job, end + data.rules.wait_after)
    return ends


def arcs_between(earlier: Indices, later: Indices, nodes: int) -> Arcs:
    return Arcs(
        first_pred=offsets(np.bincount(later, minlength=nodes)),
        pred=earlier[np.argsort(later, kind="stable")],
        owner=np.append(np.sort(later), nodes).astype(np.uint32),
        first_succ=offsets(np.bincount(earlier, minlength=nodes)),
        succ=later[np.argsort(earlier, kind="stable")],
    )


def _rules(problem: Problem, job_release: Ints) -> Rules:
    operations = problem.operations
    fixed = [-1 if each.fixed_start is None else max(each.fixed_start, 0) for each in operations]
    fixed_start = checked("a fixed start", fixed, -1)
    calendars, calendar = calendars_of([machine.closed for machine in problem.machines])
    family, setup = _setups(problem)
    others = np.zeros(len(problem.machines) + len(problem.jobs), np.int64)
    return Rules(
        release=np.concatenate([np.maximum(job_release, fixed_start), others]),
        wait_after=checked("a wait", [operation.wait_after for operation in operations]),
        fixed=np.flatnonzero(fixed_start >= 0).astype(np.uint32),
        fixed_start=fixed_start,
        splittable=np.array([operation.splittable for operation in operations], np.bool_),
        family=family,
        setup=setup,
        calendar=calendar,
        calendars=calendars,
    )


def _setups(problem: Problem) -> tuple[Indices, Ints]:
    """Renumbers families so that those in setup tables come first, which keeps the tables small."""
    machines = problem.machines
    families = [each.family for each in problem.operations] + [machine.family for machine in machines]
    times = checked("a setup", [time for each in machines for time in (each.setup_default, *each.setups.values())])
    present = set(families) - {None} if times.any() else set()
    listed = present & {family for machine in machines for pair in machine.setups for family in pair}
    number = {family: index for index, family in enumerate([*listed, *present - listed], NO_FAMILY + 1)}
    setup = np.zeros((len(machines), len(listed) + 2, len(listed) + 2), np.int64)
    for table, machine in zip(setup, machines if len(present) > 1 else (), strict=False):
        table[1:, 1:] = machine.setup_default
        for (before, after), time in machine.setups.items():
            if before in listed and after in listed:
                table[number[before], number[after]] = time
    family = [number.get(each, NO_FAMILY) for each in families] + [NO_FAMILY] * len(problem.jobs)
    return np.array(family, np.uint32), setup


def _is_plain(rules: Rules) -> bool:
    always_open = len(rules.calendars.opens) == 2 * len(rules.calendars.pace)
    return always_open and not (rules.setup.any() or rules.fixed.size or rules.wait_after.any())
