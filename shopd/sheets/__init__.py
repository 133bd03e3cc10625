"""Turns a plant's CSV export into events: production records, or an order list."""

from collections import Counter
from pathlib import Path

from shopd.sheets.options import Account, Options
from shopd.sheets.order_list import import_order_list
from shopd.sheets.orders import Document
from shopd.sheets.records import import_records
from shopd.sheets.sheet import Sheet
from shopd.sheets.stations import Stations
from shopd.sheets.table import read_table
from shopd.system.files import InputError
from shopd.text.words import counted

__all__ = ["Account", "Options", "import_csv", "tally"]


def import_csv(path: Path, options: Options, account: Account) -> list[Document]:
    """The events in the order of their times. Raises InputError rather than guess."""
    sheet = Sheet(read_table(path, options, account), options, account)
    stations = Stations(sheet)
    has_records = "start" in sheet.layout
    account.note("Read", "production records" if has_records else "an order list")
    events = import_records(sheet, stations) if has_records else import_order_list(sheet, stations)
    if not events:
        raise InputError(f"{path}: every row was skipped: {'; '.join(account.facts()['Skipped'][:3])}")
    stations.tell()
    return events


def tally(events: list[Document]) -> str:
    kinds = Counter(event["type"] for event in events)
    operations = sum(len(event.get("operations", ())) for event in events)
    counts = {"order": kinds["job_arrived"], "operation": operations, "breakdown": kinds["machine_down"]}
    return ", ".join(counted(number, noun) for noun, number in counts.items() if number)
