"""Simulates the risk of each optimized plan, in the pauses between events."""

import logging
import threading

from shopd.analysis.risk import Risk, Runner, assess, run_here
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.planning.view import View

log = logging.getLogger(__name__)


class RiskWorker:
    """SimPy is plain Python and holds the GIL, so a simulation ends at its next step when anything else is to do."""

    def __init__(self, config: Config, runner: Runner = run_here) -> None:
        self._config = config
        self._runner = runner
        self._abandoned = threading.Event()
        self._begun: int | None = None
        """The revision of the last plan that was taken on."""
        self.risk: Risk | None = None
        """The latest result, which may be that of an earlier plan."""

    def abandon(self) -> None:
        """Safe from any thread."""
        self._abandoned.set()

    def tend(self, view: View) -> None:
        """Call it when nothing else is to do. It takes on a plan once, or again if that was cut short."""
        plan = view.plan
        if plan is None or plan.model is None or plan.stage != "optimized" or not self._config.risk.runs:
            return
        is_done = self.risk is not None and self.risk.revision == plan.revision and self.risk.complete
        if is_done or (self._begun == plan.revision and not self._abandoned.is_set()):
            return
        self.abandon()
        self._begun, self._abandoned = plan.revision, threading.Event()
        threading.Thread(target=self._run, args=(view, plan, self._abandoned), name="risk", daemon=True).start()

    def _run(self, view: View, plan: Plan, abandoned: threading.Event) -> None:
        try:
            self.risk = assess(plan, view.machines, self._config, abandoned.is_set, self._runner) or self.risk
        except Exception:  # planning does not depend on it
            log.exception("the plan's risk could not be simulated")
