"""Simulates the risk of each optimized plan, in the pauses between events."""

import logging
import threading

from shopd.analysis.risk import Runner, assess, run_here
from shopd.planning.plan import Plan
from shopd.web.status import Status

log = logging.getLogger(__name__)


class RiskWorker:
    """A simulation holds the GIL, so it ends at its next step when anything else is to do."""

    def __init__(self, runner: Runner = run_here) -> None:
        self._runner = runner
        self._abandoned = threading.Event()
        self._begun: int | None = None
        """The revision of the last plan that was taken on."""

    def abandon(self) -> None:
        """Safe from any thread."""
        self._abandoned.set()

    def update(self, status: Status) -> None:
        """Call it when nothing else is to do. It takes on a plan once, or again if that was cut short."""
        plan, risk = status.view.plan, status.risk
        if plan is None or plan.model is None or plan.stage != "optimized" or not status.config.risk.runs:
            return
        is_done = risk is not None and risk.revision == plan.revision and risk.complete
        if is_done or (self._begun == plan.revision and not self._abandoned.is_set()):
            return
        self.abandon()
        self._begun, self._abandoned = plan.revision, threading.Event()
        threading.Thread(target=self._run, args=(status, plan, self._abandoned), name="risk", daemon=True).start()

    def _run(self, status: Status, plan: Plan, abandoned: threading.Event) -> None:
        try:
            if risk := assess(plan, status.view.machines, status.config, abandoned.is_set, self._runner):
                status.risk = risk
        except Exception:  # planning does not depend on it
            log.exception("the plan's risk could not be simulated")
