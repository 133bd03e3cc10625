"""The solver's slow work, done beside the daemon's loop: loading the kernels, then one search at a time."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Self, TypeVar

import solvers
from shopd.config.config import PlanningConfig
from shopd.daemon.cluster_search import ClusterSearch
from shopd.planning.search import Proposal, Search
from shopd.system.priority import lower_priority

log = logging.getLogger(__name__)
T = TypeVar("T")

_PROTECTED_SHARE = 0.25
"""So much of its time limit a search gets whatever arrives, so that a stream of events cannot starve it."""
_STOP_SECONDS = 0.5
_GRACE_SECONDS, _GRACE_PER_OPERATION = 3.0, 0.001
"""A search is given up after twice its time limit and this grace, which covers setting up a large one."""
_MOST_STUCK = 2
"""A thread cannot be killed. While so many that were given up still run, no other is started."""


class SearchError(Exception):
    """A search did not end in time, or cannot begin."""


class SearchWorker:
    def __init__(
        self, planning: PlanningConfig, speed: float, cluster_search: ClusterSearch, wake: Callable[[], None]
    ) -> None:
        """`wake` is called, on another thread, when a piece of work is done."""
        self._planning = planning
        self._speed = speed
        self._cluster_search = cluster_search
        self._wake = wake
        self._interrupt = threading.Event()
        self._running: Future[Proposal] | None = None
        self._protected_until = 0.0
        self._events_known = 0
        self._deadline = 0.0
        self._stuck: list[Future[Proposal]] = []

    def __enter__(self) -> Self:
        self._warm_up()
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupt.set()
        if self._running:
            wait([self._running], _STOP_SECONDS)

    def configure(self, planning: PlanningConfig) -> None:
        """Drops a running search, which knows the shop as it was."""
        before, self._planning, self._running = self._planning, planning, None
        self._interrupt.set()
        if planning.solver != before.solver:
            self._warm_up()

    def is_warm(self) -> bool:
        """Raises what kept the kernels from loading, as nothing can be planned without them."""
        return self._warming.done() and self._warming.result() is None

    @property
    def idle(self) -> bool:
        return self._running is None

    def start(self, search: Search) -> None:
        self._stuck = [each for each in self._stuck if not each.done()]
        if len(self._stuck) >= _MOST_STUCK:
            raise SearchError(f"{len(self._stuck)} earlier searches are stuck; a restart ends them")
        grace = _GRACE_SECONDS + _GRACE_PER_OPERATION * len(search.ids)
        self._deadline = time.monotonic() + 2 * self._planning.time_limit + grace
        self._interrupt = threading.Event()
        self._protected_until = 0.0 if search.extra else time.monotonic() + _PROTECTED_SHARE * self._planning.time_limit
        self._events_known = search.events_applied
        self._running = self._in_background(partial(self._run, search, self._interrupt))

    def hurry_if_behind(self, last_change: int) -> None:
        """A search that has missed events hands in what it has, to make way for one that knows of them."""
        if last_change > self._events_known and time.monotonic() >= self._protected_until:
            self._interrupt.set()

    def collect(self) -> Proposal | None:
        """The result of a search that has ended. Raises what the search raised, or SearchError if it overran."""
        search = self._running
        if search is None or not (search.done() or time.monotonic() > self._deadline):
            return None
        self._running = None
        if not search.done():
            self._interrupt.set()
            self._stuck.append(search)
            raise SearchError(f"the search overran its limit of {self._planning.time_limit:g} s and was given up")
        return search.result()

    def _run(self, search: Search, interrupt: threading.Event) -> Proposal:
        lower_priority()
        seconds = search.planning.time_limit
        return self._cluster_search.search(search, seconds, interrupt, math.ceil(seconds * self._speed))

    def _warm_up(self) -> None:
        self._warming = self._in_background(partial(solvers.warm_up, self._planning.solver, on_compile=_announce))

    def _in_background(self, work: Callable[[], T]) -> Future[T]:
        """Not in an executor, whose threads would hold up the process's exit until a compilation ends."""
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
            self._wake()

        threading.Thread(target=run, name="search", daemon=True).start()
        return future


def _announce() -> None:
    log.info("compiling the solver, which happens once and takes up to a minute; events are kept meanwhile")
