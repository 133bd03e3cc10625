"""A plan in a few lines, for a planner."""

from datetime import tzinfo
from textwrap import wrap

from shopd.analysis.lead_time import LeadTimes
from shopd.analysis.load import total_load
from shopd.analysis.working_time import WorkingTime
from shopd.planning.plan import Plan
from shopd.text.local_time import format_local
from shopd.text.words import counted, some, span

_NAMED = 3
_WIDTH = 100


def summary(plan: Plan, zone: tzinfo) -> dict[str, list[str]]:
    working = WorkingTime(plan)
    return {
        "Planned": [f"{counted(len(plan.jobs), 'order')}, {counted(len(plan.rows), 'operation')}"],
        **({"On hold": [some(plan.held)]} if plan.held else {}),
        "Period": [f"{format_local(plan.time, zone)} to {format_local(plan.end, zone)} ({zone})"],
        "Late": _late(plan, working),
        "Busiest": _busiest(plan, working),
    }


def _late(plan: Plan, working: WorkingTime) -> list[str]:
    if all(job.due is None for job in plan.jobs):
        return ["no order has a due date"]
    late = sorted((job for job in plan.jobs if job.tardiness), key=lambda job: -job.tardiness)
    if not late:
        return ["none"]
    lines, lead_times = [f"{len(late):,} of {counted(len(plan.jobs), 'order')}"], LeadTimes(plan, working)
    for job in late[:_NAMED]:
        lines += wrap(f"{job.name} by {span(job.tardiness)}. {lead_times.why(job)}", _WIDTH, subsequent_indent="  ")
    return lines


def _busiest(plan: Plan, working: WorkingTime) -> list[str]:
    loads = sorted(total_load(plan, working).items(), key=lambda each: -(each[1].share or 0))
    return [
        f"{machine}: {load.booked / 3600:,.1f} of its {load.available / 3600:,.1f} working hours"
        for machine, load in loads[:_NAMED]
    ]
