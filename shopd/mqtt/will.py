"""The last will, and finding out how a broker takes one."""

from typing import NamedTuple


class Will(NamedTuple):
    topic: str
    payload: bytes


class Service(NamedTuple):
    """The most that a broker does for what a client publishes."""

    qos: int = 1
    retains: bool = True
    takes_will: bool = True

    def lacks(self) -> list[str]:
        return [
            *["QoS 1, so plans can be lost"] * (self.qos == 0),
            *["retained messages, so a subscriber hears nothing until the next plan"] * (not self.retains),
            *["a last will, so nobody hears of a crash"] * (not self.takes_will),
        ]


_SERVICES = (Service(), Service(1, False), Service(0, True), Service(0, False), Service(1, True, False))


class WillTrial:
    """A broker refuses a will that asks too much, under MQTT 3.1.1 by hanging up. So each attempt asks for less.

    As a broker may hang up for other reasons, less is accepted only when two rounds of attempts end at the same.
    """

    def __init__(self) -> None:
        self._step = 0
        self._last_taken = 0

    @property
    def service(self) -> Service:
        """What the next attempt asks for."""
        return _SERVICES[self._step]

    def note_refusal(self) -> bool:
        """Moves on to a lesser service. False once all have been refused, which ends the round."""
        self._step = (self._step + 1) % len(_SERVICES)
        return self._step > 0

    def note_taken(self) -> bool:
        """True if this is the most that the broker does. Either way, the next attempt begins a round."""
        is_sure = self._step in (0, self._last_taken)
        self._last_taken, self._step = self._step, 0
        return is_sure
