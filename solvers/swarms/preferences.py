"""Giffler and Thompson's decoder, steered by a preference list per machine.

A list holds options rather than jobs, since a job may visit a machine twice, or only perhaps. The lists of all
machines lie end to end in one array.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.data import ProblemData
from solvers.graph.decoding import ANY_OPTION
from solvers.graph.disjunctive import clear, link, machine_node
from solvers.graph.timing import occupy, slot_after
from solvers.jit import inline, kernel
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator


class Preferences(NamedTuple):
    first: Ints  # per machine, where its list begins; and one past the last
    operation: Indices  # per option
    rank: Indices  # per option; the lowest on a machine is preferred
    offer: Ints  # per job: the option, start and end of its next operation


_OPTION, _START, _END = range(3)
_DONE = -1


def new_preferences(data: ProblemData) -> Preferences:
    return Preferences(
        first=np.concatenate([[0], np.cumsum(np.bincount(data.option_machine, minlength=data.machines))]),
        operation=np.repeat(np.arange(data.size, dtype=np.uint32), np.diff(data.first_option)),
        rank=np.zeros(len(data.option_machine), np.uint32),
        offer=np.zeros((data.jobs, 3), np.int64),
    )


def lists_of(data: ProblemData, preferences: Preferences, order: Indices) -> Indices:
    """The lists on which every machine prefers what comes first in `order`."""
    position = np.argsort(order)[preferences.operation]
    return np.argsort(data.option_machine.astype(np.int64) * data.size + position).astype(np.uint32)


@inline
def prefer(preferences: Preferences, options: Indices) -> None:
    """Sets the list of the machine that these options belong to."""
    for place in range(len(options)):
        preferences.rank[options[place]] = place


@kernel
def giffler_thompson(evaluator: Evaluator, preferences: Preferences, wanted: Indices) -> bool:
    """Leaves an active schedule in the evaluator's graph, unless a halt makes it return False."""
    data, graph, offer = evaluator.data, evaluator.graph, preferences.offer
    clear(data, graph)
    for job in range(data.jobs):
        _offer(evaluator, preferences, wanted, job, data.job_succ[data.size + data.machines + job])
    for position in range(data.size):
        if evaluator.halt[0]:
            return False
        winner = _winner(data, preferences)
        option = offer[winner, _OPTION]
        op, machine = preferences.operation[option], data.option_machine[option]
        link(data, graph, op, option, graph.machine_pred[machine_node(data, option)])
        occupy(data, graph, op, Slot(offer[winner, _START], offer[winner, _END]))
        graph.order[position], graph.position[op] = op, position
        for job in range(data.jobs):
            option = offer[job, _OPTION]
            if option != _DONE and data.option_machine[option] == machine:
                following = data.job_succ[op] if job == winner else preferences.operation[option]
                _offer(evaluator, preferences, wanted, job, following)
    return True


@inline
def _offer(evaluator: Evaluator, preferences: Preferences, wanted: Indices, job: int, op: int) -> None:
    """Notes the earliest slot of a job's next operation, on the wanted machine or else the one that finishes first."""
    data, graph, offer = evaluator.data, evaluator.graph, preferences.offer
    offer[job, _OPTION], offer[job, _END] = _DONE, NEVER
    if op >= data.size:
        return
    first, last = wanted[op] + 0, wanted[op] + 1
    if wanted[op] == ANY_OPTION:
        first, last = data.first_option[op], data.first_option[op + 1]
    for option in range(first, last):
        slot = slot_after(data, graph, op, option, graph.machine_pred[machine_node(data, option)])
        if slot.end < offer[job, _END]:
            offer[job, _OPTION] = option
            offer[job, _START], offer[job, _END] = slot


@inline
def _winner(data: ProblemData, preferences: Preferences) -> int:
    """The preferred job among those in conflict with the one that could finish first."""
    offer, winner = preferences.offer, 0
    for job in range(data.jobs):
        if offer[job, _END] < offer[winner, _END]:
            winner = job
    machine, end = data.option_machine[offer[winner, _OPTION]], offer[winner, _END]
    for job in range(data.jobs):
        option = offer[job, _OPTION]
        in_conflict = option != _DONE and data.option_machine[option] == machine and offer[job, _START] < end
        if in_conflict and preferences.rank[option] < preferences.rank[offer[winner, _OPTION]]:
            winner = job
    return winner
