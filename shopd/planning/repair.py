"""From an order of work to times for it, in the shop as it is now."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import solvers
from shopd.config.calendar import WEEK
from shopd.config.config import PlanningConfig
from shopd.planning import stability
from shopd.planning.model import ShopModel, places
from shopd.planning.plan import Plan
from shopd.planning.rows import PAUSED
from shopd.shop.hours import FORESIGHT, Segment
from solvers.columns import NO_DUE_DATE
from solvers.construction.repair import close_up, reinsert
from solvers.schedule import Ints
from solvers.table import filled, objects

_LEAST_TO_CLOSE_UP = 100  # operations
_SPREAD = 1.1  # the factor of tardiness that is worth reordering them for


class Candidate(NamedTuple):
    """A schedule that is yet to be validated."""

    model: ShopModel
    schedule: solvers.Schedule

    def figures(self) -> dict[str, float]:
        return stability.figures(self.model.problem, self.schedule)


def timed(model: ShopModel, draft: solvers.Draft | None, freeze: int) -> Candidate:
    """Times an order of work, or a dispatch rule's. If that outruns the calendars, they are extended."""
    while True:
        problem = model.problem
        schedule = solvers.repair(problem, draft, freeze=freeze) if draft else solvers.dispatch(problem)
        if schedule.makespan < model.reach or model.reach == FORESIGHT:
            return Candidate(model, schedule)
        model = model.extended(reach_for(schedule.makespan))


def kept(model: ShopModel, plan: Plan, planning: PlanningConfig) -> Candidate:
    """The plan's order of work, with new work inserted."""
    return timed(model, model.draft(plan.draft(model.machines, model.resources)), planning.freeze)


def with_promises_kept(found: Candidate, current: Candidate, freeze: int) -> Candidate:
    """A promised job that a search has put off is inserted anew. If that is still too late, the search is of no use."""
    model, jobs = current.model, current.model.work.jobs
    if (jobs.promised == NO_DUE_DATE).all():
        return found
    latest = np.maximum(jobs.promised, model.job_rows(current.schedule).end)
    if (is_broken := model.job_rows(found.schedule).end > latest).any():
        found = timed(found.model, _without(model, found.schedule, jobs.id[is_broken]), freeze)
    return current if (model.job_rows(found.schedule).end > latest).any() else found


def repaired(model: ShopModel, plan: Plan | None, planning: PlanningConfig) -> Candidate:
    """As `kept`, but it departs from the order where keeping it would cost too much."""
    if plan is None:
        return timed(model, None, planning.freeze)
    candidate = timed(model, _without_paused_jobs(model, plan), planning.freeze)
    return _closed_up(_rerouted(candidate, plan, planning), plan, planning)


def reach_for(makespan: int) -> int:
    """How far to follow the calendars, so that a search does not find free time beyond their end."""
    return min(2 * makespan + 2 * WEEK, FORESIGHT)


def _without_paused_jobs(model: ShopModel, plan: Plan) -> solvers.Draft:
    """Work that was set aside since the plan was made is inserted anew, or it would go straight back on its machine."""
    draft, waiting = model.draft(plan.draft(model.machines, model.resources)), model.work.waiting
    if (waiting.paused < 0).all():
        return draft
    was_under_way = np.isin(waiting.id, plan.rows.id[~plan.rows.is_queued]) & (waiting.paused >= 0)
    return _without(model, draft, waiting.job[was_under_way | (waiting.paused > plan.time)])


def _without(model: ShopModel, draft: solvers.Draft, jobs: Ints) -> solvers.Draft:
    order = draft.order[~np.isin(model.work.waiting.job, jobs)[draft.order]]
    return solvers.Draft(order, draft.machine, resources=draft.resources, setup_resources=draft.setup_resources)


def _rerouted(strict: Candidate, plan: Plan, planning: PlanningConfig) -> Candidate:
    """Work moves if its machine or resource is out of service or its job more pressing, and that gains enough."""
    model = strict.model
    if not len(stranded := np.append(_stranded(model, plan), _more_pressing(model, plan))):
        return strict
    draft: solvers.Draft = strict.schedule
    if draft.resources:  # often another team will do
        teams, setters = objects(draft.resources), objects(draft.setup_resources)
        teams[stranded] = setters[stranded] = filled(len(stranded), ())
        draft = solvers.Draft(draft.order, draft.machine, resources=teams.tolist(), setup_resources=setters.tolist())
    moved = timed(model, reinsert(model.problem, draft, stranded, freeze=planning.freeze), planning.freeze)
    return moved if stability.gain(strict.figures(), moved.figures(), planning) else strict


def _closed_up(strict: Candidate, plan: Plan, planning: PlanningConfig) -> Candidate:
    """If a delay has spread through a large plan, machines pass over the operations whose parts are late."""
    model, schedule = strict
    if (
        len(model.ids) < _LEAST_TO_CLOSE_UP
        or solvers.cost(model.problem, schedule).tardiness <= _SPREAD * plan.tardiness
    ):
        return strict
    draft = stability.with_frozen_work(close_up(model.problem, schedule), schedule, planning.freeze)
    closed = timed(model, draft, planning.freeze)
    before, after = strict.figures(), closed.figures()
    pays = _SPREAD * after["tardiness"] < before["tardiness"] and stability.gain(before, after, planning)
    return closed if pays else strict


def _stranded(model: ShopModel, plan: Plan) -> Ints:
    """The operations that start or end within a stop, which shows that their plan did not know of it.

    For one that is under way, it is the next of its job.
    """
    caught = np.zeros(len(plan.rows), np.bool_)
    for queue, stops in _stops(model, plan):
        if queue is not None:
            rows, (since, until) = plan.rows[queue], np.array(stops).T[..., np.newaxis]
            starts = (since <= rows.begin) & (rows.begin < until) & ((rows.state != PAUSED) | rows.is_queued)
            caught[queue] |= (starts | ((since < rows.end) & (rows.end <= until))).any(axis=0)
    operations: Ints = np.searchsorted(model.ids, plan.rows.id[caught])
    return np.compress(np.append(model.work.waiting.job, -1)[operations] == plan.rows.job[caught], operations)


def _more_pressing(model: ShopModel, plan: Plan) -> Ints:
    """The operations of jobs that are due sooner or weigh more than when the plan was made."""
    jobs, before = model.work.columns.jobs, plan.job_rows
    known = np.flatnonzero((now := places(model.work.jobs.id, before.id)) >= 0)
    now, before = now[known], before[known]
    is_pressing = (jobs.due[now] < np.minimum(before.due, before.end)) | (jobs.weight[now] > before.weight)
    return np.flatnonzero(np.isin(model.work.waiting.job, before.id[is_pressing])) if is_pressing.any() else known[:0]


def _stops(model: ShopModel, plan: Plan) -> Iterator[tuple[Ints | None, list[Segment]]]:
    """The plan's queue of each machine and resource that is out of service at some time, with those times."""
    capacity = model.capacity
    for name, hours, back in zip(model.machines, capacity.hours, capacity.back, strict=True):
        if stops := [stop[:2] for stop in hours.maintenance] + ([(0, back)] if back else []):
            yield plan.queues.get(name), stops
    for number, name in enumerate(model.resources):
        absent, hours = capacity.absent[number], capacity.resource_hours[number]
        all_absent = len(absent) == model.problem.resources[number].count
        if stops := [stop[:2] for stop in hours.maintenance] + ([(0, min(absent))] if all_absent else []):
            yield plan.resource_queues.get(name), stops
