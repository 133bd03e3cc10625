"""A running mean and spread that needs no list of the values."""

import math
from typing import NamedTuple


class RunningMean(NamedTuple):
    samples: int = 0
    mean: float = 0.0
    squares: float = 0.0
    """The sum of squared distances from the mean, as in Welford's method."""

    @property
    def spread(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.squares / (self.samples - 1)) if self.samples > 1 else 0.0

    def including(self, value: float) -> "RunningMean":
        mean = self.mean + (value - self.mean) / (self.samples + 1)
        return RunningMean(self.samples + 1, mean, self.squares + (value - self.mean) * (value - mean))
