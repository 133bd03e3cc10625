"""The configuration for a plan from an order list: flags, over the user's file, over the sheets, over defaults."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from shopd.config.config import Config, PlanningConfig
from shopd.config.weekly_shifts import WEEKDAYS
from shopd.sheets import Imported, ImportNotes, ImportOptions
from shopd.sheets.imported import Document
from shopd.text.words import some

_WORK_PER_OPERATION, _MOST_WORK = 500, 1_500_000
"""A large book gets a few seconds of search, as this is its only one."""


def with_known_names(options: ImportOptions, own: Document) -> ImportOptions:
    """So that the orders' names take the spelling of `own`: the user's file, not yet validated."""
    machines, resources = _table(own, "machines"), _table(own, "resources")
    setups = [_table(machine, "setup") for machine in machines.values()]
    families = [name for setup in setups for old in setup for name in (old, *_table(setup, old))]
    skills = [skill for each in resources.values() for skill in _items(each, "skills") if isinstance(skill, str)]
    return replace(options, known_machines=list(machines), known_families=families, known_needs=[*resources, *skills])


def first_config(own: Document, imported: Imported, week: Document | None, notes: ImportNotes) -> Document:
    """`week` is the default calendar that the import was given."""
    document = _merged(_merged({"planning": _planning(imported)}, imported.tables), own)
    if _table(own, "calendars"):  # two of one name are not mixed day by day
        document["calendars"] = document["calendars"] | own["calendars"]
    if week:
        document = _with_default_week(document, imported.tables["calendar"], week)
    if imported.tables.get("machines") or not own.get("machines"):
        operations = _operations([*imported.events, *_table(own, "products").values()])
        named = {name: Document() for each in operations for name in _table(each, "machines")}
        document = _merged(document, {"machines": named})
    needs = {name: Document() for each in _operations(imported.events) for name in _items(each, "needs")}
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
    if not (calendars := _table(document, "calendars")):
        return document
    kept = {key: value for key, value in _table(calendars, name).items() if key not in WEEKDAYS}
    return document | {"calendar": name, "calendars": calendars | {name: week | kept}}


def _operations(routings: Iterable[object]) -> list[object]:
    return [operation for routing in routings for operation in _items(routing, "operations")]


def _merged(lower: Document, upper: Document) -> Document:
    """A value that should be a table, and is none, stays for validation to name."""
    merged = lower | upper
    for key in lower:
        if isinstance(upper.get(key), dict):
            merged[key] = _merged(lower[key], upper[key]) if isinstance(lower[key], dict) else lower[key]
    return merged


def _table(document: object, key: str) -> Document:
    """Empty if there is no such table."""
    table = document.get(key) if isinstance(document, dict) else None
    return table if isinstance(table, dict) else {}


def _items(document: object, key: str) -> list[Any]:
    """One value counts as a list of it."""
    value = document.get(key, []) if isinstance(document, dict) else []
    return value if isinstance(value, list) else [value]
