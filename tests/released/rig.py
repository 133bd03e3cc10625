"""shopd as a user meets it: commands, a daemon on a broker, and a state folder put back from its dump."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig import COMPILE_PATIENCE, HOST, PATIENCE, ROOT, Shopd, wait_for

HERE = Path(__file__).parent
FIRST_RELEASE = HERE / "6b38619"
_EVENTS = "shopd_events_total"
CHECKOUT = {"PYTHONPATH": str(HERE.parents[1]), "PYTHONSAFEPATH": "1"}
"""Runs the shopd beside these tests, whichever one is installed."""


def shopd(*arguments, variables=None, cwd=None, status=0):
    inherited = {name: value for name, value in os.environ.items() if name == "SHOPD_CACHE_DIR" or name[:6] != "SHOPD_"}
    done = subprocess.run(
        [sys.executable, "-m", "shopd", *map(str, arguments)],
        env=inherited | CHECKOUT | (variables or {}),
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        timeout=COMPILE_PATIENCE,
    )
    assert done.returncode == status, f"shopd {arguments} ended with {done.returncode}: {done.stderr}"
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def restore(stored, state):
    state.mkdir()
    (state / "witness").write_bytes((stored / "witness").read_bytes())
    with closing(sqlite3.connect(state / "journal.sqlite3")) as database:
        database.executescript((stored / "journal.sql").read_text("utf-8"))


class Daemon(Shopd):
    def request(self, path, body=None):
        """With a body, it is a POST."""
        data = None if body is None else json.dumps(body).encode()
        request = Request(f"http://{HOST}:{self.port('http')}{path}", data, {"Content-Type": "application/json"})
        return build_opener(ProxyHandler({})).open(request, timeout=PATIENCE)

    def text(self, path, body=None):
        with self.request(path, body) as response:
            return response.read().decode()

    def json(self, path, body=None):
        return json.loads(self.text(path, body))

    def metrics(self):
        return list(text_string_to_metric_families(self.text("/metrics")))

    def events(self, result):
        samples = (sample for family in self.metrics() for sample in family.samples)
        return sum(each.value for each in samples if (each.name, each.labels.get("result")) == (_EVENTS, result))

    def wait_for_events(self, count):
        wait_for(lambda: sum(map(self.events, ("applied", "duplicate", "rejected"))) >= count)

    def wait_for_plan(self, events_applied):
        """Until a search has answered so many events."""

        def answered():
            plan = self.json("/api/plan")
            return (plan["events_applied"], plan["stage"]) == (events_applied, "optimized") and plan

        self.wait_ready()
        return wait_for(answered)


@contextmanager
def opened(stored, folder, broker, variables=None):
    """Today's daemon on a copy of a stored state folder, once it has planned for all that is in there."""
    restore(stored, folder / "state")
    own = CHECKOUT | {"SHOPD_CONFIG": str(stored / "shop.toml")}
    with Daemon(folder, broker.url, own | (variables or {})) as daemon:
        daemon.wait_for_plan(int((stored / "witness").read_text()))
        wait_for(lambda: daemon.json("/api/chart")["revision"] == daemon.json("/api/plan")["revision"])
        yield daemon


class Plant:
    """A client that may send on any topic, and keeps the first message of each."""

    def __init__(self, broker):
        self._heard = {}
        subscribed = []
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, message: self._heard.setdefault(message.topic, message)
        client.connect(HOST, broker.port)
        client.subscribe("#", 1)
        client.loop_start()
        wait_for(lambda: subscribed)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, payload, topic=f"{ROOT}/events", *, retain=False):
        data = payload if isinstance(payload, bytes) else json.dumps(payload)
        self._client.publish(topic, data, qos=1, retain=retain).wait_for_publish(PATIENCE)

    def first(self, topic):
        return wait_for(lambda: self._heard.get(topic))
