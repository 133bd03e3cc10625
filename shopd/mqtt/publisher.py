"""What goes out on which topic."""

import json
from collections.abc import Iterable
from urllib.parse import quote

from shopd.config.config import MqttConfig
from shopd.events.models import Rejection
from shopd.mqtt.client import EventClient
from shopd.planning.encoding import plan_json, queues_json
from shopd.planning.plan import Plan

_NONCHARACTERS = [chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF)]
"""A broker may cut off a client that has one of these in a topic, and Mosquitto does."""
_TOPIC_ESCAPES = {ord(character): quote(character, safe="") for character in (*"/+#%", *_NONCHARACTERS)}


class Publisher:
    def __init__(self, client: EventClient, config: MqttConfig) -> None:
        self._client = client
        self._config = config
        self._revision: int | None = None
        self._queues: dict[str, bytes] = {}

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
        for machine, queue in queues_json(plan, machines, self._config.queue_length).items():
            if queue != self._queues.get(machine):
                self._queues[machine] = queue
                self._client.publish(f"machines/{machine.translate(_TOPIC_ESCAPES)}/queue", queue, retain=True)

    def rejection(self, rejection: Rejection) -> None:
        document = {"id": rejection.id, "reason": rejection.reason}
        self._client.publish("rejected", json.dumps(document).encode(), retain=False)
