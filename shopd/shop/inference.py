"""What nobody reported of an operation, as far as it follows from the reports on others."""

from collections.abc import Iterator, Sequence
from itertools import chain

from shopd.config.staff import Names
from shopd.shop import staffing
from shopd.shop.booking import Booking
from shopd.shop.job import Operation
from shopd.shop.state import Shop
from shopd.shop.work import Attempt, Work, joined, remainder_after
from simulation.teams import batch_work


def likely_machine(shop: Shop, operation: Operation) -> str:
    """For a report that names none: where it runs, else where it is planned, else the fastest."""
    if place := operation.work or operation.pin or operation.remainder or shop.queues.slot_of(operation.id):
        return place.machine
    return min(operation.step.durations, key=operation.step.duration_on)


def begun(shop: Shop, operation: Operation, start: Booking, seconds: int) -> Work:
    """Work that is reported off shift is overtime, unless the shift has only just ended."""
    hours, time = shop.hours_with(start.machine, start.team, unattended=operation.step.unattended), start.time
    overtime = start.reported and not any(hours.open(time - shop.config.planning.shift_grace - 1, time + 1))
    segments = joined([(time, time)], hours.stretches(time, seconds, overtime=overtime))
    return Work(start.machine, "running", segments, resources=start.team, overtime=overtime)


def ended(shop: Shop, operation: Operation, attempts: Sequence[Attempt], machine: str, team: Names, end: int) -> Work:
    """Work of which only the end is known took its usual time, unless its part or machine was not free."""
    hours = shop.hours_with(machine, team, unattended=operation.step.unattended)
    start = hours.last_start(end, shop.work_left(operation.step, remainder_after(attempts), machine))
    routed = map(operation.job.operations.__getitem__, operation.step.waits_for(operation.position))
    parts = ((each, each.work) for each in routed if each.work and each.step.transfer == 1)
    for other, work in chain(parts, shop.machine(machine).all_work_after(start)):
        is_known = work.end_reported or (shop.assumes_progress and work.state == "finished")
        if other is not operation and is_known and work.end <= end:
            start = max(start, work.end)
    start = min(max(start, operation.job.arrived, *(work.end for _, work in attempts)), end)
    return Work(machine, "finished", joined([(start, start)], [*hours.open(start, end), (end, end)]), resources=team)


class Inference:
    """It reads only reported times and later operations, so the order in which reports came makes no difference."""

    def __init__(self, shop: Shop, operation: Operation) -> None:
        self._shop, self._operation = shop, operation
        reports = [each for each in operation.bookings if each.reported]
        self._last_word = reports[-1].time if reports else -1
        self._reopened = max((each.time for each in reports if each.kind == "reopen"), default=-1)

    def end_of(self, attempts: Sequence[Attempt], work: Work) -> int | None:
        """When work without a reported finish was over, or will be. None if only a report can tell."""
        ends = [work.end] if self._shop.assumes_progress and work.state == "running" else []
        if work.is_assumed and not remainder_after(attempts):
            ends += self._deadlines(self._since(attempts))
        elif (overtaken := self._later_start(work)) is not None:
            ends += [max(work.end, overtaken)] if work.state == "running" else []
            ends += self._rival_times(work)
        return min([*ends, *self._final_ends()], default=None)

    def completed(self, attempts: Sequence[Attempt], work: Work | None) -> tuple[Work | None, bool]:
        """The work with what is inferred of it, and whether later work confirms it."""
        if work and work.end_reported:
            return work, False
        shop, operation = self._shop, self._operation
        if remainder_after(attempts) or (work and not work.is_assumed):
            deadline = min(self._final_ends(), default=None)
            began = self._later_start(work) if work and not work.is_assumed else None
        else:
            deadline = min(self._deadlines(self._since(attempts)), default=None)
            began = min((start for _, _, start in self._later_work(self._since(attempts))), default=None)
        is_confirmed = deadline is not None or began is not None
        if work and work.is_assumed and any(each is not None and each < work.start for each in (deadline, began)):
            work = None
        if not work and is_confirmed:
            machine = likely_machine(shop, operation)
            team = staffing.reported_team(shop, operation, machine, ())
            if deadline is not None:
                return ended(shop, operation, attempts, machine, team, deadline), True
            work = self._sending(machine, team, began or 0)
        end = self.end_of(attempts, work) if work else None
        if work and end is None and is_confirmed and work.state == "running":
            end = work.end
        if work and end is not None and end <= shop.now:
            work = work.finished_at(end, shop.hours_of(operation, work))
        return work, is_confirmed

    def _since(self, attempts: Sequence[Attempt]) -> int:
        return max(self._reopened + 1, attempts[-1].work.end if attempts else 0)

    def _sending(self, machine: str, team: Names, first_batch: int) -> Work:
        shop, operation, step = self._shop, self._operation, self._operation.step
        hours, seconds = shop.hours_with(machine, team, unattended=step.unattended), shop.duration(step, machine)
        start = max(hours.last_start(first_batch, batch_work(step.transfer, seconds)), operation.job.arrived)
        return begun(shop, operation, Booking(min(start, first_batch), "start", machine, team), seconds)

    def _later_work(self, since: int) -> Iterator[tuple[Operation, Work, int]]:
        """On each branch of the job, the nearest successor whose work is certain from `since` on, with its start."""
        pending = list(self._operation.successors)
        seen = set(pending)
        for later in pending:
            certain = (
                later.all_work if later.is_certain else [work for _, work in later.attempts if not work.is_assumed]
            )
            known = (work for work in certain if (work.start if _is_start_known(work) else work.end) >= since)
            if work := next(known, None):
                yield later, work, max(work.start, since)
            else:
                pending += (each for each in later.successors if each not in seen)
                seen.update(later.successors)

    def _later_start(self, work: Work) -> int | None:
        return min((start for _, _, start in self._later_work(max(work.start, self._reopened + 1))), default=None)

    def _deadlines(self, since: int) -> Iterator[int]:
        """The times by which it must have been over, to judge by the work on later operations."""
        for later, work, start in self._later_work(since):
            if not self._takes_batches(later, work):
                yield start
            elif later.work and later.is_finished and (later.work.end_reported or later.work.is_assumed):
                yield later.work.end

    def _takes_batches(self, later: Operation, work: Work) -> bool:
        operation = self._operation
        is_sender = operation.step.transfer < 1 and operation.position in later.step.waits_for(later.position)
        return is_sender and likely_machine(self._shop, operation) != work.machine

    def _final_ends(self) -> Iterator[int]:
        """The reported finishes that it cannot have outlasted: of its job's last step, and of one that it feeds."""
        for later in self._operation.descendants() if self._last_word >= 0 or self._operation.attempts else ():
            work = later.work
            is_final = work and (not later.successors or self._takes_batches(later, work))
            if work and is_final and work.end_reported and work.end > self._last_word:
                yield work.end

    def _rival_times(self, work: Work) -> Iterator[int]:
        """When other work was reported on its machine."""
        since = max(self._last_word, work.start)
        for other, rival in self._shop.machine(work.machine).all_work_after(since):
            time = rival.start if rival.start_reported else rival.end if rival.end_reported else since
            if other is not self._operation and time > since:
                yield time


def _is_start_known(work: Work) -> bool:
    return work.start_reported or not work.end_reported
