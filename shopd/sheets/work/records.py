"""Production records: reports of work that was done, each with its start and end."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from shopd.events.recorded import RECORDED, Recorded
from shopd.sheets.files.row import Row
from shopd.sheets.imported import Document
from shopd.sheets.notes import ImportNotes
from shopd.sheets.roles.sheet import Sheet, Source
from shopd.sheets.work import orders
from shopd.sheets.work.orders import OrderTerms
from shopd.sheets.work.stations import PlantNames, Stations
from shopd.sheets.work.steps import StepLabel, step_name
from shopd.shop.hours import Segment
from shopd.shop.work import joined
from shopd.text.values import format_time
from shopd.text.words import counted, plain, span

_BREAKDOWN = re.compile(r"breakdown|downtime|down|failure|fault|st(ö|oe)rung|ausfall|stillstand", re.I)
_MOST_HINTS = 3


class _Report(NamedTuple):
    source: Source
    station: str
    start: int
    end: int
    order: str | None = None
    """None for a breakdown."""
    label: StepLabel = StepLabel()
    family: str | None = None
    terms: OrderTerms = OrderTerms()


def import_records(sheets: Sequence[Sheet], names: PlantNames, notes: ImportNotes) -> list[Document]:
    stations, seen = names.stations, set[tuple[str, ...]]()
    reports = [report for sheet in sheets for report in sheet.each(_ReportReader(sheet, names, seen).read)]
    reports.sort(key=lambda each: (each.start, each.end))
    work = [each for each in reports if each.order]
    routings = {order: _routing(own, sheets[0].options.merge) for order, own in _grouped(work, "order").items()}
    if (merged := sum(map(len, routings.values()))) < len(work):
        remark = f"{len(work):,} reports into {counted(merged, 'operation')}, without the pauses between reports"
        notes.add("Merged", f"{remark} (--no-merge keeps them apart)")
    notes.add("Inferred", "an order arrives when its first report starts, unless it was released before")
    crowded = _crowding(notes, stations, work)
    events = [_arrival(stations, order, routing, crowded[order]) for order, routing in routings.items()]
    events += _breakdowns(stations, [each for each in reports if not each.order])
    return sorted(events, key=lambda event: event["time"])


class _ReportReader:
    def __init__(self, sheet: Sheet, names: PlantNames, seen: set[tuple[str, ...]]) -> None:
        self._sheet, self._names, self._seen = sheet, names, seen
        self._is_breakdown = sheet.marked("--breakdown", sheet.options.breakdowns)
        times = [role for role in ("start", "end", "duration") if role in sheet.layout]
        self._needed = "order", "machine", *times

    def read(self, row: Row) -> _Report | None:
        sheet, is_breakdown = self._sheet, self._is_breakdown(row)
        if reason := self._reason_to_skip(row, is_breakdown):
            sheet.notes.add("Skipped", reason, row.line)
            return None
        report = _Report(Source(sheet, row), self._names.stations.one(sheet, row), *sheet.stretch(row))
        if is_breakdown:
            sheet.notes.add("Inferred", "a breakdown, whose end shopd does not learn in advance", row.line)
            return report._replace(label=StepLabel(step_name(sheet, row)))
        self._suspect_breakdown(row)
        return report._replace(
            order=sheet.name(row, "order"),
            label=StepLabel.of(sheet, row),
            family=self._names.family(sheet, row),
            terms=OrderTerms.of(sheet, row),
        )

    def _reason_to_skip(self, row: Row, is_breakdown: bool) -> str | None:
        if row.cells in self._seen:
            return "an exact duplicate"
        self._seen.add(row.cells)
        missing = [role for role in self._needed[is_breakdown:] if not row.text(self._sheet.layout[role][-1:])]
        return f"no {' and no '.join(missing)}" if missing else None

    def _suspect_breakdown(self, row: Row) -> None:
        for title, cell in zip(self._sheet.table.header.cells, row.cells, strict=True):
            if _BREAKDOWN.fullmatch(cell):
                remark = f"taken as work; if it is a breakdown, use --breakdown '{title}={cell}'"
                self._sheet.notes.add("Look at", remark, row.line)


def _routing(reports: list[_Report], merge: bool) -> list[list[_Report]]:
    """An order's operations, each as its reports. A return to a station after other work is a new operation."""
    operations: list[list[_Report]] = []
    latest: dict[object, list[_Report]] = {}
    for report in reports:
        name, number, _ = report.label
        key = report.station, plain(name or "") if number is None else number
        operation = latest.get(key) if merge else None
        if operation and (number is not None or operation is operations[-1] or report.start <= _end(operation)):
            operation.append(report)
        else:
            latest[key] = [report]
            operations.append(latest[key])
    return sorted(operations, key=lambda operation: operation[0].label.number or 0)


def _arrival(stations: Stations, order: str, routing: list[list[_Report]], crowded: dict[str, int]) -> Document:
    reports = [report for operation in routing for report in operation]
    terms = orders.agreed([(report.source, report.terms) for report in reports])
    start = min(report.start for report in reports)
    operations = [
        orders.given(
            step=operation[0].label.written,
            name=operation[0].label.name,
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
        machine, reasons = stations.machines(station)[0], {report.start: report.label.name for report in own}
        for start, end in _covered(own):
            for kind, moment, reason in ("machine_down", start, reasons[start]), ("machine_up", end, None):
                time = format_time(moment)
                yield orders.given(id=f"{kind}:{machine}:{time}", type=kind, time=time, machine=machine, reason=reason)


def _crowding(notes: ImportNotes, stations: Stations, reports: list[_Report]) -> defaultdict[str, dict[str, int]]:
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
        notes.add("Look at", f"{remark}; if it is several machines, use --parallel '{station}={peak}'")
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
