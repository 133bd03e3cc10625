"""A slice of a large schedule as a small shop of its own, where a move costs what it does in any small shop.

The nodes of its machines and jobs stand for all the work outside: they end when the earlier work does, and have the
tail of the later work. So a path through the window is exactly as long as it is in the whole schedule.
"""

import numpy as np

from solvers.graph.arrays import Indices, offsets
from solvers.graph.data import ProblemData, job_rings
from solvers.graph.decoding import build
from solvers.graph.disjunctive import Graph, new_graph
from solvers.schedule import Ints

_LEAST_WIDTH, _WIDTH_PER_MACHINE = 1000, 10
_FEWEST_WINDOWS = 3


def window_width(data: ProblemData) -> int:
    """In operations."""
    return max(_LEAST_WIDTH, _WIDTH_PER_MACHINE * data.machines)


def is_large(data: ProblemData) -> bool:
    """Whether windows pay."""
    return data.size > _FEWEST_WINDOWS * window_width(data)


class Window:
    """A slice of a topological `order`, for which `whole` holds the heads and tails. It knows only plain chains."""

    def __init__(self, data: ProblemData, whole: Graph, order: Indices, part: slice) -> None:
        self._ops = ops = np.sort(order[part])
        _, openers, job = np.unique(data.job[ops], return_index=True, return_inverse=True)
        closers = np.append(openers[1:], len(ops)) - 1
        job_pred, job_succ = job_rings(job.astype(np.uint32), len(ops) + data.machines, len(openers))
        choices = (data.first_option[ops + 1] - data.first_option[ops]).astype(np.int64)
        first_option = offsets(choices)
        self._option_shift = data.first_option[ops] - first_option[:-1]
        options = np.repeat(self._option_shift, choices) + np.arange(first_option[-1])
        nothing = np.zeros(len(ops), np.int64)
        machine_ready = _by_machine(data, whole, order[: part.start], whole.end)
        self.data = data._replace(
            size=len(ops),
            jobs=len(openers),
            plain=True,
            staffed=False,
            job=job.astype(np.uint32),
            job_pred=job_pred,
            job_succ=job_succ,
            ready=np.concatenate([nothing, machine_ready, whole.end[data.job_pred[ops[openers]]]]),
            first_option=first_option,
            option_machine=data.option_machine[options],
            option_duration=data.option_duration[options],
            rules=data.rules._replace(fixed=data.rules.fixed[:0]),
        )
        machine_tail = _by_machine(data, whole, order[part.stop :], whole.tail)
        tail = np.concatenate([nothing, machine_tail, whole.tail[data.job_succ[ops[closers]]]])
        self.graph = new_graph(self.data)._replace(tail=tail)
        inner_order = np.searchsorted(ops, order[part]).astype(np.uint32)
        build(self.data, self.graph, inner_order, whole.option[ops] - self._option_shift, len(ops))

    def write_back(self, inner_order: Indices, inner_option: Indices, order: Indices, option: Indices) -> None:
        """`order` is the window's slice of the whole."""
        order[:] = self._ops[inner_order]
        option[self._ops] = inner_option + self._option_shift


def _by_machine(data: ProblemData, whole: Graph, ops: Indices, per_node: Ints) -> Ints:
    """For each machine, the greatest value of its node and of those `ops` that it does."""
    most = per_node[data.size : data.size + data.machines].copy()
    np.maximum.at(most, data.option_machine[whole.option[ops]], per_node[ops])
    return most
