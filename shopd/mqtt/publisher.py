"""What goes out on which topic."""

import json
from collections.abc import Iterable, Mapping
from urllib.parse import quote

from shopd.config.config import MqttConfig
from shopd.events.models import Rejection
from shopd.mqtt.client import EventClient
from shopd.planning.encoding import plan_json, queues_json, resource_queues_json
from shopd.planning.plan import Plan

_NONCHARACTERS = [chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF)]
"""A broker may cut off a client that has one of these in a topic, and Mosquitto does."""
_TOPIC_ESCAPES = {ord(character): quote(character, safe="") for character in (*"/+#%", *_NONCHARACTERS)}


class Publisher:
    def __init__(self, client: EventClient, config: MqttConfig) -> None:
        self._client = client
        self._config = config
        self._revision: int | None = None
        self._queues: dict[tuple[str, str], bytes] = {}

    def start_over(self) -> None:
        """Count on nothing that the broker was sent before."""
        self._revision = None
        self._queues.clear()

    def plan(self, plan: Plan, machines: Iterable[str]) -> None:
        """Sends the plan if it is new, and the queues that it changes."""
        if plan.revision == self._revision:
            return
        self._revision = plan.revision
        self._client.publish("plan", plan_json(plan, self._config.max_plan_bytes), retain=True)
        self._client.flush()
        self._send_changed("machines", queues_json(plan, machines, self._config.queue_length))
        self._send_changed("resources", resource_queues_json(plan, self._config.queue_length))

    def rejection(self, rejection: Rejection) -> None:
        document = {"id": rejection.id, "reason": rejection.reason}
        self._client.publish("rejected", json.dumps(document).encode(), retain=False)

    def _send_changed(self, level: str, queues: Mapping[str, bytes]) -> None:
        for name, queue in queues.items():
            if queue != self._queues.get((level, name)):
                self._queues[level, name] = queue
                self._client.publish(f"{level}/{name.translate(_TOPIC_ESCAPES)}/queue", queue, retain=True)
