"""Production records: reports of work that was done, each with its start and end."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from shopd.events.recorded import RECORDED, Recorded
from shopd.sheets import orders
from shopd.sheets.date_cells import has_clock
from shopd.sheets.imported import Document
from shopd.sheets.orders import OrderTerms
from shopd.sheets.sheet import Sheet
from shopd.sheets.stations import Stations
from shopd.sheets.table import Row
from shopd.shop.hours import Segment
from shopd.shop.work import joined
from shopd.system.files import InputError
from shopd.text.values import MAX_DURATION, format_time
from shopd.text.words import counted, plain, span

_BREAKDOWN = re.compile(r"breakdown|downtime|down|failure|fault|st(ö|oe)rung|ausfall|stillstand", re.I)
_MOST_HINTS = 3


class _Report(NamedTuple):
    line: int
    station: str
    start: int
    end: int
    order: str | None = None
    """None for a breakdown."""
    name: str | None = None
    number: float | None = None
    family: str | None = None
    terms: OrderTerms = OrderTerms()


def import_records(sheet: Sheet, stations: Stations) -> list[Document]:
    reports = sheet.each(_ReportReader(sheet, stations).read)
    reports.sort(key=lambda each: (each.start, each.end, each.line))
    work = [each for each in reports if each.order]
    routings = {order: _routing(sheet, own) for order, own in _grouped(work, "order").items()}
    if (merged := sum(map(len, routings.values()))) < len(work):
        remark = f"{len(work):,} reports into {counted(merged, 'operation')}, without the pauses between reports"
        sheet.notes.add("Merged", f"{remark} (--no-merge keeps them apart)")
    sheet.notes.add("Inferred", "an order arrives when its first report starts, unless it was released before")
    crowded = _crowding(sheet, stations, work)
    events = [_arrival(sheet, stations, order, routing, crowded[order]) for order, routing in routings.items()]
    events += _breakdowns(stations, [each for each in reports if not each.order])
    return sorted(events, key=lambda event: event["time"])


class _ReportReader:
    def __init__(self, sheet: Sheet, stations: Stations) -> None:
        self._sheet = sheet
        self._stations = stations
        self._is_breakdown = sheet.marked("--breakdown", sheet.options.breakdowns)
        self._numbering = orders.numbering(sheet)
        self._seen: set[tuple[str, ...]] = set()
        self._has_clock = False

    def read(self, row: Row) -> _Report | None:
        sheet, is_breakdown = self._sheet, self._is_breakdown(row)
        if reason := self._reason_to_skip(row, is_breakdown):
            sheet.notes.add("Skipped", reason, row.line)
            return None
        report = _Report(row.line, self._stations.one(row), *self._stretch(row), name=orders.step_name(sheet, row))
        if is_breakdown:
            sheet.notes.add("Inferred", "a breakdown, whose end shopd does not learn in advance", row.line)
            return report
        self._suspect_breakdown(row)
        return report._replace(
            order=sheet.name(row, "order"),
            number=orders.step_number(sheet, row, self._numbering) if self._numbering else None,
            family=orders.optional_name(sheet, row, "family"),
            terms=OrderTerms.of(sheet, row),
        )

    def _reason_to_skip(self, row: Row, is_breakdown: bool) -> str | None:
        if row.cells in self._seen:
            return "an exact duplicate"
        self._seen.add(row.cells)
        needed = "order", "machine", "start", "end" if "end" in self._sheet.layout else "duration"
        missing = [role for role in needed[is_breakdown:] if not row.text(self._sheet.layout[role][-1:])]
        return f"no {' and no '.join(missing)}" if missing else None

    def _stretch(self, row: Row) -> Segment:
        sheet = self._sheet
        start = sheet.time(row, "start")
        if "end" not in sheet.layout:
            return start, start + sheet.seconds(row, "duration")
        end = sheet.time(row, "end", not_before=start)
        self._check_for_clocks(row)
        if not 0 <= end - start <= MAX_DURATION:
            cause = "before" if end < start else "more than ten years after"
            raise sheet.fault(row, "end", f"is {cause} the start, {sheet.text(row, 'start')!r}")
        return start, end

    def _check_for_clocks(self, row: Row) -> None:
        """Days alone would make operations of no time, or of whole days."""
        if not self._has_clock and not any(map(has_clock, self._sheet.values("start", "end"))):
            cause = "has no time of day, nor has any start or end; add its column, as in --start 'Date+Time'"
            raise InputError(str(self._sheet.fault(row, "start", cause)))
        self._has_clock = True

    def _suspect_breakdown(self, row: Row) -> None:
        for title, cell in zip(self._sheet.table.header.cells, row.cells, strict=True):
            if _BREAKDOWN.fullmatch(cell):
                remark = f"taken as work; if it is a breakdown, use --breakdown '{title}={cell}'"
                self._sheet.notes.add("Look at", remark, row.line)


def _routing(sheet: Sheet, reports: list[_Report]) -> list[list[_Report]]:
    """An order's operations, each as its reports. A return to a station after other work is a new operation."""
    operations: list[list[_Report]] = []
    latest: dict[object, list[_Report]] = {}
    for report in reports:
        key = report.station, plain(report.name or "") if report.number is None else report.number
        operation = latest.get(key) if sheet.options.merge else None
        if operation and (report.number is not None or operation is operations[-1] or report.start <= _end(operation)):
            operation.append(report)
        else:
            latest[key] = [report]
            operations.append(latest[key])
    return sorted(operations, key=lambda operation: operation[0].number or 0)


