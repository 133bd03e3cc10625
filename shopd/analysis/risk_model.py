"""A plan with its work under way as one problem, for the risk runs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import solvers
from shopd.analysis.critical_chain import overtime_end
from shopd.config.calendar import WEEK
from shopd.planning.model import ShopModel
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.shop.job import JobView
from solvers.schedule import Team


def with_work_under_way(plan: Plan) -> tuple[solvers.Problem, solvers.Draft, list[str]]:
    """The solvers take work under way as certain. Here it is part of its job, so that it can overrun.

    Also returns the name of each machine. Where a plant runs several operations on one, all but the last get a copy.
    """
    model = plan.shop_model()
    far = model.extended(3 * max(plan.work_end - model.time, 0) + 2 * WEEK)  # a bad run gets well beyond the plan
    names, machines, draft = (
        list(model.machines),
        list(far.problem.machines),
        plan.draft(model.machines, model.resources),
    )
    rows = dict(zip(plan.rows.id.tolist(), plan.operations, strict=True))
    places = dict(zip(rows, draft.machines.tolist(), strict=True))
    begun = [rows[each] for each in sorted(rows.keys() - model.ids.tolist())]
    holders = {row.machine: row for row in sorted(begun, key=lambda row: row.end)}
    operations = dict(zip(model.ids.tolist(), model.problem.operations, strict=True))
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
    order, machine_of = np.searchsorted(ids, plan.rows.id), np.array([places[each] for each in ids.tolist()], np.int64)
    planned = model.draft(draft)
    teams, setters = (
        [given.get(each, ()) for each in ids.tolist()] if planned.resources else ()
        for given in (
            {row.id: _kept_busy(model, row) for row in begun}
            | dict(zip(model.ids.tolist(), planned.resources, strict=False)),
            dict(zip(model.ids.tolist(), planned.setup_resources, strict=False)),
        )
    )
    absent = [[back - model.time for back in each] for each in model.capacity.absent]
    resources = [replace(each, ready=ready) for each, ready in zip(far.problem.resources, absent, strict=False)]
    resources += far.problem.resources[len(absent) :]
    problem = solvers.Problem(_jobs(model, operations), machines, resources=resources)
    return problem, solvers.Draft(order, machine_of, resources=teams, setup_resources=setters), names


def _working_on(model: ShopModel, number: int, row: PlannedOperation) -> solvers.Machine:
    machine, capacity, now = model.problem.machines[number], model.capacity, model.time
    overtime = max(overtime_end(capacity.hours[number], row, now) - now, row.unattended)
    closed = np.maximum(machine.closed, overtime)
    return replace(machine, ready=(capacity.back[number] or now) - now, closed=closed[closed[:, 1] > overtime])


def _kept_busy(model: ShopModel, row: PlannedOperation) -> Team:
    team = sorted(model.resources.index(name) for name in row.resources if name in model.resources)
    return tuple(each for each in team if model.capacity.tools[each] or not row.unattended)


def _jobs(model: ShopModel, operations: Mapping[int, solvers.Operation]) -> list[solvers.Job]:
    """Links the unfinished operations, by id. Those that wait for work under way lose the release that it gave them."""
    views, now = model.work.jobs.view.tolist(), model.time
    numbers = {view.name: number for number, view in enumerate(views)}
    own = dict(
        zip(
            model.ids.tolist(),
            zip(model.work.columns.operations.release.tolist(), model.work.waiting.parts, strict=True),
            strict=True,
        )
    )
    jobs = []
    for view in views:
        places = {
            at: place for place, at in enumerate(at for at in range(len(view.steps)) if view.id + at in operations)
        }
        linked = []
        for position in places:
            step, operation = view.steps[position], operations[view.id + position]
            operation = replace(operation, wait_after=step.wait_after, transfer=step.transfer, after=(), after_jobs=())
            if view.id + position in own and not _is_begun(view, position):
                (release, parts), after = (
                    own[view.id + position],
                    [at for at in step.waits_for(position) if at in places],
                )
                operation = replace(
                    operation,
                    after=[places[at] for at in after],
                    after_jobs=[numbers[each] for each in parts if each in numbers],
                )
                operation = replace(operation, release=max(view.held_until - now, operation.release))
                if operation.after_jobs or any(view.id + at not in own for at in after):
                    operation = replace(operation, release=max(release, view.held_until, now) - now, last_batch=None)
            linked.append(operation)
        jobs.append(solvers.Job(linked))
    return jobs


def _is_begun(job: JobView, position: int) -> bool:
    return position < len(job.work) and job.work[position] is not None
