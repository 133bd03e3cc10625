"""How long a machine really takes, as a multiple of what the routings say."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

KEPT_SAMPLES = 200
"""The latest, of each machine."""
LEAST_SAMPLES = 5
_LEAST_RATIO = 0.1
"""Below this, start and finish were booked together afterwards."""
_FORGOTTEN_RATIO, _FORGOTTEN_SECONDS = 3, 4 * 3600
"""Beyond both, somebody forgot to book the finish."""
_OUTLIER = 3.5
"""In robust standard deviations from the median."""
_LEAST_DEVIATION = 0.1
_CERTAINTY = 3
"""Standard errors, for a difference to count."""
_FACTOR_STEP = 0.02
"""A plan is not timed anew for less."""


class Sample(NamedTuple):
    """An operation whose start and finish were both reported."""

    end: int
    job: str
    operation: int
    name: str | None
    ratio: float


class Bias(NamedTuple):
    samples: int
    """Without the outliers, like the next two."""
    mean: float
    spread: float
    factor: float
    """What to plan with."""


def ratio_of(worked: int, routed: int) -> float | None:
    """None if it is no evidence."""
    is_forgotten = worked > max(_FORGOTTEN_RATIO * routed, routed + _FORGOTTEN_SECONDS)
    return None if not routed or is_forgotten or worked < _LEAST_RATIO * routed else round(worked / routed, 4)


def learned(samples: Iterable[Sample]) -> Mapping[str | None, Bias]:
    """By the operation's name, where there are samples enough. Under None is that of the whole machine."""
    ratios = defaultdict[str | None, list[float]](list)
    for sample in samples:
        for name in dict.fromkeys((None, sample.name)):
            ratios[name].append(sample.ratio)
    biases: dict[str | None, Bias] = {}
    for name, own in ratios.items():
        if len(own) >= LEAST_SAMPLES:
            biases[name] = _bias(own, biases[None].factor if name else 1)
    return biases


def _bias(ratios: Sequence[float], usual: float) -> Bias:
    """It is planned with the `usual` factor, unless the difference is too large to be luck."""
    logarithms = list(map(math.log, ratios))
    centre = median(logarithms)
    deviation = max(1.4826 * median(abs(each - centre) for each in logarithms), _LEAST_DEVIATION)
    kept = [ratio for ratio, each in zip(ratios, logarithms, strict=True) if abs(each - centre) <= _OUTLIER * deviation]
    count, mean = len(kept), fmean(kept)
    spread = math.sqrt(sum((ratio - mean) ** 2 for ratio in kept) / (count - 1))
    error = spread / math.sqrt(count) * (1 + 4 / count)  # few samples understate their spread
    is_sure = abs(mean - usual) > max(_CERTAINTY * error, _FACTOR_STEP)
    return Bias(count, mean, spread, round(round(mean / _FACTOR_STEP) * _FACTOR_STEP, 2) if is_sure else usual)
