"""What the MQTT clients tell the daemon's loop."""

import hashlib
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    """It comes from the broker's store, as it will again at every subscription."""
    redelivered: bool
    """The broker has sent it before, under the same `packet_id`, and has had no acknowledgement."""
    packet_id: int
    arrived: float
    """By `time.monotonic`."""
    acknowledge: Callable[[], object]
    """Lets the broker forget it, and makes room in the backlog. Does nothing once its connection has ended."""
    overtaken_at: float | None = None
    """When the first of the later messages arrived, if it is redelivered after them."""

    @property
    def digest(self) -> bytes:
        return hashlib.blake2b(self.topic.encode() + b"\0" + self.payload, digest_size=16).digest()

    @property
    def delivery(self) -> bytes:
        """The same when the broker redelivers it, but not when the plant sends the same again."""
        return self.digest + self.packet_id.to_bytes(2)


class BrokerNews(Enum):
    SUBSCRIBED = auto()
    """The broker may have lost what was retained, or missed plans."""
    SEND_AGAIN = auto()
    """The plan or a queue did not get through, and now may."""
    SESSION_LOST = auto()


class NodeHeard(NamedTuple):
    """A Sparkplug edge node has given its first value that a mapping wants."""

    name: str


News = Message | BrokerNews | NodeHeard
