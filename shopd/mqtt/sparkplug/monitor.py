"""What the log and Prometheus are told about edge nodes."""

import logging
from typing import Literal, get_args

from prometheus_client import CollectorRegistry, Counter, Gauge

from shopd.mqtt.sparkplug.topics import NO_DEVICE, NodeId

log = logging.getLogger(__name__)

Fault = Literal["malformed", "no_birth", "unknown_metric", "gap"]


class NodeMonitor:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.connected = Gauge("shopd_sparkplug_connected", "1 while subscribed to Sparkplug.", registry=registry)
        self._contact = Gauge(
            "shopd_sparkplug_contact",
            "1 from a birth until a death or the loss of the broker.",
            ["group", "node", "device"],
            registry=registry,
        )
        self._faults = Counter(
            "shopd_sparkplug_faults",
            "Messages that were missed or could not be read: gap, no_birth, unknown_metric or malformed.",
            ["kind"],
            registry=registry,
        )
        self._requests = Counter("shopd_sparkplug_rebirth_requests", "Rebirths asked for.", registry=registry)
        self._logged: dict[NodeId, set[Fault]] = {}
        for kind in get_args(Fault):
            self._faults.labels(kind)

    def born(self, node: NodeId, device: str) -> None:
        self._contact.labels(*node, device).set(1)
        log.info("in contact with %s", _name(node, device))
        if device == NO_DEVICE:
            self._logged.pop(node, None)

    def gone(self, node: NodeId, device: str) -> None:
        self._contact.labels(*node, device).set(0)

    def lost(self, node: NodeId, device: str, cause: str) -> None:
        log.warning("lost contact with %s: %s; machines keep their last state", _name(node, device), cause)

    def fault(self, node: NodeId, kind: Fault, cause: str) -> None:
        """Warns of each kind once between two births of a node, as it may recur with every message."""
        self._faults.labels(kind).inc()
        logged = self._logged.setdefault(node, set())
        log.log(logging.DEBUG if kind in logged else logging.WARNING, "%s: %s", _name(node), cause)
        logged.add(kind)

    def note(self, node: NodeId, text: str) -> None:
        log.info("%s: %s", _name(node), text)

    def asked(self, node: NodeId) -> None:
        self._requests.inc()
        log.info("asked %s for a rebirth", _name(node))


def _name(node: NodeId, device: str = NO_DEVICE) -> str:
    return f"Sparkplug node {node}" if device == NO_DEVICE else f"Sparkplug device {node}/{device}"
