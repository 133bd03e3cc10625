"""The search methods, by name."""

from collections.abc import Callable, Iterator
from functools import partial

from solvers.graph.solution import Solution
from solvers.search.archipelago import Method
from solvers.swarms.cia import cia
from solvers.swarms.cooperation import cooperation, in_turn
from solvers.swarms.ibfo import ibfo
from solvers.swarms.icca import icca
from solvers.swarms.mecso import mecso
from solvers.swarms.mpso import mpso
from solvers.swarms.relinking import job_shifting, path_relinking
from solvers.swarms.tuning import tuning
from solvers.swarms.walks import scaled

SWARMS: dict[str, Callable[..., Iterator[Solution]]] = {
    "mpso": mpso,
    "cia": cia,
    "ibfo": ibfo,
    "mecso": mecso,
    "icca": icca,
}
SOLVERS = ("swarm", *SWARMS)
LOCAL_SEARCHES = ("tabu", "paper")

_PARTNERS = ("mpso",)  # the ablation benchmark shows no gain from the other swarms
TEAM: dict[Method, float] = {
    path_relinking: 3,
    job_shifting: 1,
    **{partial(SWARMS[name], paper=False): 1 for name in _PARTNERS},
}
"""The default solver's methods and their weights."""


def swarms_in(solver: str, local_search: str) -> tuple[str, ...]:
    """The swarms whose kernels a solver may call."""
    if solver != "swarm":
        return (solver,)
    return tuple(SWARMS) if local_search == "paper" else _PARTNERS


def method_named(solver: str, local_search: str) -> Method:
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver {solver!r}: choose from {', '.join(SOLVERS)}")
    if local_search not in LOCAL_SEARCHES:
        raise ValueError(f"unknown local search {local_search!r}: choose from {', '.join(LOCAL_SEARCHES)}")
    if local_search == "paper":
        swarms = [SWARMS[name] for name in swarms_in(solver, local_search)]
        return partial(in_turn, methods=[partial(swarm, paper=True) for swarm in swarms])
    method = partial(SWARMS[solver], paper=False) if solver in SWARMS else partial(cooperation, methods=TEAM)
    return partial(scaled, method=method, opening=tuning if solver in ("swarm", "mpso") else method)
