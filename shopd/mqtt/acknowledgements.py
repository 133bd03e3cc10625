"""Acknowledging messages by hand."""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

from paho.mqtt.client import Client, MQTTMessage


class Acknowledgements:
    """One connection's acknowledgements. MQTT wants them in order, also those of messages that are passed over."""

    def __init__(self, client: Client, backlog: int) -> None:
        self.room = threading.Semaphore(backlog)
        self._client = client
        self._owed: deque[tuple[int, int]] = deque()
        self._held: set[int] = set()
        self._sent = 0
        self._lock = threading.Lock()

    @property
    def owed(self) -> int:
        return len(self._owed)

    def owe(self, message: MQTTMessage) -> Callable[[], None]:
        """Returns the function that acknowledges the message, as soon as all earlier ones have been."""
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
