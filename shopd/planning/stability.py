"""What keeps a search's result from upsetting the floor for nothing."""

import numpy as np

import solvers
from shopd.config.config import PlanningConfig
from shopd.text.values import Margin
from shopd.text.words import span
from solvers.search.freezing import frozen_in
from solvers.table import objects

_GAINS = {
    "slip": " for pinned work",
    "flow": " of weighted flow time",
    "tardiness": " of weighted tardiness",
    "makespan": "",
    "near_makespan": " for the nearer jobs",
    "setup": " of setup",
}


def with_frozen_work(found: solvers.Draft, current: solvers.Schedule, freeze: int) -> solvers.Draft:
    """What `current` starts within `freeze` seconds stays. The search may not have known of all of it."""
    frozen = frozen_in(current, freeze)
    order = np.concatenate([current.order[frozen[current.order]], found.order[~frozen[found.order]]])
    work, setup = (
        np.where(frozen, objects(old), objects(new or old)).tolist() if old else ()
        for old, new in ((current.resources, found.resources), (current.setup_resources, found.setup_resources))
    )
    return solvers.Draft(order, np.where(frozen, current.machine, found.machine), resources=work, setup_resources=setup)


def figures(problem: solvers.Problem, schedule: solvers.Schedule) -> dict[str, float]:
    """Those for which a plan is replaced, most important first."""
    return solvers.cost(problem, schedule)._asdict() | {"setup": solvers.rate(problem, schedule).setup}


def gain(current: dict[str, float], found: dict[str, float], planning: PlanningConfig) -> str | None:
    """What `found` gains, in words, if that is enough. The first of the `figures` in which they differ decides."""
    figure = next((name for name in current if current[name] != found[name]), None)
    if figure is None or (saved := current[figure] - found[figure]) < 0:
        return None
    if figure == "setup":
        is_enough = planning.min_gain == Margin()
    else:
        is_enough = figure == "slip" or saved >= planning.min_gain.of(current[figure])
    return span(saved) + _GAINS[planning.objective if figure == "objective" else figure] if is_enough else None
