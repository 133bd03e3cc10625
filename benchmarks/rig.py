"""Real parts on loopback, for benchmarks and tests: Mosquitto, `shopd run`, a plant's client and Dask."""

import getpass
import json
import os
import queue
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

T = TypeVar("T")
HOST = "127.0.0.1"
ROOT = "shopd/default"
PATIENCE = 30
COMPILE_PATIENCE = 300
_MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


def wait_for(condition: Callable[[], T | None], seconds: float = PATIENCE) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s in vain")
        time.sleep(0.02)
    return result


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


class Mosquitto:
    """On a free port, with its defaults but for `settings`."""

    def __init__(self, folder: Path, **settings: object) -> None:
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self.config = folder / "mosquitto.conf"
        self.configure(**settings)

    def configure(self, **settings: object) -> None:
        """For its next start. It stays the user that started it, who can read the files that settings name."""
        usual = {"listener": f"{self.port} {HOST}", "allow_anonymous": "true", "log_dest": "none"}
        lines = usual | {"user": getpass.getuser()} | settings
        self.config.write_text("".join(f"{name} {value}\n" for name, value in lines.items()))

    @staticmethod
    def installed() -> bool:
        return bool(_MOSQUITTO and shutil.which("mosquitto_pub"))

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        with self.config.with_suffix(".log").open("w") as log:
            self._process = subprocess.Popen([_MOSQUITTO or "mosquitto", "-c", self.config], stderr=log)
        wait_for(self._listens)

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()

    def _listens(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Shopd:
    """`shopd run` with its state and log in `folder`. With no `broker`, it starts the embedded one."""

    def __init__(
        self,
        folder: Path,
        broker: str | None,
        variables: Mapping[str, str] | None = None,
        *,
        config: Path | None = None,
        source: Path | None = None,
    ) -> None:
        """`source` is a folder with another version's packages."""
        inherited = {k: v for k, v in os.environ.items() if k == "SHOPD_CACHE_DIR" or k[:6] != "SHOPD_"}
        own = {"SHOPD_BROKER": broker or "", "SHOPD_MQTT__EMBEDDED_LISTEN": f"{HOST}:0"}
        self.state = folder / "state"
        self._log = folder / "shopd.log"
        command = [sys.executable, "-m", "shopd", "run", "--state", str(self.state), "--http", f"{HOST}:0"]
        command += ["--config", str(config)] if config else []
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                command, stderr=log, cwd=source, env={**inherited, **own, **(variables or {})}
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    @property
    def log(self) -> str:
        return self._log.read_text()

    def port(self, scheme: str) -> int:
        """Where the log says that `http` or `mqtt` is."""

        def logged() -> re.Match[str] | None:
            if self.process.poll() is not None:
                raise RuntimeError(f"shopd ended:\n{self.log}")
            return re.search(rf"{scheme}://{HOST}:(\d+)", self.log)

        return int(wait_for(logged)[1])

    def get(self, path: str) -> tuple[int, str]:
        connection = HTTPConnection(HOST, self.port("http"), timeout=PATIENCE)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def wait_ready(self) -> None:
        wait_for(lambda: self.get("/readyz")[0] == 200, COMPILE_PATIENCE)

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(PATIENCE)


class Heard(NamedTuple):
    document: Any
    retained: bool
    at: float
    """By `time.perf_counter`."""


class Peer:
    """A client that sends events and listens to the given topics of the shop."""

    def __init__(self, port: int, *topics: str, login: tuple[str, str] | None = None, root: str = ROOT) -> None:
        self._root = root
        self._heard = {f"{root}/{each}": queue.SimpleQueue[tuple[MQTTMessage, float]]() for each in topics}
        self.strays: list[str] = []
        """Topics that it got without asking."""
        subscribed = queue.SimpleQueue[bool]()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_subscribe = lambda *_: subscribed.put(True)
        client.on_message = lambda _, __, message: self._hear(message)
        client.on_publish = lambda *_: self._tune("TCP_QUICKACK")
        if login:
            client.username_pw_set(*login)
        client.connect(HOST, port)
        self._tune("TCP_NODELAY")
        client.subscribe([(topic, 1) for topic in self._heard])
        client.loop_start()
        subscribed.get(timeout=PATIENCE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, events: object, topic: str = "events", *, retain: bool = False, wait: bool = True) -> None:
        payload = events if isinstance(events, bytes) else json.dumps(events)
        sending = self._client.publish(f"{self._root}/{topic}", payload, qos=1, retain=retain)
        if wait:
            sending.wait_for_publish(PATIENCE)

    def next(self, topic: str, patience: float = PATIENCE, **fields: object) -> Heard:
        """The next message on the topic that has these values. Other messages do not prolong the wait."""
        deadline, document = time.monotonic() + patience, None
        with suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                message, at = self._heard[f"{self._root}/{topic}"].get(timeout=left)
                document = json.loads(message.payload)
                if fields.items() <= document.items():
                    return Heard(document, bool(message.retain), at)
        raise TimeoutError(f"no {topic} with {fields} came in {patience} s; the last was {str(document)[:500]}")

    def skip(self, topic: str) -> None:
        """Drops what has come on the topic, without the time that reading it would take."""
        heard = self._heard[f"{self._root}/{topic}"]
        for _ in range(heard.qsize()):
            heard.get()

    def drain(self, topic: str) -> list[Any]:
        """The documents that have come on the topic and have not been read."""
        heard = self._heard[f"{self._root}/{topic}"]
        return [json.loads(heard.get()[0].payload) for _ in range(heard.qsize())]

    def _hear(self, message: MQTTMessage) -> None:
        if message.topic in self._heard:
            self._heard[message.topic].put((message, time.perf_counter()))
        else:
            self.strays.append(message.topic)

    def _tune(self, option: str) -> None:
        """Keeps this client's own Nagle delays out of what is measured."""
        if hasattr(socket, option) and isinstance(connection := self._client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), 1)


class Dask:
    """A scheduler and its workers, each a process that listens on loopback only."""

    def __init__(self, folder: Path) -> None:
        self._port = free_port()
        self.url = f"tcp://{HOST}:{self._port}"
        self._folder = folder
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()

    def start_scheduler(self) -> subprocess.Popen[bytes]:
        return self._start("scheduler", "--port", str(self._port))

    def start_worker(self) -> subprocess.Popen[bytes]:
        return self._start("worker", self.url, "--no-nanny", "--nthreads", "1", "--local-directory", str(self._folder))

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        loopback = "--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"
        with (self._folder / "dask.log").open("a") as log:
            self._processes.append(subprocess.Popen([sys.executable, "-m", "dask", *arguments, *loopback], stderr=log))
        return self._processes[-1]
