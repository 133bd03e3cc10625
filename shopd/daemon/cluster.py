"""The connection to a Dask cluster. It has a thread of its own, so that no caller ever waits for the network."""

import asyncio
import logging
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import solvers
from shopd.config.cluster import ClusterConfig
from shopd.system.files import InputError

log = logging.getLogger(__name__)
T = TypeVar("T")

_POLL_SECONDS, _TIMEOUT = 0.5, 5.0


class WorkerShare(NamedTuple):
    """One worker's part in a task that all of them run."""

    number: int
    of: int
    threads: int


@dataclass
class _Worker:
    threads: int
    ready: bool = False
    """It has loaded the solver, in this version of shopd."""
    has_failed: bool = False
    tasks: dict[str, Future[Any]] = field(default_factory=dict)
    """The latest of each kind."""

    def is_free_for(self, kind: str) -> bool:
        return self.ready and (kind not in self.tasks or self.tasks[kind].done())


def check_cluster(config: ClusterConfig) -> None:
    """Raises InputError if the extra or a file is missing."""
    if config.scheduler and find_spec("distributed") is None:
        raise InputError("cluster.scheduler: needs Dask; run pip install 'shopd[cluster]'")
    for key, path in _tls_files(config).items():
        try:
            Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cluster.{key}: {path}: cannot be read: {error.strerror}") from error


class Cluster:
    """Keeps connecting until it is closed. Without a scheduler, configured or alive, it has no workers."""

    def __init__(self, config: ClusterConfig, solver: str) -> None:
        self._config, self._solver = config, solver
        self._loop: asyncio.AbstractEventLoop
        self._client: Any = None
        self._workers: dict[str, _Worker] = {}
        """Replaced as a whole, as other threads read it."""
        self._closing = threading.Event()
        self.tried = threading.Event()
        """Set once it is known whether the scheduler answers."""

    def __enter__(self) -> Self:
        if self._config.scheduler:
            threading.Thread(target=lambda: asyncio.run(self._keep_connected()), name="cluster", daemon=True).start()
        else:
            self.tried.set()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()

    @property
    def workers(self) -> int:
        return len(self._workers)

    @property
    def ready_workers(self) -> int:
        return sum(worker.ready for worker in self._workers.values())

    def spread(self, kind: str, task: Callable[[WorkerShare], T]) -> list[Future[T]]:
        """Runs a task on each ready worker that is done with the last of its kind. A lost one's is cancelled."""
        free = {address: worker for address, worker in self._workers.items() if worker.is_free_for(kind)}
        pickled = pickle.dumps(task) if free else b""
        for number, (address, worker) in enumerate(free.items()):
            worker.tasks[kind] = self._submit(pickled, WorkerShare(number, len(free), worker.threads), on=address)
            worker.tasks[kind].add_done_callback(partial(_report_failure, address, worker))
        return [worker.tasks[kind] for worker in free.values()]

    def submit(self, task: Callable[[], T]) -> Future[T]:
        """For any worker; Dask gives it to another if that one is lost. Needs `workers`."""
        return self._submit(pickle.dumps(task))

    def _submit(self, pickled: bytes, *arguments: object, on: str | None = None) -> Future[Any]:
        async def outcome() -> Any:
            return await self._client.submit(_call, pickled, *arguments, workers=on, pure=False)

        return asyncio.run_coroutine_threadsafe(outcome(), self._loop)

    async def _keep_connected(self) -> None:
        self._loop, reported = asyncio.get_running_loop(), False
        while not self._closing.is_set():
            try:
                self._client = _new_client(self._config)
                await asyncio.wait_for(self._client, _TIMEOUT)
                log.info("connected to the cluster at %s", self._config.scheduler)
                reported = False
                await self._watch()
            except Exception as error:
                if not reported:
                    cause = str(error) or "it does not answer"
                    log.warning("working without the cluster at %s: %s; retrying", self._config.scheduler, cause)
                reported = True
            self._note_workers({})
            self.tried.set()
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), _TIMEOUT)
            await asyncio.sleep(_POLL_SECONDS)

    async def _watch(self) -> None:
        while not self._closing.is_set():
            identity = await asyncio.wait_for(self._client.scheduler.identity(n_workers=-1), _TIMEOUT)
            self._note_workers({address: worker["nthreads"] for address, worker in identity["workers"].items()})
            self.tried.set()
            await asyncio.sleep(_POLL_SECONDS)

    def _note_workers(self, threads: dict[str, int]) -> None:
        known = self._workers
        self._workers = {each: known.get(each) or self._prepare_worker(each, count) for each, count in threads.items()}
        for address in known.keys() - threads:
            if threads:
                log.warning("lost the worker at %s", address)
            for task in list(known[address].tasks.values()):
                task.cancel()

    def _prepare_worker(self, address: str, threads: int) -> _Worker:
        def admit(loading: Future[None]) -> None:
            _report_failure(address, worker, loading)
            worker.ready = not (loading.cancelled() or worker.has_failed)

        worker = _Worker(threads)
        loading = self._submit(pickle.dumps(_load_solver), self._solver, version("shopd"), on=address)
        worker.tasks["loading"] = loading
        loading.add_done_callback(admit)
        return worker


def _new_client(config: ClusterConfig) -> Any:
    from distributed import Client, Security  # takes a second, and is an extra

    for name in "distributed", "distributed.client":  # each has its own level, and tells of retries with tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    security = None
    if config.tls:
        files = _tls_files(config)
        security = Security(
            require_encryption=True,
            tls_ca_file=files["ca_file"],
            tls_client_cert=files["cert_file"],
            tls_client_key=files.get("key_file"),
        )
    return Client(config.scheduler, timeout=_TIMEOUT / 2, security=security, asynchronous=True, set_as_default=False)


def _tls_files(config: ClusterConfig) -> dict[str, str]:
    return {key: str(path) for key, path in config if key.endswith("_file") and path}


def _report_failure(address: str, worker: _Worker, task: Future[Any]) -> None:
    if not task.cancelled() and (error := task.exception()) and not worker.has_failed:
        worker.has_failed = True
        log.warning("the worker at %s cannot help: %s", address, error)


def _call(pickled: bytes, *arguments: object) -> object:
    """Runs on a worker. Tasks travel as bytes, so that they are pickled once for all and Dask looks into none."""
    return pickle.loads(pickled)(*arguments)


def _load_solver(solver: str, wanted: str) -> None:
    """Runs on a worker."""
    if version("shopd") != wanted:
        raise RuntimeError(f"it has shopd {version('shopd')}, not {wanted}")
    solvers.warm_up(solver)
