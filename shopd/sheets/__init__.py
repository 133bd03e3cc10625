"""Turns a plant's exports into events: production records, or orders and their steps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from shopd.sheets.files.table import read_tables
from shopd.sheets.imported import Document, Imported
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.plant.plant_calendars import Week
from shopd.sheets.plant.plant_tables import plant_tables
from shopd.sheets.roles.column_notes import describe_columns
from shopd.sheets.roles.selection import chosen_tables, work_sheets
from shopd.sheets.roles.sheet import Sheet
from shopd.sheets.work.order_list import import_orders
from shopd.sheets.work.records import import_records
from shopd.sheets.work.stations import PlantNames
from shopd.system.files import InputError
from shopd.text.words import counted

__all__ = ["ImportNotes", "ImportOptions", "Imported", "import_files", "tally"]


def import_files(
    paths: Sequence[Path], options: ImportOptions, notes: ImportNotes, week: Week | None = None
) -> Imported:
    """Raises InputError rather than guess. `week` takes the place of the sheets' default shifts."""
    place, paths = ", ".join(map(str, paths)), list(dict.fromkeys(paths))
    if len(paths) == 1:
        notes = notes.within(str(paths[0]))
    read = [read_tables(path, options, notes.about(str(path)) if len(paths) > 1 else notes) for path in paths]
    plant, tables = plant_tables(chosen_tables([each for own in read for each in own], options.sheets), notes, week)
    if not tables:
        raise InputError(f"{place}: describes the plant, but no table has orders")
    options = options.with_names_of(plant)
    names = PlantNames(options)
    imported = _import(work_sheets(tables, options, notes), names, options, notes)
    if not (imported.events or imported.orders or imported.cancelled_rows) and (
        skipped := notes.facts().get("Skipped")
    ):
        raise InputError(f"{place}: every row was skipped: {'; '.join(skipped[:3])}")
    names.stations.describe(place, notes)
    notes.add("Totals", _totals(imported))
    return replace(imported, tables=plant)


def tally(events: Sequence[Document]) -> str:
    kinds = Counter(event["type"] for event in events)
    operations = sum(len(event.get("operations", ())) for event in events)
    counts = {"order": kinds["job_arrived"], "operation": operations, "breakdown": kinds["machine_down"]}
    return ", ".join(counted(number, noun) for noun, number in counts.items() if number)


def _import(sheets: Sequence[Sheet], names: PlantNames, options: ImportOptions, notes: ImportNotes) -> Imported:
    for sheet in sheets:
        notes.add("Read", sheet.table.description(sheet.kind))
        describe_columns(sheet)
    if sheets[0].kind == "production records":
        return Imported(import_records(sheets, names, notes))
    if options.breakdowns:
        raise InputError(f"{sheets[0].table.place}: --breakdown: needs production records, with a start and an end")
    return import_orders(sheets, names, options, notes)


def _totals(imported: Imported) -> str:
    """To check against the sheet. A step counts with the first of its machines."""
    arrivals = [event for event in imported.events if event["type"] == "job_arrived"]
    steps = [step for event in arrivals for step in event.get("operations", ())]
    hours = f"{sum(next(iter(step['machines'].values())) for step in steps) / 3600:,.2f}".rstrip("0").rstrip(".")
    totals = f"{counted(len(arrivals), 'order')}, {counted(len(steps), 'step')}, {hours} h of work"
    orders = (imported.orders or {}).values()
    others = {
        "done": counted(done, "step") if (done := sum(len(order.done) for order in orders)) else "",
        "cancelled": counted(imported.cancelled_rows, "row") if imported.cancelled_rows else "",
        "left out or not whole": counted(len(imported.left_out), "order") if imported.left_out else "",
    }
    return "; ".join([totals, *(f"{count} {state}" for state, count in others.items() if count)])
