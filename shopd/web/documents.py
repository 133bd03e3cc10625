"""The shape of each answer, for OpenAPI and JSON Schema.

The core writes its documents directly, which is much faster. Tests hold the two to each other.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, WithJsonSchema
from pydantic.json_schema import SkipJsonSchema

from shopd.analysis.critical_chain import Kind
from shopd.analysis.waits import WaitKind
from shopd.planning.plan import Simulated, Stage
from shopd.web.chart import BarState, Closed, UseKind

_UTC_TIME = {"type": "string", "format": "date-time", "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$"}
Moment = Annotated[AwareDatetime, WithJsonSchema(_UTC_TIME)]
Seconds = Annotated[int, Field(description="Seconds")]
Share = Annotated[float, Field(ge=0, le=1)]

_Value = TypeVar("_Value")
IfAny = Annotated[_Value | SkipJsonSchema[None], Field(exclude_if=lambda value: value is None)]
"""A field that is left out where it does not apply, and so is never null."""


class Document(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)


class Problem(Document):
    detail: str


def problems(causes: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": cause} for status, cause in causes.items()}


NO_PLAN = problems({503: "There is no plan yet"})


class PlannedOperation(Document):
    job: str
    operation: int
    machine: str
    start: Moment
    end: Moment
    state: Literal["planned", "running", "paused"]
    """`planned`, `running`, or `paused` while its machine or team is down or off shift."""
    step: IfAny[str] = None
    """Its number in the plant's own lists."""
    name: str | None = None
    family: str | None = None
    setup_start: Moment | None = None
    """When its setup begins, if it has one."""
    pinned: bool = False
    resources: IfAny[list[str]] = None
    """The people and tools that it is given, each once for every unit."""
    setup_resources: IfAny[list[str]] = None
    """Those that its setup is given."""
    setup_end: IfAny[Moment] = None
    """When `setup_resources` are free again."""
    resumes: IfAny[Moment] = None
    """When paused work goes on, if it waits for a team or for parts. `start` is its first start."""
    unattended: bool = False
    """It needs its people only to start."""


class PlannedJob(Document):
    job: str
    end: Moment
    """With any wait after its last operation."""
    priority: float
    due: Moment | None = None
    tardiness: Seconds = 0
    """Seconds late, not weighted."""


class Validation(Document):
    ok: bool
    """Always true, as a plan that fails is not published."""
    simulated: Simulated = "whole"
    """`first_stretch` if a large repaired plan has passed the check of every rule, but not yet its whole simulation.
    Otherwise `whole`, or left out."""


class Plan(Document):
    revision: int
    """Counts the plans, and never goes back."""
    time: Moment
    """When it was made. No new work is planned before that."""
    stage: Stage
    """`repaired` or `optimized`."""
    reason: str
    """Why it replaces the last plan."""
    events_applied: int
    """How many events the shop has taken in. It never goes back."""
    complete: bool
    """False if it was cut to fit one message. It then has its earliest operations, and no jobs."""
    end: Moment
    """When the last job ends."""
    makespan: Seconds
    """Seconds from `time` to `end`."""
    lower_bound: Seconds
    """No plan for this state has a smaller makespan."""
    tardiness: Seconds
    """Seconds late times priority, over all open jobs."""
    late_jobs: int
    moved_operations: int
    """How many changed machine or place in a queue since the last plan. A shift in time is no move."""
    validation: Validation
    """`ok` is always true. In a large plan, `simulated` is `whole` or `first_stretch`."""
    held: IfAny[list[str]] = None
    """The jobs that are on hold, or wait for one that is. They are not among `jobs`."""
    jobs: list[PlannedJob] = []
    operations: list[PlannedOperation]
    """Work under way, then the rest by when it begins."""


class Stop(Document):
    start: Moment
    end: Moment


class DurationBias(Document):
    name: str | None
    """Of the operations. Null for all work on the machine."""
    samples: int
    bias: float
    """Reported working time over the routing's."""
    factor: float
    """What `planning.learn` multiplies the routing's by."""


class MachineState(Document):
    machine: str
    up: bool
    expected_up: Moment | None
    reason: str | None
    busy_seconds: int
    breakdowns: int
    down_seconds: int
    family: str | None
    maintenance: tuple[Stop, ...]
    durations: IfAny[tuple[DurationBias, ...]] = None
    shifts_added: IfAny[tuple[Stop, ...]] = None
    shifts_cancelled: IfAny[tuple[Moment, ...]] = None


class Absence(Document):
    since: Moment
    expected_up: Moment | None
    reason: str | None


class ResourceState(Document):
    resource: str
    count: int
    up: bool
    """Whether any unit is."""
    down: tuple[Absence, ...]
    """One for each unit that is."""
    maintenance: tuple[Stop, ...]
    shifts_added: IfAny[tuple[Stop, ...]] = None
    shifts_cancelled: IfAny[tuple[Moment, ...]] = None


