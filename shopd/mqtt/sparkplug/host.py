"""The host application: follows every edge node, and hands on the values that a mapping wants."""

import json
import logging
import math
from collections.abc import Callable, Iterable

from shopd.config.config import Config
from shopd.mqtt.sparkplug import metric_patterns
from shopd.mqtt.sparkplug.birth import MetricValue
from shopd.mqtt.sparkplug.monitor import NodeMonitor
from shopd.mqtt.sparkplug.node import EdgeNode
from shopd.mqtt.sparkplug.payload import Value, unix_ms
from shopd.mqtt.sparkplug.topics import NodeId, Topic

log = logging.getLogger(__name__)

HandOn = Callable[[str, bytes, bool], bool]
"""Takes a metric's topic, its value as JSON, and whether that comes from a birth. False if it could not."""


class Host:
    """For one thread at a time."""

    def __init__(self, config: Config, monitor: NodeMonitor, hand_on: HandOn, known: Iterable[NodeId] = ()) -> None:
        """A `known` node is asked for a rebirth even if it stays silent."""
        self._monitor = monitor
        self._hand_on = hand_on
        self._known = list(known)
        self._nodes: dict[NodeId, EdgeNode] = {}
        self._asked: dict[NodeId, float] = {}
        self._last: dict[str, Value] = {}
        self._filters: list[str] = []
        self.configure(config)
        for node in self._nodes.values():
            node.needs_rebirth = False  # until there is a connection

    def configure(self, config: Config) -> None:
        """Asks for a rebirth of each node that a new mapping reads, as nodes otherwise report only changes."""
        self._config, self._wanted = config, list(metric_patterns(config).values())
        before, self._filters = self._filters, [pattern.filter for pattern in self._wanted]
        for added in (each for each in self._filters if each not in before):
            for name in filter(None, (NodeId.named_in(added), *self._known, *self._nodes)):
                if name.may_match(added) and name.group in (config.sparkplug.groups or [name.group]):
                    self._node(name).needs_rebirth = True

    def receive(self, topic: str, data: bytes, now: float) -> None:
        if parsed := Topic.parse(topic):
            self._node(parsed.node).receive(parsed, data, now)

    def update(self, now: float) -> list[NodeId]:
        """The nodes to ask for a rebirth now. A request that is too soon after the last waits its turn."""
        for node in self._nodes.values():
            node.update(now)
        due = [name for name, node in self._nodes.items() if node.needs_rebirth and self._may_ask(name, now)]
        for name in due:
            self._nodes[name].needs_rebirth = False
            self._asked[name] = now
            self._monitor.asked(name)
        return due

    def start_over(self) -> None:
        """Before each connection. Nodes report only changes, so each will have to say anew how things stand."""
        self._asked.clear()
        for node in self._nodes.values():
            node.lose("the connection to the broker ended")
            node.needs_rebirth = True

    def _may_ask(self, name: NodeId, now: float) -> bool:
        sparkplug = self._config.sparkplug
        return sparkplug.request_rebirth and now - self._asked.get(name, -math.inf) >= sparkplug.rebirth_interval

    def _node(self, name: NodeId) -> EdgeNode:
        if name not in self._nodes:
            self._nodes[name] = EdgeNode(name, self._config, self._monitor, self._report)
        return self._nodes[name]

    def _report(self, source: Topic, reading: MetricValue) -> None:
        """A birth restates every value, which must not, say, place the last order again."""
        topic = source.node.metric_topic(source.device, reading.name)
        is_birth = source.kind.endswith("BIRTH")
        is_wanted = any(pattern.match(topic) is not None for pattern in self._wanted)
        if is_birth:
            log.debug("%s is %r (%s)", topic, reading.value, "mapped" if is_wanted else "not mapped")
        if not is_wanted or (is_birth and self._last.get(topic) == reading.value):
            return
        payload = json.dumps({"value": reading.value, "timestamp": reading.timestamp or unix_ms()}).encode()
        if self._hand_on(topic, payload, is_birth):
            self._last[topic] = reading.value
