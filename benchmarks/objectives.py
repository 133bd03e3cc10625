"""What a schedule is worth, worked out without the solvers."""

from simulation import validate
from solvers import Problem, Schedule

OBJECTIVES = "tardiness", "makespan", "flow"


def value(problem: Problem, schedule: Schedule) -> float:
    """By the problem's objective. A job ends when the wait after its last operation does."""
    ends, last = [], -1
    for job in problem.jobs:
        last += len(job.operations)
        ends.append(int(schedule.end[last]) + job.operations[-1].wait_after)
    if problem.objective == "makespan":
        return max(ends, default=0)
    pairs = zip(problem.jobs, ends, strict=True)
    if problem.objective == "flow":
        return sum(job.weight * end for job, end in pairs)
    return sum(job.weight * max(end - job.due, 0) for job, end in pairs if job.due is not None)


def checked_value(problem: Problem, schedule: Schedule) -> float:
    """Raises if the schedule is invalid, or outlasts the calendars, beyond which machines would never close."""
    verdict = validate(problem, schedule)
    if not verdict.ok:
        raise AssertionError(verdict.faults)
    reach = max((machine.closed[-1][1] for machine in problem.machines if machine.closed), default=None)
    if reach is not None and schedule.makespan > reach:
        raise AssertionError(f"the schedule ends at {schedule.makespan}, and the calendars at {reach}")
    return value(problem, schedule)


def share(found: float, baseline: float) -> str | None:
    """For a table. There is none of a baseline of zero."""
    return f"{found / baseline:.3f}" if baseline else None
