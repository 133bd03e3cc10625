"""paho's client, and all that shopd needs of its private parts."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.properties import VariableByteIntegers
from paho.mqtt.reasoncodes import ReasonCode

log = logging.getLogger(__name__)

_READ_BYTES = 65_536
_QOS_BITS = 0b110

OnAnswers = Callable[[list[ReasonCode]], None]


class PahoClient(Client):
    """For one connection. `on_end` and `on_tick` are called on the network thread, the latter every second at least."""

    def __init__(self, client_id: str, *, on_end: Callable[[], None], **options: Any) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False, **options)
        self.on_tick: Callable[[], None] = lambda: None
        self.active_at = time.monotonic()
        """When the network thread last showed life."""
        self._on_end = on_end
        self._unread = memoryview(b"")
        self._unanswered: dict[int | None, OnAnswers] = {}
        self._subscribing = threading.Lock()
        self.on_subscribe = lambda _, __, number, answers, ___: self._answer(number, answers)

    @property
    def awaits_answer(self) -> bool:
        """Whether the broker has yet to answer a subscription."""
        return bool(self._unanswered)

    @property
    def is_receiving(self) -> bool:
        """A packet has arrived in part."""
        return bool(self._in_packet["command"])

    def ask_for(self, filters: Sequence[str], qos: int, on_answers: OnAnswers = lambda _: None) -> None:
        with self._subscribing:
            self._unanswered[self.subscribe([(each, qos) for each in filters])[1]] = on_answers

    def limit_unacknowledged(self, most: int) -> None:
        """paho's own setter refuses once connected."""
        self._max_inflight_messages = most

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        while not (result := super().loop_read(max_packets)) and self._unread:
            pass
        return result

    def loop_misc(self) -> MQTTErrorCode:
        self.active_at = time.monotonic()
        self.on_tick()
        return super().loop_misc()

    def _answer(self, number: int, answers: list[ReasonCode]) -> None:
        with self._subscribing:
            on_answers = self._unanswered.pop(number)
        on_answers(answers)

    def _thread_main(self) -> None:
        try:
            self.loop_forever()
        except Exception:
            log.exception("the network thread failed")
        finally:
            self._on_end()

    def _sock_recv(self, bufsize: int) -> bytes:
        """paho reads a packet in four calls, and each hands the GIL to another thread. This reads many in one."""
        unread = self._unread or memoryview(super()._sock_recv(max(bufsize, _READ_BYTES)))
        self._unread = unread[bufsize:]
        return bytes(unread[:bufsize])

    def _handle_publish(self) -> MQTTErrorCode:
        """Passes over a message's properties. shopd uses none, and paho hangs up on some that are legal."""
        if self.protocol == MQTTProtocolVersion.MQTTv5:
            packet = self._in_packet["packet"]
            start = 2 + int.from_bytes(packet[:2]) + (2 if self._in_packet["command"] & _QOS_BITS else 0)
            length, digits = VariableByteIntegers.decode(packet[start : start + 4])  # type: ignore[no-untyped-call]
            packet[start : start + digits + length] = b"\0"
        return super()._handle_publish()


def set_tcp_option(client: Client, name: str) -> None:
    connection = getattr(client.socket(), "_socket", client.socket())  # a WebSocket has it inside
    if hasattr(socket, name) and isinstance(connection, socket.socket):
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), 1)
