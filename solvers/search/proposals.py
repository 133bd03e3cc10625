"""Random moves of one operation, most of them short."""

from solvers.graph.arrays import Indices
from solvers.graph.data import NO_FAMILY, ProblemData
from solvers.graph.disjunctive import Graph
from solvers.graph.timing import part_ready
from solvers.jit import inline
from solvers.rng import Rng, below
from solvers.search.moves import Move, move_behind

_REACH = 12  # places that an operation may pass to join its family


@inline
def propose(data: ProblemData, graph: Graph, rng: Rng, op: int, entry: Indices) -> Move:
    """`entry` has each machine's last node before the window."""
    if data.first_option[op + 1] > data.first_option[op] + 1 and below(rng, 3) == 0:
        return _to_other_machine(data, graph, rng, op, entry)
    return _along_queue(data, graph, rng, op, below(rng, 2) == 0)


@inline
def _along_queue(data: ProblemData, graph: Graph, rng: Rng, op: int, later: bool) -> Move:
    """Past one neighbour or a few, or as far as the next operation of its family."""
    onward = graph.machine_succ if later else graph.machine_pred
    family, passed = data.rules.family[op], onward[op]
    if passed >= data.size:
        return move_behind(data, graph, op, graph.option[op], op)
    to_family = family != NO_FAMILY and below(rng, 3) == 0
    for _ in range(_REACH):
        following = onward[passed]
        if following >= data.size or (data.rules.family[following] == family if to_family else below(rng, 5) < 3):
            break
        passed = following
    return move_behind(data, graph, op, graph.option[op], passed if later else graph.machine_pred[passed])


@inline
def _to_other_machine(data: ProblemData, graph: Graph, rng: Rng, op: int, entry: Indices) -> Move:
    """To a place between the arrival of its part and a little after its present end."""
    first, count = data.first_option[op], data.first_option[op + 1] + 0 - data.first_option[op]
    option = first + (graph.option[op] + 1 - first + below(rng, count - 1)) % count
    after = entry[data.option_machine[option]]
    ready = min(max(part_ready(data, graph, op), graph.end[after]), graph.end[op])
    time = ready + (graph.end[op] - ready) * below(rng, 16) // 12
    while graph.machine_succ[after] < data.size and graph.end[graph.machine_succ[after]] <= time:
        after = graph.machine_succ[after]
    if graph.machine_succ[after] < data.size and below(rng, 4) == 0:
        after = graph.machine_succ[after]
    return move_behind(data, graph, op, option, after)
