"""A plan for people: its orders, each machine's dispatch list, the load by week, and the notes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, tzinfo

from shopd.analysis.lead_time import LeadTimes
from shopd.analysis.load import Load, weekly_load
from shopd.analysis.working_time import WorkingTime
from shopd.config.calendar import DAY
from shopd.planning.plan import Plan
from shopd.planning.rows import PlannedOperation
from shopd.sheets.output.xlsx_writer import Cell, Column, Listing, xlsx
from shopd.text.local_time import format_local, wall_clock

_HOUR = 3600
_MACHINE = Column("Machine")
_ORDERS = (
    Column("Order"),
    Column("Promised", "time"),
    Column("Due", "time"),
    Column("Late by (days)", "number"),
    Column("Why", "prose"),
)
_DISPATCH = (
    _MACHINE,
    *map(Column, ("Order", "Step", "Operation")),
    *(Column(title, "time") for title in ("Setup start", "Start", "End")),
    Column("Hours", "number"),
    Column("Who"),
)
_HOURS = (
    _MACHINE,
    Column("Week of", "day"),
    Column("Booked hours", "number"),
    Column("Available hours", "number"),
    Column("Load", "share"),
)
_NOTES = Column("Topic"), Column("Note", "prose")
_HOW_TO_READ = (
    "Promised is when the plan finishes the order. Late by counts calendar days.",
    "Why counts working hours: nights and weekends without a shift are left out.",
    "Load is booked over available hours, with setups, in the week from that Monday.",
)

Notes = Mapping[str, Sequence[str]]
_Weeks = Mapping[str, Mapping[date, Load]]


def plan_workbook(plan: Plan, zone: tzinfo, notes: Notes, left_out: Mapping[str, str]) -> bytes:
    """`left_out` has the cause for each order that is not in the plan."""
    working, begins = WorkingTime(plan), f"{format_local(plan.time, zone)} ({zone})"
    weeks = dict(sorted(weekly_load(plan, working, zone).items()))
    notes = {"Plan": [f"It begins {begins}. All times are in that zone.", *_HOW_TO_READ], "Look at": (), **notes}
    listings = (
        Listing("Orders", _ORDERS, [*_unplanned(plan, left_out), *_orders(plan, working, zone)], marked_by=3),
        Listing("Dispatch", _DISPATCH, list(_dispatch(plan, zone)), paged_by=0),
        _load(weeks),
        Listing("Hours", _HOURS, list(_hours(weeks))),
        Listing("Notes", _NOTES, [(topic, note) for topic, own in notes.items() for note in own]),
    )
    return xlsx(listings, footer=f"Plan of {begins}")


def _unplanned(plan: Plan, left_out: Mapping[str, str]) -> Iterator[Sequence[Cell]]:
    for name, cause in left_out.items():
        yield name, None, None, None, f"Left out: {cause}"
    for name in plan.held:
        yield name, None, None, None, "On hold, or waits for an order that is."


def _orders(plan: Plan, working: WorkingTime, zone: tzinfo) -> Iterator[Sequence[Cell]]:
    """The latest first, then by due date."""
    lead_times = LeadTimes(plan, working)
    for job in sorted(plan.jobs, key=lambda job: (-job.tardiness, job.due or math.inf, job.end)):
        yield job.name, _local(job.end, zone), _local(job.due, zone), job.tardiness / DAY or None, lead_times.why(job)


def _dispatch(plan: Plan, zone: tzinfo) -> Iterator[Sequence[Cell]]:
    for row in sorted(plan.operations, key=lambda row: (row.machine, row.begin, row.end)):
        times = (_local(time, zone) for time in (row.setup_start, row.begin, row.end))
        yield row.machine, row.job, row.step or str(row.operation + 1), row.name, *times, row.work / _HOUR, _who(row)


def _who(row: PlannedOperation) -> str:
    setters = f"setup: {', '.join(row.setup_resources)}" if row.setup_resources else None
    return "; ".join(filter(None, (", ".join(row.resources), setters)))


def _load(weeks: _Weeks) -> Listing:
    mondays = next(iter(weeks.values()), {})
    columns = _MACHINE, *(Column(str(monday), "share") for monday in mondays)
    return Listing("Load", columns, [(name, *(load.share for load in own.values())) for name, own in weeks.items()])


def _hours(weeks: _Weeks) -> Iterator[Sequence[Cell]]:
    for machine, own in weeks.items():
        for monday, load in own.items():
            yield machine, monday, load.booked / _HOUR, load.available / _HOUR, load.share


def _local(time: int | None, zone: tzinfo) -> datetime | None:
    return None if time is None else wall_clock(time, zone)
