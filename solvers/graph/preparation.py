"""Each problem is turned into arrays once, however often it is repaired, rated and searched."""

from weakref import WeakKeyDictionary

from solvers.graph.bounds import far_jobs
from solvers.graph.data import ProblemData, flatten
from solvers.problem import Problem

_prepared: WeakKeyDictionary[Problem, ProblemData] = WeakKeyDictionary()


def data_of(problem: Problem) -> ProblemData:
    """Raises ValueError for anything that could make a kernel overflow or read out of bounds."""
    if problem not in _prepared:
        data = flatten(problem)
        _prepared[problem] = data._replace(far=far_jobs(data))
    return _prepared[problem]
