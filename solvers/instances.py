"""The text formats of the public benchmark instances."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from solvers.problem import Job, Machine, Operation, Problem

MAX_MACHINES = 100_000
MAX_DURATION = 10**9

_BEGINS_AN_INSTANCE = re.compile(r"^[ \t]*(instance \w+[ \t\r]*$|Nb of jobs)", re.M)
_FRAME = re.compile(r"\++( EOF \++)?|Times|Machines", re.I)
_BEGINS_WITH_A_NUMBER = re.compile(r"-?\d+(?:\s*(?P<separator>[;,])|\s|$)")


class InstanceError(ValueError):
    """The text is no instance. The message names the line and the cause."""


@dataclass(frozen=True)
class Instance:
    problem: Problem
    first_machine: int
    """The number that the file gives to the problem's machine 0."""


def parse_instance(text: str, flexible: bool) -> Instance:
    """Reads a line of `jobs machines`, then a line per job. A title, empty lines and `#` comments are skipped.

    In a job shop, a job is pairs of machine (from 0) and duration, and may end in `-1 -1`. In a flexible one it is
    the number of operations, then for each the number of its machines (from 1) and as many pairs.

    OR-Library's frame of plus signs is skipped too, and Taillard's tables of `Times` and `Machines` are recognised.
    """
    if len(starts := [each.start() for each in _BEGINS_AN_INSTANCE.finditer(text)]) > 1:
        line = len(text[: starts[1] + 1].splitlines())
        raise InstanceError(
            f"line {line}: a second of {len(starts)} instances begins; save the one to solve on its own"
        )
    rows = _rows(text)
    header = next(rows, None)
    if header is None:
        raise InstanceError("line 1: empty or only text, expected the numbers of jobs and machines")
    job_count = header.take("the number of jobs", 0, 10**9)
    if re.search(r"^\s*Times\s*$", text, re.I | re.M):
        return _taillard(header, list(rows), job_count)
    machines = range(flexible, flexible + header.take("the number of machines", 1, MAX_MACHINES))
    if len(header) > flexible:  # a flexible header may add the mean number of machines per operation
        raise header.error("expected only the numbers of jobs and machines")
    jobs: list[Job] = []
    for row in rows:
        if len(jobs) == job_count:
            raise row.error(f"more than the {job_count} jobs that the first line announces")
        jobs.append(Job(_flexible_job(row, machines) if flexible else _classic_job(row, machines)))
    if len(jobs) < job_count:
        raise header.error(f"announces {job_count} jobs, but {len(jobs)} follow")
    return Instance(Problem(jobs, [Machine()] * len(machines)), machines.start)


class _Row:
    """The words of a line that have not been read yet."""

    def __init__(self, line: int, words: list[str]) -> None:
        self._line = line
        self._words = words[::-1]

    def __len__(self) -> int:
        return len(self._words)

    def error(self, cause: str) -> InstanceError:
        return InstanceError(f"line {self._line}: {cause}")

    def at_terminator(self) -> bool:
        return self._words == ["-1", "-1"]

    def take(self, what: str, low: int, high: int) -> int:
        if not self._words:
            raise self.error(f"ends where {what} should be")
        word = self._words.pop()
        if not (word.isdecimal() and len(word) < 20 and low <= int(word) <= high):
            raise self.error(f"{what} must be a whole number from {low} to {high}, not {word[:20]!r}")
        return int(word)

    def take_option(self, machines: range) -> tuple[int, int]:
        machine = self.take("a machine", machines[0], machines[-1])
        return machine - machines.start, self.take("a duration", 0, MAX_DURATION)


def _rows(text: str) -> Iterator[_Row]:
    """The header shows what parts the numbers: white space, or a spreadsheet's commas or semicolons."""
    header = None
    for number, line in enumerate(text.splitlines(), 1):
        content = line.partition("#")[0].strip()
        header = header or _BEGINS_WITH_A_NUMBER.match(content)
        if header and not _FRAME.fullmatch(content) and (cells := content.rstrip(f"{header['separator'] or ''} \t")):
            yield _Row(number, [cell.strip() for cell in cells.split(header["separator"])])


def _taillard(header: _Row, rows: list[_Row], job_count: int) -> Instance:
    """A row of durations for each job, then a row of their machines, from 1."""
    machines = range(1, 1 + header.take("the number of machines", 1, MAX_MACHINES))
    if len(rows) != 2 * job_count:
        raise header.error(f"announces {job_count} jobs, but Times and Machines have {len(rows)} rows together")
    jobs = []
    for times, places in zip(rows[:job_count], rows[job_count:], strict=True):
        durations = [times.take("a duration", 0, MAX_DURATION) for _ in machines]
        jobs.append(Job([Operation({places.take("a machine", 1, len(machines)) - 1: each}) for each in durations]))
        if longer := times or places:
            raise longer.error(f"has more than {len(machines)} numbers")
    return Instance(Problem(jobs, [Machine()] * len(machines)), machines.start)


def _classic_job(row: _Row, machines: range) -> list[Operation]:
    operations: list[Operation] = []
    while row and not row.at_terminator():
        operations.append(Operation(dict([row.take_option(machines)])))
    return operations


def _flexible_job(row: _Row, machines: range) -> list[Operation]:
    operations: list[Operation] = []
    for _ in range(row.take("the number of operations", 0, 10**9)):
        count = row.take("the number of an operation's machines", 1, len(machines))
        durations = dict(row.take_option(machines) for _ in range(count))
        if len(durations) < count:
            raise row.error(f"operation {len(operations)} lists a machine twice")
        operations.append(Operation(durations))
    if row:
        raise row.error(f"goes on after its {len(operations)} operations")
    return operations
