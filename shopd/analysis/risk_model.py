"""A plan as one problem for the risk runs. The solvers take work under way as certain; here it can overrun."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import solvers
from shopd.analysis.critical_chain import overtime_end
from shopd.config.calendar import WEEK
from shopd.planning.model import ShopModel
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.planning.validation import GiveWay
from shopd.shop.job import JobView
from solvers.schedule import Ints, Team


def with_work_under_way(plan: Plan, give_way: GiveWay) -> tuple[solvers.Problem, solvers.Draft, list[str]]:
    """Also returns each machine's name. Where a plant runs several operations on one, all but the last get a copy."""
    model = plan.shop_model()
    far = model.extended(3 * max(plan.work_end - model.time, 0) + 2 * WEEK)  # a bad run gets well beyond the plan
    names, machines = list(model.machines), list(far.problem.machines)
    rows = dict(zip(plan.rows.id.tolist(), plan.operations, strict=True))
    places = dict(zip(rows, plan.draft(names).machines.tolist(), strict=True))
    give_way()
    operations = dict(zip(model.ids.tolist(), model.problem.operations, strict=True))
    give_way()
    begun = [rows[each] for each in sorted(rows.keys() - operations.keys())]
    holders = {row.machine: row for row in sorted(begun, key=lambda row: row.end)}
    for row in begun:
        machine = _working_on(far, places[row.id], row)
        if row is holders[row.machine]:
            machines[places[row.id]] = machine
        else:
            places[row.id] = len(machines)
            machines.append(machine)
            names.append(row.machine)
        operations[row.id] = solvers.Operation({places[row.id]: row.work}, machine.family, unattended=row.unattended)
    ids = np.sort(plan.rows.id)
    teams, setters = _teams(plan, begun, ids)
    order, machine_of = np.searchsorted(ids, plan.rows.id), np.array([places[each] for each in ids.tolist()], np.int64)
    problem = solvers.Problem(_Linker(model, operations).jobs(give_way), machines, resources=_resources(far))
    return problem, solvers.Draft(order, machine_of, resources=teams, setup_resources=setters), names


def _working_on(model: ShopModel, number: int, row: PlannedOperation) -> solvers.Machine:
    machine, capacity, now = model.problem.machines[number], model.capacity, model.time
    overtime = max(overtime_end(capacity.hours[number], row, now) - now, row.unattended)
    closed = np.maximum(machine.closed, overtime)
    return replace(machine, ready=(capacity.back[number] or now) - now, closed=closed[closed[:, 1] > overtime])


def _resources(model: ShopModel) -> list[solvers.Resource]:
    """Only their absences delay them, as their work under way is in the problem."""
    resources = list(model.problem.resources)
    for number, absent in enumerate(model.capacity.absent):
        resources[number] = replace(resources[number], ready=[back - model.time for back in absent])
    return resources


def _teams(plan: Plan, begun: Sequence[PlannedOperation], ids: Ints) -> tuple[list[Team], list[Team]]:
    """Of the work and of the setups. Unattended work that is under way keeps only its tools."""
    model = plan.shop_model()
    if not model.resources:
        return [], []
    planned = model.draft(plan.draft(model.machines, model.resources))
    work, setups = (
        dict(zip(model.ids.tolist(), each, strict=True)) for each in (planned.resources, planned.setup_resources)
    )
    for row in begun:
        team = sorted(model.resources.index(name) for name in row.resources if name in model.resources)
        work[row.id] = tuple(each for each in team if model.capacity.tools[each] or not row.unattended)
    return [work[each] for each in ids.tolist()], [setups.get(each, ()) for each in ids.tolist()]


class _Linker:
    """Makes jobs of the unfinished operations, which are given by id."""

    def __init__(self, model: ShopModel, operations: Mapping[int, solvers.Operation]) -> None:
        self._operations, self._work, self._now = operations, model.work, model.time
        self._rows = {number: row for row, number in enumerate(model.ids.tolist())}
        self._numbers = {name: number for number, name in enumerate(model.work.jobs.name.tolist())}

    def jobs(self, give_way: GiveWay) -> list[solvers.Job]:
        jobs = []
        for job in self._work.jobs.view.tolist():
            give_way()
            unfinished = (position for position in range(len(job.steps)) if job.id + position in self._operations)
            places = {position: place for place, position in enumerate(unfinished)}
            jobs.append(solvers.Job([self._linked(job, position, places) for position in places]))
        return jobs

    def _linked(self, job: JobView, position: int, places: Mapping[int, int]) -> solvers.Operation:
        """One that waits for work under way loses the release which that work's planned end gave it."""
        step, operation = job.steps[position], self._operations[job.id + position]
        if position < len(job.work) and job.work[position]:
            return replace(operation, wait_after=step.wait_after, transfer=step.transfer, after=())
        row, after = self._rows[job.id + position], [each for each in job.waits_for(position) if each in places]
        parts = [self._numbers[name] for name in self._work.waiting.parts[row] if name in self._numbers]
        if parts or any(job.id + each not in self._rows for each in after):
            own = int(self._work.columns.operations.release[row])
            operation = replace(operation, release=max(own - self._now, 0), last_batch=None)
        release = max(operation.release, job.earliest_start - self._now)
        return replace(operation, after=[places[each] for each in after], after_jobs=parts, release=release)
