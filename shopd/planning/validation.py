"""No plan goes out unchecked. A large repaired one does not wait for SimPy to run all of it."""

import logging
from collections.abc import Callable

from shopd.planning.plan import Plan
from simulation.check import check
from simulation.validator import Simulation
from solvers import Schedule

log = logging.getLogger(__name__)

GiveWay = Callable[[], object]
"""Called between the steps of long work. It may raise, which leaves the engine as it was."""

STRETCH = 50
"""How many operations are simulated at a time."""


class Validator:
    def __init__(self) -> None:
        self.failures = 0
        self._unfinished: Simulation | None = None

    def passes(self, plan: Plan, schedule: Schedule, give_way: GiveWay) -> bool:
        """With as much simulation as the plan says it has had."""
        problem = plan.shop_model().problem
        simulation = Simulation(problem, schedule)
        if plan.simulated == "whole":
            return self._is_faultless(plan, _to_the_end(simulation, give_way))
        self._unfinished = simulation
        return self._is_faultless(plan, check(problem, schedule) or simulation.run(STRETCH))

    def passes_rest(self, plan: Plan, give_way: GiveWay) -> bool:
        """For the last plan that has had only its first stretch. After giving way, it goes on where it was."""
        assert self._unfinished
        return self._is_faultless(plan, _to_the_end(self._unfinished, give_way))

    def _is_faultless(self, plan: Plan, faults: list[str]) -> bool:
        if faults:
            self.failures += 1
            log.error("the %s plan failed validation: %s", plan.stage, "; ".join(faults[:3]))
        return not faults


def _to_the_end(simulation: Simulation, give_way: GiveWay) -> list[str]:
    while not (faults := simulation.run(STRETCH)) and not simulation.is_over:
        give_way()
    return faults
