"""The plant hears nothing of what is done on the page, so it tells from the plans what has become of its orders."""

from collections import defaultdict

from shopd.demo.messages import PlanRow, ReceivedPlan
from simulation import Plant, PlantModel
from simulation.floor import Job
from simulation.reports import Finished, Report, Started

LAG = 300
"""A plan that is so much later than the plant's last word on a job knows of that word."""


class ObligingPlant(Plant):
    """It skips work that was cancelled or booked as finished, and books work that it has no order for as planned.

    Otherwise its machines would wait for ever: for a part that nobody makes, or behind work that nobody starts.
    """

    def __init__(self, model: PlantModel, seed: int) -> None:
        super().__init__(model, seed)
        self._last_word: dict[str, int] = {}
        self._bookings: list[Started | Finished] = []

    def hear(self, plan: ReceivedPlan) -> None:
        self._last_word = {job: time for job, time in self._last_word.items() if time + LAG > plan.time}
        rows = [row for row in plan.bars if row.work.job not in self._last_word]
        planned = defaultdict[str, set[int]](set)
        for row in rows:
            planned[row.work.job].add(row.work.operation)
        for name, job in list(self._floor.jobs.items()):
            if name not in self._last_word and name not in plan.held:
                self._skip_all_but(job, planned[name])
        self._bookings = [booking for row in rows if self._lacks_order(row) for booking in _as_planned(row)]
        self.follow(row.work for row in plan.bars)

    def run_until(self, time: int) -> list[Report]:
        reports = super().run_until(time) + [booking for booking in self._bookings if booking.time <= time]
        self._bookings = [booking for booking in self._bookings if booking.time > time]
        self._last_word |= {report.job: time for report in reports if hasattr(report, "job")}
        return reports

    def _skip_all_but(self, job: Job, operations: set[int]) -> None:
        for operation in set(range(len(job.order.routing))) - job.begun - operations:
            job.begun.add(operation)
            job.rested[operation] = self._floor.now
            job.needs_rework = False
        if len(job.rested) == len(job.order.routing):
            del self._floor.jobs[job.order.job]

    def _lacks_order(self, row: PlanRow) -> bool:
        job = self._floor.jobs.get(row.work.job)
        return job is None or row.work.operation in job.rested or row.work.operation >= len(job.order.routing)


def _as_planned(row: PlanRow) -> list[Started | Finished]:
    work = row.work
    place = work.job, work.operation, work.machine, work.resources
    finish = Finished(row.end, *place)
    return [finish] if row.has_begun else [Started(work.start, *place), finish]
