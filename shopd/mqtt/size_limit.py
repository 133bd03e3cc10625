"""How large a message the broker takes: as it says, or as shopd finds out."""

import logging
import time
from dataclasses import dataclass

log = logging.getLogger(__name__)

SMALLEST = 1024
"""What does not arrive at this size fails for another reason."""
_ECHO_SECONDS = 1.5
_RETRY_SECONDS = 3600
"""After so long, a limit that was only inferred is tested again."""


@dataclass
class Trial:
    """A message that is larger than any that has got through on this connection."""

    size: int
    acknowledged_at: float | None = None


class SizeLimit:
    """A broker cuts off a client whose message is too large, or acknowledges the message and drops it.

    So a trial passes only if it comes back to shopd as a subscriber. Where not even a small one does, as under
    access rules that forbid it, the acknowledgement has to do. Not thread-safe.
    """

    def __init__(self, configured: int) -> None:
        self._configured = configured
        self._inferred, self._inferred_at = configured, 0.0
        self._failures = 0
        self.start_over(None)

    def start_over(self, announced: int | None) -> None:
        """For a new connection."""
        self.announced = announced
        self.trials: list[Trial] = []
        self.expects_echo = True
        self._passed = 0

    @property
    def most(self) -> int:
        inferred = self._inferred if time.monotonic() < self._inferred_at + _RETRY_SECONDS else self._configured
        return min(self._configured, inferred, self.announced or self._configured)

    def begin_trial(self, size: int) -> Trial | None:
        """None if a message as large has already got through."""
        if size <= self._passed:
            return None
        self.trials.append(trial := Trial(size))
        return trial

    def note_arrival(self, size: int) -> None:
        self._passed = max(self._passed, size)
        self.trials = [each for each in self.trials if each.size > self._passed]
        if size > SMALLEST:
            self._failures = 0

    def judge_overdue(self, receiving_at: float) -> bool:
        """True if the oldest trial's echo is overdue. `receiving_at` is when other messages last held it up."""
        trial = self.trials[0] if self.trials else None
        if trial is None or trial.acknowledged_at is None:
            return False
        if not self.expects_echo:
            self.note_arrival(trial.size)
        elif time.monotonic() > max(trial.acknowledged_at, receiving_at) + _ECHO_SECONDS:
            if trial.size > SMALLEST:
                self._note_failure(trial.size)
            else:
                self.expects_echo, self._inferred = False, self._configured
            return True
        return False

    def judge_cut_off(self) -> bool:
        """True if a message's size may be the cause."""
        size = max((each.size for each in self.trials if each.acknowledged_at is None), default=0)
        if size > SMALLEST:
            self._note_failure(size)
        return size > SMALLEST

    def _note_failure(self, size: int) -> None:
        """Only a second failure lowers the limit, as the first may have had another cause."""
        self.trials = []
        self._failures += 1
        if self._failures > 1:
            self._inferred, self._inferred_at = max(size // 2, SMALLEST), time.monotonic()
            log.warning(
                "a plan of %d bytes does not get through the broker, so plans are cut to %d; see mqtt.max_plan_bytes",
                size,
                self._inferred,
            )
