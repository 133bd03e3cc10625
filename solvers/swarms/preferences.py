"""Giffler and Thompson's decoder, steered by a preference list per machine.

A list holds options rather than jobs, since a job may visit a machine twice, or only perhaps. The lists of all
machines lie end to end in one array.
"""

from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import NEVER, Indices
from solvers.graph.calendars import Slot
from solvers.graph.cost import blend, cost_of
from solvers.graph.data import ProblemData
from solvers.graph.decoding import options_to_try, rebuild
from solvers.graph.disjunctive import clear, link, machine_node
from solvers.graph.roster import forget_teams
from solvers.graph.timing import occupy, slot_after
from solvers.jit import inline, kernel, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator, note
from solvers.swarms.decoder import Decoder, append, begin, is_settled, makespan


@by_reference
class Preferences(NamedTuple):
    first: Ints  # per machine, where its list begins; and one past the last
    operation: Indices  # per option
    rank: Indices  # per option; the lowest on a machine is preferred
    offer: Ints  # per chain: the option, start and end of its next operation
    queue: Indices  # in a textbook shop, laid out like the lists: the operations that wait for each machine
    queue_end: Indices  # per machine, like the next
    soonest: Ints  # the earliest end of any in its queue


_OPTION, _START, _END = range(3)
_DONE = -1  # also while it waits for another chain


def new_preferences(data: ProblemData) -> Preferences:
    return Preferences(
        first=np.concatenate([[0], np.cumsum(np.bincount(data.option_machine, minlength=data.machines))]),
        operation=np.repeat(np.arange(data.size, dtype=np.uint32), np.diff(data.first_option)),
        rank=np.zeros(len(data.option_machine), np.uint32),
        offer=np.zeros((len(data.arcs.chain_start) - 1, 3), np.int64),
        queue=np.zeros(len(data.option_machine), np.uint32),
        queue_end=np.zeros(data.machines, np.uint32),
        soonest=np.zeros(data.machines, np.int64),
    )


def lists_of(data: ProblemData, preferences: Preferences, order: Indices) -> Indices:
    """The lists on which every machine prefers what comes first in `order`."""
    position = np.argsort(order)[preferences.operation]
    return np.argsort(data.option_machine.astype(np.int64) * data.size + position).astype(np.uint32)


@inline
def prefer(preferences: Preferences, options: Indices) -> None:
    """Sets the list of the machine that these options belong to."""
    for place in range(len(options)):
        preferences.rank[options[unsigned(place)]] = place


@kernel
def score_preferences(decoder: Decoder, preferences: Preferences, wanted: Indices, limit: float) -> float:
    """Infinite if it is above the limit, or after a halt. Otherwise the graph has the order."""
    evaluator = decoder.evaluator
    if decoder.textbook and not evaluator.halt[0]:
        value = _textbook_giffler_thompson(decoder, preferences, begin(decoder, limit))
        if is_settled(evaluator, value):
            return value
    if not giffler_thompson(evaluator, preferences, wanted):
        return np.inf
    value = note(evaluator, blend(cost_of(evaluator.data, evaluator.graph)))
    return value if value <= limit else np.inf


@inline
def _textbook_giffler_thompson(decoder: Decoder, preferences: Preferences, most: int) -> float:
    """With a queue per machine, a step need not look at every job."""
    data, queue, soonest = decoder.evaluator.data, preferences.queue, preferences.soonest
    for machine in range(data.machines):
        preferences.queue_end[machine], soonest[machine] = preferences.first[machine], NEVER
    for op in data.arcs.chain_start[:-1]:
        _enqueue(decoder, preferences, op)
    for position in range(data.size):
        machine, end = unsigned(0), NEVER
        for other in range(data.machines):
            machine, end = unsigned(other) if soonest[other] < end else machine, min(soonest[other], end)
        first, last = unsigned(preferences.first[machine]), unsigned(preferences.queue_end[machine] - 1)
        chosen, best = first, NEVER
        for place in range(first, last + 1):
            op = queue[unsigned(place)]
            rank = preferences.rank[op] if decoder.job_end[data.arcs.chain[op]] < end else NEVER
            chosen, best = unsigned(place) if rank < best else chosen, min(rank, best)
        op = queue[chosen]
        queue[chosen], preferences.queue_end[machine], soonest[machine] = queue[last], last, NEVER
        if append(decoder, data.arcs.chain[op], op) > most:
            return np.inf
        decoder.evaluator.graph.order[unsigned(position)] = op
        for place in range(first, last):
            soonest[machine] = min(soonest[machine], _earliest_end(decoder, queue[unsigned(place)], machine))
        if decoder.tail[op]:
            _enqueue(decoder, preferences, op + 1)
    return makespan(decoder)


@inline
def _enqueue(decoder: Decoder, preferences: Preferences, op: int) -> None:
    machine = decoder.evaluator.data.option_machine[unsigned(op)]
    preferences.queue[preferences.queue_end[machine]] = op
    preferences.queue_end[machine] += 1
    preferences.soonest[machine] = min(preferences.soonest[machine], _earliest_end(decoder, op, machine))


@inline
def _earliest_end(decoder: Decoder, op: int, machine: int) -> int:
    data = decoder.evaluator.data
    start = max(decoder.job_end[data.arcs.chain[unsigned(op)]], decoder.machine_end[unsigned(machine)])
    return int(start + data.option_duration[unsigned(op)])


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
