"""Which column of a plant's export holds what."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from shopd.sheets.units import UNITS
from shopd.text.words import plain

Column = tuple[int, ...]
"""The positions of its cells: one, or two where the date and the time of day stand apart."""

_NAMES = {
    "order": """order, work order, production order, manufacturing order, shop order, works order, prod order, job,
        job order, case, case concept name, wo, mo, auftrag, fertigungsauftrag, produktionsauftrag, arbeitsauftrag,
        betriebsauftrag, werkauftrag, fa, aufnr, ordre, ordre de fabrication, of, orden, ordine, lot, batch, los,
        charge, po, commande, pedido""",
    "step": """step, sequence, seq, operation sequence, operation seq, op seq, oper seq, routing step, process step,
        operation no, operation nr, operation number, operation num, op no, op nr, op number, op num, oper num,
        operation index, op index, step order, operation order, position, pos, schritt, arbeitsschritt, folge,
        arbeitsfolge, reihenfolge, afo, ag, avo, vorgang nr, vorgangsnummer, arbeitsgang nr, arbeitsgangnummer, vornr,
        etape, paso, fase""",
    "activity": """activity, operation name, step name, operation description, operation, op, oper, task, process,
        concept name, arbeitsgang, vorgang, taetigkeit, aktivitaet, prozess, activite, operacion, actividad, operazione,
        description, beschreibung, bezeichnung, kurztext""",
    "machine": """machine, machines, machine s, eligible machines, machine options, resource, resources, org resource,
        work center, work centre, work centers, work centres, work ctr, workstation, station, equipment, asset, wc,
        maschine, maschinen, arbeitsplatz, arbeitsplaetze, ressource, anlage, betriebsmittel, arbpl, poste,
        poste de charge, maquina, recurso, macchina, line, linie, cell""",
    "alternatives": """alternative machines, alternative machine, alternate machines, alternate machine, alt machine,
        alt machines, alternatives, alternative, ausweichmaschine, ausweichmaschinen, alternativmaschine,
        alternativen""",
    "start": """actual start, ist start, ist beginn, start, started, begin, beginn, anfang, from, von, clock in,
        time in, debut, inicio, inizio, planned start, scheduled start""",
    "end": """actual end, actual finish, ist ende, end, complete, completed, completion, finish, finished, ended, stop,
        stopped, ende, fertig, to, until, bis, clock out, time out, fin, fine, planned end, planned finish,
        scheduled end""",
    "date": "date, work date, shift date, production date, day, datum, buchungsdatum, tag, fecha, data",
    "duration": """duration, processing time, process time, proc time, run time, operation time, op time, machine time,
        machining time, work time, planned duration, planned time, estimated duration, estimated time, est time,
        standard time, std time, dauer, bearbeitungszeit, bearbeitungsdauer, laufzeit, vorgabezeit, planzeit, sollzeit,
        duree, duracion, durata, time, zeit, temps, tiempo""",
    "piece_time": """time per piece, time per unit, time per part, run time per piece, run time per unit, piece time,
        unit time, cycle time, stueckzeit, zeit je stueck, zeit pro stueck, taktzeit, zykluszeit, te""",
    "setup": "setup, setup time, setup duration, changeover, changeover time, ruestzeit, ruesten, tr",
    "unit": "time unit, duration unit, zeiteinheit, unit, units, uom, einheit",
    "quantity": """quantity, qty, order quantity, order qty, work order qty, pieces, pcs, lot size, menge,
        auftragsmenge, stueckzahl, stueck, anzahl, losgroesse, quantite, cantidad""",
    "product": "product, part, item, article, sku, material, produkt, artikel, teil, produit, producto",
    "due": """due, due by, deadline, delivery, required, need by, promised, promise, ship, liefertermin, termin,
        faellig, faelligkeit, liefer, endtermin, wunschtermin, fertigstellungstermin, echeance, delai, entrega,
        fecha de entrega""",
    "release": """release, released, earliest start, not before, available, available from, ready, arrival, freigabe,
        fruehester start, fruehester beginn, starttermin""",
    "priority": "priority, prio, prioritaet, priorite, prioridad",
    "family": "family, setup family, setup group, product family, part family, familie, ruestfamilie, ruestgruppe",
}
ROLES = tuple(_NAMES)
TIMES = "start", "end", "due", "release"
DURATIONS = "duration", "piece_time", "setup"

_OF_NAMES = "id", "no", "nr", "num", "number", "nummer", "snummer", "snr", "code", "name", "index"
_OF_TIMES = "timestamp", "datetime", "dateandtime", "date", "time", "at", "on", "ts", "utc", "timeutc", "local"
_OF_GERMAN_TIMES = "zeitpunkt", "datum", "sdatum", "zeit", "uhrzeit", "am", "um", "termin"
_BEFORE_TIMES = "date", "time", "datum", "uhrzeit", "zeit", "datede", "heurede", "fecha", "fechade", "hora"
_BEFORE_UNITS = "processing", "run", "machine", "work", "planned", "estimated", "est", "standard", "std", "total", ""
_BARE_UNITS = "seconds", "secs", "sekunden", "minutes", "min", "mins", "minuten", "hours", "hrs", "std", "stunden"
_BRACKETS = re.compile(r"\(.*?\)|\[.*?]")


def _spellings(role: str) -> list[str]:
    """The likeliest first."""
    names = [plain(name) for name in _NAMES[role].split(",")]
    if role in TIMES:
        endings = ["", *_OF_TIMES, *_OF_GERMAN_TIMES]
        return [name + end for name in names for end in endings] + [a + b for b in names for a in _BEFORE_TIMES]
    if role in DURATIONS:
        endings = ["", *UNITS, *(f"in{unit}" for unit in UNITS)]
        by_unit = [word + unit for word in _BEFORE_UNITS for unit in UNITS if word or unit in _BARE_UNITS]
        return [name + end for name in names for end in endings] + (by_unit if role == "duration" else [])
    return [name + end for name in names for end in ("", *_OF_NAMES)]


_MEANINGS = {name: (role, rank) for role in ROLES[::-1] for rank, name in [*enumerate(_spellings(role))][::-1]}
_PER_PIECE = re.compile(r"(/|\b(?:per|pro|je)\s)\s*(pcs?|pieces?|units?|parts?|ea|each|st|stk|stück|teil)\b", re.I)


@lru_cache(maxsize=4096)
def meaning(header: str) -> tuple[str, int] | None:
    """The role that a header suggests, and its rank among the names of that role."""
    name = _PER_PIECE.sub("", header)
    found = _MEANINGS.get(plain(_BRACKETS.sub("", name))) or _MEANINGS.get(plain(name))
    return ("piece_time", found[1]) if found and found[0] == "duration" and _PER_PIECE.search(header) else found


def candidates(header: Sequence[str], role: str) -> list[int]:
    found = [(each[1], position) for position, each in enumerate(map(meaning, header)) if each and each[0] == role]
    return [position for _, position in sorted(found)]


def named(header: Sequence[str], name: str) -> Column | None:
    """What a flag names: a header, a column's number from 1, or two of these joined by a plus."""
    names = [plain(each) for each in header]
    if plain(name) and plain(name) in names:
        return (names.index(plain(name)),)
    if name.isdecimal() and 0 < int(name) <= len(header):
        return (int(name) - 1,)
    first, plus, second = name.partition("+")
    if plus and (date := named(header, first.strip())) and (clock := named(header, second.strip())):
        return date + clock
    return None


def likeness(row: Sequence[str], chosen: Mapping[str, str]) -> int:
    """How much a row looks like the header."""
    roles = {found[0] for found in map(meaning, row) if found}
    return len(roles | {role for role, name in chosen.items() if named(row, name)})


def flag(role: str) -> str:
    return f"--{role.replace('_', '-')}"
