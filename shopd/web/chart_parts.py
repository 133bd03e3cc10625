"""The shop's work, links and closed times as parts of a chart, for a running shop and a replay alike."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from shopd.config.plant import ResourceConfig
from shopd.planning.rows import OperationRows, PlannedOperation
from shopd.shop.hours import Segment
from shopd.shop.job import JobView, Step
from shopd.shop.work import Stint, Work
from shopd.web.chart import Bar, BarState, Closed, Links, PlainBars, Use

Resources = Mapping[str, ResourceConfig]
"""Those that are configured today. Older work may name others, which are not shown."""


def past_bar(job: str, operation: int, step: Step, work: Work, state: BarState, resources: Resources) -> Bar:
    place = job, operation, work.machine, work.start, work.end, state
    uses = _uses(list(work.stints()), resources, unattended=step.unattended)
    return Bar(*place, name=step.name, uses=uses, unattended=step.unattended, family=step.family, step=step.number)


def planned_bar(row: PlannedOperation, work: Work | None, state: BarState, resources: Resources) -> Bar:
    """`work` is what has been done on it."""
    worked = list(work.stints()) if work else []
    if row.resources and not (work and work.state == "running"):
        worked.append(Stint(row.resources, max(row.begin, work.end if work else 0), row.end))
    elif worked and worked[-1].end < row.end:
        worked[-1] = worked[-1]._replace(end=row.end)
    uses = _uses(worked, resources, unattended=row.unattended)
    if row.setup_start and row.setup_end:
        uses += [
            Use(name, row.setup_start, row.setup_end, "setup") for name in row.setup_resources if name in resources
        ]
    place = row.job, row.operation, row.machine, row.start, row.end, state
    staffing = uses, row.resumes if state == "paused" else None, row.unattended
    rests = row.state == "planned" and row.work != row.end - row.start
    return Bar(*place, row.setup_start, row.name, *staffing, row.family, row.step, row.pinned, row.work if rests else 0)


def plain_bars(rows: OperationRows, machines: Sequence[str]) -> PlainBars:
    """There must be at least one row."""
    job, operation, name, family, _, step, _ = zip(*rows.label.tolist(), strict=True)
    place = job, operation, [machines[each] for each in rows.machine.tolist()], rows.start.tolist(), rows.end.tolist()
    setup_start = [each or None for each in ((rows.start - rows.setup) * (rows.setup > 0)).tolist()]
    work = rows.work * (rows.work != rows.end - rows.start)
    return PlainBars(*place, setup_start, name, family, step, work.tolist())


def links(job: JobView) -> Links:
    if not job.after_jobs and not any(step.after is not None or step.after_jobs for step in job.steps):
        return Links()
    after, after_jobs = [], []
    for position, step in enumerate(job.steps):
        earlier = step.waits_for(position)
        if earlier != ((position - 1,) if position else ()):
            after.append((position, earlier))
        parts = step.after_jobs if earlier else dict.fromkeys(job.after_jobs + step.after_jobs)
        after_jobs += [(position, part) for part in parts]
    return Links(tuple(after), tuple(after_jobs))


def closed(closures: Iterable[Closed], outages: Iterable[Segment], since: int = 0) -> list[Closed]:
    down: list[Closed] = [(start, end, "outage") for start, end in outages if end > max(start, since)]
    return sorted([*((start, end, kind) for start, end, kind in closures), *down])


def _uses(worked: list[Stint], resources: Resources, *, unattended: bool) -> list[Use]:
    """A tool stays with the part through every pause. A person may work elsewhere meanwhile."""
    uses, units = [], Counter[str]()
    for stint in worked:
        units |= Counter(name for name in stint.team if name in resources)
    for name, most in units.items():
        own = [stint for stint in worked if name in stint.team]
        if resources[name].tool:
            uses += [Use(name, own[0].start, own[-1].end, "work")] * most
        elif unattended:
            uses += [Use(name, own[0].start, own[0].start, "start")] * most
        else:
            uses += [Use(name, start, end, "work") for team, start, end in own for each in team if each == name]
    return uses