class JobState(Document):
    job: str
    arrived: Moment
    operations: int
    finished: int
    release: Moment | None
    due: Moment | None
    priority: float
    quantity: IfAny[int | float] = None
    held: IfAny[bool] = None


class State(Document):
    time: Moment
    events_applied: int
    machines: tuple[MachineState, ...]
    jobs: tuple[JobState, ...]
    resources: IfAny[tuple[ResourceState, ...]] = None


class ListedOperation(Document):
    operation: dict[str, Any]
    """As `job_arrived` has it."""
    state: Literal["waiting", "running", "finished"]
    begun: bool
    end: Moment | None
    assumed: bool
    """Whether no report bears its state out."""


class ListedJob(Document):
    job: str
    state: Literal["open", "finished", "cancelled"]
    release: Moment | None
    due: Moment | None
    priority: float
    product: str | None
    quantity: int | float | None
    family: str | None
    after_jobs: list[str]
    held: bool
    held_by_list: bool
    operations: list[ListedOperation]


class JobList(Document):
    time: Moment
    timezone: str | None
    order_list: str | None
    """The digest of the one that was synced last."""
    machines: list[str]
    families: list[str]
    """Those that setup tables name."""
    needs: list[str]
    """The names and skills of the resources."""
    jobs: list[ListedJob]
    """The open ones, then the closed ones that the shop still remembers."""


class Outcome(Document):
    result: Literal["applied", "duplicate", "rejected"]
    reason: str | None
    """Why it was rejected, or what was odd about an event that was applied."""


class Outcomes(Document):
    events_applied: int
    """A plan with as many has taken these events in."""
    outcomes: list[Outcome]
    """One for each event, in order."""


class SyncPreview(Document):
    notes: dict[str, list[str]]
    """On how the file was read, by topic."""
    differences: dict[str, list[str]]
    left_out: list[str]
    """The orders that could not be read."""
    events: list[dict[str, Any]]


class MakespanSpread(Document):
    planned: Seconds
    median: Seconds
    p90: Seconds


class EndSpread(Document):
    planned: Moment
    median: Moment
    p90: Moment


class JobRisk(Document):
    job: str
    due: Moment | None
    end: EndSpread
    """The `planned` end, the `median` and `p90`."""
    on_time: Share | None
    """Its chance of keeping its due date, or null without one."""


class Reliability(Document):
    """The figures that were used for a machine."""

    machine: str
    bias: float
    """The mean of real over planned duration. It is 1 where `variation` is configured."""
    variation: float
    mtbf: float | None
    mttr: float


class Risk(Document):
    current: bool
    """False once a later plan is out."""
    revision: int
    """Of the plan that was simulated."""
    time: Moment
    runs: int
    """How many runs the figures rest on. With 200, a chance is good to about 7 points either way."""
    enough_runs: bool
    """False below 20 runs, when the figures say next to nothing."""
    makespan: MakespanSpread
    """`planned`, `median` and `p90` (90th percentile), in seconds from `time`."""
    on_time: Share
    """The expected share of the jobs with a due date that keep it."""
    expected_late_jobs: float
    jobs: list[JobRisk]
    machines: list[Reliability]


class Link(Document):
    """A stretch of time on the chain."""

    kind: Kind
    """What holds the chain: an `operation`, `setup`, `shift`, `holiday`, `maintenance`, `outage`, `wait`, `release`,
    `material`, `pin`, or `unsplittable` work that does not fit. `idle` is a gap in the plan."""
    start: Moment
    end: Moment
    seconds: int
    machine: str
    job: str
    operation: int
    text: str
    resource: IfAny[str] = None
    """The person or tool that is waited for meanwhile."""
    part_of: IfAny[str] = None
    """The job that waits for this one as its part."""


class _Why(Document):
    revision: int
    time: Moment
    summary: str
    """The answer in a sentence."""
    seconds_by_kind: dict[Kind, int]
    chain: list[Link]
    """The critical chain, which follows other jobs too. It runs without a gap from the plan's `time` to the end."""


class JobAhead(Document):
    job: str
    seconds: int


class Cause(Document):
    kind: WaitKind
    """`queue`, `resource`, `part`, `outage`, `maintenance`, `setup`, the job's `release`, an operation's own release
    (`material`), `pin`, or a stretch long enough for `unsplittable` work."""
    machine: str
    resource: IfAny[str] = None
    part: IfAny[str] = None
    seconds: int
    """Of the machine's working time."""
    behind: list[JobAhead]
    """Up to ten jobs that have the machine or resource meanwhile."""
    text: str


class WhyJob(_Why):
    causes: list[Cause]
    """What its own operations wait for, the longest first."""
    job: str
    end: Moment
    due: Moment | None
    tardiness: Seconds


