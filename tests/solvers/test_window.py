import numpy as np
import pytest

from simulation import validate
from solvers import Budget, Job, Machine, Operation, Problem, dispatch, solve
from solvers.construction.dispatching import dispatched
from solvers.graph.decoding import build
from solvers.graph.disjunctive import new_graph
from solvers.graph.preparation import data_of
from solvers.rng import new_rng
from solvers.search.tabu.memory import Run, new_memory
from solvers.search.tabu.walk import tabu_walk
from solvers.search.tabu.window import Window, is_large


def large_problem(choices, rules):
    generator = np.random.default_rng(choices)

    def operation():
        durations = {
            int(machine): int(generator.integers(100)) for machine in generator.choice(40, choices, replace=False)
        }
        return Operation(durations, wait_after=int(generator.integers(3)) if rules else 0)

    jobs = [
        Job([operation() for _ in range(generator.integers(60, 90))], int(generator.integers(200))) for _ in range(45)
    ]
    return Problem(jobs, [Machine(ready=int(generator.integers(200))) for _ in range(40)])


def time_plainly(data, graph):
    standstill = Run(0, 0, np.zeros(1, np.uint8), graph.order, graph.option)
    tabu_walk(data, graph, new_memory(data, new_rng(np.random.default_rng(0))), standstill)


@pytest.mark.parametrize("part", [slice(0, 500), slice(1200, 1900), slice(3000, 9000)])
def test_a_window_has_the_heads_and_tails_of_the_whole(part):
    data = data_of(large_problem(2, rules=False))
    start, whole = dispatched(data), new_graph(data)
    build(data, whole, start.order, start.option, data.size)
    time_plainly(data, whole)

    window = Window(data, whole, start.order, part)
    time_plainly(window.data, window.graph)

    ops = np.sort(start.order[part])
    assert window.graph.end[: len(ops)].tolist() == whole.end[ops].tolist()
    assert window.graph.tail[: len(ops)].tolist() == whole.tail[ops].tolist()


@pytest.mark.parametrize(("choices", "rules", "work"), [(1, False, 30_000), (2, False, 30_000), (2, True, 2000)])
def test_a_large_shop_is_improved_validly_and_repeatably(choices, rules, work):
    problem = large_problem(choices, rules)
    assert is_large(data_of(problem))

    one, other = (solve(problem, Budget(work=work), threads=threads).schedule for threads in (1, 2))

    assert validate(problem, one).ok
    assert one.makespan < dispatch(problem).makespan
    assert one.start.tolist() == other.start.tolist()
