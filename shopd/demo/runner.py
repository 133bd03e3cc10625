"""Sets the demo up, moves it along, and clears it away."""

import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from shopd.config.addresses import Address
from shopd.config.config import Config, HttpConfig, MqttConfig, PlanningConfig, StateConfig
from shopd.daemon.clock import Clock
from shopd.daemon.daemon import Daemon
from shopd.demo.gateway import Gateway
from shopd.demo.incidents import IncidentLog
from shopd.demo.obliging import ObligingPlant
from shopd.demo.plant import MODEL, OPENING_HOUR, SPEED, rules
from shopd.system.settings import load_config
from simulation.plant_model import DAY

FRAME_SECONDS = 0.2
STEP_SECONDS = 0.02
START_SECONDS = 60
PLANNING = PlanningConfig(
    objective="tardiness", progress="reported", time_limit=0.2, report_grace=120, default_repair=300, learn=True
)


class FastClock:
    """Stands at this morning's opening until it is started."""

    def __init__(self) -> None:
        self.opening = int(time.time()) // DAY * DAY + OPENING_HOUR * 3600
        self._started: float | None = None

    def start(self) -> None:
        self._started = time.monotonic()

    def since_opening(self) -> int:
        return 0 if self._started is None else int((time.monotonic() - self._started) * SPEED)

    def now(self) -> int:
        return self.opening + self.since_opening()


@dataclass
class Demo:
    plant: ObligingPlant
    gateway: Gateway
    clock: FastClock
    daemon_run: Future[None]
    http: Address
    incidents: IncidentLog = field(default_factory=IncidentLog)

    def frames(self, seconds: float, interrupt: threading.Event) -> Iterator[None]:
        """Runs the demo, pausing whenever it is time to draw."""
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end and not interrupt.is_set():
            while time.monotonic() < min(now + FRAME_SECONDS, end):
                self._step()
            yield

    def _step(self) -> None:
        """Lets the plant catch up with the clock, then waits a moment for plans."""
        if self.daemon_run.done():
            self.daemon_run.result()
        now = self.clock.since_opening()
        self.incidents.advance(now)
        if reports := self.plant.run_until(now):
            sent_at = time.perf_counter()
            self.gateway.send(reports)
            self.incidents.tell(reports, self.gateway.accepted, sent_at)
        for plan in self.gateway.receive(STEP_SECONDS):
            self.incidents.hear(plan)
            self.plant.hear(plan)


def choose_http(flag: str | None) -> HttpConfig:
    """The address that was asked for; or else the usual one, unless a real daemon may be using it.

    The page may edit, unless that would be open to other computers.
    """
    http = load_config(None, http=flag).http
    if "listen" not in http.model_fields_set:
        try:
            socket.create_server(Address.parse(http.listen)).close()
        except OSError:
            http = HttpConfig(listen="127.0.0.1:0")
    is_guarded = http.edit_token or http.edit_token_file or Address.parse(http.listen).is_loopback
    return http.model_copy(update={"edit": bool(is_guarded)})


@contextmanager
def running_demo(http: HttpConfig, seed: int) -> Iterator[Demo]:
    clock = FastClock()
    with TemporaryDirectory(prefix="shopd-demo-") as folder:
        config = _config(http, Path(folder))
        daemon = Daemon(config, Clock(clock.now, SPEED))
        with _running(daemon) as daemon_run:
            assert daemon.broker_address and daemon.http_address
            topic_root = f"{config.mqtt.prefix}/{config.shop}"
            with closing(Gateway(daemon.broker_address, topic_root, clock.opening)) as gateway:
                clock.start()
                yield Demo(ObligingPlant(MODEL, seed), gateway, clock, daemon_run, daemon.http_address)


def _config(http: HttpConfig, state: Path) -> Config:
    mqtt = MqttConfig(embedded_listen="127.0.0.1:0")
    return Config(shop="demo", planning=PLANNING, mqtt=mqtt, http=http, state=StateConfig(dir=state), **rules())


@contextmanager
def _running(daemon: Daemon) -> Iterator[Future[None]]:
    """Yields once the daemon is ready, or raises what kept it from starting."""
    deadline = time.monotonic() + START_SECONDS
    with ThreadPoolExecutor(1, "daemon") as pool:
        run = pool.submit(daemon.run)
        try:
            while not daemon.ready:
                if wait([run], STEP_SECONDS).done:
                    run.result()
                if time.monotonic() > deadline:
                    raise TimeoutError("the demo's daemon did not become ready")
            yield run
        finally:
            daemon.stop()
