"""What goes out on which topic."""

import json
from collections.abc import Callable, Sequence
from functools import partial

from shopd.config.config import MqttConfig
from shopd.events.models import Rejection
from shopd.mqtt.client import EventClient
from shopd.planning.encoding import plan_json, queues_json, resource_queues_json
from shopd.planning.plan import Plan


class Publisher:
    def __init__(self, client: EventClient, config: MqttConfig) -> None:
        self._client = client
        self._config = config
        self._revision: int | None = None
        self._queues: dict[tuple[str, str], bytes | None] = {}
        """As last sent, or None if the broker may not have it."""

    def start_over(self) -> None:
        """Count on nothing that the broker was sent before."""
        self._revision = None
        self._queues = dict.fromkeys(self._queues)

    def plan(self, plan: Plan, machines: Sequence[str]) -> None:
        """Sends the plan if it is new, and the queues that it changes."""
        if plan.revision == self._revision:
            return
        self._revision = plan.revision
        self._client.publish("plan", plan_json(plan, self._client.plan_bytes), retain=True)
        self._client.flush()
        self._send_changed("machines", self._fitted(partial(queues_json, plan, machines)))
        self._send_changed("resources", self._fitted(partial(resource_queues_json, plan)))

    def rejection(self, rejection: Rejection) -> None:
        document = {"id": rejection.id, "reason": rejection.reason}
        self._client.publish("rejected", json.dumps(document).encode(), retain=False)

    def _fitted(self, encode: Callable[[int], dict[str, bytes]]) -> dict[str, bytes]:
        """Shorter queues, if the broker would not take one."""
        length, most = self._config.queue_length, self._client.plan_bytes
        queues = encode(length)
        while most < self._config.max_plan_bytes and length and max(map(len, queues.values()), default=0) > most:
            length //= 2
            queues = encode(length)
        return queues

    def _send_changed(self, kind: str, queues: dict[str, bytes]) -> None:
        """An empty message clears the retained queue of one that has left the configuration."""
        gone = {name: b"" for of, name in self._queues if of == kind and name not in queues}
        for name, queue in (queues | gone).items():
            if queue != self._queues.get((kind, name)) and (level := self._client.topic_level(name)):
                self._queues[kind, name] = queue
                self._client.publish(f"{kind}/{level}/queue", queue, retain=True)
