"""Keeps a job from being put off for ever. A plan is always a setup shorter if a job of a rare family goes last."""

from shopd.shop.job import Job
from shopd.shop.state import Shop

_TURNOVERS = 1.5


def overtaken(shop: Shop) -> set[Job]:
    """Jobs that no due date protects, and since whose arrival the shop's open work has long been replaced.

    Ids count the operations that have arrived, so their distance to the median job's measures that.
    """
    if not shop.jobs or not any(machine.setups or machine.config.setup_default for machine in shop.machines.values()):
        return set()
    jobs = sorted(shop.jobs.values(), key=lambda job: job.id)
    median, open_work = jobs[len(jobs) // 2], sum(len(job.operations) for job in jobs)
    old = (job for job in jobs if job.arrived < median.arrived and median.id - job.id > _TURNOVERS * open_work)
    return {job for job in old if job.due is None or shop.config.planning.objective == "makespan"}
