"""The configuration for a plan from an order list: flags, over the user's file, over the sheets, over defaults."""

from collections.abc import Iterable

from shopd.config.config import Config, PlanningConfig
from shopd.config.weekly_shifts import WEEKDAYS
from shopd.sheets import Imported, ImportNotes
from shopd.sheets.imported import Document, items_in, table_in
from shopd.text.words import some

_WORK_PER_OPERATION, _MOST_WORK = 500, 1_500_000
"""A large book gets a few seconds of search, as this is its only one."""


def first_config(own: Document, imported: Imported, week: Document | None, notes: ImportNotes) -> Document:
    """`week` is the default calendar that the import was given."""
    document = _merged(_merged({"planning": _planning(imported)}, imported.tables), own)
    if table_in(own, "calendars"):  # two of one name are not mixed day by day
        document["calendars"] = document["calendars"] | own["calendars"]
    if week:
        document = _with_default_week(document, imported.tables["calendar"], week)
    if imported.tables.get("machines") or not own.get("machines"):
        operations = _operations([*imported.events, *table_in(own, "products").values()])
        named = {name: Document() for each in operations for name in table_in(each, "machines")}
        document = _merged(document, {"machines": named})
    needs = {name: Document() for each in _operations(imported.events) for name in items_in(each, "needs")}
    if needs and "resources" not in document:
        notes.add("Look at", f"no people or tools are listed, so there is one of each: {some(list(needs))}")
        document["resources"] = needs
    return document


def missing_shifts(config: Config) -> str | None:
    """A remark on the machines that have none, unless they opt out."""
    advice = 'around the clock; give shifts like --shifts "mon-fri 06:00-14:00"'
    names = [name for name, each in config.machines.items() if "calendar" not in each.model_fields_set]
    if not names:
        return None
    if len(names) == len(config.machines):
        return f"there are no shifts, so all machines work {advice}"
    return f"without shifts, {some(names)} will work {advice}"


def _planning(imported: Imported) -> Document:
    has_due_dates = any("due" in event for event in imported.events)
    work = min(_WORK_PER_OPERATION * len(_operations(imported.events)), _MOST_WORK)
    planning: Document = {"objective": "tardiness" if has_due_dates else "makespan"}
    return planning | {"work": work} if work > PlanningConfig().work else planning


def _with_default_week(document: Document, name: str, week: Document) -> Document:
    """A calendar of that name keeps its holidays."""
    if not (calendars := table_in(document, "calendars")):
        return document
    kept = {key: value for key, value in table_in(calendars, name).items() if key not in WEEKDAYS}
    return document | {"calendar": name, "calendars": calendars | {name: week | kept}}


def _operations(routings: Iterable[object]) -> list[object]:
    return [operation for routing in routings for operation in items_in(routing, "operations")]


def _merged(lower: Document, upper: Document) -> Document:
    """A value that should be a table, and is none, stays for validation to name."""
    merged = lower | upper
    for key in lower:
        if isinstance(upper.get(key), dict):
            merged[key] = _merged(lower[key], upper[key]) if isinstance(lower[key], dict) else lower[key]
    return merged
