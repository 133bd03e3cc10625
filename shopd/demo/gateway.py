"""Puts the simulated plant on MQTT, as a real plant's gateway would: reports go out, and plans come in."""

import logging
import queue
import threading
import time

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from shopd.config.addresses import Address
from shopd.demo.messages import ReceivedPlan, event_for, read_plan
from shopd.mqtt.paho_client import set_tcp_option
from simulation import reports

log = logging.getLogger(__name__)

SUBSCRIBE_SECONDS = 10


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
        numbered = enumerate(batch, self._sent + 1)
        lines = [event_for(report, f"plant-{n}", self._opening).to_json() for n, report in numbered]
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
                    plans.append(read_plan(message.payload, received_at, self._opening))
        except queue.Empty:
            return plans

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe([(f"{self._root}/plan", 0), (f"{self._root}/rejected", 0)])
