"""An immutable picture of the engine, for other threads to serve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from shopd.config.calendar import DAY, ShiftChanges
from shopd.config.plant import ResourceConfig
from shopd.planning.plan import Plan
from shopd.shop.durations import Bias
from shopd.shop.hours import Hours, Segment
from shopd.shop.job import JobView
from shopd.shop.machine import Machine
from shopd.shop.resource import Absence, Resource
from shopd.shop.state import Shop
from shopd.text.fields import non_empty
from shopd.text.values import format_time, format_time_if_any


@dataclass(frozen=True, slots=True)
class MachineView:
    name: str
    up: bool
    expected_up: int | None
    reason: str | None
    busy_seconds: int
    """Work carried out so far. It never goes down."""
    breakdowns: int = 0
    down_seconds: int = 0
    """Including the breakdown that is going on."""
    biases: Mapping[str | None, Bias] = field(default_factory=dict)
    """Of its durations, by the operation's name. Under None is that of all its work."""
    family: str | None = None
    """What it is set up for."""
    hours: Hours = field(default_factory=Hours)
    outages: tuple[Segment, ...] = ()
    """The latest ones, with the expected end of one that is going on."""
    shifts: tuple[ShiftChanges, ...] = ()
    """Those of its calendar, and its own."""

    @classmethod
    def of(cls, shop: Shop, machine: Machine) -> "MachineView":
        now, history = shop.now, machine.history
        state = machine.name, machine.up, machine.expected_up, machine.reason
        record = machine.busy_seconds(now), machine.breakdowns, machine.down_seconds(now), history.biases
        outages = (*history.outages, *([] if machine.up else [(machine.down_since, machine.back)]))
        return cls(*state, *record, machine.family, machine.hours, outages, _shifts(shop, machine))

    def utilization(self, plan: Plan | None) -> float:
        return plan.utilization(self.name, self.hours, None if self.up else self.outages[-1][1]) if plan else 0.0


@dataclass(frozen=True, slots=True)
class ResourceView:
    name: str
    config: ResourceConfig
    absences: tuple[Absence, ...]
    """One for each unit that is down."""
    hours: Hours
    outages: tuple[Segment, ...]
    """Of any of its units: the latest ones, with the expected ends of those that are going on."""
    shifts: tuple[ShiftChanges, ...] = ()

    @classmethod
    def of(cls, shop: Shop, resource: Resource) -> "ResourceView":
        outages = *resource.outages, *dict.fromkeys((each.since, each.back) for each in resource.absences)
        return cls(
            resource.name, resource.config, tuple(resource.absences), resource.hours, outages, _shifts(shop, resource)
        )

    @property
    def present(self) -> int:
        """How many units are not down."""
        return self.config.count - len(self.absences)

    def utilization(self, plan: Plan | None) -> float:
        config = self.config
        return plan.resource_utilization(self.name, self.hours, config.count, is_tool=config.tool) if plan else 0.0


@dataclass(frozen=True, slots=True)
class View:
    time: int
    events_applied: int
    validation_failures: int
    """Since this process started."""
    machines: tuple[MachineView, ...]
    jobs: tuple[JobView, ...]
    """The open ones."""
    closed_jobs: tuple[JobView, ...]
    """Those that the shop still remembers."""
    plan: Plan | None
    resources: tuple[ResourceView, ...] = ()
    order_list: str | None = None

    def document(self) -> dict[str, object]:
        """The state of the shop, ready for JSON."""
        return {
            "time": format_time(self.time),
            "events_applied": self.events_applied,
            "machines": [
                {
                    "machine": machine.name,
                    "up": machine.up,
                    "expected_up": format_time_if_any(machine.expected_up),
                    "reason": machine.reason,
                    "busy_seconds": machine.busy_seconds,
                    "breakdowns": machine.breakdowns,
                    "down_seconds": machine.down_seconds,
                    "family": machine.family,
                    "maintenance": self._stops(machine.hours),
                }
                | non_empty(durations=_durations(machine.biases), **self._changed_shifts(machine.shifts))
                for machine in self.machines
            ],
            "jobs": [
                {
                    "job": job.name,
                    "arrived": format_time(job.arrived),
                    "operations": len(job.steps),
                    "finished": job.finished,
                    "release": format_time_if_any(job.release),
                    "due": format_time_if_any(job.due),
                    "priority": job.priority,
                }
                | non_empty(quantity=job.quantity, held=job.is_held)
                for job in self.jobs
            ],
        } | ({"resources": list(map(self._resource, self.resources))} if self.resources else {})

    def _resource(self, resource: ResourceView) -> dict[str, object]:
        return {
            "resource": resource.name,
            "count": resource.config.count,
            "up": resource.present > 0,
            "down": [
                {
                    "since": format_time(each.since),
                    "expected_up": format_time_if_any(each.expected_up),
                    "reason": each.reason,
                }
                for each in resource.absences
            ],
            "maintenance": self._stops(resource.hours),
        } | non_empty(**self._changed_shifts(resource.shifts))

    def _changed_shifts(self, changes: tuple[ShiftChanges, ...]) -> dict[str, object]:
        """Those to come."""
        added, cancelled = dict[int, int](), set[int]()
        for each in changes:
            added = {start: end for start, end in added.items() if start not in each.cancelled} | dict(each.added)
            cancelled.update(each.cancelled)
        return {
            "shifts_added": [_span(start, end) for start, end in sorted(added.items()) if end > self.time],
            "shifts_cancelled": [format_time(start) for start in sorted(cancelled) if start > self.time - DAY],
        }

    def _stops(self, hours: Hours) -> list[dict[str, str]]:
        return [_span(stop.start, stop.end) for stop in hours.maintenance if stop.end > self.time]


def _shifts(shop: Shop, subject: Machine | Resource) -> tuple[ShiftChanges, ...]:
    return (shop.shifts[subject.config.calendar], subject.shifts) if subject.config.calendar else ()


def _durations(biases: Mapping[str | None, Bias]) -> list[dict[str, object]]:
    return [
        {"name": name, "samples": bias.samples, "bias": round(bias.mean, 3), "factor": bias.factor}
        for name, bias in sorted(biases.items(), key=lambda each: each[0] or "")
    ]


def _span(start: int, end: int) -> dict[str, str]:
    return {"start": format_time(start), "end": format_time(end)}
