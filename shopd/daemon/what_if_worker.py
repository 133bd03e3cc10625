"""Answers what-if questions and gives advice, one at a time, in the gaps that live planning leaves."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import solvers
from shopd.analysis.advice import advice
from shopd.analysis.what_if import Forecast, WhatIf
from shopd.config.config import Config, PlanningConfig
from shopd.events.models import JobArrived
from shopd.events.parsing import parse_events
from shopd.planning.search import Proposal, Search
from shopd.system.priority import lower_priority
from shopd.web.status import BusyError, Promise, Status

Answer = TypeVar("Answer")

_LONGEST_WAIT = 2.0
"""For so many seconds in all a question waits for live planning, which in a busy shop never rests."""
_POLL_SECONDS = 0.01
_FRESH = 300
"""For so many seconds of shop time, questions about one plan are answered as of the first of them."""
_REMEMBERED = 100


class _Questions:
    """The questions about one plan, with the answers that have been worked out."""

    def __init__(self, what_if: WhatIf, source: object) -> None:
        self.what_if, self.source = what_if, source
        self.answers: dict[object, Any] = {}


class WhatIfWorker:
    def __init__(self, status: Status) -> None:
        self._status = status
        self._turns = threading.Lock(), threading.Lock()
        """For questions, and for advice, which may take seconds and must not keep a question waiting."""
        self._stopping = threading.Event()
        self._wait_left = threading.local()
        self._questions: _Questions | None = None

    @property
    def _config(self) -> Config:
        config = self._status.config
        return config.model_copy(update={"planning": config.planning.model_copy(update={"threads": 1})})

    @property
    def _work(self) -> int:
        planning = self._status.config.planning
        return min(planning.work, PlanningConfig().work) if planning.time_limit else 0

    def ask(self, payload: bytes) -> Future[Forecast]:
        """Raises BusyError while another question is open."""

        def forecast(what_if: WhatIf) -> Forecast:
            entries = parse_events(payload, what_if.shop.now, self._config.timezone, self._config.limits)
            return what_if.ask(entries, partial(self._search, work=self._work))

        return self._start(self._turns[0], lambda: self._with_promises_noted(self._answer(payload, forecast)))

    def advise(self) -> Future[dict[str, object]]:
        """Raises BusyError while other advice is being worked out."""
        advise = partial(advice, config=self._config, search=partial(self._search, work=self._work // 2))
        return self._start(self._turns[1], partial(self._answer, "advice", advise))

    def close(self) -> None:
        """An open question ends at its next step, with BusyError."""
        self._stopping.set()

    def _start(self, turn: threading.Lock, work: Callable[[], Answer]) -> Future[Answer]:
        if not turn.acquire(blocking=False):
            raise BusyError("another what-if is being worked out; ask again in a moment")
        answer: Future[Answer] = Future()
        answer.set_running_or_notify_cancel()

        def run() -> None:
            try:
                try:
                    result = work()
                finally:
                    turn.release()  # before the answer, on which the next question may follow at once
            except Exception as error:
                answer.set_exception(error)
            else:
                answer.set_result(result)

        threading.Thread(target=run, name="what-if", daemon=True).start()
        return answer

    def _answer(self, key: object, work_out: Callable[[WhatIf], Answer]) -> Answer:
        self._wait_left.seconds = _LONGEST_WAIT
        self._give_way()
        questions = self._current_questions()
        if key not in questions.answers:
            questions.answers = dict(list(questions.answers.items())[-_REMEMBERED:]) | {
                key: work_out(questions.what_if)
            }
        answer: Answer = questions.answers[key]
        return answer

    def _current_questions(self) -> _Questions:
        view, checkpoint, questions = self._status.view, self._status.checkpoint, self._questions
        source = view.plan and (view.plan.rows, view.plan.events_applied)
        if not questions or questions.source != source or view.time > questions.what_if.shop.now + _FRESH:
            questions = self._questions = _Questions(
                WhatIf(self._config, checkpoint, view.time, self._give_way), source
            )
        return questions

    def _with_promises_noted(self, forecast: Forecast) -> Forecast:
        orders = (each for each in forecast.promised_events if isinstance(each, JobArrived))
        promises = self._status.promises | {each.job: Promise(each, self._status.view.time) for each in orders}
        self._status.promises = dict(list(promises.items())[-_REMEMBERED:])
        return forecast

    def _search(self, search: Search, work: int) -> Proposal:
        """Only this step has low priority: a thread that is passed over while it holds the GIL stalls the loop."""
        with ThreadPoolExecutor(1, "what-if", lower_priority) as background:
            return background.submit(search.run, solvers.Budget(work=work), self._stopping).result()

    def _give_way(self) -> None:
        deadline = time.monotonic() + self._wait_left.seconds
        while self._status.busy and time.monotonic() < deadline and not self._stopping.wait(_POLL_SECONDS):
            self._wait_left.seconds = deadline - time.monotonic()
        if self._stopping.is_set():
            raise BusyError("shopd is stopping; ask again when it is back")
