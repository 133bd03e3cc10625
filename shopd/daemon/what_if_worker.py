"""Answers what-if questions, one at a time, in the gaps that live planning leaves."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import solvers
from shopd.analysis.what_if import Forecast, forecast
from shopd.config.config import Config
from shopd.events.parsing import parse_events
from shopd.planning.search import Proposal, Search
from shopd.system.priority import lower_priority
from shopd.web.status import BusyError, Status

_LONGEST_SEARCH = 1.0
_PATIENCE = 2.0
"""For so many seconds in all a question waits for live planning, which in a busy shop never rests."""
_POLL_SECONDS = 0.01


class WhatIfWorker:
    def __init__(self, config: Config, status: Status) -> None:
        self._config = config.model_copy(update={"planning": config.planning.model_copy(update={"threads": 1})})
        self._status = status
        self._budget = solvers.Budget(min(config.planning.time_limit, _LONGEST_SEARCH), config.planning.work)
        self._turn = threading.Lock()
        self._stopping = threading.Event()
        self._patience = 0.0

    def ask(self, payload: bytes) -> Future[Forecast]:
        """Raises BusyError while another question is open."""
        if not self._turn.acquire(blocking=False):
            raise BusyError("another what-if is being worked out; ask again in a moment")
        answer: Future[Forecast] = Future()
        answer.set_running_or_notify_cancel()
        threading.Thread(target=self._run, args=(payload, answer), name="what-if", daemon=True).start()
        return answer

    def close(self) -> None:
        """An open question ends at its next step, with BusyError."""
        self._stopping.set()

    def _run(self, payload: bytes, answer: Future[Forecast]) -> None:
        try:
            result = self._forecast(payload)
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(result)

    def _forecast(self, payload: bytes) -> Forecast:
        try:
            self._patience = _PATIENCE
            self._give_way()
            config, checkpoint, now = self._config, self._status.checkpoint, self._status.view.time
            entries = parse_events(payload, now, config.timezone, config.limits)
            return forecast(config, checkpoint, now, entries, self._search, self._give_way)
        finally:
            self._turn.release()  # before the answer, on which the next question may follow at once

    def _search(self, search: Search) -> Proposal:
        """Only this step has low priority: a thread that is passed over while it holds the GIL stalls the loop."""
        with ThreadPoolExecutor(1, "what-if", lower_priority) as background:
            return background.submit(search.run, self._budget, self._stopping).result()

    def _give_way(self) -> None:
        deadline = time.monotonic() + self._patience
        while self._status.busy and time.monotonic() < deadline and not self._stopping.wait(_POLL_SECONDS):
            self._patience = deadline - time.monotonic()
        if self._stopping.is_set():
            raise BusyError("shopd is stopping; ask again when it is back")
