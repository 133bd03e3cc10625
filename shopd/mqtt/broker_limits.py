"""Finds out what the broker does with shopd's messages, by subscribing to them for a moment."""

import threading
import time
from collections.abc import Callable
from functools import partial

from paho.mqtt.reasoncodes import ReasonCode

from shopd.mqtt.connection import DOUBTFUL_CHARACTERS
from shopd.mqtt.paho_client import PahoClient
from shopd.mqtt.size_limit import SizeLimit, Trial

_WATCHED = ("status", "plan")
"""The first is small and sent first, so it shows whether shopd can hear itself."""
_HEADER_BYTES = 12


class BrokerLimits:
    """Safe from any thread. `send_again` asks for the plan and the queues once more."""

    def __init__(self, root: str, configured_bytes: int, send_again: Callable[[], None], *, echoes: bool) -> None:
        """With `echoes`, it checks that a plan got through by reading it back as a subscriber."""
        self._echoes = echoes
        self._root = root
        self._send_again = send_again
        self._watched = [f"{root}/{each}" for each in _WATCHED]
        self._size = SizeLimit(configured_bytes)
        self._lock = threading.Lock()
        self._may_subscribe = True
        self.start_over(None)

    def start_over(self, packet_bytes: int | None) -> None:
        """For a new connection, with the Maximum Packet Size that it announces."""
        with self._lock:
            self._packet_bytes = packet_bytes
            self._size.start_over(self.room_on(self._watched[-1]))
            self._size.expects_echo = self._echoes and self._may_subscribe
            self._listening: set[str] = set()
            self._unacknowledged: list[tuple[Trial, Callable[[], bool]]] = []
            self._receiving_at = 0.0
            self._refused: str | None = None if self._may_subscribe else ""
            self._has_asked = False

    @property
    def plan_bytes(self) -> int:
        return self._size.most

    def room_on(self, topic: str) -> int | None:
        """The most bytes that a payload on this topic may have. None unless the broker has announced a limit."""
        return self._packet_bytes and max(self._packet_bytes - len(topic.encode()) - _HEADER_BYTES, 1)

    def refused_characters(self, client: PahoClient) -> str | None:
        """Which of DOUBTFUL_CHARACTERS the broker refuses. None until it has answered a test subscription."""
        with self._lock:
            if self._refused is None and not self._has_asked:
                self._has_asked = True
                filters = [f"{self._root}/machines/a{each}b/queue" for each in ("", *DOUBTFUL_CHARACTERS)]
                client.ask_for(filters, 0, partial(self._note_answers, client, filters))
            return self._refused

    def watch(self, client: PahoClient, topic: str, size: int, send: Callable[[], Callable[[], bool]]) -> None:
        """Calls `send`, which returns what tells whether the broker has acknowledged the message."""
        with self._lock:
            trial = self._size.begin_trial(size) if topic in self._watched else None
            if trial and self._size.expects_echo and topic not in self._listening:
                self._listening.add(topic)
                client.ask_for([topic], 0)
        is_acknowledged = send()
        if trial:
            with self._lock:
                self._unacknowledged.append((trial, is_acknowledged))

    def note_message(self, topic: str, size: int) -> None:
        """Takes a message that may be the echo of shopd's own. RabbitMQ delivers a dot as a slash."""
        if topic.replace(".", "/") in (each.replace(".", "/") for each in self._watched):
            with self._lock:
                self._size.note_arrival(size)

    def update(self, client: PahoClient, *, receiving: bool) -> None:
        """Looks for lost trials. While other messages are arriving, an echo may be queued behind them."""
        if not (self._unacknowledged or self._size.trials or self._listening):
            return
        with self._lock:
            self._note_acknowledgements()
            self._receiving_at = time.monotonic() if receiving else self._receiving_at
            is_lost = self._size.judge_overdue(self._receiving_at)
            if self._listening and not self._size.trials:
                client.unsubscribe(list(self._listening))
                self._listening.clear()
        if is_lost:
            self._send_again()

    def note_cut_off(self, client: PahoClient) -> bool:
        """True if the next connection will try something else.

        Some brokers answer a subscription that is forbidden by hanging up. The next connection then makes none.
        """
        with self._lock:
            self._note_acknowledgements()
            self._may_subscribe = not client.awaits_answer
            return self._size.judge_cut_off()

    def _note_acknowledgements(self) -> None:
        while self._unacknowledged and self._unacknowledged[0][1]():
            self._unacknowledged.pop(0)[0].acknowledged_at = time.monotonic()

    def _note_answers(self, client: PahoClient, filters: list[str], answers: list[ReasonCode]) -> None:
        plain, *others = (answer.is_failure for answer in answers)
        if granted := [each for each, answer in zip(filters, answers, strict=True) if not answer.is_failure]:
            client.unsubscribe(granted)
        refused = (each for each, failed in zip(DOUBTFUL_CHARACTERS, others, strict=True) if failed and not plain)
        self._refused = "".join(refused)
        self._send_again()
