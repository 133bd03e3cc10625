"""The steps of an order or of a product, and how long they take for a quantity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from shopd.sheets.cells import units
from shopd.sheets.files.row import Row
from shopd.sheets.imported import Document
from shopd.sheets.roles.candidates import STEP_NUMBER
from shopd.sheets.roles.columns import pieces_in
from shopd.sheets.roles.sheet import Sheet, Source
from shopd.sheets.work.orders import given
from shopd.sheets.work.stations import PlantNames
from shopd.text.words import counted, plain


class StepLabel(NamedTuple):
    name: str | None = None
    number: float | None = None
    written: str | None = None
    """The number, as the file has it."""

    @classmethod
    def of(cls, sheet: Sheet, row: Row) -> "StepLabel":
        if not sheet.has_step_numbers:
            return cls(step_name(sheet, row))
        text = sheet.name(row, "step").removesuffix(".0")
        return cls(step_name(sheet, row), float(STEP_NUMBER.split(text)[1].replace(",", ".")), text)


def step_name(sheet: Sheet, row: Row) -> str | None:
    return sheet.optional_name(row, "activity") or sheet.optional_name(row, "step")


class Rate(NamedTuple):
    fixed: int
    per_piece: Decimal | None = None


@dataclass(slots=True)
class Step:
    source: Source
    label: StepLabel
    rates: dict[str, Rate]
    """By machine."""
    details: Document
    """The operation's other fields."""
    quantity: Decimal | None = None
    """Where its own row gives one."""
    is_done: bool = False

    @property
    def is_per_piece(self) -> bool:
        return any(rate.per_piece is not None for rate in self.rates.values())

    def operation(self, quantity: Decimal) -> Document:
        machines, per_piece = {}, {}
        for machine, rate in self.rates.items():
            machines[machine] = rate.fixed
            if rate.per_piece is not None:
                per_piece[machine] = float(rate.per_piece)
                with self.source.sheet.reading(self.source.row, "piece_time"):
                    machines[machine] += units.whole_seconds(rate.per_piece * quantity)
        labels = {"step": self.label.written, "name": self.label.name}
        return given(**labels, machines=machines, per_piece=per_piece or None, **self.details)


def read_step(sheet: Sheet, row: Row, names: PlantNames) -> Step:
    label, stations = StepLabel.of(sheet, row), names.stations.any_of(sheet, row, "machine")
    if sheet.text(row, "alternatives"):
        stations += names.stations.any_of(sheet, row, "alternatives")
    options = zip(stations, _rates(sheet, row, len(stations)), strict=True)
    rates = {machine: rate for station, rate in options for machine in names.stations.machines(station)}
    wait = sheet.seconds(row, "wait") if sheet.text(row, "wait") else 0
    details = given(family=names.family(sheet, row), needs=names.needs(sheet, row) or None, wait_after=wait or None)
    if label.number is None:
        sheet.notes.add("Inferred", "steps have no numbers, so they follow the order of the rows")
    return Step(Source(sheet, row), label, rates, details)


def _rates(sheet: Sheet, row: Row, machines: int) -> list[Rate]:
    """One for each of the row's machines, as 30|45 gives each its own duration."""
    role = _timing_role(sheet, row)
    times = units.split_durations(sheet.text(row, role))
    if len(times) == 1:
        return [_rate(sheet, row, role)] * machines
    if len(times) != machines:
        raise sheet.fault(row, role, f"does not fit the row's {counted(machines, 'machine')}")
    return [_rate(sheet, row.with_cell(sheet.layout[role][0], each), role) for each in times]


def _timing_role(sheet: Sheet, row: Row) -> str:
    roles = [role for role in ("duration", "piece_time", "end") if role in sheet.layout]
    filled = [role for role in roles if sheet.text(row, role)]
    if filled[1:] == ["piece_time"]:
        title = sheet.title("piece_time")
        remark = f"{sheet.title('duration')} counts rather than {title} (--piece-time '{title}' overrides)"
        sheet.notes.add("Look at", remark, row.line)
    return (filled or roles)[0]


def _rate(sheet: Sheet, row: Row, role: str) -> Rate:
    setup = 0
    if sheet.text(row, "setup"):
        sheet.notes.add("Inferred", f"{sheet.title('setup')} is added to each step (--setup '' leaves it out)")
        setup = sheet.seconds(row, "setup")
    if role == "duration":
        return Rate(setup + sheet.seconds(row, role))
    if role == "end":
        remark = f"a step takes from {sheet.title('start')} to {sheet.title('end')}, with any nights and weekends"
        sheet.notes.add("Look at", f"{remark}; if a column has its duration, name it with --duration")
        start, end = sheet.stretch(row)
        return Rate(end - start)
    return Rate(setup, sheet.exact_seconds(row, role) / _pieces(sheet, row))


def _pieces(sheet: Sheet, row: Row) -> Decimal:
    """For how many the row's time is."""
    title = sheet.title("piece_time")
    pieces = sheet.number(row, "base_quantity") if sheet.text(row, "base_quantity") else Decimal(pieces_in(title) or 1)
    if not pieces:
        raise sheet.fault(row, "base_quantity", "must be more than 0")
    sheet.notes.add("Inferred", f"a step takes {title} times the quantity{f', over {pieces}' if pieces != 1 else ''}")
    return pieces


def routing(steps: Sequence[Step]) -> list[Step]:
    """In their order. Rows of one step are its alternatives, each with its own duration."""
    return list(_merged(sorted(steps, key=lambda step: step.label.number or 0))) if steps else []


def _merged(steps: Sequence[Step]) -> Iterator[Step]:
    step = steps[0]
    for other in steps[1:]:
        if not _is_same_step(step, other):
            yield step
            step = other
        elif step.is_done != other.is_done:
            other.source.note("Look at", "a step is both done and open, and only its open row counts")
            step = other if step.is_done else step
        else:
            _add_alternative(step, other)
    yield step


def _is_same_step(step: Step, other: Step) -> bool:
    if other.label.number is not None:
        return other.label.number == step.label.number
    name = other.source.text("step")
    return bool(name) and name == step.source.text("step") and not other.rates.keys() & step.rates.keys()


def _add_alternative(step: Step, other: Step) -> None:
    first = step.source.place_from(other.source)
    if plain(other.label.name or "") not in ("", plain(step.label.name or "")):
        raise other.source.fault(
            "step", f"is the step of {first} under another name; to follow the rows, use --step ''"
        )
    if other.rates.items() <= step.rates.items():
        other.source.note("Look at", "left out, as an earlier row has the same step")
    elif other.rates.keys() & step.rates.keys():
        raise other.source.fault("machine", f"has another duration for this step in {first}")
    else:
        remark = "another machine for the same step, of which any one will do (--step '' makes each row a step)"
        other.source.note("Look at", remark)
        step.rates |= other.rates
