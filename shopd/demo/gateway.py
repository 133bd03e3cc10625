"""Puts the simulated plant on MQTT, as a real plant's gateway would: reports go out, and plans come in."""

import json
import logging
import queue
import threading
import time
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from shopd.config.addresses import Address
from shopd.events import models
from shopd.mqtt.connection import set_tcp_option
from shopd.text.values import parse_time
from simulation import Assignment, reports

log = logging.getLogger(__name__)

SUBSCRIBE_SECONDS = 10


@dataclass(frozen=True)
class PlanRow:
    """An operation of a plan. Like all the demo's times, these are seconds since the plant opened."""

    work: Assignment
    end: int


@dataclass(frozen=True)
class ReceivedPlan:
    """A plan as a subscriber gets it."""

    received_at: float
    """By `time.perf_counter`."""
    revision: int
    stage: str
    events_applied: int
    end: int
    least_end: int
    bars: list[PlanRow]
    late: dict[str, int]
    """By how much each late job will miss its due date."""


class Gateway:
    def __init__(self, broker: Address, topic_root: str, opening: int) -> None:
        """`opening` is the Unix time at which the plant's clock shows zero."""
        self._root = topic_root
        self._opening = opening
        self._inbox: queue.SimpleQueue[tuple[float, MQTTMessage]] = queue.SimpleQueue()
        self._sent = 0
        self._rejected = 0
        subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_socket_open = lambda *_: set_tcp_option(client, "TCP_NODELAY")
        client.on_connect = self._subscribe
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self._inbox.put((time.perf_counter(), message))
        client.connect(*broker)
        client.loop_start()
        if not subscribed.wait(SUBSCRIBE_SECONDS):
            self.close()
            raise TimeoutError("the embedded broker did not answer the plant")

    @property
    def accepted(self) -> int:
        """How many events the daemon will have applied once it has read all that were sent."""
        return self._sent - self._rejected

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, batch: list[reports.Report]) -> None:
        lines = [self._event(report, f"plant-{n}").to_json() for n, report in enumerate(batch, self._sent + 1)]
        self._client.publish(f"{self._root}/events", f"[{','.join(lines)}]", qos=1)
        self._sent += len(batch)

    def receive(self, timeout: float) -> list[ReceivedPlan]:
        """The plans that came since the last call. Waits so long for a first message."""
        plans = []
        try:
            while True:
                received_at, message = self._inbox.get(timeout=timeout)
                timeout = 0
                if message.topic.endswith("/rejected"):
                    self._rejected += 1
                    log.warning("the daemon rejected a report: %s", message.payload.decode())
                elif message.payload:
                    plans.append(self._plan(json.loads(message.payload), received_at))
        except queue.Empty:
            return plans

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe([(f"{self._root}/plan", 0), (f"{self._root}/rejected", 0)])

    def _event(self, report: reports.Report, name: str) -> models.Event:
        stamp: dict[str, Any] = {"id": name, "time": self._opening + report.time}
        match report:
            case reports.Arrived(_, job, routing, family, due, waits):
                steps = [models.Step(machines=dict(step), wait_after=waits.get(n, 0)) for n, step in enumerate(routing)]
                due = None if due is None else self._opening + due
                return models.JobArrived(job=job, operations=steps, family=family, due=due, **stamp)
            case reports.Broke(_, machine, expected_up):
                return models.MachineDown(machine=machine, expected_up=self._opening + expected_up, **stamp)
            case reports.Repaired(_, machine):
                return models.MachineUp(machine=machine, **stamp)
            case reports.Started(_, job, operation, machine):
                return models.OperationStarted(job=job, operation=operation, machine=machine, **stamp)
            case reports.Finished(_, job, operation, machine):
                return models.OperationFinished(job=job, operation=operation, machine=machine, **stamp)

    def _plan(self, document: dict[str, Any], received_at: float) -> ReceivedPlan:
        def shop_time(text: str) -> int:
            return parse_time(text) - self._opening

        def bar(row: dict[str, Any]) -> PlanRow:
            setup_start = shop_time(row["setup_start"]) if row.get("setup_start") else None
            work = Assignment(row["job"], row["operation"], row["machine"], shop_time(row["start"]), setup_start)
            return PlanRow(work, shop_time(row["end"]))

        return ReceivedPlan(
            received_at=received_at,
            revision=document["revision"],
            stage=document["stage"],
            events_applied=document["events_applied"],
            end=shop_time(document["end"]),
            least_end=shop_time(document["time"]) + document["lower_bound"],
            bars=[bar(row) for row in document["operations"]],
            late={job["job"]: job["tardiness"] for job in document["jobs"] if job.get("tardiness")},
        )
