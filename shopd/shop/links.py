"""What an operation waits for: its predecessors, their batches, and other jobs."""

from collections.abc import Iterator
from typing import NamedTuple

from shopd.shop.job import Job, Operation
from shopd.shop.state import Shop
from shopd.shop.work import Work
from simulation.teams import batch_work


class Delivery(NamedTuple):
    """When an operation's parts have rested."""

    first: int
    """Enough of them for a successor to start."""
    last: int


def delivery(operation: Operation, work: Work) -> Delivery:
    """`work` is as it is expected to go."""
    step = operation.step
    first = work.time_after(batch_work(step.transfer, work.seconds)) if step.transfer < 1 else work.end
    return Delivery(first + step.wait_after, work.end + step.wait_after)


def can_follow(operation: Operation, work: Work, later: Operation) -> bool:
    """Whether the work of a later operation of its job fits its own."""
    assert later.work
    first, last = delivery(operation, work)
    if later not in operation.successors:  # the operations between may have cut its wait short
        return operation.step.transfer < 1 or (work.state == "finished" and work.end <= later.work.start)
    if operation.step.transfer < 1 and not later.is_finished:
        return first <= later.work.start
    return work.state == "finished" and first <= later.work.start and last <= later.work.end


def parts_ready(shop: Shop, operation: Operation) -> int | None:
    """When it may start, as far as its job and other jobs go. None while that hangs on work that is still to come."""
    ready = max(operation.job.earliest_start, operation.step.release or 0)
    for earlier in operation.predecessors:
        work, share = earlier.work, earlier.step.transfer
        if not work or work.state == "suspended" or (work.state != "finished" and share == 1):
            return None
        if work.seconds - work.remaining < batch_work(share, work.seconds):
            return None
        ready = max(ready, delivery(earlier, work).first)
    for part in filter(None, map(shop.find_job, operation.awaited_jobs)):
        if part.is_open:
            return None
        ready = max(ready, part.end or 0)
    return ready


def awaiting(shop: Shop, job: Job) -> Iterator[Operation]:
    """The operations of other jobs that name it."""
    parents = shop.parents.get(job.name, ())
    return (each for parent in parents for each in parent.operations if job.name in each.awaited_jobs)


def withdraw(shop: Shop, operation: Operation) -> None:
    """Take back an operation's work if it was only assumed, and all that was assumed to follow."""
    pending = [operation]
    while pending:
        first = pending.pop()
        if first.work and not first.is_certain and not first.job.cancelled:
            for each in reversed([first, *first.descendants()]):
                if each.work and not each.is_certain:
                    shop.withdraw(each)
            first.job.link()
            pending += (each for each in awaiting(shop, first.job) if each.work)


def withdraw_awaiting(shop: Shop, job: Job) -> None:
    """What was assumed to have gone ahead without an open job."""
    for operation in list(awaiting(shop, job)):
        withdraw(shop, operation)


def held_operations(shop: Shop) -> frozenset[Operation]:
    """Those that wait in jobs on hold, and all that wait for any of them."""
    jobs = [job for job in shop.jobs.values() if job.holds and job.is_held()]
    held = {each for job in jobs for each in job.operations if not each.work}
    for job in jobs:
        for first in awaiting(shop, job):
            if not first.work and not first.job.cancelled and first not in held:
                held.update(each for each in (first, *first.descendants()) if not each.work)
                jobs += [first.job] * (first.job not in jobs)
    return frozenset(held)


def cycle_through(shop: Shop, name: str, parts: list[str]) -> list[str] | None:
    """The jobs that would wait for each other if a job of this name waited for those parts."""
    if name not in shop.parents and name not in parts:
        return None
    pending, waited_for_by = list(parts), dict.fromkeys(parts, name)
    for part in pending:
        if part == name:
            cycle = [name, waited_for_by[name]]
            while cycle[-1] != name:
                cycle.append(waited_for_by[cycle[-1]])
            return cycle[::-1]
        job = shop.find_job(part)
        for operation in job.operations if job and not job.cancelled else ():
            for other in operation.awaited_jobs:
                if other not in waited_for_by:
                    waited_for_by[other] = part
                    pending.append(other)
    return None
