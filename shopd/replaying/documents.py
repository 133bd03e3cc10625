"""The fields of a replay's result, for `shopd.replay` and `shopd replay --json` alike."""

from shopd.web.documents import Document, IfAny, Moment, State


class EventCounts(Document):
    applied: int
    duplicate: int
    rejected: int


class RecordedTotals(Document):
    """What really happened to imported orders."""

    jobs: int
    makespan: int
    mean_flow_time: int
    late_jobs: int
    tardiness: int
    caveats: tuple[str, ...]


class ReplayTotals(Document):
    """Durations are seconds."""

    makespan: int
    """Seconds from the first event to the end of the last job."""
    events: EventCounts
    """How many were `applied`, `duplicate` and `rejected`."""
    reschedules: int
    """How often the shop was planned anew."""
    moved_operations: int
    """How often an operation changed machine or place in a queue."""
    late_jobs: int
    tardiness: int
    """Seconds late times priority, over all jobs."""
    mean_flow_time: int
    """Seconds from a job's arrival to its end."""
    recorded: RecordedTotals | None = None
    """For imported records only."""
    held: IfAny[tuple[str, ...]] = None
    """The jobs that were on hold when the log ended, or waited for one that was. No figure counts them."""


class EarlierResources(Document):
    until: Moment
    resources: tuple[str, ...]


class ExecutedOperation(Document):
    job: str
    operation: int
    step: IfAny[str] = None
    machine: str
    start: Moment
    end: Moment
    segments: tuple[tuple[Moment, Moment], ...]
    """The stretches of work, without setups and pauses."""
    cause: str | None = None
    """Why it was abandoned, if it was: `breakdown`, `cancelled`, `moved`, `reopened` or `paused`."""
    resources: IfAny[tuple[str, ...]] = None
    earlier_resources: IfAny[tuple[EarlierResources, ...]] = None
    """The `resources` that had it before a handover, and `until` when."""


class RejectedLine(Document):
    line: int
    reason: str


class ReplayResult(ReplayTotals):
    state: State
    """The shop when the log ended, as in `/api/state`."""
    operations: tuple[ExecutedOperation, ...]
    """What was carried out."""
    abandoned: tuple[ExecutedOperation, ...]
    """Work that finished nothing."""
    rejections: tuple[RejectedLine, ...]
    """The `line` and `reason` of each refused event. In Python only: the command prints them on standard error."""
