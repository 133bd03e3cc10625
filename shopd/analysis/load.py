"""How much of each machine's working time a plan books, in all and week by week."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from shopd.analysis.working_time import Segments, WorkingTime, setup_of
from shopd.planning.plan import Plan
from shopd.shop.hours import Segment
from shopd.text.local_time import wall_clock

_WEEK = timedelta(weeks=1)


class Load(NamedTuple):
    """In seconds. Setups count as booked, and unattended work can book more than is available."""

    booked: int
    available: int

    @property
    def share(self) -> float | None:
        return self.booked / self.available if self.available else None


def total_load(plan: Plan, working: WorkingTime) -> dict[str, Load]:
    """Until the plan's last operation ends."""
    booked = Counter[str]()
    for machine, worked, stretch in _bookings(plan, working):
        booked[machine] += worked.between(*stretch)
    return {name: Load(booked[name], working.of(name).before(plan.work_end)) for name in plan.machines}


def weekly_load(plan: Plan, working: WorkingTime, zone: tzinfo) -> dict[str, dict[date, Load]]:
    """By machine and Monday, for the weeks in which any machine has work. The first counts from the plan's time."""
    booked, weeks = Counter[tuple[str, date]](), dict[date, Segment]()
    for machine, worked, (start, end) in _bookings(plan, working):
        for monday in _mondays(start, end, zone):
            if monday not in weeks:
                weeks[monday] = _midnight(monday, zone), _midnight(monday + _WEEK, zone)
            since, until = weeks[monday]
            booked[machine, monday] += worked.between(max(start, since), min(end, until))
    return {
        name: {monday: Load(booked[name, monday], working.of(name).between(*weeks[monday])) for monday in sorted(weeks)}
        for name in plan.machines
    }


def _bookings(plan: Plan, working: WorkingTime) -> Iterator[tuple[str, Segments, Segment]]:
    """Each operation and setup: its machine, when such work advances, and from when to when it lasts."""
    for row in plan.operations:
        yield row.machine, working.of_work(row), (max(row.begin, plan.time), row.end)
        if row.setup_start:
            yield row.machine, working.of_setup(row), setup_of(row)


def _mondays(start: int, end: int, zone: tzinfo) -> Iterator[date]:
    first, last = (wall_clock(each, zone).date() for each in (start, end - 1))
    monday = first - timedelta(days=first.weekday())
    while monday <= last:
        yield monday
        monday += _WEEK


def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())
