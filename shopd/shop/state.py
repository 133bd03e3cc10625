"""The state of the shop: machines, resources, jobs, and what has been done. All times are Unix seconds."""

import hashlib
import math
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from shopd.config.calendar import Calendar, ShiftChanges
from shopd.config.config import Config
from shopd.config.staff import Names, Staff
from shopd.shop.hours import Hours
from shopd.shop.job import Job, Operation, Step
from shopd.shop.machine import Machine, MachineHistory
from shopd.shop.queues import Queues
from shopd.shop.resource import Resource
from shopd.shop.work import Attempt, Cause, Work
from solvers.columns import SetupTimes
from solvers.matching import combined

REMEMBERED_OPERATIONS = 2000
"""Closed jobs are kept until they hold more operations than this, as late reports may still correct them."""
_RULES: dict[str, Any] = {
    "timezone": True,
    "calendars": True,
    "machines": {"__all__": {"calendar", "setup", "setup_default"}},
    "planning": {"objective", "progress"},
}
_NEEDS: dict[str, Any] = {"resources": True, "machines": {"__all__": {"needs", "setup_needs"}}}


class Shop:
    """Keeps the records consistent with each other. What events and time do to them is decided elsewhere."""

    def __init__(self, config: Config, archive: Callable[[Job], None] | None = None) -> None:
        self.config = config
        rules = config.model_dump_json(include=_RULES) + "learn" * config.planning.learn + (config.calendar or "")
        rules += config.model_dump_json(include=_NEEDS) if config.resources else ""
        self.rules = hashlib.sha256(rules.encode()).hexdigest()[:16]
        """Differs if a stored plan was made under other rules than the configured ones."""
        self.assumes_progress = config.planning.progress == "assumed"
        self.now = 0
        self.next_id = 0
        self.order_list: str | None = None
        """The digest of the one that was synced last."""
        self.machines: dict[str, Machine] = {}
        self.jobs: dict[str, Job] = {}
        """The open ones."""
        self.closed: dict[str, Job] = {}
        """Lately finished or cancelled, oldest first."""
        self.operations: dict[int, Operation] = {}
        """Those of open and closed jobs, by id."""
        self.suspended: set[Operation] = set()
        self.parents: dict[str, list[Job]] = {}
        """For a name, the open and closed jobs that wait for a job of that name."""
        self.queues = Queues.empty()
        self._closed_operations = 0
        self._archive = archive
        self.usual_calendars = config.expanded_calendars()
        self.calendars: dict[str, Calendar] = dict(self.usual_calendars)
        self.shifts = dict.fromkeys(self.calendars, ShiftChanges())
        """What makes the `calendars` differ from the usual ones."""
        self.staff = Staff(config.resources, self.usual_calendars)
        self.resources = {
            name: Resource(name, index, each, self._hours(each.calendar))
            for index, (name, each) in enumerate(config.resources.items())
        }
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
            config = self.config.machine(name)
            setups = {
                (self._number(before), self._number(after)): seconds
                for before, row in config.setup.items()
                for after, seconds in row.items()
            }
            self.machines[name] = Machine(
                name, len(self.machines), config, self._hours(config.calendar), SetupTimes(setups), MachineHistory(name)
            )
            for resource in self.resources.values():
                resource.sets_up += [self.machines[name]] * self.staff.qualifies(resource.name, config.setup_needs)
        return self.machines[name]

    def hours_with(self, machine: str, team: Names, *, unattended: bool = False) -> Hours:
        """When work advances that has this machine and team."""
        members = ((each.hours, each.config.tool) for each in map(self.resources.get, team) if each)
        return self.machine(machine).hours.with_team(members, unattended=unattended)

    def hours_of(self, operation: Operation, work: Work) -> Hours:
        return self.hours_with(work.machine, work.resources, unattended=operation.step.unattended)

    def duration(self, step: Step, machine: str) -> int:
        """The routing's, or with `learn` what reports have shown, unless unsplittable work would then fit no shift."""
        seconds = step.duration_on(machine)
        if not self.config.planning.learn or (factor := self.machine(machine).history.factor(step.name)) == 1:
            return seconds
        learned = round(seconds * factor)
        return learned if self.can_do(step._replace(durations={machine: learned}), machine) else seconds

    def work_left(self, step: Step, remainder: Work | None, machine: str) -> int:
        """For an operation that waits. Another machine takes the same share of its own duration."""
        if remainder is None:
            return self.duration(step, machine)
        if remainder.machine == machine:
            return remainder.remaining
        return math.ceil(
            remainder.remaining * self.duration(step, machine) / (self.duration(step, remainder.machine) or 1)
        )

    def ends_unreported(self, operation: Operation) -> bool:
        """Whether it is taken to be finished at its expected end."""
        return self.assumes_progress or operation.confirmed

    def teams(self, step: Step, machine: str, *, fitting: bool = True) -> list[Names]:
        """Those that could ever do the step there; if `fitting`, without a pause where it must have none."""
        config = self.config.machine(machine)
        unbroken = step.durations[machine] if fitting and not (step.splittable or step.unattended) else 0
        needs = combined(step.needs, config.needs) if step.needs else config.needs
        return self.staff.teams(needs, config.calendar, unbroken)

    def can_do(self, step: Step, machine: str) -> bool:
        """Whether the step could ever be done there."""
        return (step.splittable and not step.needs) or bool(self.teams(step, machine))

    def options(self, operation: Operation) -> list[str]:
        """The machines for one that waits. What is left of it stays where it was, unless a pin says otherwise."""
        step, remainder = operation.step, operation.remainder
        if operation.pin:
            return [operation.pin.machine]
        if remainder and self.teams(step, remainder.machine, fitting=False):
            return [remainder.machine]
        return [name for name in step.durations if self.can_do(step, name)]

    def expected(self, operation: Operation) -> Work:
        """Its work as it is expected to go. Paused work continues when its machine is back."""
        work = operation.work
        assert work
        if work.state != "paused":
            return work
        return work.resumed_at(self.machines[work.machine].back, self.hours_of(operation, work))

    def family_number(self, family: str | None) -> int | None:
        return None if family is None else self._number(family)

    def find_job(self, name: str) -> Job | None:
        return self.jobs.get(name) or self.closed.get(name)

    def add_job(self, job: Job, steps: Iterable[Step]) -> None:
        """Give the job its operations, and open it."""
        if job.name in self.closed:
            self._forget(self.closed[job.name])
        self.jobs[job.name] = job
        self.route(job, list(steps), job.after_jobs)

    def route(self, job: Job, steps: Sequence[Step], after_jobs: tuple[str, ...]) -> None:
        """Give the job these steps. Each position keeps its work, and those that are dropped must have none."""
        begun = [(each, each.work) for each in job.operations if each.work]
        for operation, work in begun:
            self._unlist(operation, work)
        self._unregister(job)
        job.after_jobs = after_jobs
        self.queues.void.update(each.id for each in job.operations)
        if job.operations and len(steps) > len(job.operations):
            job.id = self.next_id  # the ids after its own are taken
        del job.operations[len(steps) :]
        job.operations += (Operation(0, job, at, steps[at]) for at in range(len(job.operations), len(steps)))
        for operation, step in zip(job.operations, steps, strict=True):
            operation.id, operation.step = job.id + operation.position, step
            self.operations[operation.id] = operation
            for name in step.durations:
                self.machine(name)
        self.next_id = max(self.next_id, job.id + len(steps))
        self._closed_operations += len(steps) * (self.closed.get(job.name) is job)
        for part in _awaited_by(job):
            self.parents.setdefault(part, []).append(job)
        for operation, work in begun:
            self._list(operation, work)
        job.link()
        self._refile(job)

    def record(self, operation: Operation, work: Work | None) -> None:
        """Replace what is known of an operation. With None it waits again."""
        if operation.work:
            machine = self.machines[operation.work.machine]
            machine.busy_peak = machine.busy_seconds(self.now)
            self._unlist(operation, operation.work)
            machine.worked -= operation.work.seconds_done()
            if work is None or work.machine != machine.name:
                machine.note_withdrawal(operation, operation.work)
        operation.job.finished += (work is not None and work.state == "finished") - operation.is_finished
        operation.work = work
        self.queues.void.add(operation.id)
        if work:
            machine = self.machine(work.machine)
            machine.worked += work.seconds_done()
            self._list(operation, work)
            machine.note_work(operation, work)
        self._refile(operation.job)

    def record_attempts(self, operation: Operation, attempts: tuple[Attempt, ...], work: Work | None) -> None:
        """Replace them, and the work that follows them."""
        for _, old in operation.attempts:
            machine = self.machines[old.machine]
            machine.busy_peak = machine.busy_seconds(self.now)
            machine.worked -= old.seconds_done()
            machine.attempts.remove((operation, old))
        for _, new in attempts:
            self.machine(new.machine).note_trace(operation.step.family, new.end)  # it has had its setup all the same
        self.record(operation, work)
        operation.attempts = attempts
        for _, new in attempts:
            self.machines[new.machine].worked += new.seconds_done()
            self.machines[new.machine].attempts.append((operation, new))

    def abandon(self, operation: Operation, cause: Cause, time: int) -> None:
        """The work under way stops at `time` and is lost. It stays in the history."""
        assert operation.work
        work = operation.work.paused_at(time, self.hours_of(operation, operation.work))
        operation.confirmed = False
        self.record_attempts(operation, (*operation.attempts, Attempt(cause, work)), None)

    def withdraw(self, operation: Operation) -> None:
        """Its work was only assumed, and did not happen."""
        assert operation.work
        since = operation.work.start
        operation.bookings = tuple(each for each in operation.bookings if each.time < since or not each.is_assumed)
        self.record(operation, None)

    def cancel(self, job: Job) -> None:
        for operation in job.operations:
            self.queues.void.add(operation.id)
            if operation.work and operation.work.state != "finished":
                self.abandon(operation, "cancelled", self.now)
        job.cancelled = True
        self._refile(job)

    def estimate(self, expected_up: int | None, since: int) -> int:
        """When the plan is to count on what is down. The longer a stop has lasted, the longer it tends to go on."""
        if expected_up and expected_up > self.now:
            return expected_up
        return self.now + max(self.config.planning.default_repair, self.now - since)

    def returns(self) -> Iterator[tuple[int, str]]:
        """When the plan counts on each machine and unit that is down."""
        yield from ((machine.back, machine.name) for machine in self.machines.values() if not machine.up)
        yield from ((each.back, resource.name) for resource in self.resources.values() for each in resource.absences)

    def renew_estimates(self) -> None:
        """Only those that have passed, or a plan would slide with every unrelated event."""
        for machine in self.machines.values():
            if not machine.up and machine.back <= self.now:
                machine.back = self.estimate(machine.expected_up, machine.down_since)
        for resource in self.resources.values():
            for place, absence in enumerate(resource.absences):
                if absence.back <= self.now:
                    resource.absences[place] = absence._replace(back=self.estimate(absence.expected_up, absence.since))

    def forget_closed_jobs(self, keep: int = REMEMBERED_OPERATIONS) -> None:
        """Drop the oldest until the rest hold at most `keep` operations."""
        while self._closed_operations > keep:
            self._forget(next(iter(self.closed.values())))

    def archive_open_jobs(self) -> None:
        """At the end of a replay, those that are held up."""
        if self._archive:
            for job in self.jobs.values():
                self._archive(job)

    def _hours(self, calendar: str | None) -> Hours:
        return Hours(frozenset([self.calendars[calendar]] if calendar else []))

    def _in_use(self, operation: Operation, work: Work) -> list[Resource]:
        """Once for each unit that the work keeps from others."""
        resources = map(self.resources.get, () if work.state == "finished" else work.resources)
        return [each for each in resources if each and each.serves_throughout(operation)]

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
        self._unregister(job)
        del self.closed[job.name]
        for operation in job.operations:
            for _, work in operation.attempts:
                self.machines[work.machine].attempts.remove((operation, work))
            if operation.work:
                self._unlist(operation, operation.work)
                self.machines[operation.work.machine].note_trace(operation.step.family, operation.work.end)
        if (end := job.end) is not None:
            for parent in [each for each in self.parents.get(job.name, ()) if each.arrived <= end]:
                self._drop_parent(job.name, parent)
                parent.stop_waiting_for(job.name, end)
        if self._archive:
            self._archive(job)

    def _unregister(self, job: Job) -> None:
        self._closed_operations -= len(job.operations) * (self.closed.get(job.name) is job)
        for operation in job.operations:
            del self.operations[operation.id]
        for part in _awaited_by(job) if job.operations else ():
            self._drop_parent(part, job)

    def _drop_parent(self, part: str, parent: Job) -> None:
        self.parents[part].remove(parent)
        if not self.parents[part]:
            del self.parents[part]

    def _list(self, operation: Operation, work: Work) -> None:
        machine = self.machines[work.machine]
        insort(machine.log, (work.end, operation.id, operation))
        if work.state == "suspended":
            self.suspended.add(operation)
        elif work.state != "finished":
            insort(machine.under_way, operation, key=lambda each: each.id)
        for resource in self._in_use(operation, work):
            resource.users.append(operation)

    def _unlist(self, operation: Operation, work: Work) -> None:
        machine = self.machines[work.machine]
        del machine.log[bisect_left(machine.log, (work.end, operation.id))]
        if work.state == "suspended":
            self.suspended.remove(operation)
        elif work.state != "finished":
            machine.under_way.remove(operation)
        for resource in self._in_use(operation, work):
            resource.users.remove(operation)


def _awaited_by(job: Job) -> set[str]:
    return {*job.after_jobs, *(name for operation in job.operations for name in operation.step.after_jobs)}
