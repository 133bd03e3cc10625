"""Turns a plant's CSV export into events: production records, or an order list."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from shopd.sheets.imported import Document, Imported, ListedOrder
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.order_list import import_order_list
from shopd.sheets.records import import_records
from shopd.sheets.sheet import Sheet
from shopd.sheets.stations import Stations
from shopd.sheets.table import read_tables
from shopd.system.files import InputError
from shopd.text.words import counted

__all__ = ["ImportNotes", "ImportOptions", "Imported", "import_files", "tally"]


def import_files(paths: Sequence[Path], options: ImportOptions, notes: ImportNotes) -> Imported:
    """Raises InputError rather than guess."""
    path = paths[0]
    sheet = Sheet(read_tables(path, options, notes)[0], options, notes)
    stations = Stations(sheet)
    has_records = "start" in sheet.layout
    notes.add("Read", "production records" if has_records else "an order list")
    events = import_records(sheet, stations) if has_records else import_order_list(sheet, stations)
    if not events:
        raise InputError(f"{path}: every row was skipped: {'; '.join(notes.facts()['Skipped'][:3])}")
    stations.describe()
    return Imported(events, None if has_records else {each["job"]: ListedOrder(each) for each in events})


def tally(events: Sequence[Document]) -> str:
    kinds = Counter(event["type"] for event in events)
    operations = sum(len(event.get("operations", ())) for event in events)
    counts = {"order": kinds["job_arrived"], "operation": operations, "breakdown": kinds["machine_down"]}
    return ", ".join(counted(number, noun) for noun, number in counts.items() if number)
