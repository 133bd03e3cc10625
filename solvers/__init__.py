"""From a `Problem` to a `Schedule`. Knows whole numbers and arrays, and no clock, names or network."""

from solvers.budget import Budget
from solvers.construction.dispatching import dispatch
from solvers.construction.repair import repair
from solvers.graph.cost import Cost
from solvers.problem import Job, Machine, Operation, Problem, Resource
from solvers.rating import Rating, cost, lower_bound, rate
from solvers.schedule import Draft, Result, Schedule
from solvers.solving import solve, warm_up
from solvers.swarms import LOCAL_SEARCHES, SOLVERS

__all__ = [
    "LOCAL_SEARCHES",
    "SOLVERS",
    "Budget",
    "Cost",
    "Draft",
    "Job",
    "Machine",
    "Operation",
    "Problem",
    "Rating",
    "Resource",
    "Result",
    "Schedule",
    "cost",
    "dispatch",
    "lower_bound",
    "rate",
    "repair",
    "solve",
    "warm_up",
]
