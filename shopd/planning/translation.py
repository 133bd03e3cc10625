"""Between the shop, with its names and clock, and the solvers, with their indices and times from zero."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import solvers
from shopd.planning.plan import Plan, PlannedJob, PlannedOperation
from shopd.planning.situation import MachineSituation, Outage, Situation
from shopd.planning.starvation import overtaken
from shopd.shop.hours import Hours, Segment
from shopd.shop.job import Job, Operation
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from shopd.shop.work import Work
from solvers.schedule import Ints


class Order(NamedTuple):
    """A draft that names operations by id, and so outlives the problem that it was made for."""

    ids: Ints
    machines: Ints
    """The index of the machine of each of `ids`."""

    @classmethod
    def of_draft(cls, draft: solvers.Draft, ids: Ints) -> "Order":
        return cls(ids[draft.order], draft.machine[draft.order])

    @classmethod
    def of_plan(cls, plan: Plan | None, shop: Shop) -> "Order":
        index = {name: machine.index for name, machine in shop.machines.items()}
        rows = plan.operations if plan else ()
        return cls(
            np.array([row.id for row in rows], dtype=np.int64),
            np.array([index.get(row.machine, -1) for row in rows], dtype=np.int64),
        )


class Translation:
    """The shop's waiting work as a problem whose time zero is now. It holds until the shop next changes.

    Work under way is no part of it. It shows as the time when its machine is ready and its job released.
    """

    def __init__(self, shop: Shop, reach: int) -> None:
        """The problem knows the machines' closed times for the next `reach` seconds."""
        self.shop, self.now, self.reach = shop, shop.now, reach
        self._under_way = {
            operation: self._project(operation, work, machine)
            for machine in shop.machines.values()
            for operation, work in machine.work_under_way()
        }
        rested = (row.end + operation.step.wait_after for operation, row in self._under_way.items())
        self._busy_for = max(rested, default=self.now) - self.now
        self._waiting: list[Operation] = []
        self._jobs: dict[str, solvers.Job] = {}
        self._overtaken = overtaken(shop)
        for job in shop.jobs.values():
            self._add(job)
        closed = cache(self._closed)
        machines = [self._machine(each, closed(each.hours)) for each in shop.machines.values()]
        self.problem = solvers.Problem(list(self._jobs.values()), machines, shop.config.planning.objective)
        self.ids: Ints = np.array([operation.id for operation in self._waiting], dtype=np.int64)

    def draft(self, order: Order) -> solvers.Draft:
        """Operations that no longer wait drop out. New ones are left for the solver to insert."""
        waits = np.isin(order.ids, self.ids)
        by_id = np.argsort(self.ids, kind="stable")
        operations = by_id[np.searchsorted(self.ids[by_id], order.ids[waits])]
        machine = np.full(len(self.ids), -1, dtype=np.int64)
        machine[operations] = order.machines[waits]
        return solvers.Draft(operations, machine)

    def lower_bound(self) -> int:
        return max(solvers.lower_bound(self.problem), self._busy_for)

    def planned_operations(self, schedule: solvers.Schedule) -> tuple[PlannedOperation, ...]:
        """The rows are made job by job and sorted afterwards, which is far kinder to the processor's cache."""
        names = list(self.shop.machines)
        columns = zip(
            self._waiting,
            map(names.__getitem__, schedule.machine.tolist()),
            (schedule.start + self.now).tolist(),
            (schedule.end + self.now).tolist(),
            self._setup_starts(schedule),
            strict=True,
        )
        rows = [
            PlannedOperation(
                each.job.name,
                each.position,
                machine,
                start,
                end,
                "planned",
                each.step.durations[machine],
                each.id,
                each.step.name,
                each.step.family,
                setup_start,
                each.pin is not None,
            )
            for each, machine, start, end, setup_start in columns
        ]
        under_way = sorted(self._under_way.values(), key=lambda row: (row.start, row.id))
        return (*under_way, *map(rows.__getitem__, schedule.order.tolist()))

    def planned_jobs(self, schedule: solvers.Schedule) -> tuple[PlannedJob, ...]:
        last = np.cumsum([len(job.operations) for job in self.problem.jobs], dtype=np.int64) - 1
        ends = {row.job: row.end for row in self._under_way.values()}
        ends.update(zip(self._jobs, (schedule.end[last] + self.now).tolist(), strict=True))
        return tuple(
            PlannedJob(job.name, ends[job.name] + job.final_wait, job.due, job.priority, job.final_wait)
            for job in self.shop.jobs.values()
        )

    def situation(self, plan: Plan, schedule: solvers.Schedule) -> Situation:
        jobs = self.shop.jobs.values()
        latest = [job.operations[started - 1] for job in jobs if (started := self._started(job))]
        return Situation(
            plan=plan,
            time=self.now,
            problem=self.problem,
            schedule=schedule,
            ids=self.ids,
            machines=tuple(map(self._situation_of, self.shop.machines.values())),
            jobs=tuple(self._jobs),
            releases={job.name: job.held_until for job in jobs if job.held_until > self.now},
            waits={each.job.name: each.step.wait_after for each in latest if each.step.wait_after},
            horizon=self.now + self.reach,
        )

    def _setup_starts(self, schedule: solvers.Schedule) -> list[int | None]:
        starts: list[int | None] = [None] * len(self._waiting)
        if any(each.step.family is not None for each in self._waiting):
            machines, times = list(self.shop.machines.values()), (schedule.start + self.now).tolist()
            families = [machine.family for machine in machines]
            begun = {machine.index: machine.setup.start for machine in machines if machine.setup}
            for number, index in zip(schedule.order.tolist(), schedule.machine[schedule.order].tolist(), strict=True):
                machine, family = machines[index], self._waiting[number].step.family
                since = begun.pop(index, None)  # only the first in the queue can claim it
                if family is None:
                    continue
                if seconds := machine.config.setup_time(families[index], family):
                    starts[number] = self._setup_start(machine, seconds, times[number])
                elif family == machine.family:
                    starts[number] = since
                families[index] = family
        return starts

    def _setup_start(self, machine: Machine, seconds: int, end: int) -> int:
        """A setup comes as late as it can, which keeps the machine free for a change of plan until then."""
        unbroken = self._stays_open(machine, end - seconds - self.now, end - self.now)
        return end - seconds if unbroken else machine.hours.last_start(end, seconds)

    def _stays_open(self, machine: Machine, since: int, until: int) -> bool:
        """As far as the problem knows, in its times. This is far quicker than asking the calendar."""
        closed = self.problem.machines[machine.index].closed
        earlier = bisect_left(closed, (until, until))
        return since >= 0 and until <= self.reach and (not earlier or closed[earlier - 1][1] <= since)

    def _project(self, operation: Operation, work: Work, machine: Machine) -> PlannedOperation:
        """Work that overruns may end at any moment."""
        end, left = max(machine.expected_end(work), self.now), work.remaining + work.seconds_after(self.now)
        in_break = left > 0 and not any(start <= self.now < end for start, end in work.segments)
        place = operation.job.name, operation.position, machine.name, work.start, end
        details = operation.id, operation.step.name, operation.step.family
        return PlannedOperation(*place, "paused" if in_break or work.state == "paused" else "running", left, *details)

    def _started(self, job: Job) -> int:
        return job.finished + (job.operations[job.finished] in self._under_way)

    def _add(self, job: Job) -> None:
        current = job.operations[job.finished]
        if row := self._under_way.get(current):
            ready = max(job.held_until, row.end + current.step.wait_after)
        else:
            ready = current.part_ready()
        if waiting := job.operations[self._started(job) :]:
            self._waiting += waiting
            operations = [self._pinned(each) if each.pin else each.for_solver for each in waiting]
            if job in self._overtaken and operations[0].fixed_start is None:
                operations[0] = replace(operations[0], fixed_start=0)  # as soon as it can, ahead of the objective
            due = None if job.due is None else job.due - self.now
            self._jobs[job.name] = solvers.Job(operations, max(0, ready - self.now), due, job.priority)

    def _pinned(self, operation: Operation) -> solvers.Operation:
        assert operation.pin
        name, start = operation.pin
        durations = {self.shop.machines[name].index: operation.step.durations[name]}
        fixed_start = None if start is None else max(0, start - self.now)
        return replace(operation.for_solver, durations=durations, fixed_start=fixed_start)

    def _closed(self, hours: Hours) -> list[Segment]:
        now = self.now
        return [(start - now, end - now) for start, end in hours.closed(now, now + self.reach)]

    def _machine(self, machine: Machine, closed: list[Segment]) -> solvers.Machine:
        ends = [self._under_way[operation].end for operation in machine.under_way]
        ready = max([self.now, 0 if machine.up else machine.back, self._setup_end(machine) or 0, *ends])
        family = self.shop.family_number(machine.family)
        return solvers.Machine(ready - self.now, closed, family, machine.setups, machine.config.setup_default)

    def _setup_end(self, machine: Machine) -> int | None:
        end = machine.expected_end(machine.setup) if machine.setup else 0
        return end if end > self.now else None

    def _situation_of(self, machine: Machine) -> MachineSituation:
        outage = None if machine.up else Outage(machine.down_since, machine.back, machine.reason)
        return MachineSituation(machine.name, machine.hours, outage, self._setup_end(machine))
