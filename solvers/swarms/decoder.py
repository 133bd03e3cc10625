"""Scores the millions of trials that the papers' own local steps make.

Most trials lose. In a textbook job shop they are timed without a graph, and only until they are sure to lose.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.graph.arrays import Indices, offsets
from solvers.graph.data import MAKESPAN, ProblemData
from solvers.graph.decoding import sort_by_start
from solvers.graph.disjunctive import copy
from solvers.graph.solution import Solution
from solvers.jit import inline, kernel, unsigned
from solvers.references import by_reference
from solvers.schedule import Ints
from solvers.search.evaluation import Evaluator, decoding_work, score
from solvers.search.island import Island

_OPTIONS_PER_STEP, _TEXTBOOK_OPTIONS_PER_STEP = 50_000, 1_000_000  # decoding this many takes a few milliseconds


@by_reference
class Decoder(NamedTuple):
    """The arrays serve only a textbook shop, in which an operation and its option have one number."""

    evaluator: Evaluator
    textbook: bool
    batch: int  # how many decodings make a step
    tail: Ints  # per operation: the work that its job has left afterwards
    release: Ints  # per chain, like the next
    job_end: Ints
    load: Ints  # per machine, like the next four
    load_left: Ints
    machine_end: Ints
    first_slot: Indices
    last_slot: Indices
    slot_start: Ints  # each machine's busy times in order, after one that ends when it is ready
    slot_end: Ints


def is_textbook(data: ProblemData) -> bool:
    simple = data.plain and data.linear and not data.flexible
    return bool(simple and data.objective == MAKESPAN and data.option_duration.all())


def new_decoder(evaluator: Evaluator) -> Decoder:
    data = evaluator.data
    textbook, chain_start = is_textbook(data), data.arcs.chain_start
    done, load = np.cumsum(data.option_duration), np.zeros(data.machines, np.int64)
    np.add.at(load, data.option_machine, data.option_duration)
    release = data.ready[data.size + data.machines + data.job[chain_start[:-1]]]
    first_slot = offsets(1 + np.bincount(data.option_machine, minlength=data.machines))
    slot_start, slot_end = np.zeros((2, first_slot[-1]), np.int64)
    slot_end[first_slot[:-1]] = data.ready[data.size : data.size + data.machines]
    return Decoder(
        evaluator=evaluator,
        textbook=textbook,
        batch=1 + (_TEXTBOOK_OPTIONS_PER_STEP if textbook else _OPTIONS_PER_STEP) // (50 + len(done)),
        tail=done[chain_start[data.arcs.chain + 1] - 1] - done[: data.size],
        release=release,
        job_end=release.copy(),
        load=load,
        load_left=load.copy(),
        machine_end=load.copy(),
        first_slot=first_slot,
        last_slot=first_slot.copy(),
        slot_start=slot_start,
        slot_end=slot_end,
    )


def in_steps(island: Island, decoder: Decoder, pauses: Iterator[None]) -> Iterator[Solution]:
    """Yields the best schedule at the first of a method's pauses after each batch of decodings."""
    reported = island.work
    for _ in pauses:
        if island.is_halted or island.work - reported >= decoder.batch * decoding_work(island.data):
            yield island.best_evaluated()
            reported = island.work


@kernel
def score_within(decoder: Decoder, sequence: Indices, option: Indices, active: bool, limit: float) -> float:
    """As `score`, but infinite if that is above the limit."""
    evaluator = decoder.evaluator
    if decoder.textbook and not evaluator.halt[0]:
        most = begin(decoder, limit)
        value = _fill_gaps(decoder, sequence, most) if active else _append(decoder, sequence, most)
        if is_settled(evaluator, value):
            return value
    value = score(evaluator, sequence, option, active)
    return value if value <= limit else np.inf


@inline
def is_settled(evaluator: Evaluator, value: float) -> bool:
    """Counts a quick decoding as work, unless it set a record. That is decoded again in full, and so is kept."""
    if value < evaluator.best_score[0]:
        return False
    evaluator.work[0] += decoding_work(evaluator.data)
    return True


@inline
def write_back(decoder: Decoder, order: Indices, option: Indices) -> None:
    """Reads the last active decoding, which must have been within its limit.

    Its operations are listed by start, so that neighbours in the order are neighbours in time. Under rules they are
    not, as that order may decode to another schedule.
    """
    data, graph = decoder.evaluator.data, decoder.evaluator.graph
    if data.plain:
        sort_by_start(data, graph, data.size)
    copy(graph.order, order)
    for op in range(data.size):
        option[op] = op if decoder.textbook else graph.option[op]


@inline
def begin(decoder: Decoder, limit: float) -> int:
    """Empties the schedule, and returns the latest time within the limit."""
    data = decoder.evaluator.data
    for chain in range(len(decoder.release)):
        decoder.evaluator.next_op[chain] = data.arcs.chain_start[chain]
        decoder.job_end[chain] = decoder.release[chain]
    for machine in range(data.machines):
        decoder.machine_end[machine] = data.ready[data.size + machine]
        decoder.load_left[machine], decoder.last_slot[machine] = decoder.load[machine], decoder.first_slot[machine]
    return int(min(limit, 2.0**62))


@inline
def append(decoder: Decoder, chain: int, op: int) -> int:
    """Queues an operation on its machine, and returns a time before which the schedule can no longer end."""
    data = decoder.evaluator.data
    machine, duration = data.option_machine[unsigned(op)], data.option_duration[unsigned(op)]
    end = max(decoder.job_end[unsigned(chain)], decoder.machine_end[machine]) + duration
    decoder.job_end[unsigned(chain)] = decoder.machine_end[machine] = end
    decoder.load_left[machine] -= duration
    return int(end + max(decoder.tail[unsigned(op)], decoder.load_left[machine]))


@inline
def makespan(decoder: Decoder) -> float:
    latest = 0
    for end in decoder.job_end:
        latest = max(latest, end)
    return float(latest)


@inline
def _append(decoder: Decoder, sequence: Indices, most: int) -> float:
    next_op = decoder.evaluator.next_op
    for chain in sequence:
        op = next_op[chain]
        next_op[chain] = op + 1
        if append(decoder, chain, op) > most:
            return np.inf
    return makespan(decoder)


@inline
def _fill_gaps(decoder: Decoder, sequence: Indices, most: int) -> float:
    """Each operation takes the first gap that holds it. The graph gets only the order and the starts."""
    data, graph, next_op = decoder.evaluator.data, decoder.evaluator.graph, decoder.evaluator.next_op
    starts, ends = decoder.slot_start, decoder.slot_end
    for place in range(len(sequence)):
        chain = sequence[unsigned(place)]
        op, ready = next_op[chain], decoder.job_end[chain]
        machine, duration = data.option_machine[op], data.option_duration[op]
        after = slot = last = unsigned(decoder.last_slot[machine])
        while starts[slot] >= ready + duration:
            if ends[unsigned(slot - 1)] + duration <= starts[slot]:
                after = unsigned(slot - 1)
            slot = unsigned(slot - 1)
        start = max(ready, ends[after])
        if start + duration + decoder.tail[op] > most:
            return np.inf
        while last > after:
            starts[unsigned(last + 1)], ends[unsigned(last + 1)] = starts[last], ends[last]
            last = unsigned(last - 1)
        starts[unsigned(after + 1)], ends[unsigned(after + 1)] = start, start + duration
        next_op[chain], decoder.job_end[chain] = op + 1, start + duration
        decoder.last_slot[machine] += 1
        graph.order[unsigned(place)], graph.start[op] = op, start
    return makespan(decoder)
