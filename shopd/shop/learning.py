"""Keeps each machine's samples of real durations in step with the reports."""

from shopd.shop.durations import Sample, ratio_of
from shopd.shop.job import Operation
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from shopd.shop.work import Work


def update_sample(shop: Shop, operation: Operation, before: Work | None) -> None:
    """`before` is the work that it had until now."""
    work = operation.work
    if before and before.end_reported and before != work:
        _replace(shop, shop.machines[before.machine], (before.end, operation.job.name, operation.position), None)
    if work and work.end_reported:
        key, ratio = (work.end, operation.job.name, operation.position), _ratio(operation, work)
        _replace(shop, shop.machines[work.machine], key, Sample(*key, operation.step.name, ratio) if ratio else None)


def _ratio(operation: Operation, work: Work) -> float | None:
    """Only if the plant has reported every start and stop, all on one machine of the routing, and no partial rework."""
    pieces = [each for cause, each in operation.attempts if cause == "paused"] + [work]
    if all(each.start_reported and each.end_reported and each.machine == work.machine for each in pieces) and not any(
        each.kind == "reopen" and each.seconds is not None for each in operation.bookings
    ):
        return ratio_of(sum(each.seconds_done() for each in pieces), operation.step.durations.get(work.machine, 0))
    return None


def _replace(shop: Shop, machine: Machine, key: tuple[int, str, int], sample: Sample | None) -> None:
    """If that changes what the plan should count on, the jobs concerned are timed anew."""
    before = machine.history
    machine.history = after = before.with_sample(key, sample)
    names = {*before.biases, *after.biases} if shop.config.planning.learn else ()
    if any(before.factor(each) != after.factor(each) for each in names):
        for job in shop.jobs.values():
            if any(machine.name in each.step.durations for each in job.operations if not each.work):
                job.note_change()
