"""A simulated plant's orders: how they arrive, are put on hold, and pass inspection."""

from dataclasses import replace
from itertools import count

from simulation.floor import Floor, Job, Process
from simulation.reports import Arrived, Held, Released, SentBack


class Office:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._numbers = count(1)
        self._rng = floor.rng("orders")

    def take_orders(self) -> Process:
        model = self._floor.model
        for _ in range(model.opening_jobs):
            self._take_order()
        while model.between_arrivals is not None:
            yield self._floor.delay(self._rng.expovariate(1 / model.between_arrivals))
            self._take_order()

    def inspect(self, job: Job) -> None:
        """After its last operation."""
        floor, order = self._floor, job.order
        if job.needs_rework:
            job.order, job.needs_rework = replace(order, routing=[*order.routing, order.routing[-1]]), False
            floor.report(SentBack(floor.now, order.job, job.order.routing, order.waits, order.after))
        else:
            del floor.jobs[order.job]

    def _take_order(self) -> None:
        floor, model = self._floor, self._floor.model
        product = self._rng.choice(list(model.products))
        name = f"{product}-{next(self._numbers)}"
        if model.max_open_jobs is not None and len(floor.jobs) >= model.max_open_jobs:
            return
        job = Job(self._order(name, product), needs_rework=floor.happens(model.rework_share, "rework", name))
        floor.jobs[name] = job
        floor.report(job.order)
        if floor.happens(model.hold_share, "hold", name):
            floor.env.process(self._hold(job))

    def _order(self, name: str, product: str) -> Arrived:
        floor, model = self._floor, self._floor.model
        routing, family, waits = model.products[product], model.families.get(product), model.waits.get(product, {})
        due = floor.now + floor.rng("due", name).randint(*model.lead_time) if model.lead_time else None
        if rush := floor.now > 0 and floor.happens(model.rush_share, "rush", name):
            due = floor.now + sum(min(step.values()) for step in routing) + sum(waits.values())
        return Arrived(floor.now, name, routing, family, due, waits, model.after.get(product, {}), rush)

    def _hold(self, job: Job) -> Process:
        """It is reported once the job's work has left the machines, and its bookings are true."""
        floor, name = self._floor, job.order.job
        rng = floor.rng("hold times", name)
        yield floor.delay(floor.model.hold * rng.uniform(0.5, 1.5))
        job.held = True
        floor.wake()
        while job.begun - job.rested.keys():
            yield floor.change
        if name in floor.jobs:
            floor.report(Held(floor.now, name))
            yield floor.delay(floor.model.hold * rng.uniform(0.5, 1.5))
            job.held = False
            floor.report(Released(floor.now, name))
