"""Puts an edge node's messages back in the order of their `seq`, which counts to 255 and starts over."""

from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)

CYCLE = 256
_WINDOW = CYCLE // 2
"""A number that is further ahead than this may as well be behind."""


class ReorderBuffer(Generic[T]):
    def __init__(self, birth: int, timeout: float) -> None:
        self.expected = (birth + 1) % CYCLE
        self._timeout = timeout
        self._held: dict[int, tuple[T, float]] = {}
        """Early messages, and when each came."""
        self._passed: dict[int, int | None] = {}
        """The hash of the last message under each number, or None if it was given up."""

    def add(self, seq: int, message: T, now: float) -> list[T]:
        """The messages whose turn has come. One that is repeated, or was given up, has none."""
        is_behind = (seq - self.expected) % CYCLE >= _WINDOW
        if is_behind and seq in self._passed and self._passed[seq] in (None, hash(message)):
            return []
        self._held.setdefault(seq, (message, now))
        return self._release()

    def is_overdue(self, now: float) -> bool:
        """After the timeout, or before `seq` can wrap around and let a new message pass for the missing one."""
        return len(self._held) >= _WINDOW or any(now - came >= self._timeout for _, came in self._held.values())

    def give_up(self) -> list[T]:
        """Stops waiting, and returns all that was held."""
        messages = []
        while self._held:
            self._step(None)
            messages += self._release()
        return messages

    def _release(self) -> list[T]:
        messages = []
        while self.expected in self._held:
            message, _ = self._held.pop(self.expected)
            messages.append(message)
            self._step(hash(message))
        return messages

    def _step(self, passed: int | None) -> None:
        self._passed[self.expected] = passed
        self.expected = (self.expected + 1) % CYCLE
