"""Which column of a plant's export holds what."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from shopd.sheets.cells.units import UNITS
from shopd.text.words import plain

Column = tuple[int, ...]
"""The positions of its cells: one, or two where the date and the time of day stand apart."""

_NAMES = {
    "order": """order, work order, production order, manufacturing order, shop order, works order, prod order, job,
        job order, order reference, case, case concept name, wo, mo, auftrag, fertigungsauftrag, produktionsauftrag,
        arbeitsauftrag, betriebsauftrag, werkauftrag, fa, aufnr, ordre, ordre de fabrication, of, orden, ordine, lot,
        batch, los, charge, po, commande, pedido, reference, ref, referenz""",
    "step": """step, sequence, seq, operation sequence, operation seq, op seq, oper seq, routing step, process step,
        operation no, operation nr, operation number, operation num, op no, op nr, op number, op num, oper num,
        operation index, op index, step order, operation order, oper act, opr, opr seq, schritt, arbeitsschritt, folge,
        arbeitsfolge, reihenfolge, afo, ag, avo, vorgang nr, vorgangsnummer, arbeitsgang nr, arbeitsgangnummer, vornr,
        vrg, etape, paso, fase, position, pos""",
    "activity": """activity, operation name, step name, operation description, operation, op, oper, task, process,
        concept name, arbeitsgang, vorgang, taetigkeit, aktivitaet, prozess, activite, operacion, actividad, operazione,
        operation short text, op desc, kurztext vorgang, vorgangskurztext, description, beschreibung, bezeichnung,
        kurztext""",
    "machine": """machine, machines, machine s, eligible machines, machine options, resource, resources, org resource,
        work center, work centre, work centers, work centres, work ctr, workstation, station, equipment, asset, wc,
        maschine, maschinen, arbeitsplatz, arbeitsplaetze, ressource, anlage, betriebsmittel, arbpl, poste,
        poste de charge, maquina, recurso, macchina, resource group, resource grp, line, linie, cell""",
    "alternatives": """alternative machines, alternative machine, alternate machines, alternate machine, alt machine,
        alt machines, alternatives, alternative, ausweichmaschine, ausweichmaschinen, alternativmaschine,
        alternativen""",
    "start": """actual start, ist start, ist beginn, start, started, begin, beginn, anfang, from, von, clock in,
        time in, debut, inicio, inizio, planned start, scheduled start, plan start, soll start, geplanter start,
        geplanter beginn""",
    "end": """actual end, actual finish, ist ende, end, complete, completed, completion, finish, finished, ended, stop,
        stopped, ende, fertig, to, until, bis, clock out, time out, fin, fine, planned end, planned finish,
        scheduled end, scheduled finish, plan ende, soll ende, geplantes ende""",
    "date": "date, work date, shift date, production date, day, datum, buchungsdatum, tag, fecha, data",
    "duration": """duration, processing time, process time, proc time, run time, operation time, op time, machine time,
        machining time, work time, planned duration, planned time, estimated duration, estimated time, est time,
        standard time, std time, dauer, bearbeitungszeit, bearbeitungsdauer, laufzeit, vorgabezeit, planzeit, sollzeit,
        expected duration, erwartete dauer, est prod, maschinenzeit, duree, duracion, durata, time, zeit, temps,
        tiempo""",
    "piece_time": """time per piece, time per unit, time per part, run time per piece, run time per unit, piece time,
        unit time, cycle time, stueckzeit, zeit je stueck, zeit pro stueck, taktzeit, zykluszeit, te""",
    "setup": "setup, setup time, setup duration, changeover, changeover time, est set, ruestzeit, ruesten, tr",
    "wait": """wait, wait after, wait time, waiting time, queue time, queue, move time, transport time, transport,
        transfer time, cooling time, drying time, wartezeit, liegezeit, transportzeit, uebergangszeit""",
    "base_quantity": "base quantity, base qty, per, basismenge, bezugsmenge, mengenbasis",
    "unit": "time unit, duration unit, zeiteinheit, unit, units, uom, einheit",
    "quantity": """quantity, qty, order quantity, order qty, work order qty, pieces, pcs, lot size, menge,
        auftragsmenge, stueckzahl, stueck, anzahl, losgroesse, quantite, cantidad""",
    "product": """product, part, item, article, sku, material, produkt, artikel, teil, sachnummer, erzeugnis, produit,
        producto, routing, arbeitsplan""",
    "due": """due, due by, deadline, delivery, required, need by, promised, promise, ship, liefertermin, termin,
        faellig, faelligkeit, liefer, endtermin, wunschtermin, fertigstellungstermin, echeance, delai, entrega,
        fecha de entrega, req by, basic finish, eckende, eckendtermin""",
    "release": """release, released, earliest start, not before, available, available from, ready, arrival, freigabe,
        fruehester start, fruehester beginn, starttermin""",
    "priority": "priority, prio, prioritaet, priorite, prioridad",
    "family": "family, setup family, setup group, product family, part family, familie, ruestfamilie, ruestgruppe",
    "status": """operation status, op status, step status, routing status, vorgangsstatus, status, state, system status,
        order status, job status, work order status, wo status, production status, auftragsstatus, zustand, stand,
        statut, etat, estado, stato""",
    "operator": "skill, skills, qualification, qualifikation, operator, operators, worker, bediener, werker",
    "tool": "tool, tools, tooling, fixture, mould, mold, werkzeug, vorrichtung",
    "parent": """parent order, parent job, parent, superior order, assembly order, part of, uebergeordneter auftrag,
        oberauftrag, kopfauftrag, hauptauftrag""",
    "order_line": "order line, order item, line item, asm, assembly seq, auftragsposition",
}
ROLES = tuple(_NAMES)
TIMES = "start", "end", "due", "release"
DURATIONS = "duration", "piece_time", "setup", "wait"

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
_PIECES = r"(?:pcs?|pieces?|units?|parts?|ea|each|st|stk|stck|stück|stueck|teile?)\b"
_PER_PIECE = re.compile(rf"(?:/|(?<![a-z])(?:per|pro|je)[ _]?)\s*(?:(1[.,]?0+)\b\s*(?:{_PIECES})?|{_PIECES})", re.I)
_WORD = re.compile(r"[^\W_]+")
_LEADING = "due", "quantity", "priority", "status"
"""The roles whose name may be followed by other words."""
_VAGUE = re.compile(r"lin[ei]|cell|of|po|case|lot|ref|batch|ship|state|stand|required|pcs|pieces|t[er]$")
"""Names that say what a column is only if they stand alone."""
_SHORTEST_IN_A_COMPOUND = 5
_OF_ANOTHER_FIGURE = re.compile(
    r"\b(actual|act|real|ist|lead|idle|down|remaining|rest|open|complete\w*|done|produced|finished|confirmed|scrap\w*"
    r"|reject\w*|good|stock|original|old|previous|last|next|max|parent|material|invoice|payment|supplier)\b"
    r"|\b(ist|rest|gut|ausschuss|durchlauf|liefer(?=zeit)|fertig(?=menge)|rueckgemeldet|lager|material|rechnung)"
)


@lru_cache(maxsize=4096)
def meaning(header: str) -> tuple[str, int] | None:
    """The role that a header suggests, and its rank among the names of that role."""
    name = _PER_PIECE.sub("", header)
    found = _MEANINGS.get(plain(_BRACKETS.sub("", name))) or _MEANINGS.get(plain(name))
    return ("piece_time", found[1]) if found and found[0] == "duration" and pieces_in(header) else found


def pieces_in(header: str) -> int | None:
    """For how many pieces its times are: 1 for `min/pc`, 100 for `min/100 Stk`."""
    found = _PER_PIECE.search(header)
    return int(re.sub(r"\D", "", found[1] or "1")) if found else None


def words(header: str) -> list[str]:
    """In plain letters, without what stands in brackets."""
    return [plain(word) for word in _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub("", header)))]


@lru_cache(maxsize=4096)
def hint(header: str) -> str | None:
    """The role of a header that only contains a known name, as `Customer Due Date` and `Kundentermin` do."""
    parts = words(_PER_PIECE.sub("", header))
    if meaning(header) or _OF_ANOTHER_FIGURE.search(" ".join(parts)):
        return None
    whole, heads = "".join(parts), ["".join(parts[:end]) for end in range(len(parts) - 1, 0, -1)]
    tails = ["".join(parts[start:]) for start in range(1, len(parts))]
    tails += [whole[start:] for start in range(1, len(whole) - _SHORTEST_IN_A_COMPOUND + 1)]
    roles = [_MEANINGS[name][0] for name in sorted(tails, key=len, reverse=True) if _is_telling(name)]
    roles += [role for name in heads if _is_telling(name) and (role := _MEANINGS[name][0]) in _LEADING]
    found = next((role for role in roles if role not in ("date", "start", "end")), None)
    return "piece_time" if found == "duration" and pieces_in(header) else found


def _is_telling(name: str) -> bool:
    return name in _MEANINGS and not _VAGUE.match(name)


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
