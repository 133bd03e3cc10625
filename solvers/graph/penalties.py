"""A goal as a sum over the nodes, so that a move is judged by the few nodes that it touches."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.columns import NO_DUE_DATE
from solvers.graph.arrays import HELD
from solvers.graph.cost import Cost
from solvers.graph.data import FLOW, MAKESPAN, ProblemData
from solvers.graph.solution import Solution
from solvers.jit import inline
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.table import Floats

BREACH = 1e15
"""The penalty for each unit of time beyond a deadline."""
_TIE = 1e-4  # lets tardiness choose among jobs that are alike for the flow


class Goal(IntEnum):
    """By their fields in a `Cost`."""

    SLIP = 0
    FLOW = 1
    TARDINESS = 2
    MAKESPAN = 3
    NEAR_MAKESPAN = 4


@by_reference
class Penalties(NamedTuple):
    """Per node. `due` and `deadline` are for an operation's start, and for a job's end. A usual weight is one."""

    rate: Floats  # for each unit of time until it ends
    weight: Floats  # for each unit of time beyond `due`
    due: Ints
    deadline: Ints  # holds what more important goals have reached
    setup: float  # for each unit of setup time
    has_deadlines: bool
    on_operations: bool  # whether any of this concerns an operation


def goals_of(data: ProblemData) -> list[Goal]:
    """Those that mean something in this problem, most important first."""
    counts = {
        Goal.SLIP: len(data.rules.fixed) > 0,
        Goal.FLOW: data.objective == FLOW,
        Goal.MAKESPAN: data.objective == MAKESPAN,
        Goal.TARDINESS: ((data.due < NO_DUE_DATE) & (data.weight > 0)).any(),
    }
    goals = [goal for goal, applies in counts.items() if applies]
    return [*dict.fromkeys([*goals, Goal.MAKESPAN]), *[Goal.NEAR_MAKESPAN] * bool(data.far.any())]


def is_urgent(data: ProblemData) -> NDArray[np.bool_]:
    """The jobs with a due date that outweigh nine in ten of the others, and their mean more than twice over."""
    weight = data.weight
    others = (weight.sum() - weight) / max(data.jobs - 1, 1)
    usual = np.sort(weight)[int(0.9 * (data.jobs - 1))]
    urgent: NDArray[np.bool_] = (weight > usual) & (weight > 2 * others) & (data.due < NO_DUE_DATE)
    return urgent


def holding(data: ProblemData, solution: Solution, limit: Cost, goals: list[Goal]) -> Penalties:
    """Only deadlines: makespans keep within `limit`, and for other goals no job gets worse than in `solution`."""
    rate, weight = np.zeros((2, len(data.ready)))
    due, deadline = np.full(len(data.ready), NO_DUE_DATE), np.full(len(data.ready), HELD - 1)
    ends, jobs = solution.job_ends(data), deadline[data.size + data.machines :]
    for goal in goals:
        match goal:
            case Goal.SLIP:
                deadline[data.rules.fixed] = solution.start[data.rules.fixed]
            case Goal.FLOW:
                np.minimum(jobs, ends, out=jobs, where=data.weight > 0)
            case Goal.TARDINESS:
                np.minimum(jobs, np.maximum(ends, data.due), out=jobs, where=data.weight > 0)
            case Goal.MAKESPAN | Goal.NEAR_MAKESPAN:
                np.minimum(jobs, int(limit[goal]), out=jobs, where=_counted(data, goal))
    return Penalties(rate, weight, due, deadline, 0.0, bool(goals), len(data.rules.fixed) > 0)


def penalties_for(data: ProblemData, solution: Solution, goal: Goal, due: float) -> Penalties:
    """They hold the more important goals as the solution has them. For a makespan, all jobs get `due` as their date."""
    goals = goals_of(data)
    penalties = holding(data, solution, solution.cost, goals[: goals.index(goal)])
    jobs, weight = slice(data.size + data.machines, None), data.weight / (data.weight.mean() or 1)
    match goal:
        case Goal.SLIP:
            penalties.weight[data.rules.fixed] = 1
            penalties.due[: data.size] = data.rules.fixed_start
        case Goal.FLOW:
            penalties.rate[jobs], penalties.weight[jobs], penalties.due[jobs] = weight, _TIE * weight, data.due
        case Goal.TARDINESS:
            penalties.weight[jobs], penalties.due[jobs] = weight, data.due
        case Goal.MAKESPAN | Goal.NEAR_MAKESPAN:
            penalties.weight[jobs], penalties.due[jobs] = _counted(data, goal), int(due)
    return penalties


def _counted(data: ProblemData, makespan: Goal) -> NDArray[np.bool_]:
    return ~data.far | (makespan == Goal.MAKESPAN)


@inline
def penalty_at(penalties: Penalties, node: int, start: int, end: int) -> float:
    late, breach = max(start - penalties.due[node], 0), max(start - penalties.deadline[node], 0)
    return float(penalties.rate[node] * end + penalties.weight[node] * late + BREACH * breach)
