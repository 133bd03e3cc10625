"""Giffler and Thompson's decoder, steered by a preference list per machine.

A list holds options rather than jobs, since a job may visit a machine twice, or only perhaps. The lists of all
machines lie end to end in one array.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.data import ProblemData
from solvers.graph.decoding import options_to_try, rebuild
from solvers.graph.disjunctive import clear, link, machine_node
from solvers.graph.roster import forget_teams
from solvers.graph.timing import occupy, slot_after
from solvers.jit import inline, kernel
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator


class Preferences(NamedTuple):
    first: Ints  # per machine, where its list begins; and one past the last
    operation: Indices  # per option
    rank: Indices  # per option; the lowest on a machine is preferred
    offer: Ints  # per chain: the option, start and end of its next operation


_OPTION, _START, _END = range(3)
_DONE = -1  # also while it waits for another chain


def new_preferences(data: ProblemData) -> Preferences:
    return Preferences(
        first=np.concatenate([[0], np.cumsum(np.bincount(data.option_machine, minlength=data.machines))]),
        operation=np.repeat(np.arange(data.size, dtype=np.uint32), np.diff(data.first_option)),
        rank=np.zeros(len(data.option_machine), np.uint32),
        offer=np.zeros((len(data.arcs.chain_start) - 1, 3), np.int64),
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
    """Leaves an active schedule in the evaluator's graph, and then staffs it. After a halt it returns False."""
    data, graph, offer = evaluator.data, evaluator.graph, preferences.offer
    clear(data, graph)
    for op in range(data.size):
        graph.position[op] = data.size
    for chain in range(len(offer)):
        _offer(evaluator, preferences, wanted, chain, data.arcs.chain_start[chain] + 0)
    for position in range(data.size):
        if evaluator.halt[0]:
            return False
        winner = _winner(data, preferences)
        option = offer[winner, _OPTION]
        op, machine = preferences.operation[option], data.option_machine[option]
        link(data, graph, op, option, graph.machine_pred[machine_node(data, option)])
        occupy(data, graph, op, Slot(offer[winner, _START], offer[winner, _END]))
        graph.order[position], graph.position[op] = op, position
        for chain in range(len(offer)):
            option = offer[chain, _OPTION]
            if option != _DONE and data.option_machine[option] == machine:
                _offer(evaluator, preferences, wanted, chain, preferences.operation[option] + (chain == winner) + 0)
        for succ in data.arcs.succ[data.arcs.first_succ[op] : data.arcs.first_succ[op + 1]]:
            if succ < data.size and data.arcs.chain[succ] != winner:
                _offer(evaluator, preferences, wanted, data.arcs.chain[succ] + 0, succ + 0)
    if data.staffed:
        forget_teams(graph.roster)
        rebuild(data, graph)
    return True


@inline
def _offer(evaluator: Evaluator, preferences: Preferences, wanted: Indices, chain: int, op: int) -> None:
    """Notes the earliest slot of a chain's next operation, on the wanted machine or else the first to finish."""
    data, graph, offer = evaluator.data, evaluator.graph, preferences.offer
    offer[chain, _OPTION], offer[chain, _END] = _DONE, NEVER
    if op == data.arcs.chain_start[chain + 1]:
        return
    for arc in range(data.arcs.first_pred[op], data.arcs.first_pred[op + (not data.linear)]):
        if graph.position[data.arcs.pred[arc]] == data.size:
            return
    first, last = options_to_try(data, op, wanted[op])
    for option in range(first, last):
        slot = slot_after(data, graph, op, option, graph.machine_pred[machine_node(data, option)])
        if slot.end < offer[chain, _END]:
            offer[chain, _OPTION] = option
            offer[chain, _START], offer[chain, _END] = slot


@inline
def _winner(data: ProblemData, preferences: Preferences) -> int:
    """The preferred chain among those in conflict with the one that could finish first."""
    offer, winner = preferences.offer, 0
    for chain in range(len(offer)):
        if offer[chain, _END] < offer[winner, _END]:
            winner = chain
    machine, end = data.option_machine[offer[winner, _OPTION]], offer[winner, _END]
    for chain in range(len(offer)):
        option = offer[chain, _OPTION]
        in_conflict = option != _DONE and data.option_machine[option] == machine and offer[chain, _START] < end
        if in_conflict and preferences.rank[option] < preferences.rank[offer[winner, _OPTION]]:
            winner = chain
    return winner
