"""From an order of work to times for it, in the shop as it is now."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import solvers
from shopd.config.calendar import WEEK
from shopd.config.config import PlanningConfig
from shopd.planning import stability
from shopd.planning.model import ShopModel
from shopd.planning.plan import Plan
from shopd.planning.rows import PAUSED
from shopd.shop.hours import FORESIGHT, Segment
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
    is_new = np.isin(waiting.job, waiting.job[was_under_way | (waiting.paused > plan.time)])
    return replace(draft, order=draft.order[~is_new[draft.order]])


def _rerouted(strict: Candidate, plan: Plan, planning: PlanningConfig) -> Candidate:
    """Work that the plan has for a machine or resource while that is out of service moves, if that gains enough."""
    model = strict.model
    if not len(stranded := _stranded(model, plan)):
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
