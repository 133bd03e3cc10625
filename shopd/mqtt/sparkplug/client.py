"""Sparkplug's own connection to the broker, as a host must have a clean session and events need a durable one."""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self

from paho.mqtt.client import MQTTMessage
from prometheus_client import CollectorRegistry

from shopd.config.addresses import BrokerUrl
from shopd.config.config import Config
from shopd.config.sparkplug import NAMESPACE
from shopd.mqtt.connection import Connection
from shopd.mqtt.news import Message, News, NodeHeard
from shopd.mqtt.paho_client import PahoClient
from shopd.mqtt.sparkplug.host import Host
from shopd.mqtt.sparkplug.monitor import NodeMonitor
from shopd.mqtt.sparkplug.payload import rebirth_request, unix_ms
from shopd.mqtt.sparkplug.topics import NodeId
from shopd.mqtt.will import Will

_TICK = 0.1


class SparkplugClient(Connection):
    def __init__(
        self,
        config: Config,
        url: BrokerUrl,
        registry: CollectorRegistry,
        deliver: Callable[[News], None],
        heard: Iterable[str],
    ) -> None:
        """`heard` are the nodes that earlier runs reported with `NodeHeard`."""
        super().__init__(config, url, "sparkplug", durable=False)
        self._groups = list(dict.fromkeys(config.sparkplug.groups))
        self._state_topic = f"{NAMESPACE}/STATE/{config.sparkplug.host_id}" if config.sparkplug.host_id else None
        self._session_began = 0
        self._deliver = deliver
        self._room = threading.Semaphore(self._backlog)
        monitor = NodeMonitor(registry)
        monitor.connected.set_function(lambda: self.connected)
        self._heard = set(heard)
        self._host = Host(config, monitor, self._hand_on, map(NodeId.parse, self._heard))
        self._host_lock = threading.Lock()
        """Its holder may be waiting for the loop to make room in the backlog, so the loop must never take it."""
        self._latest_config = self._host_config = config

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep_time, name="sparkplug-timer", daemon=True).start()
        return super().__enter__()

    @property
    def filters(self) -> list[str]:
        if not self._groups:
            return [f"{NAMESPACE}/#"]
        return [f"{NAMESPACE}/{group}/#" for group in self._groups] + ([self._state_topic] if self._state_topic else [])

    def configure(self, config: Config) -> None:
        self._latest_config = config

    @contextmanager
    def _locked_host(self) -> Iterator[Host]:
        """It takes up a reloaded configuration here, before its next step."""
        with self._host_lock:
            if (config := self._latest_config) is not self._host_config:
                self._host_config = config
                self._host.configure(config)
            yield self._host

    def _prepare(self, client: PahoClient) -> Will | None:
        with self._locked_host() as host:
            host.start_over()
        self._session_began = unix_ms()
        return Will(self._state_topic, self._state(online=False)) if self._state_topic else None

    def _on_subscribed(self, client: PahoClient) -> None:
        if self._state_topic:
            self._send(client, self._state_topic, self._state(online=True), retain=True)

    def _on_message(self, client: PahoClient, message: MQTTMessage) -> None:
        if message.retain:
            return  # edge nodes may not retain, and an old birth would give wrong aliases
        if message.topic != self._state_topic:
            with self._locked_host() as host:
                host.receive(message.topic, bytes(message.payload), time.monotonic())
        elif _says_offline(bytes(message.payload)) and not self._closing.is_set():
            self._on_subscribed(client)  # the will of an earlier connection came late

    def _state(self, *, online: bool) -> bytes:
        """Edge nodes pair the two states of one connection by their timestamp."""
        return json.dumps({"online": online, "timestamp": self._session_began}).encode()

    def _keep_time(self) -> None:
        while not self._closing.wait(_TICK):
            with self._locked_host() as host:
                if self.connected and (client := self._client):
                    for node in host.update(time.monotonic()):
                        client.publish(node.command_topic, rebirth_request(unix_ms()))

    def _hand_on(self, topic: str, payload: bytes, is_birth: bool) -> bool:
        """A birth's value counts as retained, since every rebirth brings it again."""
        if not self._wait_for(self._room):
            return False
        if (node := str(NodeId.named_in(topic))) not in self._heard:
            self._heard.add(node)
            self._deliver(NodeHeard(node))
        self._deliver(Message(topic, payload, is_birth, False, 0, time.monotonic(), self._room.release))
        return True


def _says_offline(payload: bytes) -> bool:
    try:
        return json.loads(payload)["online"] is False
    except (ValueError, LookupError, TypeError):
        return False