class Bottleneck(Document):
    """The machine on which the last job's chain spends most time."""

    machine: str
    seconds: int
    share: Share
    """Of the makespan."""
    utilization: Share
    """Of `machine`."""
    resource: IfAny[str] = None
    """If the bottleneck is a person or tool. `machine` is then where it holds up most."""


class WhyShop(_Why):
    job: str | None
    """The one that ends last."""
    bottleneck: Bottleneck | None
    """Null if no machine holds anything up."""


class MakespanChange(Document):
    before: Seconds
    after: Seconds
    change: Seconds


class CountChange(Document):
    before: int
    after: int
    change: int


class Promise(Document):
    job: str
    end: Moment
    due: Moment | None
    late_by: Seconds


class Slip(Document):
    job: str
    before: Moment
    after: Moment
    by: Seconds
    due: Moment | None
    late_by: Seconds


class Forecast(Document):
    time: Moment
    """Of the plan, from which `makespan` counts."""
    makespan: MakespanChange
    """Seconds `before`, which is the current plan's, `after`, and the `change`."""
    tardiness: MakespanChange
    """The same, weighted by priority."""
    late_jobs: CountChange
    """The same, in jobs."""
    end: Moment
    """When all work would end. Unlike `makespan`, it includes any delay since the plan was made."""
    promised: list[Promise]
    """The jobs that the events bring or change."""
    slipping: list[Slip]
    """The other jobs that would end later, the worst first."""
    remarks: list[str]
    """What was odd about the events, such as a misspelt field."""
    events: list[dict[str, Any]]
    """To send to `/api/events`, in order to make it so. An order has its `promised` end."""
    held: IfAny[list[str]] = None


class Suggestion(Document):
    text: str
    kind: Literal["shift", "person"]
    hours: float
    """Of working time that it adds, for each machine and person. Zero for a person."""
    gain: dict[Literal["jobs_on_time", "tardiness", "makespan", "flow_time"], int]
    """More jobs on time; and seconds less, where tardiness and flow time are weighted by priority."""
    events: list[dict[str, Any]]


class Advice(Document):
    revision: int
    time: Moment
    advice: list[Suggestion]
    """The best first. Each is measured on its own."""


class Lane(Document):
    name: str
    up: bool
    reason: str | None
    utilization: Share
    closed: list[Closed]


class ResourceLane(Lane):
    units: int
    down: int
    """How many units are. It is `up` while any is not, and an outage is that of any."""
    tool: bool


class ChartJob(Document):
    name: str
    end: int
    due: int | None
    on_time: Share | None
    open: bool
    after: IfAny[list[tuple[int, list[int]]]] = None
    """The operations that do not simply wait for the one before, each with its predecessors."""
    after_jobs: IfAny[list[tuple[int, str]]] = None
    """An operation, and a job that it waits for."""
    held: IfAny[bool] = None
    """It is on hold, or waits for a job that is. Its `end` is that of the work that it has."""
    product: IfAny[str] = None
    family: IfAny[str] = None
    priority: float = 1
    quantity: IfAny[int | float] = None


class BarDetails(Document):
    uses: IfAny[list[tuple[int, int, int, UseKind]]] = None
    """For each unit and stretch: index in resources, start, end, and what it does."""
    resumes: IfAny[int] = None
    unattended: bool = False
    family: IfAny[str] = None
    step: IfAny[str] = None
    """Its number in the plant's own lists."""
    pinned: bool = False
    work: IfAny[int] = None
    """The seconds that planned work takes, if it rests between its start and its end."""


class FeedEntry(Document):
    time: int
    text: str
    kind: Literal["event", "rejected", "plan"]
    effect: str | None


class Chart(Document):
    shop: str
    timezone: str
    time: int
    speed: float
    live: bool
    edit: bool
    """Whether the page may change the shop."""
    too_few_runs: IfAny[int] = None
    """How many runs the simulation had, if they were too few for any job's `on_time`."""
    warnings: IfAny[list[str]] = None
    """For the top of the page, such as a lost session or a refused reload."""
    relative: bool
    revision: int
    stage: Stage
    reason: str
    end: int
    makespan: Seconds
    lower_bound: Seconds
    machines: list[Lane]
    resources: IfAny[list[ResourceLane]] = None
    jobs: list[ChartJob]
    operations: list[
        tuple[int, int, int, int, int, BarState, int | None, str | None]
        | tuple[int, int, int, int, int, BarState, int | None, str | None, BarDetails]
    ]
    """Index in jobs, operation, index in machines, start, end, state, start of the setup, name, and any details."""
    trend: list[tuple[int, int, int]]
    """Time, makespan and lower bound, oldest first."""
    feed: list[FeedEntry]
    """Newest first."""
