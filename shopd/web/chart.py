"""What the page draws, be it live, a replay's report or a solved instance. Times are Unix seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from shopd.planning.plan import Stage

BarState = Literal["finished", "abandoned", "running", "paused", "planned"]
ClosedKind = Literal["shift", "holiday", "maintenance", "outage"]
Closed = tuple[int, int, ClosedKind]
"""Start, end and cause of a time without work."""


class Lane(NamedTuple):
    """A machine's row."""

    name: str
    utilization: float
    closed: Sequence[Closed] = ()
    up: bool = True
    reason: str | None = None


class ChartJob(NamedTuple):
    name: str
    end: int
    due: int | None = None
    on_time: float | None = None
    """The chance of it, if that has been simulated."""
    open: bool = False


class Bar(NamedTuple):
    job: str
    operation: int
    machine: str
    start: int
    end: int
    state: BarState
    setup_start: int | None = None
    name: str | None = None


class TrendPoint(NamedTuple):
    time: int
    makespan: int
    lower_bound: int


class FeedEntry(NamedTuple):
    time: int
    text: str
    kind: Literal["event", "rejected", "plan"]
    effect: str | None = None
    """What it did to the plan."""


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Every bar's job and machine must be among `jobs` and `machines`."""

    shop: str
    timezone: str = "UTC"
    time: int
    speed: float = 0
    """Shop seconds for each real second."""
    live: bool = False
    relative: bool = False
    """Times are plain numbers from 0, as in a solved instance."""
    revision: int = 0
    stage: Stage = "optimized"
    reason: str = ""
    end: int
    makespan: int
    lower_bound: int
    machines: Sequence[Lane]
    jobs: Sequence[ChartJob]
    operations: Sequence[Bar]
    trend: Sequence[TrendPoint] = ()
    """Oldest first."""
    feed: Sequence[FeedEntry] = ()
    """Newest first."""

    def document(self) -> dict[str, object]:
        """Ready for JSON. Bars are arrays that point into the tables of jobs and machines, to keep it small."""
        jobs = {job.name: index for index, job in enumerate(self.jobs)}
        machines = {lane.name: index for index, lane in enumerate(self.machines)}
        return vars(self) | {
            "machines": [lane._asdict() for lane in self.machines],
            "jobs": [job._asdict() for job in self.jobs],
            "operations": [(jobs[bar.job], bar.operation, machines[bar.machine], *bar[3:]) for bar in self.operations],
            "trend": [tuple(point) for point in self.trend],
            "feed": [entry._asdict() for entry in self.feed],
        }
