"""The client that hears events. Its callbacks only hand things on; the daemon says when a message is safe."""

import json
import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from urllib.parse import quote

from paho.mqtt.client import ConnectFlags, MQTTMessage, MQTTMessageInfo
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from shopd.config.addresses import BrokerUrl
from shopd.config.config import Config
from shopd.events.routes import Routes
from shopd.mqtt.acknowledgements import Acknowledgements
from shopd.mqtt.broker_limits import BrokerLimits
from shopd.mqtt.connection import DOUBTFUL_CHARACTERS, Connection
from shopd.mqtt.news import BrokerNews, Message, News
from shopd.mqtt.paho_client import PahoClient, set_tcp_option
from shopd.mqtt.will import Will

log = logging.getLogger(__name__)

_FLUSH_SECONDS = 0.003
_ONLINE, _OFFLINE = (json.dumps({"online": online}).encode() for online in (True, False))
_NONCHARACTERS = [chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF)]
"""A broker may cut off a client that has one of these in a topic, and Mosquitto does."""
_ESCAPES = {ord(character): quote(character, safe="") for character in (*"/+#%", *_NONCHARACTERS)}


class EventClient(Connection):
    """The durable session. Topics are named from the shop's root, such as `plan`."""

    _acknowledgements: Acknowledgements

    def __init__(
        self, config: Config, url: BrokerUrl, deliver: Callable[[News], None], *, had_session: bool = False
    ) -> None:
        super().__init__(config, url, durable=True)
        self.routes = Routes(config)
        self._root = self.routes.root
        self._deliver = deliver
        self._had_session = had_session
        # The embedded broker drops nothing. Over WebSockets, Mosquitto 2.0 sends 40 kB/s, and events would wait.
        echoes, send_again = bool(config.mqtt.url and not url.path), partial(deliver, BrokerNews.SEND_AGAIN)
        self._limits = BrokerLimits(self._root, config.mqtt.max_plan_bytes, send_again, echoes=echoes)
        self._obsolete: list[str] = []
        self._first_new_at: float | None = None
        """When this connection's first message came that was no redelivery."""

    @property
    def filters(self) -> list[str]:
        return self.routes.filters

    @property
    def plan_bytes(self) -> int:
        """The most that a plan or a queue may have."""
        return self._limits.plan_bytes

    def follow(self, routes: Routes, obsolete: Iterable[str]) -> None:
        """Subscribes to these routes, and drops the `obsolete` filters, which the broker's session would keep."""
        before, self._obsolete, self.routes = self.filters, list(obsolete), routes
        if self.filters != before and (client := self._client):
            self._subscribe(client)

    def topic_level(self, name: str) -> str | None:
        """Percent-encoded as far as this broker needs it. None until that is known; `SEND_AGAIN` then follows."""
        level = name.translate(_ESCAPES)
        if not any(each in level for each in DOUBTFUL_CHARACTERS):
            return level
        if (client := self._client) is None or (refused := self._limits.refused_characters(client)) is None:
            return None
        return level.translate({ord(each): f"%{ord(each):02X}" for each in refused})

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        """Dropped while there is no connection: `SUBSCRIBED` then calls for whatever is current."""
        client, topic = self._client, f"{self._root}/{topic}"
        if (room := self._limits.room_on(topic)) and len(payload) > room:
            self._warn_once(f"the broker takes only {room} bytes on {topic}, which is too little")
        elif client:

            def send() -> Callable[[], bool]:
                return partial(_is_acknowledged, self._send(client, topic, payload, retain=retain))

            self._limits.watch(client, topic, len(payload), send)

    def flush(self) -> None:
        """Leaves the GIL to the network thread for a moment, so that later work does not hold a message up."""
        deadline = time.monotonic() + _FLUSH_SECONDS
        while (client := self._client) and client.want_write() and time.monotonic() < deadline:
            time.sleep(_FLUSH_SECONDS / 10)

    def _prepare(self, client: PahoClient) -> Will:
        self._acknowledgements = owing = Acknowledgements(client, self._backlog)
        self._first_new_at = None
        client.on_publish = lambda _, __, ___, answer, ____: self._on_publish(client, answer)
        client.on_tick = lambda: self._limits.update(client, receiving=client.is_receiving or owing.owed > 1)
        return Will(f"{self._root}/status", _OFFLINE)

    def _on_accepted(self, flags: ConnectFlags, terms: Properties | None) -> None:
        if self._had_session and not flags.session_present:
            self._had_session = False
            self._deliver(BrokerNews.SESSION_LOST)
        self._limits.start_over(getattr(terms, "MaximumPacketSize", None))

    def _on_subscribed(self, client: PahoClient) -> None:
        self._had_session = True
        if self._obsolete:
            client.unsubscribe(self._obsolete)
        self.publish("status", _ONLINE, retain=True)
        self._deliver(BrokerNews.SUBSCRIBED)

    def _on_message(self, client: PahoClient, message: MQTTMessage) -> None:
        payload, retained, redelivered = bytes(message.payload), bool(message.retain), bool(message.dup)
        topic = self.routes.wanted_as(delivered := _topic_of(message))
        if topic is None and not retained:
            self._limits.note_message(delivered, len(payload))
        if topic is None and not message.qos:
            return  # such as an echo, which needs no answer and takes no room in the backlog
        if not self._wait_for(self._acknowledgements.room):
            return  # unacknowledged, so the broker keeps it
        acknowledge, arrived = self._acknowledgements.owe(message), time.monotonic()
        if topic is None:
            acknowledge()
            return
        if not (redelivered or retained):
            self._first_new_at = self._first_new_at or arrived
        overtaken_at = self._first_new_at if redelivered else None
        self._deliver(Message(topic, payload, retained, redelivered, message.mid, arrived, acknowledge, overtaken_at))

    def _on_publish(self, client: PahoClient, answer: ReasonCode) -> None:
        # A broker that uses Nagle's algorithm, as Mosquitto does by default, holds the next event back
        # until its last PUBACK is confirmed. Linux would take 40 ms over that.
        set_tcp_option(client, "TCP_QUICKACK")
        if answer.is_failure:
            self._warn_once(f"the broker refuses what shopd publishes under {self._root}/ ({answer})")

    def _on_cut_off(self, client: PahoClient) -> bool:
        return self._limits.note_cut_off(client)


def _is_acknowledged(sending: MQTTMessageInfo) -> bool:
    with suppress(RuntimeError, ValueError):  # the connection had broken
        return sending.is_published()
    return False


def _topic_of(message: MQTTMessage) -> str:
    """NATS passes on the subjects of its other clients, which may be any bytes."""
    try:
        return message.topic
    except UnicodeDecodeError as error:
        return error.object.decode(errors="replace")