def _arrival(
    sheet: Sheet, stations: Stations, order: str, routing: list[list[_Report]], crowded: dict[str, int]
) -> Document:
    reports = [report for operation in routing for report in operation]
    terms = orders.agreed(sheet, [(report.line, report.terms) for report in reports])
    start = min(report.start for report in reports)
    operations = [
        orders.given(
            name=operation[0].name,
            machines=dict.fromkeys(stations.machines(operation[0].station), _seconds(operation)),
            family=operation[0].family,
        )
        for operation in routing
    ]
    overlap = sum(map(_seconds, routing)) - _seconds(reports)
    recorded = Recorded(start=start, end=_end(reports), overlap=overlap, crowded=crowded)
    work = {"operations": operations, RECORDED: recorded.model_dump(mode="json", exclude_defaults=True)}
    return orders.arrival(order, min(start, terms.release or start), terms._replace(release=None), **work)


def _breakdowns(stations: Stations, reports: list[_Report]) -> Iterator[Document]:
    """Of parallel machines, the first one breaks."""
    for station, own in _grouped(reports, "station").items():
        machine, reasons = stations.machines(station)[0], {report.start: report.name for report in own}
        for start, end in _covered(own):
            for kind, moment, reason in ("machine_down", start, reasons[start]), ("machine_up", end, None):
                time = format_time(moment)
                yield orders.given(id=f"{kind}:{machine}:{time}", type=kind, time=time, machine=machine, reason=reason)


def _crowding(sheet: Sheet, stations: Stations, reports: list[_Report]) -> defaultdict[str, dict[str, int]]:
    """By order and station, the seconds of work while earlier orders already had all of the station's machines."""
    crowded: defaultdict[str, dict[str, int]] = defaultdict(dict)
    hints = []
    for station, own in _grouped(reports, "station").items():
        visits = sorted((*each, order) for order, its in _grouped(own, "order").items() for each in _covered(its))
        if excess := _excess(visits, stations.count(station)):
            hints.append((excess.total(), station, _peak(visits)))
        for order, seconds in excess.items():
            crowded[order][station] = seconds
    for seconds, station, peak in sorted(hints, reverse=True)[:_MOST_HINTS]:
        remark = f"{station} did {span(seconds)} of work beside other orders, up to {peak} at once"
        sheet.notes.add("Look at", f"{remark}; if it is several machines, use --parallel '{station}={peak}'")
    return crowded


def _excess(visits: list[tuple[int, int, str]], machines: int) -> Counter[str]:
    excess: Counter[str] = Counter()
    ends: list[int] = []
    for start, end, order in visits:
        ends = sorted((each for each in ends if each > start), reverse=True)
        if len(ends) >= machines:
            excess[order] += min(end, ends[machines - 1]) - start
        ends.append(end)
    return +excess


def _peak(visits: list[tuple[int, int, str]]) -> int:
    changes = sorted(change for start, end, _ in visits for change in ((start, 1), (end, -1)))
    return max(accumulate(change for _, change in changes))


def _grouped(reports: Iterable[_Report], field: str) -> dict[str, list[_Report]]:
    groups = defaultdict(list)
    for report in reports:
        groups[getattr(report, field)].append(report)
    return groups


def _covered(reports: Iterable[_Report]) -> tuple[Segment, ...]:
    stretches = sorted((report.start, report.end) for report in reports)
    return joined(stretches[:1], stretches[1:])


def _seconds(reports: Iterable[_Report]) -> int:
    return sum(end - start for start, end in _covered(reports))


def _end(reports: Iterable[_Report]) -> int:
    return max(report.end for report in reports)
