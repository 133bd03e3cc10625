"""The words that planners write for a status, a priority or a due date."""

import re
from functools import lru_cache
from typing import Literal, TypeVar

from shopd.sheets.cells.date_cells import is_date
from shopd.text.words import plain

T = TypeVar("T")
Status = Literal["open", "held", "done", "cancelled"]


def _by_word(lists: dict[T, str]) -> dict[str, T]:
    return {plain(word): value for value, words in lists.items() for word in words.split(",")}


_STATUS_WORDS: dict[Status, str] = {
    "open": """open, new, created, draft, planned, firm planned, firm, scheduled, released, confirmed, ready, waiting,
        pending, queued, to do, not started, not done, started, running, active, in progress, progress, in process,
        in work, wip, partial, waiting for another wo, waiting for components, offen, neu, angelegt, eroeffnet, geplant,
        fest geplant, eingeplant, freigegeben, bestaetigt, bereit, wartend, wartet, begonnen, gestartet, laeuft,
        laufend, aktiv, in arbeit, in bearbeitung, teilfertig, teilrueckgemeldet, ouvert, en cours, a faire, abierto,
        pendiente, en curso, aperto, in corso""",
    "held": """hold, on hold, held, paused, suspended, stopped, gesperrt, angehalten, pausiert, gestoppt,
        zurueckgestellt, ruht, suspendu, en pause, suspendido, sospeso""",
    "done": """done, complete, completed, finished, closed, to close, shipped, delivered, invoiced, fertig, erledigt,
        abgeschlossen, beendet, fertiggemeldet, fertiggestellt, rueckgemeldet, endrueckgemeldet, geschlossen, geliefert,
        technically completed, technisch abgeschlossen, termine, terminee, fait, terminado, hecho, completado,
        finalizado, cerrado, completato, finito, chiuso""",
    "cancelled": """cancelled, canceled, cancel, void, voided, deleted, scrapped, storniert, storno, abgebrochen,
        geloescht, annulliert, entfaellt, annule, annulee, cancelado, anulado, annullato""",
}
_SAP_CODES: dict[Status, str] = {
    "cancelled": "DLFL DLT LÖVM LÖKZ",
    "done": "CNF TECO CLSD DLV RÜCK TABG ABGS GLFT",
    "held": "LKD SPER",
    "open": "CRTD REL PREL PCNF EROF FREI TFRE TRÜC",
}
"""A cell lists several, and the first line that has one of them counts."""
_STATUSES = _by_word(_STATUS_WORDS)
_TICKS = _by_word({True: "x, yes, y, true, 1, ja, j, wahr, ok, oui, si", False: "no, n, false, 0, nein, falsch, non"})
_PRIORITIES = _by_word(
    {
        0.25: "lowest, very low, sehr niedrig",
        0.5: "low, minor, niedrig, gering, basse, baja, bassa",
        1.0: "normal, medium, med, standard, regular, not urgent, mittel, nicht dringend, normale, moyenne, media, c",
        2.0: "high, major, important, hoch, wichtig, haute, alta, b",
        4.0: "urgent, rush, hot, express, asap, very high, dringend, eilig, eil, eilauftrag, sehr hoch, urgente, a",
        8.0: "critical, highest, very urgent, emergency, kritisch, sehr dringend, sofort",
    }
)
_IS_DUE_NOW = _by_word(
    {
        True: "asap, now, immediately, urgent, rush, sofort, eilt, dringend, schnellstmoeglich, baldmoeglichst",
        False: "tbd, tba, tbc, open, unknown, no date, stock, offen, unbekannt, kein termin, ohne, folgt, lager, ?",
    }
)


@lru_cache(maxsize=1024)
def status(cell: str, header: str) -> Status | None:
    """None if it is not known. Below a header such as Done, a tick or a date gives that status."""
    headed = headed_status(header)
    if headed and not cell.isdecimal() and is_date(cell):
        return headed
    if headed and (is_ticked := cell in ("✓", "✔") or _TICKS.get(plain(cell))) is not None:
        return headed if is_ticked else "open"
    if known := _STATUSES.get(plain(_without_rank(cell))):
        return known
    return next((each for each, codes in _SAP_CODES.items() if {*codes.split()} & {*cell.split()}), None)


def headed_status(header: str) -> Status | None:
    """That of the rows which are marked in such a column as Done or OpComplete."""
    name = re.sub("^(operation|op|step|job|order|is)|(date|on|at|am)$", "", plain(header))
    found = "done" if name in ("actualend", "actualfinish", "istende") else _STATUSES.get(name)
    return None if found == "open" else found


def priority(cell: str) -> float | None:
    """Its weight, where an order without a priority has 1."""
    return _PRIORITIES.get(plain(_without_rank(cell)))


@lru_cache(maxsize=1024)
def is_due_now(cell: str) -> bool | None:
    """True for ASAP, False for TBD, and None for anything else."""
    return _IS_DUE_NOW.get(plain(cell))


def _without_rank(cell: str) -> str:
    """High, for 1 - High."""
    return re.sub(r"^\d+\W*(?=[^\W\d])", "", cell)
