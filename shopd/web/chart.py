"""What the page draws, be it live, a replay's report or a solved instance. Times are Unix seconds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Literal, NamedTuple, TypeVar

from shopd.planning.plan import Stage
from shopd.text.fields import non_empty

Item = TypeVar("Item")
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
    product: str | None = None
    family: str | None = None
    priority: float = 1
    quantity: float | None = None

    def document(self) -> dict[str, object]:
        name, end, due, on_time, is_open, links, held, product, family, priority, quantity = self
        fields: dict[str, object] = {"name": name, "end": end, "due": due, "on_time": on_time, "open": is_open}
        fields |= non_empty(after=links.after, after_jobs=links.after_jobs, held=held)
        fields |= non_empty(product=product, family=family, quantity=quantity)
        return fields if priority == 1 else fields | {"priority": priority}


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
    family: str | None = None
    step: str | None = None
    """Its number in the plant's own lists."""
    pinned: bool = False
    work: int = 0
    """The seconds that planned work takes, if it rests between its start and its end."""

    def cells(self, jobs: Mapping[str, int], machines: Mapping[str, int], resources: Mapping[str, int]) -> object:
        cells = jobs[self.job], self.operation, machines[self.machine], *self[3:8]
        uses = [(resources[use.resource], *use[1:]) for use in self.uses]
        details = non_empty(uses=uses, resumes=self.resumes, unattended=self.unattended)
        details |= non_empty(family=self.family, step=self.step, pinned=self.pinned, work=self.work)
        return (*cells, details) if details else cells


class PlainBars(NamedTuple):
    """Planned bars that have no team, pin or past, as columns. Most are such, and a `Bar` for each would be slow."""

    job: Sequence[str]
    operation: Sequence[int]
    machine: Sequence[str]
    start: Sequence[int]
    end: Sequence[int]
    setup_start: Sequence[int | None]
    name: Sequence[str | None]
    family: Sequence[str | None]
    step: Sequence[str | None]
    work: Sequence[int]

    def cells(self, jobs: Mapping[str, int], machines: Mapping[str, int]) -> Iterator[object]:
        places = map(jobs.__getitem__, self.job), self.operation, map(machines.__getitem__, self.machine)
        bars = zip(*places, self.start, self.end, repeat("planned"), self.setup_start, self.name)
        for cells, family, step, work in zip(bars, self.family, self.step, self.work, strict=True):
            details: dict[str, object] = {"family": family} if family else {}
            if step:
                details["step"] = step
            if work:
                details["work"] = work
            yield (*cells, details) if details else cells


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
    too_few_runs: int | None = None
    """How many runs the simulation had, if they were too few for any job's `on_time`."""
    warnings: Sequence[str] = ()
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
    plain_operations: Sequence[PlainBars] = ()
    """The bars that are not among `operations`."""
    trend: Sequence[TrendPoint] = ()
    """Oldest first."""
    feed: Sequence[FeedEntry] = ()
    """Newest first."""

    def document(self, give_way: Callable[[], None] = lambda: None) -> dict[str, object]:
        """Ready for JSON. Bars are arrays that point into the other tables, to keep it small."""
        jobs, machines, resources = _index(self.jobs), _index(self.machines), _index(self.resources)
        operations = [bar.cells(jobs, machines, resources) for bar in paced(self.operations, give_way)]
        for bars in paced(self.plain_operations, give_way, every=1):
            operations += bars.cells(jobs, machines)
        document = vars(self) | {
            "machines": [lane.document() for lane in self.machines],
            "resources": [lane.document() for lane in self.resources],
            "jobs": [job.document() for job in paced(self.jobs, give_way)],
            "operations": operations,
            "trend": [tuple(point) for point in self.trend],
            "feed": [entry._asdict() for entry in self.feed],
        }
        del document["plain_operations"]
        optional = "resources", "too_few_runs", "warnings"
        return {key: value for key, value in document.items() if key not in optional or value not in (None, [], ())}


def paced(items: Iterable[Item], give_way: Callable[[], None], every: int = 200) -> Iterator[Item]:
    """The items, with a call of `give_way` before each so many."""
    for number, item in enumerate(items):
        if number % every == 0:
            give_way()
        yield item


def _index(table: Sequence[Lane | ChartJob]) -> dict[str, int]:
    return {each.name: index for index, each in enumerate(table)}
