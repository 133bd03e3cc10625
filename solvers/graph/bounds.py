"""Lower bounds on the cost, from the longest job and the busiest group of machines or resources."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.calendars import Calendars, Slot, clock_time, working_time
from solvers.graph.cost import Cost, cost_of
from solvers.graph.data import MAKESPAN, ProblemData, job_ends
from solvers.graph.disjunctive import Graph, machine_node, new_graph
from solvers.graph.staffing import Task, batch, best_team
from solvers.graph.teams import WORK
from solvers.graph.timing import slot_from, time_at, worked_by
from solvers.graph.workload import group_loads, load_of, shortest, units_by_team, work_after
from solvers.jit import inline, kernel
from solvers.schedule import Ints
from solvers.table import Floats, stable_order

_NO_CALENDAR = -1
_SETS_OF_RESOURCES = 3


class _Shares(NamedTuple):
    """Per operation: the group of machines or units that shares its work, their number and their calendar."""

    group: Ints
    servers: Ints
    calendar: Ints
    work: Ints


def least_cost(data: ProblemData) -> Cost:
    """A schedule with this cost is optimal."""
    if not data.size:
        return Cost(0.0, 0.0, 0.0, 0.0, 0.0)
    alone = _alone(data)
    cost = cost_of(data, alone)
    head, duration, tail = alone.start[: data.size], shortest(data), work_after(data)
    machine_set, set_size = _machine_sets(data)
    used = np.count_nonzero(np.bincount(data.option_machine))
    bounds = [cost.makespan]
    calendars = data.rules.calendars
    no_calendar = np.full_like(head, _NO_CALENDAR)
    by_machines = _Shares(machine_set, set_size, no_calendar, duration)
    overall = _Shares(0 * head, np.full_like(head, used), no_calendar, duration)
    for before, after in (tail, head), (head, tail):
        falling = stable_order(-before)
        by_set = falling[stable_order(machine_set[falling])]
        bounds += (
            _busiest(calendars, by_set, by_machines, before, after),
            _busiest(calendars, falling, overall, before, after),
        )
    if not data.plain:
        bounds.append(_busiest(calendars, by_set, _in_working_time(data, by_machines), head, tail))
    bounds += (_busiest(calendars, falling[shares.work[falling] > 0], shares, head, tail) for shares in _scarcest(data))
    makespan = float(max(bounds))
    return cost._replace(
        objective=makespan if data.objective == MAKESPAN else cost.objective,
        makespan=makespan,
        near_makespan=cost.near_makespan if data.far.any() else makespan,
    )


def far_jobs(data: ProblemData) -> NDArray[np.bool_]:
    """Those that end later, even with the shop to themselves, than all work would without releases and waits."""
    rules, release = data.rules, data.rules.release[: data.size]
    if not data.size or not (np.ptp(release) or rules.wait_after.any()):
        return np.zeros(data.jobs, np.bool_)
    ends = job_ends(data, _alone(data).end[: data.size])
    far: NDArray[np.bool_] = ends > _all_done(rules.calendars, rules.calendar, load_of(data), release.min())
    if far.any():
        at_once = rules._replace(release=np.minimum(rules.release, release.min()), wait_after=0 * rules.wait_after)
        far &= ends > _alone(data._replace(rules=at_once)).end[: data.size].max()
    return far


def _in_working_time(data: ProblemData, shares: _Shares) -> _Shares:
    """Where all machines of a group have one calendar. Unattended work does not keep to it."""
    teams, first = data.teams, data.first_option[:-1]
    calendars = data.rules.calendar[data.option_machine].astype(np.int64)
    least, most = np.minimum.reduceat(calendars, first), np.maximum.reduceat(calendars, first)
    shares = shares._replace(calendar=np.where(least == most, least, _NO_CALENDAR))
    if not data.staffed:
        return shares
    runs_on = np.logical_or.reduceat(teams.calendar != teams.run_calendar, teams.first[:-1])[teams.group[WORK]]
    return shares._replace(work=shares.work * ~np.logical_or.reduceat(runs_on, first))


def _scarcest(data: ProblemData) -> Iterator[_Shares]:
    """For the sets of resources that have most work which only they can do. A set is one, or all that serve a group."""
    teams, ones = data.teams, np.ones(data.size, np.int64)
    if not len(teams.resource):
        return
    units, first = units_by_team(data), teams.first[:-1]
    sets = np.vstack([np.eye(units.shape[1], dtype=np.bool_), np.logical_or.reduceat(units > 0, first)])
    sets = np.array(list({each.tobytes(): each for each in sets if each.any()}.values()))
    needed, servers = np.minimum.reduceat(units @ sets.T, first), sets @ np.diff(teams.first_unit)
    pace = np.where(sets, data.rules.calendars.pace[teams.resource_calendar], np.inf).min(axis=1)
    runs_on = np.logical_or.reduceat(teams.calendar != teams.run_calendar, first)
    for number in np.argsort(-(group_loads(data) @ needed) * pace / servers, kind="stable")[:_SETS_OF_RESOURCES]:
        work = needed[teams.group[WORK], number].astype(np.int64) * data.option_duration
        calendar, *others = set(teams.resource_calendar[sets[number]].tolist())
        calendar = _NO_CALENDAR if others or needed[runs_on, number].any() else calendar
        yield _Shares(ones, ones * servers[number], ones * calendar, np.minimum.reduceat(work, data.first_option[:-1]))


def _machine_sets(data: ProblemData) -> tuple[Ints, Ints]:
    """For each operation, a fingerprint of the set of machines that can do it, and the size of that set."""
    running = np.append(0, np.bitwise_xor.accumulate(_salt(data.machines).take(data.option_machine)))
    first, last = data.first_option[:-1], data.first_option[1:]
    return running.take(first) ^ running.take(last), (last - first).astype(np.int64)


@lru_cache(maxsize=8)
def _salt(machines: int) -> Ints:
    return np.random.default_rng(0).integers(2**46, size=machines)


def _alone(data: ProblemData) -> Graph:
    """Gives each operation the earliest start and end that it could have with the shop to itself."""
    graph = new_graph(data)
    graph.duration[: data.size] = shortest(data)
    graph.roster.free[:] *= not data.teams.is_holder.any()
    _time_alone(data, graph)
    return graph


@kernel
def _time_alone(data: ProblemData, graph: Graph) -> None:
    rules, arcs = data.rules, data.arcs
    for op in arcs.topological:
        parts, least_end = rules.release[op], rules.last_batch[op] + batch(rules.last_share[op], graph.duration[op])
        for arc in range(arcs.first_pred[op], arcs.first_pred[op + 1]):
            pred = arcs.pred[arc]
            done, share, wait = graph.end[pred], rules.transfer[pred], rules.wait_after[pred]
            if arcs.overlaps[arc]:
                least_end = max(least_end, done + wait + batch(share, graph.duration[op]))
                done = graph.start[pred] + batch(share, graph.duration[pred])
            parts = max(parts, done + wait)
        start = end = NEVER
        for option in range(data.first_option[op], data.first_option[op + 1]):
            slot = _slot_alone(data, graph, op, option, max(parts, data.ready[machine_node(data, option)]))
            start, end = min(start, slot.start), min(end, slot.end)
        graph.start[op], graph.end[op] = start, max(end, least_end)


@inline
def _slot_alone(data: ProblemData, graph: Graph, op: int, option: int, ready: int) -> Slot:
    """With a team, the one that ends first need not be the first to start."""
    machine = data.option_machine[option]
    if not data.staffed:
        return slot_from(data, op, option, worked_by(data, machine, ready))
    task = Task(data.teams.group[WORK, option] + 0, ready, data.option_duration[option], data.rules.splittable[op], -1)
    best = best_team(data, graph, graph.roster.free, task, -1, 0)
    has_choice = data.teams.first[task.group + 1] > data.teams.first[task.group] + 1
    return Slot(time_at(data, machine, worked_by(data, machine, ready)) if has_choice else best.start, best.end)


@kernel
def _all_done(calendars: Calendars, calendar: Indices, work: Floats, start: int) -> int:
    """When the last machine has done its work, if all begin at `start`."""
    done = 0
    for machine in range(len(work)):
        done = max(done, _finish(calendars, calendar[machine], start, int(work[machine])))
    return done


@inline
def _finish(calendars: Calendars, calendar: int, start: int, work: int) -> int:
    if calendar == _NO_CALENDAR or not work:
        return start + work
    return clock_time(calendars, calendar, working_time(calendars, calendar, start) + work - 1) + 1


@kernel
def _busiest(calendars: Calendars, order: Ints, shares: _Shares, head: Ints, tail: Ints) -> int:
    """Work that cannot start before some time has to be shared out within its group after that time.

    `order` lists the operations by group, and within each by falling head.
    """
    bound, load, least_tail = 0, 0, NEVER
    for index, op in enumerate(order):
        if index and shares.group[op] != shares.group[order[index - 1]]:
            load, least_tail = 0, NEVER
        load += shares.work[op]
        least_tail = min(least_tail, tail[op])
        each = (load + shares.servers[op] - 1) // shares.servers[op]
        bound = max(bound, _finish(calendars, shares.calendar[op], head[op], each) + least_tail)
    return bound
