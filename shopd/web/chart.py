"""What the page draws, be it live, a replay's report or a solved instance. Times are Unix seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from shopd.planning.plan import Stage

BarState = Literal["finished", "abandoned", "running", "paused", "planned"]
ClosedKind = Literal["shift", "holiday", "maintenance", "outage"]
Closed = tuple[int, int, ClosedKind]
"""Start, end and cause of a time without work."""
UseKind = Literal["work", "setup", "start"]
"""`start` is the moment at which a person starts unattended work."""


class Units(NamedTuple):
    units: int
    down: int
    tool: bool


class Lane(NamedTuple):
    """A machine or a resource."""

    name: str
    utilization: float
    closed: Sequence[Closed] = ()
    up: bool = True
    reason: str | None = None
    units: Units | None = None
    """Of a resource."""

    def document(self) -> dict[str, object]:
        fields = self._asdict()
        del fields["units"]
        return fields | (self.units._asdict() if self.units else {})


class Links(NamedTuple):
    """What a job's operations wait for, where that is not just the one before."""

    after: tuple[tuple[int, tuple[int, ...]], ...] = ()
    """An operation, and its predecessors."""
    after_jobs: tuple[tuple[int, str], ...] = ()
    """An operation, and a job."""


class ChartJob(NamedTuple):
    name: str
    end: int
    due: int | None = None
    on_time: float | None = None
    """The chance of it, if that has been simulated."""
    open: bool = False
    links: Links = Links()
    held: bool = False
    """Its `end` is then that of the work that it has."""

    def document(self) -> dict[str, object]:
        fields = self._asdict()
        del fields["links"], fields["held"]
        return fields | _given(self.links._asdict() | {"held": self.held})


class Use(NamedTuple):
    """Of one unit."""

    resource: str
    start: int
    end: int
    kind: UseKind


class Bar(NamedTuple):
    job: str
    operation: int
    machine: str
    start: int
    end: int
    state: BarState
    setup_start: int | None = None
    name: str | None = None
    uses: Sequence[Use] = ()
    resumes: int | None = None
    unattended: bool = False

    def cells(self, jobs: Mapping[str, int], machines: Mapping[str, int], resources: Mapping[str, int]) -> object:
        cells = jobs[self.job], self.operation, machines[self.machine], *self[3:8]
        uses = [(resources[use.resource], *use[1:]) for use in self.uses]
        details = _given({"uses": uses, "resumes": self.resumes, "unattended": self.unattended})
        return (*cells, details) if details else cells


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
    """Every bar's job, machine and resources must be among those listed."""

    shop: str
    timezone: str = "UTC"
    time: int
    speed: float = 0
    """Shop seconds for each real second."""
    live: bool = False
    edit: bool = False
    """Whether the page may change the shop."""
    relative: bool = False
    """Times are plain numbers from 0, as in a solved instance."""
    revision: int = 0
    stage: Stage = "optimized"
    reason: str = ""
    end: int
    makespan: int
    lower_bound: int
    machines: Sequence[Lane]
    resources: Sequence[Lane] = ()
    jobs: Sequence[ChartJob]
    operations: Sequence[Bar]
    trend: Sequence[TrendPoint] = ()
    """Oldest first."""
    feed: Sequence[FeedEntry] = ()
    """Newest first."""

    def document(self) -> dict[str, object]:
        """Ready for JSON. Bars are arrays that point into the other tables, to keep it small."""
        indices = _index(self.jobs), _index(self.machines), _index(self.resources)
        document = vars(self) | {
            "machines": [lane.document() for lane in self.machines],
            "resources": [lane.document() for lane in self.resources],
            "jobs": [job.document() for job in self.jobs],
            "operations": [bar.cells(*indices) for bar in self.operations],
            "trend": [tuple(point) for point in self.trend],
            "feed": [entry._asdict() for entry in self.feed],
        }
        if not self.resources:
            del document["resources"]
        return document


def _index(table: Sequence[Lane | ChartJob]) -> dict[str, int]:
    return {each.name: index for index, each in enumerate(table)}


def _given(fields: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value}
