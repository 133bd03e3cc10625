"""The state of the shop: machines, jobs, and what has been done. All times are Unix seconds."""

import hashlib
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from typing import Any, Literal

from shopd.config.config import Config
from shopd.config.plant import MachineConfig
from shopd.shop.hours import Hours
from shopd.shop.job import Job, Operation, Step
from shopd.shop.machine import Machine
from shopd.shop.queues import Queues
from shopd.shop.work import Abandoned, Work
from solvers.columns import SetupTimes

REMEMBERED_OPERATIONS = 2000
"""Closed jobs are kept until they hold more operations than this, as late reports may still correct them."""
_RULES: dict[str, Any] = {
    "timezone": True,
    "calendars": True,
    "machines": {"__all__": {"calendar", "setup", "setup_default"}},
    "planning": {"objective", "progress"},
}


class Shop:
    """Keeps the records consistent with each other. What events and time do to them is decided elsewhere."""

    def __init__(self, config: Config, archive: Callable[[Job], None] | None = None) -> None:
        self.config = config
        self.rules = hashlib.sha256(config.model_dump_json(include=_RULES).encode()).hexdigest()[:16]
        """Differs if a stored plan was made under other rules than the configured ones."""
        self.assumes_progress = config.planning.progress == "assumed"
        self.now = 0
        self.next_id = 0
        self.machines: dict[str, Machine] = {}
        self.jobs: dict[str, Job] = {}
        """The open ones."""
        self.closed: dict[str, Job] = {}
        """Lately finished or cancelled, oldest first."""
        self.operations: dict[int, Operation] = {}
        """Those of open and closed jobs, by id."""
        self.queues = Queues.empty()
        self._closed_operations = 0
        self._archive = archive
        self._calendars = {name: each.calendar(config.timezone) for name, each in config.calendars.items()}
        self._families: dict[str, int] = {}
        for name in config.machines:
            self.machine(name)

    @property
    def open_operations(self) -> int:
        """All those of open jobs, finished or not."""
        return len(self.operations) - self._closed_operations

    def machine(self, name: str) -> Machine:
        """Learns the machine if it is new."""
        if name not in self.machines:
            config = self.config.machines.get(name) or MachineConfig()
            hours = Hours(self._calendars[config.calendar] if config.calendar else None)
            setups = {
                (self._number(before), self._number(after)): seconds
                for before, row in config.setup.items()
                for after, seconds in row.items()
            }
            self.machines[name] = Machine(name, len(self.machines), config, hours, SetupTimes(setups))
        return self.machines[name]

    def family_number(self, family: str | None) -> int | None:
        return None if family is None else self._number(family)

    def find_job(self, name: str) -> Job | None:
        return self.jobs.get(name) or self.closed.get(name)

    def add_job(self, job: Job, steps: Iterable[Step]) -> None:
        """Give the job its operations, and open it."""
        if job.name in self.closed:
            self._forget(self.closed[job.name])
        for position, step in enumerate(steps):
            for name in step.durations:
                self.machine(name)
            operation = Operation(job.id + position, job, position, step)
            job.operations.append(operation)
            self.operations[operation.id] = operation
        self.next_id = max(self.next_id, job.id + len(job.operations))
        self.jobs[job.name] = job

    def record(self, operation: Operation, work: Work | None) -> None:
        """Replace what is known of an operation. With None it waits again."""
        if operation.work:
            machine = self.machines[operation.work.machine]
            machine.busy_peak = machine.busy_seconds(self.now)
            machine.worked -= operation.work.seconds_done()
            self._unlist(operation, operation.work)
            if work is None or work.machine != machine.name:
                machine.note_withdrawal(operation, operation.work)
        operation.work = work
        self.queues.void.add(operation.id)
        if work:
            machine = self.machine(work.machine)
            machine.worked += work.seconds_done()
            insort(machine.log, (work.end, operation.id, operation))
            if work.state != "finished":
                insort(machine.under_way, operation, key=lambda each: each.id)
            machine.note_work(operation, work)
        job = operation.job
        if work and work.state == "finished":
            job.finished = max(job.finished, operation.position + 1)
        else:
            job.finished = min(job.finished, operation.position)
        self._refile(job)

    def abandon(self, operation: Operation, cause: Literal["breakdown", "cancelled", "moved"], time: int) -> None:
        """The work under way stops at `time` and is lost. It stays in the history."""
        assert operation.work
        machine = self.machines[operation.work.machine]
        work, family = operation.work.paused_at(time, machine.hours), machine.family
        self.record(operation, None)
        machine.family = family  # lost work has had its setup all the same
        machine.note_trace(operation.step.family, work.end)
        if work.seconds_done():
            machine.worked += work.seconds_done()
            operation.job.abandoned += (Abandoned(operation.position, cause, work),)

    def cancel(self, job: Job) -> None:
        for operation in job.operations[job.finished :]:
            self.queues.void.add(operation.id)
            if operation.work:
                self.abandon(operation, "cancelled", self.now)
        job.cancelled = True
        self._refile(job)

    def estimate_return(self, machine: Machine) -> None:
        expected = machine.expected_up or 0
        machine.back = expected if expected > self.now else self.now + self.config.planning.default_repair

    def renew_estimates(self) -> None:
        """Only those that have passed, or a plan would slide with every unrelated event."""
        for machine in self.machines.values():
            if not machine.up and machine.back <= self.now:
                self.estimate_return(machine)

    def forget_closed_jobs(self, keep: int = REMEMBERED_OPERATIONS) -> None:
        """Drop the oldest until the rest hold at most `keep` operations."""
        while self._closed_operations > keep:
            self._forget(next(iter(self.closed.values())))

    def _number(self, family: str) -> int:
        return self._families.setdefault(family, len(self._families))

    def _refile(self, job: Job) -> None:
        """After any change to a job. A report can open one again that was only assumed to be finished."""
        job.note_change()
        if job.is_open and job.name in self.closed:
            self.jobs[job.name] = self.closed.pop(job.name)
            self._closed_operations -= len(job.operations)
        elif not job.is_open and job.name in self.jobs:
            self.closed[job.name] = self.jobs.pop(job.name)
            self._closed_operations += len(job.operations)

    def _forget(self, job: Job) -> None:
        del self.closed[job.name]
        self._closed_operations -= len(job.operations)
        for operation in job.operations:
            del self.operations[operation.id]
            if operation.work:
                self._unlist(operation, operation.work)
                self.machines[operation.work.machine].note_trace(operation.step.family, operation.work.end)
        if self._archive:
            self._archive(job)

    def _unlist(self, operation: Operation, work: Work) -> None:
        machine = self.machines[work.machine]
        del machine.log[bisect_left(machine.log, (work.end, operation.id))]
        if work.state != "finished":
            machine.under_way.remove(operation)
