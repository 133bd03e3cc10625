"""One edge node and its devices, from birth to death."""

from collections.abc import Callable

from shopd.config.config import Config
from shopd.mqtt.sparkplug.birth import Birth, MetricValue
from shopd.mqtt.sparkplug.monitor import Fault, NodeMonitor
from shopd.mqtt.sparkplug.payload import Payload, Value, decode
from shopd.mqtt.sparkplug.reorder_buffer import CYCLE, ReorderBuffer
from shopd.mqtt.sparkplug.topics import NO_DEVICE, NodeId, Topic

Report = Callable[[Topic, MetricValue], None]


class EdgeNode:
    def __init__(self, name: NodeId, config: Config, monitor: NodeMonitor, report: Report) -> None:
        self._name = name
        self._reorder_timeout = config.sparkplug.reorder_timeout
        self._max_bytes = config.limits.message_bytes
        self._monitor = monitor
        self._report = report
        self._births: dict[str, Birth] = {}
        """By device."""
        self._bd_seq: Value | None = None
        self._buffer: ReorderBuffer[tuple[Topic, Payload]] | None = None
        """None while there is no contact."""
        self.needs_rebirth = False

    def receive(self, topic: Topic, data: bytes, now: float) -> None:
        try:
            payload = decode(data, self._max_bytes)
            if topic.kind == "NBIRTH":
                self._begin(topic, payload)
            elif topic.kind == "NDEATH":
                self._end(payload)
            else:
                self._queue(topic, payload, now)
        except ValueError as error:
            self._malformed(topic, error)
        self.update(now)

    def update(self, now: float) -> None:
        if self._buffer and self._buffer.is_overdue(now):
            self._fault("gap", f"the message with seq {self._buffer.expected} did not come")
            self._take(self._buffer.give_up())

    def lose(self, cause: str) -> None:
        """Ends the contact. Messages that were held back behind a gap are applied first."""
        if self._buffer:
            self._take(self._buffer.give_up())
            self._monitor.lost(self._name, NO_DEVICE, cause)
        self._forget_all()

    def _begin(self, topic: Topic, payload: Payload) -> None:
        seq = _seq(payload)
        self._forget_all()
        self._declare(topic, payload)
        self._buffer = ReorderBuffer(seq, self._reorder_timeout)
        self._bd_seq, self.needs_rebirth = payload.bd_seq, False

    def _end(self, payload: Payload) -> None:
        """The will of an earlier connection can come after the birth of the next. It has another bdSeq."""
        if None in (payload.bd_seq, self._bd_seq) or payload.bd_seq == self._bd_seq:
            self.lose("it went offline")
            self.needs_rebirth = False
        else:
            self._monitor.note(self._name, f"ignored a death with bdSeq {payload.bd_seq}; its birth has {self._bd_seq}")

    def _queue(self, topic: Topic, payload: Payload, now: float) -> None:
        if self._buffer:
            self._take(self._buffer.add(_seq(payload), (topic, payload), now))
        else:
            self._fault("no_birth", f"{_describe(topic)} came before the node's birth")

    def _take(self, messages: list[tuple[Topic, Payload]]) -> None:
        for topic, payload in messages:
            try:
                self._apply(topic, payload)
            except ValueError as error:
                self._malformed(topic, error)

    def _apply(self, topic: Topic, payload: Payload) -> None:
        if topic.kind == "DBIRTH":
            self._declare(topic, payload)
        elif topic.kind == "DDEATH":
            self._forget(topic.device)
            self._monitor.lost(self._name, topic.device, "it went offline")
        elif topic.device in self._births:
            self._read(topic, payload)
        else:
            self._fault("no_birth", f"data came before the birth of device {topic.device}")

    def _declare(self, topic: Topic, payload: Payload) -> None:
        self._births[topic.device] = Birth(payload.metrics)
        self._monitor.born(self._name, topic.device)
        self._read(topic, payload)

    def _read(self, topic: Topic, payload: Payload) -> None:
        readings, undeclared = self._births[topic.device].read(payload.metrics)
        for reading in readings:
            self._report(topic, reading)
        if undeclared:
            cause = f"{_describe(topic)} holds {undeclared[0]!r}, which its birth did not declare"
            self._fault("unknown_metric", cause)

    def _forget(self, device: str) -> None:
        if self._births.pop(device, None):
            self._monitor.gone(self._name, device)

    def _forget_all(self) -> None:
        for device in list(self._births):
            self._forget(device)
        self._buffer = self._bd_seq = None

    def _malformed(self, topic: Topic, error: ValueError) -> None:
        """A birth voids the aliases of the last, even if it cannot be read."""
        if topic.kind == "NBIRTH":
            self._forget_all()
        elif topic.kind == "DBIRTH":
            self._forget(topic.device)
        self._fault("malformed", f"ignored {_describe(topic)}, as {error}")

    def _fault(self, kind: Fault, cause: str) -> None:
        self._monitor.fault(self._name, kind, cause)
        self.needs_rebirth = True


def _seq(payload: Payload) -> int:
    if payload.seq is None or payload.seq >= CYCLE:
        raise ValueError(f"it has no seq from 0 to {CYCLE - 1}")
    return payload.seq


def _describe(topic: Topic) -> str:
    return f"its {topic.kind}" if topic.device == NO_DEVICE else f"the {topic.kind} of {topic.device}"
