"""What a birth declares, without which data cannot be read."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from shopd.mqtt.sparkplug.payload import Metric, Value


class MetricValue(NamedTuple):
    name: str
    """A template's member is named `instance/member`."""
    value: Value
    timestamp: int | None


class Birth:
    """The metrics of a node or of one device. An alias need only be unique among these."""

    def __init__(self, metrics: Iterable[Metric]) -> None:
        """Raises ValueError."""
        self._names: dict[int, str] = {}
        self._datatypes: dict[str, int] = {}
        self._declare(metrics, "")

    def read(self, metrics: Iterable[Metric]) -> tuple[list[MetricValue], list[str]]:
        """The current values, and the metrics that this birth did not declare."""
        readings, undeclared = [], []
        for name, metric in self._named(metrics, ""):
            if name not in self._datatypes:
                undeclared.append(name)
            elif (value := metric.value(metric.datatype or self._datatypes[name])) is not None:
                readings.append(MetricValue(name, value, metric.timestamp))
        return readings, undeclared

    def _declare(self, metrics: Iterable[Metric], folder: str) -> None:
        for metric in metrics:
            name = folder + metric.name
            if not metric.name:
                raise ValueError("it declares a metric without a name")
            if metric.alias is not None and self._names.setdefault(metric.alias, name) != name:
                raise ValueError(f"it gives alias {metric.alias} to both {self._names[metric.alias]!r} and {name!r}")
            self._datatypes[name] = metric.datatype
            self._declare(metric.members, f"{name}/")

    def _named(self, metrics: Iterable[Metric], folder: str) -> Iterator[tuple[str, Metric]]:
        for metric in metrics:
            if metric.name or metric.alias is None:
                name = folder + metric.name
            else:
                name = self._names.get(metric.alias, f"alias {metric.alias}")
            yield name, metric
            yield from self._named(metric.members, f"{name}/")
