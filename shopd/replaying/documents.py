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
    events: EventCounts
    reschedules: int
    moved_operations: int
    late_jobs: int
    tardiness: int
    mean_flow_time: int
    recorded: RecordedTotals | None = None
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
    cause: str | None = None
    """Why it was abandoned, if it was."""
    resources: IfAny[tuple[str, ...]] = None
    earlier_resources: IfAny[tuple[EarlierResources, ...]] = None
    """Those from whom `resources` took it over."""


class RejectedLine(Document):
    line: int
    reason: str


class ReplayResult(ReplayTotals):
    state: State
    """The shop when the log ended."""
    operations: tuple[ExecutedOperation, ...]
    abandoned: tuple[ExecutedOperation, ...]
    rejections: tuple[RejectedLine, ...]
    """Not in the JSON, as the command prints them on standard error."""
