"""Simulates the risk of each optimized plan, in the pauses between events."""

import logging
import threading

from shopd.analysis.risk import Runner, assess, run_here
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.web.status import Status

log = logging.getLogger(__name__)


_Task = tuple[int, Config]
"""A plan's revision, and the configuration, as a reload may change the risk and leave the plan."""


class RiskWorker:
    """A simulation holds the GIL, so it ends at its next step when anything else is to do."""

    def __init__(self, runner: Runner = run_here) -> None:
        self._runner = runner
        self._abandoned = threading.Event()
        self._begun: _Task | None = None
        self._completed: _Task | None = None

    def abandon(self) -> None:
        """Safe from any thread."""
        self._abandoned.set()

    def update(self, status: Status) -> None:
        """Call it when nothing else is to do. It takes on a plan once, or again if that was cut short."""
        plan, config = status.view.plan, status.config
        if plan is None or plan.model is None or plan.stage != "optimized" or not config.risk.runs:
            return
        task = plan.revision, config
        if task == self._completed or (task == self._begun and not self._abandoned.is_set()):
            return
        self.abandon()
        self._begun, self._abandoned = task, threading.Event()
        arguments = status, plan, config, self._abandoned
        threading.Thread(target=self._run, args=arguments, name="risk", daemon=True).start()

    def _run(self, status: Status, plan: Plan, config: Config, abandoned: threading.Event) -> None:
        try:
            if risk := assess(plan, status.view.machines, config, abandoned.is_set, self._runner):
                status.risk, self._completed = risk, (plan.revision, config) if risk.complete else None
        except Exception:  # planning does not depend on it
            log.exception("the plan's risk could not be simulated")
