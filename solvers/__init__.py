"""From a `Problem` to a `Schedule`. Knows whole numbers and arrays, and no clock, names or network."""

from solvers.budget import Budget
from solvers.construction.repair import dispatch, repair
from solvers.graph.bounds import lower_bound
from solvers.problem import Job, Machine, Operation, Problem
from solvers.rating import Rating, rate
from solvers.schedule import Draft, Result, Schedule
from solvers.solving import solve, warm_up
from solvers.swarms import LOCAL_SEARCHES, SOLVERS

__all__ = [
    "LOCAL_SEARCHES",
    "SOLVERS",
    "Budget",
    "Draft",
    "Job",
    "Machine",
    "Operation",
    "Problem",
    "Rating",
    "Result",
    "Schedule",
    "dispatch",
    "lower_bound",
    "rate",
    "repair",
    "solve",
    "warm_up",
]
