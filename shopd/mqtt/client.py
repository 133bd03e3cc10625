"""The client that hears events. Its callbacks only hand things on; the daemon says when a message is safe."""

import hashlib
import json
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from shopd.config.addresses import BrokerUrl
from shopd.config.config import Config
from shopd.events.routes import Routes
from shopd.mqtt.connection import Connection, Will, set_tcp_option

log = logging.getLogger(__name__)

_FLUSH_SECONDS = 0.003
_ONLINE, _OFFLINE = (json.dumps({"online": online}).encode() for online in (True, False))


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    """It comes from the broker's store, as it will again at every subscription."""
    redelivered: bool
    """The broker has sent it before, under the same `packet_id`, and has had no acknowledgement."""
    packet_id: int
    arrived: float
    """By `time.monotonic`."""
    acknowledge: Callable[[], object]
    """Lets the broker forget it, and makes room in the backlog. Does nothing once its connection has ended."""

    @property
    def digest(self) -> bytes:
        return hashlib.blake2b(self.topic.encode() + b"\0" + self.payload, digest_size=16).digest()

    @property
    def delivery(self) -> bytes:
        """The same when the broker redelivers it, but not when the plant sends the same again."""
        return self.digest + self.packet_id.to_bytes(2)


class Subscribed:
    """Notice of a new connection. The broker may have lost what was retained, or missed plans."""


class _Acknowledgements:
    """One connection's acknowledgements. MQTT wants them in order, also those of messages that are passed over."""

    def __init__(self, client: Client, backlog: int) -> None:
        self.room = threading.Semaphore(backlog)
        self._client = client
        self._owed: deque[tuple[int, int]] = deque()
        self._held: set[int] = set()
        self._sent = 0
        self._lock = threading.Lock()

    def owe(self, message: MQTTMessage) -> Callable[[], None]:
        """Returns what lets the acknowledgement go."""
        with self._lock:
            number = self._sent + len(self._owed)
            self._owed.append((message.mid, message.qos))
            self._held.add(number)
        return partial(self._release, number)

    def _release(self, number: int) -> None:
        with self._lock:
            self._held.discard(number)
            while self._owed and self._sent not in self._held:
                self._client.ack(*self._owed.popleft())
                self._sent += 1
                self.room.release()


class EventClient(Connection):
    """The durable session. Topics are named from the shop's root, such as `plan`."""

    _acknowledgements: _Acknowledgements

    def __init__(self, config: Config, url: BrokerUrl, deliver: Callable[[Message | Subscribed], None]) -> None:
        super().__init__(config, url, durable=True)
        self._routes = Routes(config)
        self._root = self._routes.root
        self._deliver = deliver
        self._obsolete: list[str] = []
        self._publication_refused = False

    @property
    def filters(self) -> list[str]:
        return self._routes.filters

    def give_up(self, filters: Iterable[str]) -> None:
        """A session outlives a change of the configuration, and would keep these subscriptions."""
        self._obsolete = list(filters)

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        """Dropped while there is no connection: `Subscribed` then calls for whatever is current."""
        if client := self._client:
            client.publish(f"{self._root}/{topic}", payload, qos=1, retain=retain)

    def flush(self) -> None:
        """Leaves the GIL to the network thread for a moment, so that later work does not hold a message up."""
        deadline = time.monotonic() + _FLUSH_SECONDS
        while (client := self._client) and client.want_write() and time.monotonic() < deadline:
            time.sleep(_FLUSH_SECONDS / 10)

    def _prepare(self, client: Client) -> Will:
        self._acknowledgements, self._publication_refused = _Acknowledgements(client, self._backlog), False
        client.on_publish = lambda client, _, __, answer, ___: self._on_publish(client, answer)
        return Will(f"{self._root}/status", _OFFLINE)

    def _on_subscribed(self, client: Client) -> None:
        if self._obsolete:
            client.unsubscribe(self._obsolete)
        self.publish("status", _ONLINE, retain=True)
        self._deliver(Subscribed())

    def _on_message(self, client: Client, message: MQTTMessage) -> None:
        if not self._wait_for(self._acknowledgements.room):
            return  # unacknowledged, so the broker keeps it
        acknowledge = self._acknowledgements.owe(message)
        if not self._routes.wants(topic := message.topic):
            acknowledge()
            return
        payload, retained, redelivered = bytes(message.payload), bool(message.retain), bool(message.dup)
        self._deliver(Message(topic, payload, retained, redelivered, message.mid, time.monotonic(), acknowledge))

    def _on_publish(self, client: Client, answer: ReasonCode) -> None:
        # A broker that uses Nagle's algorithm, as Mosquitto does by default, holds the next event back
        # until its last PUBACK is confirmed. Linux would take 40 ms over that.
        set_tcp_option(client, "TCP_QUICKACK")
        if answer.is_failure and not self._publication_refused:
            self._publication_refused = True
            log.warning("the broker refuses what shopd publishes under %s/ (%s)", self._root, answer)
