"""What was carried out, collected from jobs as the shop forgets them."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import tzinfo
from functools import partial, reduce
from typing import Literal, NamedTuple

from shopd.events.job_totals import JobTotals
from shopd.shop.job import Job, Operation, Step
from shopd.shop.work import Work
from shopd.text.local_time import wall_clock
from shopd.text.values import format_time, format_time_if_any

COLUMNS = "job", "operation", "name", "machine", "start", "end", "work_seconds", "state", "due"
LOCAL_COLUMNS = "local_start", "local_end", "local_due"


class WorkRecord(NamedTuple):
    job: str
    operation: int
    step: Step
    work: Work
    cause: str | None = None
    """Why it was abandoned, if it was."""
    due: int | None = None
    job_end: int | None = None
    """None if the job was cancelled, or is held."""
    pieces: tuple[Work, ...] = ()
    """What `work` consists of, if it left its machine between them."""

    @classmethod
    def all_of(cls, operation: Operation) -> Iterator["WorkRecord"]:
        """Paused work that was finished on the same machine is part of that."""
        job, work, attempts = operation.job, operation.work, operation.attempts
        record = partial(cls, job.name, operation.position, operation.step, due=None if job.cancelled else job.due)
        pieces = [each for cause, each in attempts if work and cause == "paused" and each.machine == work.machine]
        for cause, each in attempts:
            if each.seconds_done() and each not in pieces:
                yield record(each, cause, job_end=job.end)
        if work:
            whole = reduce(Work.followed_by, [*pieces, work])
            yield record(whole, job_end=job.end, pieces=(*pieces, work) if pieces else ())

    @property
    def state(self) -> Literal["finished", "abandoned"]:
        return "abandoned" if self.cause else "finished"

    def teams(self) -> dict[str, object]:
        """The fields of a replay's result that name its resources, where it had any."""
        earlier = [{"until": format_time(until), "resources": team} for until, team in self.work.earlier]
        return {"resources": self.work.resources or None, "earlier_resources": earlier or None}

    def row(self) -> dict[str, object]:
        """For a table with `COLUMNS`, and `resources` and `step` where they apply."""
        work, due = self.work, format_time_if_any(self.due)
        times = format_time(work.start), format_time(work.end), work.seconds_done()
        cells = self.job, self.operation, self.step.name, work.machine, *times, self.state, due
        return dict(zip(COLUMNS, cells, strict=True)) | {
            "resources": ", ".join(work.resources),
            "step": self.step.number,
        }

    def local_times(self, zone: tzinfo) -> dict[str, object]:
        """For `LOCAL_COLUMNS`."""
        times = (
            None if time is None else wall_clock(time, zone) for time in (self.work.start, self.work.end, self.due)
        )
        return dict(zip(LOCAL_COLUMNS, times, strict=True))


class History(JobTotals):
    """Holds only totals, so that it does not grow."""

    def __init__(self, keep: Callable[[WorkRecord], None]) -> None:
        """`keep` is handed each piece of work."""
        self._keep = keep
        self.operations = 0
        """How many finished, including those of jobs that were cancelled later."""
        self.end = 0
        """When the last of them did, or the last job ended if that is later."""
        self.seconds_by_machine: Counter[str] = Counter()
        self.seconds_by_resource: Counter[tuple[str, bool]] = Counter()
        """By its name, and whether the work was unattended. Each unit counts."""
        self.has_step_numbers = False
        self.jobs_cancelled = 0
        self.held: list[str] = []
        """The jobs that could not be finished, as they were on hold or waited for one that was."""

    def add(self, job: Job) -> None:
        records = [record for operation in job.operations for record in WorkRecord.all_of(operation)]
        done = [record for record in records if not record.cause]
        for record in records:
            self.seconds_by_machine[record.work.machine] += record.work.seconds_done()
            for team, start, end in record.work.stints():
                for name in team:
                    self.seconds_by_resource[name, record.step.unattended] += end - start
            self._keep(record)
        self.operations += len(done)
        self.end = max([self.end, job.end or 0, *(record.work.end for record in done)])
        self.has_step_numbers |= any(record.step.number for record in records)
        self.jobs_cancelled += job.cancelled
        if job.is_open:
            self.held.append(job.name)
        elif job.end is not None:
            self.count_job(job.arrived, job.end, job.due, job.priority)
