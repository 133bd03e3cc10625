"""A plan and its queues as ASCII JSON, put together a column at a time.

A JSON library needs an object for each row. With making those, orjson and msgspec take eight times as long.
"""

from collections.abc import Iterable, Mapping
from functools import cache, reduce
from itertools import islice
from json.encoder import encode_basestring_ascii as quote
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from shopd.config.calendar import DAY
from shopd.planning.plan import LARGE, Plan
from shopd.planning.rows import STATES, OperationRows
from shopd.text.values import MAX_TIME, format_time
from solvers.columns import NO_DUE_DATE
from solvers.schedule import Ints, Team
from solvers.table import objects, stable_order

Texts = NDArray[np.bytes_]

_SHORTEST_ROW = 110
"""No operation takes fewer bytes."""
_MINUTES = np.array([b"T%02d:%02d" % divmod(minute, 60) for minute in range(DAY // 60)])
_CLOCK = np.strings.add(_MINUTES[:, np.newaxis], [b':%02dZ"' % second for second in range(60)]).ravel()
_STATES = np.array([[f',"state":"{state}"{pin}' for state in STATES] for pin in ("", ',"pinned":true')], np.bytes_)
_PIECES = 3
"""Of each row, which ends with a comma."""
_OPTIONAL_TIME = len(',"setup_start":"2026-03-02T06:00:00Z"')
_NO_ROWS = np.zeros(0, np.int64)
_ROW = b'{"job":'


def plan_json(plan: Plan, max_bytes: int | None = None) -> bytes:
    """If the whole exceeds `max_bytes`, the earliest operations that fit, and no `jobs`."""
    rows = plan.rows
    if rows.setup_end.any():
        rows = rows[stable_order(rows.begin * rows.is_queued)]
    rows = rows[: max_bytes and max_bytes // _SHORTEST_ROW]
    operations = b"".join(_operations(rows, plan))
    if len(rows) == len(plan.rows):
        whole = _document(_header(plan, complete=True), jobs=_jobs(plan), operations=operations)
        if max_bytes is None or len(whole) <= max_bytes:
            return whole
    header = _header(plan, complete=False)
    room = max((max_bytes or 0) - len(_document(header, operations=b"")) + 1, 0)
    if len(operations) > room:  # no name can hold what begins a row, as its quotes would be escaped
        operations = operations[: max(operations.rfind(_ROW, 0, room + len(_ROW)), 0)]
    return _document(header, operations=operations)


def queues_json(plan: Plan, machines: Iterable[str], length: int) -> dict[str, bytes]:
    """Each machine's next operations. They name no revision, so an unchanged queue has the same bytes."""
    return _queues(plan, "machine", {machine: plan.queues.get(machine, _NO_ROWS)[:length] for machine in machines})


def resource_queues_json(plan: Plan, length: int) -> dict[str, bytes]:
    """The same for each resource."""
    return _queues(plan, "resource", {name: queue[:length] for name, queue in plan.resource_queues.items()})


def _queues(plan: Plan, key: str, heads: Mapping[str, Ints]) -> dict[str, bytes]:
    pieces = iter(_operations(plan.rows[np.concatenate([_NO_ROWS, *heads.values()])], plan) if heads else ())
    queues = {name: b"".join(islice(pieces, _PIECES * len(head))) for name, head in heads.items()}
    return {name: _document({key: name}, operations=queue) for name, queue in queues.items()}


def _header(plan: Plan, *, complete: bool) -> dict[str, object]:
    return {
        "revision": plan.revision,
        "time": format_time(plan.time),
        "stage": plan.stage,
        "reason": plan.reason,
        "events_applied": plan.events_applied,
        "complete": complete,
        "end": format_time(plan.end),
        "makespan": plan.makespan,
        "lower_bound": plan.lower_bound,
        "tardiness": round(plan.tardiness),
        "late_jobs": plan.late_jobs,
        "moved_operations": plan.moved,
        "validation": {"ok": True} | ({"simulated": plan.simulated} if len(plan.rows) > LARGE else {}),
    } | ({"held": plan.held} if complete and plan.held else {})


def _document(header: Mapping[str, object], **arrays: bytes) -> bytes:
    """Each array is given as its rows."""
    pieces: list[bytes | memoryview] = [to_json(header, ensure_ascii=True).removesuffix(b"}")]
    for key, rows in arrays.items():
        pieces += b',"%s":[' % key.encode(), memoryview(rows)[:-1], b"]"
    return b"".join([*pieces, b"}"])


def _operations(rows: OperationRows, plan: Plan) -> list[bytes]:
    optional = {b"setup_start": (rows.begin - rows.setup) * (rows.setup > 0), b"setup_end": rows.setup_end}
    optional[b"resumes"] = rows.resumes
    given = {key: own for key, times in optional.items() if len(own := np.flatnonzero(times))}
    times = _times(np.concatenate([rows.start, rows.end, *(optional[key][own] for key, own in given.items())]))
    start, end, *others = np.split(times, np.cumsum([len(rows), len(rows), *map(len, given.values())])[:-1])
    more = np.zeros(len(rows), f"S{_OPTIONAL_TIME * len(given) + 1}")
    for (key, own), texts in zip(given.items(), others, strict=True):
        more[own] = _joined(more[own], b',"%s":"' % key, texts)
    pieces = [b""] * (_PIECES * len(rows))
    pieces[0::_PIECES] = map(attrgetter("json"), rows.label.tolist())
    pieces[1::_PIECES] = _places(rows, plan)
    states = _STATES[rows.pinned.astype(int), rows.state]
    pieces[2::_PIECES] = _joined(start, b',"end":"', end, states, more, b"},").tolist()
    return pieces


def _places(rows: OperationRows, plan: Plan) -> Iterable[bytes]:
    """From each row's machine up to its start."""

    @cache
    def place(machine: int, team: Team = (), setters: Team = ()) -> bytes:
        teams = {"resources": plan.names(team), "setup_resources": plan.names(setters)}
        fields = {"machine": plan.machines[machine]} | {key: names for key, names in teams.items() if names}
        return b',%s,"start":"' % to_json(fields, ensure_ascii=True)[1:-1]

    if not plan.resources:
        return objects(map(place, range(len(plan.machines))))[rows.machine].tolist()  # type: ignore[no-any-return]
    return map(place, rows.machine.tolist(), rows.resources.tolist(), rows.setup_resources.tolist())


def _jobs(plan: Plan) -> bytes:
    jobs = plan.job_rows[~plan.job_rows.held] if plan.job_rows.held.any() else plan.job_rows
    has_due = jobs.due != NO_DUE_DATE
    end, due = np.split(_times(np.concatenate([jobs.end, np.where(has_due, jobs.due, jobs.end)])), 2)
    lateness = _joined(b',"due":"', due, b',"tardiness":', np.maximum(jobs.end - jobs.due, 0).astype(np.bytes_))
    names = map(str.encode, map(quote, jobs.name.tolist()))
    cells = names, end.tolist(), jobs.weight.tolist(), np.where(has_due, lateness, b"").tolist()
    return b"".join(map(b'{"job":%s,"end":"%s,"priority":%r%s},'.__mod__, zip(*cells, strict=True)))


def _times(times: Ints) -> Texts:
    """As `format_time` writes them, each with a closing quote. Each day is formatted once."""
    times = np.minimum(times, MAX_TIME)
    days = times // DAY
    first = days.min(initial=MAX_TIME // DAY)
    occurs = np.bincount(days - first) > 0
    dates = np.empty(len(occurs), "S10")
    dates[occurs] = (first + np.flatnonzero(occurs)).astype("datetime64[D]")
    return _joined(dates.take(days - first), _CLOCK.take(times - DAY * days))


def _joined(*columns: Texts | bytes) -> Texts:
    return reduce(np.strings.add, map(np.asarray, columns))
