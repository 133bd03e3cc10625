"""How swarms' kernels score the individuals that they make.

An individual is a *sequence* of chain numbers, in which a chain's k-th appearance stands for its k-th operation, and
an option per operation. In a textbook shop the chains are the jobs. Every permutation of a sequence is a valid one:
what an operation waits for in other chains is brought forward, and the decoder chooses the teams.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.graph.arcs import order_by_arcs
from solvers.graph.arrays import Indices
from solvers.graph.cost import blend, cost_of
from solvers.graph.data import ProblemData
from solvers.graph.decoding import build
from solvers.graph.disjunctive import Graph, copy
from solvers.graph.roster import forget_teams
from solvers.graph.teams import WORK
from solvers.jit import inline, kernel, shared
from solvers.references import by_reference
from solvers.rng import Rng
from solvers.schedule import Ints
from solvers.table import Floats


@by_reference
class Evaluator(NamedTuple):
    """Scores individuals, counts them as work, and remembers the best."""

    data: ProblemData
    graph: Graph
    rng: Rng
    halt: NDArray[np.uint8]  # another thread sets its one element
    work: Ints  # one element
    next_op: Indices  # per chain
    listed: Indices  # the operations as a sequence has them
    best_score: Floats  # one element
    best_start: Ints
    best_order: Indices
    best_option: Indices
    best_team: Indices


def new_evaluator(data: ProblemData, graph: Graph, rng: Rng, halt: NDArray[np.uint8]) -> Evaluator:
    return Evaluator(
        data=data,
        graph=graph,
        rng=rng,
        halt=halt,
        work=np.zeros(1, np.int64),
        next_op=data.arcs.chain_start[:-1].copy(),
        listed=np.zeros(data.size, np.uint32),
        best_score=np.full(1, np.inf),
        best_start=np.zeros(data.size, np.int64),
        best_order=np.zeros(data.size, np.uint32),
        best_option=np.zeros(data.size, np.uint32),
        best_team=graph.roster.team.copy(),
    )


def order_of(sequence: Indices) -> Indices:
    """The operations that a sequence stands for."""
    order = np.empty_like(sequence)
    order[np.argsort(sequence, kind="stable")] = np.arange(len(sequence))
    return order


@shared
def decoding_work(data: ProblemData) -> int:
    """What a budget of work is charged for one schedule."""
    return 1 + data.size // (100 if data.plain else 10 if data.staffed else 30)


@kernel
def score(evaluator: Evaluator, sequence: Indices, option: Indices, active: bool) -> float:
    """Lower is better. An active decoding fills gaps. After a halt, everything scores as infinitely bad."""
    data, graph = evaluator.data, evaluator.graph
    if evaluator.halt[0]:
        return np.inf
    copy(data.arcs.chain_start[:-1], evaluator.next_op)
    listed = graph.order if data.linear else evaluator.listed
    for position in range(data.size):
        listed[position] = evaluator.next_op[sequence[position]]
        evaluator.next_op[sequence[position]] += 1
    if not data.linear:
        order_by_arcs(data.arcs, listed, graph.order, graph.marked)
    forget_teams(graph.roster)
    build(data, graph, graph.order, option, 0 if active else data.size)
    return note(evaluator, blend(cost_of(data, graph)))


@inline
def note(evaluator: Evaluator, value: float) -> float:
    """Takes note of the schedule in the evaluator's graph, which has this score."""
    evaluator.work[0] += decoding_work(evaluator.data)
    if value < evaluator.best_score[0]:
        evaluator.best_score[0] = value
        copy(evaluator.graph.order, evaluator.best_order)
        copy(evaluator.graph.option, evaluator.best_option)
        copy(evaluator.graph.roster.team[WORK], evaluator.best_team[WORK])
        for op in range(evaluator.data.size):
            evaluator.best_start[op] = 2 * evaluator.graph.start[op] + (evaluator.graph.duration[op] > 0)
    return value
