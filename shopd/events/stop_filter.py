"""Tells news from repeats among machines' states, and breakdowns from microstops."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from shopd.config.mappings import MappingConfig
from shopd.events.mapper import StateReading
from shopd.events.models import MachineDown, MachineUp

_GRACE = 1
"""A stop that is reported late waits this long, as its end may be the next message."""


@dataclass(frozen=True, slots=True)
class Signal:
    """What one mapping last said of one machine."""

    mapping: str
    event: MachineDown | MachineUp
    """Dated from when the machine stopped, or ran again."""
    began: float | None = None
    """Of a stop whose delay is running, by the shop's clock."""


class Transition(NamedTuple):
    event: MachineDown | MachineUp
    at: int
    """When it takes effect."""


class StopFilter:
    """Apply each change before taking the next. `save` is handed every signal that must outlast a crash."""

    def __init__(
        self,
        mappings: Mapping[str, MappingConfig],
        signals: Iterable[Signal],
        save: Callable[[Signal], None],
        is_down: Callable[[str], bool],
    ) -> None:
        self._mappings = mappings
        self._save = save
        self._is_down = is_down
        self._signals: dict[str, dict[str, Signal]] = {}
        self._due: dict[tuple[str, str], float] = {}
        self._heard: dict[tuple[str, str], int] = {}
        self._noticed: dict[tuple[str, str], float] = {}
        for signal in signals:
            self._remember(signal)

    def note(self, reading: StateReading, now: float) -> Iterator[Transition]:
        event, key = reading.event, (reading.event.machine, reading.mapping)
        time = min(event.time, int(now))
        if reading.dated and time < self._heard.get(key, 0):
            return
        self._heard[key] = time
        last = self._signals.get(event.machine, {}).get(reading.mapping)
        if isinstance(event, MachineUp):
            yield from self._ran(reading, last, now)
        elif last and isinstance(last.event, MachineDown):
            yield from self._stayed_down(event, last, now)
        else:
            began = min(event.time + 1, now) if reading.dated else now  # a time is rounded down
            self._noticed[key] = now
            self._set(signal := Signal(reading.mapping, event.model_copy(update={"time": time}), began))
            if not self._mappings[reading.mapping].delay:
                yield from self._confirm(signal, int(began))

    def overdue(self, time: float, now: float) -> Iterator[Transition]:
        """The stops that had outlasted their delay at `time`, earliest first."""
        for due, (machine, mapping) in sorted((due, key) for key, due in self._due.items() if due <= time):
            if time < now or self._noticed.get((machine, mapping), 0) + _GRACE <= now:
                yield from self._confirm(self._signals[machine][mapping], int(due))

    def _ran(self, reading: StateReading, last: Signal | None, now: float) -> Iterator[Transition]:
        """Only a dated end shows that a stop which shopd did not see through has outlasted its delay."""
        if last and isinstance(last.event, MachineUp):
            return
        machine, time = reading.event.machine, min(reading.event.time, int(now))
        due = self._due.get((machine, reading.mapping))
        if last and due is not None and reading.dated and due <= time:
            yield from self._confirm(last, int(due))
        self._set(Signal(reading.mapping, reading.event.model_copy(update={"time": time})))
        held = any(
            isinstance(each.event, MachineDown) and each.began is None for each in self._signals[machine].values()
        )
        if self._is_down(machine) and not held:
            yield Transition(reading.event, time)

    def _stayed_down(self, event: MachineDown, last: Signal, now: float) -> Iterator[Transition]:
        """The stop keeps its beginning and its first reason. Only a new estimate is news."""
        assert isinstance(last.event, MachineDown)
        if event.expected_up not in (None, last.event.expected_up):
            self._set(replace(last, event=last.event.model_copy(update={"expected_up": event.expected_up})))
            if last.began is None:
                yield Transition(event, min(event.time, int(now)))

    def _confirm(self, signal: Signal, at: int) -> Iterator[Transition]:
        """A breakdown that someone has reported meanwhile keeps their estimate."""
        assert isinstance(signal.event, MachineDown)
        self._set(replace(signal, began=None))
        if signal.event.expected_up is not None or not self._is_down(signal.event.machine):
            yield Transition(signal.event, at)

    def _set(self, signal: Signal) -> None:
        self._remember(signal)
        self._save(signal)

    def _remember(self, signal: Signal) -> None:
        key = signal.event.machine, signal.mapping
        self._signals.setdefault(signal.event.machine, {})[signal.mapping] = signal
        self._heard.setdefault(key, signal.event.time)
        if signal.began is None:
            self._due.pop(key, None)
        else:
            self._due[key] = signal.began + self._mappings[signal.mapping].delay
