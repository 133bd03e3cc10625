"""Which tables describe the plant rather than its work, and which of their columns holds what."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from shopd.sheets.cells.units import UNITS
from shopd.sheets.roles.columns import meaning
from shopd.text.words import plain

_MACHINES = """machine, machines, work center, work centre, work centers, work centres, workstation, workstations,
    station, stations, maschine, maschinen, arbeitsplatz, arbeitsplaetze, anlage, anlagen"""
_OPERATORS = """operator, operators, people, person, staff, worker, workers, employee, employees, personnel, bediener,
    mitarbeiter, personal, werker"""
_TOOLS = "tool, tools, tooling, fixture, fixtures, werkzeug, werkzeuge, vorrichtung, vorrichtungen"
_SHIFTS = """shift, shifts, calendar, calendars, shift pattern, shift plan, working hours, schicht, schichten,
    schichtmodell, schichtplan, kalender, arbeitszeit, arbeitszeiten"""
_HOLIDAYS = "holiday, holidays, closures, shutdowns, feiertag, feiertage, betriebsferien, betriebsurlaub"
_SETUPS = """setup, setups, setup time, setup times, setup matrix, changeover, changeovers, changeover time,
    changeover times, changeover matrix, ruestzeit, ruestzeiten, ruestmatrix, ruesten"""
_SKILLS = "skill, skills, qualification, qualifications, qualifikation, qualifikationen, faehigkeit, faehigkeiten"
_NEEDS = f"needs, needed skill, needed skills, skill needed, required skill, requires, braucht, {_SKILLS}, {_OPERATORS}"
_NAME = "name, id, code, no, nr, resource, ressource, bezeichnung"
_COUNT = "count, quantity, qty, number, units, headcount, anzahl, menge"
_FROM, _TO = "from, start, begin, von, beginn, anfang", "to, end, until, bis, ende"
_REMARKS = "description, note, notes, comment, comments, remark, remarks, beschreibung, bemerkung, kommentar, notiz"
_ENDINGS = "", "id", "no", "nr", "nummer", "code", "name", "time", "date", *UNITS, *(f"in{unit}" for unit in UNITS)
_OF_WORK = {"order", "product", "step", "piece_time", "due"}


class _Kind(NamedTuple):
    titles: str
    """What such a sheet or file is called."""
    roles: dict[str, str]
    """The headers of each, the likeliest first."""
    required: set[str]
    telling: set[str]
    """The roles that show the kind whatever the table is called."""


KINDS = {
    "shifts": _Kind(
        _SHIFTS,
        {
            "name": f"{_SHIFTS}, {_NAME}",
            "days": "days, day, weekdays, weekday, tage, tag, wochentage, wochentag",
            "from": _FROM,
            "to": _TO,
        },
        {"days", "from", "to"},
        {"days", "from", "to"},
    ),
    "holidays": _Kind(
        _HOLIDAYS,
        {
            "from": f"date, datum, {_FROM}, first day, day, tag, {_HOLIDAYS}",
            "to": f"{_TO}, last day",
            "shifts": _SHIFTS,
            "name": f"{_HOLIDAYS}, name, reason, grund, bezeichnung",
        },
        {"from"},
        set(),
    ),
    "setups": _Kind(
        _SETUPS,
        {
            "machine": _MACHINES,
            "from": "from family, from, from to, von familie, von ruestgruppe, von, von nach, family, familie",
            "to": "to family, to, nach familie, nach ruestgruppe, nach, auf",
            "time": f"{_SETUPS}, time, duration, minutes, min, hours, seconds, zeit, dauer, minuten, stunden",
        },
        set(),
        {"from", "to", "time"},
    ),
    "machines": _Kind(
        f"{_MACHINES}, resources, ressourcen",
        {
            "name": f"{_MACHINES}, {_NAME}",
            "shifts": _SHIFTS,
            "needs": _NEEDS,
            "setup": f"default setup, setup default, default changeover, standardruestzeit, {_SETUPS}",
        },
        {"name"},
        set(),
    ),
    "operators": _Kind(
        _OPERATORS,
        {"name": f"{_OPERATORS}, {_NAME}", "skills": _SKILLS, "shifts": _SHIFTS, "count": _COUNT},
        {"name"},
        set(),
    ),
    "tools": _Kind(_TOOLS, {"name": f"{_TOOLS}, {_NAME}", "count": _COUNT}, {"name"}, set()),
}


def kind_of(title: str, header: Sequence[str]) -> str | None:
    """By what its sheet or file is called; failing that, by a header that holds nothing else."""
    if _is_of_work(header):
        return None
    words = [title, *re.findall(r"[^\W\d_]+", title)[::-1]]
    called = [kind for word in words for kind in KINDS if _key(word) in _spellings(KINDS[kind].titles)]
    shown = [kind for kind in KINDS if _shows(kind, header)]
    return next((kind for kind in called + shown if KINDS[kind].required <= positions(kind, header).keys()), None)


def positions(kind: str, header: Sequence[str]) -> dict[str, int]:
    """Of the roles that the header has."""
    found: dict[str, int] = {}
    for role, names in KINDS[kind].roles.items():
        ranks = _spellings(names)
        fitting = [(ranks[key], position) for position, key in enumerate(map(_key, header)) if key in ranks]
        if free := [position for _, position in sorted(fitting) if position not in found.values()]:
            found[role] = free[0]
    return found


def unused(kind: str, header: Sequence[str]) -> list[str]:
    """The headers that have no role, and are not those of remarks or further names."""
    used, harmless = positions(kind, header).values(), _spellings(f"{_REMARKS}, {_NAME}")
    return [
        cell for position, cell in enumerate(header) if cell and position not in used and _key(cell) not in harmless
    ]


def _is_of_work(header: Sequence[str]) -> bool:
    roles = {found[0] for found in map(meaning, header) if found}
    is_timed = "machine" in roles and ("duration" in roles or {"start", "end"} <= roles)
    is_like_setups = KINDS["setups"].telling <= positions("setups", header).keys()
    may_be_records = "start" in roles and bool(unused("setups", header))
    return bool(roles & _OF_WORK) or (is_timed and (may_be_records or not is_like_setups))


def _shows(kind: str, header: Sequence[str]) -> bool:
    if unused(kind, header):
        return False
    if telling := KINDS[kind].telling:
        return telling <= positions(kind, header).keys()
    return _key(next(filter(None, header), "")) in _spellings(KINDS[kind].titles)


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    return plain(re.sub(r"\(.*?\)|\[.*?]", "", header))


@lru_cache
def _spellings(names: str) -> dict[str, int]:
    """With the rank of each."""
    spellings = [plain(name) + ending for name in names.split(",") for ending in _ENDINGS]
    return {spelling: rank for rank, spelling in enumerate(dict.fromkeys(spellings))}
