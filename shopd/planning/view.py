"""An immutable picture of the engine, for other threads to serve."""

from dataclasses import dataclass, field

from shopd.config.plant import ResourceConfig
from shopd.planning.plan import Plan
from shopd.shop.hours import Hours, Segment
from shopd.shop.job import JobView
from shopd.shop.machine import Machine
from shopd.shop.resource import Absence, Resource
from shopd.shop.running_mean import RunningMean
from shopd.text.values import format_time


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
    durations: RunningMean = field(default_factory=RunningMean)
    """Reported working time over planned, of the operations whose start and finish were both reported."""
    family: str | None = None
    """What it is set up for."""
    hours: Hours = field(default_factory=Hours)
    outages: tuple[Segment, ...] = ()
    """The latest ones, with the expected end of one that is going on."""

    @classmethod
    def of(cls, machine: Machine, now: int) -> "MachineView":
        state = machine.name, machine.up, machine.expected_up, machine.reason
        record = machine.busy_seconds(now), machine.breakdowns, machine.down_seconds(now), machine.durations
        outages = (*machine.outages, *([] if machine.up else [(machine.down_since, machine.back)]))
        return cls(*state, *record, machine.family, machine.hours, outages)


@dataclass(frozen=True, slots=True)
class ResourceView:
    name: str
    config: ResourceConfig
    absences: tuple[Absence, ...]
    """One for each unit that is down."""
    hours: Hours
    outages: tuple[Segment, ...]
    """Of any of its units: the latest ones, with the expected ends of those that are going on."""

    @classmethod
    def of(cls, resource: Resource) -> "ResourceView":
        outages = *resource.outages, *dict.fromkeys((each.since, each.back) for each in resource.absences)
        return cls(resource.name, resource.config, tuple(resource.absences), resource.hours, outages)

    @property
    def present(self) -> int:
        """How many units are not down."""
        return self.config.count - len(self.absences)

    def utilization(self, plan: Plan | None) -> float:
        return plan.resource_utilization(self.name, self.config.count, is_tool=self.config.tool) if plan else 0.0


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

    def document(self) -> dict[str, object]:
        """The state of the shop, ready for JSON."""
        return {
            "time": format_time(self.time),
            "events_applied": self.events_applied,
            "machines": [
                {
                    "machine": machine.name,
                    "up": machine.up,
                    "expected_up": _time_if_any(machine.expected_up),
                    "reason": machine.reason,
                    "busy_seconds": machine.busy_seconds,
                    "breakdowns": machine.breakdowns,
                    "down_seconds": machine.down_seconds,
                    "family": machine.family,
                    "maintenance": self._stops(machine.hours),
                }
                for machine in self.machines
            ],
            "jobs": [
                {
                    "job": job.name,
                    "arrived": format_time(job.arrived),
                    "operations": len(job.steps),
                    "finished": job.finished,
                    "release": _time_if_any(job.release),
                    "due": _time_if_any(job.due),
                    "priority": job.priority,
                }
                for job in self.jobs
            ],
        } | ({"resources": list(map(self._resource, self.resources))} if self.resources else {})

    def _resource(self, resource: ResourceView) -> dict[str, object]:
        return {
            "resource": resource.name,
            "count": resource.config.count,
            "up": resource.present > 0,
            "down": [
                {"since": format_time(each.since), "expected_up": _time_if_any(each.expected_up), "reason": each.reason}
                for each in resource.absences
            ],
            "maintenance": self._stops(resource.hours),
        }

    def _stops(self, hours: Hours) -> list[dict[str, str]]:
        to_come = (stop for stop in hours.maintenance if stop.end > self.time)
        return [{"start": format_time(stop.start), "end": format_time(stop.end)} for stop in to_come]


def _time_if_any(time: int | None) -> str | None:
    return None if time is None else format_time(time)
