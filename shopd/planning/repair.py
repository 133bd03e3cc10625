"""From an order of work to times for it, in the shop as it is now."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import solvers
from shopd.config.calendar import WEEK
from shopd.planning import stability
from shopd.planning.plan import Plan, PlannedOperation
from shopd.planning.translation import Order, Translation
from shopd.shop.hours import FORESIGHT
from shopd.shop.state import Shop
from solvers.construction.repair import close_up, reinsert

_LARGE_PLAN, _SPREAD = 100, 1.1  # in operations; and the factor of tardiness that is worth reordering them for


class Layout(NamedTuple):
    """A schedule that is yet to be validated."""

    translation: Translation
    schedule: solvers.Schedule

    def figures(self) -> dict[str, float]:
        return stability.figures(self.translation.problem, self.schedule)


def lay_out(translation: Translation, order: Order | None) -> Layout:
    """Times an order of work, or a dispatch rule's. If that outruns the calendars, they are extended."""
    freeze = translation.shop.config.planning.freeze
    while True:
        problem = translation.problem
        if order is None:
            schedule = solvers.dispatch(problem)
        else:
            schedule = solvers.repair(problem, translation.draft(order), freeze=freeze)
        if schedule.makespan < translation.reach or translation.reach == FORESIGHT:
            return Layout(translation, schedule)
        translation = Translation(translation.shop, reach_for(schedule.makespan))


def repair(translation: Translation, order: Order, plan: Plan | None) -> Layout:
    """As `lay_out`, but it departs from the order where keeping it would cost too much."""
    layout = lay_out(translation, order)
    return _closed_up(_rerouted(layout, plan), plan) if plan else layout


def _rerouted(kept: Layout, plan: Plan) -> Layout:
    """Work that the plan has on a machine while that is out of service moves, if that gains enough."""
    translation, planning = kept.translation, kept.translation.shop.config.planning
    if not (stranded := list(_stranded(translation.shop, plan))):
        return kept
    operations = np.flatnonzero(np.isin(translation.ids, stranded))
    draft = reinsert(translation.problem, kept.schedule, operations, freeze=planning.freeze)
    moved = lay_out(translation, Order.of_draft(draft, translation.ids))
    return moved if stability.gain(kept.figures(), moved.figures(), planning) else kept


def _closed_up(kept: Layout, plan: Plan) -> Layout:
    """If a delay has spread through a large plan, machines pass over the operations whose parts are late."""
    translation, planning = kept.translation, kept.translation.shop.config.planning
    if len(translation.ids) < _LARGE_PLAN:
        return kept
    if solvers.cost(translation.problem, kept.schedule).tardiness <= _SPREAD * plan.tardiness:
        return kept
    draft = stability.with_frozen_work(close_up(translation.problem, kept.schedule), kept.schedule, planning.freeze)
    closed = lay_out(translation, Order.of_draft(draft, translation.ids))
    before, after = kept.figures(), closed.figures()
    pays = _SPREAD * after["tardiness"] < before["tardiness"] and stability.gain(before, after, planning)
    return closed if pays else kept


def _stranded(shop: Shop, plan: Plan) -> Iterator[int]:
    """The ids of operations that were to run on a machine while it is down or in maintenance, and their successors."""
    for name, machine in shop.machines.items():
        stops = [stop[:2] for stop in machine.hours.maintenance] + [(0, machine.back)] * (not machine.up)
        for row in plan.queues.get(name, ()) if stops else ():
            if row.job in shop.jobs and any(_is_caught(row, since, until) for since, until in stops):
                yield from (operation.id for operation in shop.jobs[row.job].operations[row.operation :])


def _is_caught(row: PlannedOperation, since: int, until: int) -> bool:
    """Whether it starts or ends within a stop, which shows that its plan did not know of the stop."""
    return since < row.end <= until or (since <= row.start < until and row.state != "paused")


def reach_for(makespan: int) -> int:
    """How far to follow the calendars, so that a search does not find free time beyond their end."""
    return min(2 * makespan + 2 * WEEK, FORESIGHT)
