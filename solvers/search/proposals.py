"""Random moves of one operation, most of them short."""

from solvers.graph.data import NO_FAMILY, ProblemData
from solvers.graph.disjunctive import Graph, machine_node
from solvers.graph.timing import part_ready
from solvers.jit import inline
from solvers.rng import Rng, below
from solvers.search.trials import Move

_REACH = 12  # places that an operation may pass to join its family


@inline
def along_queue(data: ProblemData, graph: Graph, rng: Rng, op: int, later: bool) -> Move:
    """Past one neighbour or a few, or as far as the next operation of its family."""
    onward = graph.machine_succ if later else graph.machine_pred
    family = data.rules.family[op]
    to_family = family != NO_FAMILY and below(rng, 3) == 0
    passed = onward[op]
    for _ in range(_REACH):
        following = onward[passed]
        if passed >= data.size or following >= data.size:
            break
        if data.rules.family[following] == family if to_family else below(rng, 5) < 3:
            break
        passed = following
    return Move(op + 0, graph.option[op] + 0, (passed if later else graph.machine_pred[passed]) + 0)


@inline
def to_other_machine(data: ProblemData, graph: Graph, rng: Rng, op: int) -> Move:
    """To a place between the arrival of its part and a little after its present start."""
    first, count = data.first_option[op], data.first_option[op + 1] + 0 - data.first_option[op]
    option = first + (graph.option[op] + 1 - first + below(rng, count - 1)) % count
    ready = part_ready(data, graph, op)
    time = ready + (graph.end[op] - ready) * below(rng, 16) // 12
    after = machine_node(data, option)
    while graph.machine_succ[after] < data.size and graph.end[graph.machine_succ[after]] <= time:
        after = graph.machine_succ[after]
    if graph.machine_succ[after] < data.size and below(rng, 4) == 0:
        after = graph.machine_succ[after]
    return Move(op + 0, option, after + 0)


@inline
def has_choice(data: ProblemData, op: int) -> bool:
    return bool(data.first_option[op + 1] > data.first_option[op] + 1)


@inline
def anywhere(data: ProblemData, graph: Graph, rng: Rng, op: int) -> Move:
    if has_choice(data, op) and below(rng, 3) == 0:
        return to_other_machine(data, graph, rng, op)
    return along_queue(data, graph, rng, op, below(rng, 2) == 0)
