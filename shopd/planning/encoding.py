"""A plan and its queues as ASCII JSON. Rows are put together a column at a time, five times as fast as from objects."""

import json
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import islice
from json.encoder import encode_basestring_ascii as quote
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from shopd.config.calendar import DAY
from shopd.planning.plan import Plan
from shopd.planning.rows import STATES
from shopd.text.values import MAX_TIME, format_time
from solvers.columns import NO_DUE_DATE
from solvers.schedule import Ints

Texts = NDArray[np.bytes_]

_SHORTEST_ROW = 110
"""No operation takes fewer bytes."""
_MINUTES = np.array([b"T%02d:%02d" % divmod(minute, 60) for minute in range(DAY // 60)])
_CLOCK = np.strings.add(_MINUTES[:, np.newaxis], [b':%02dZ"' % second for second in range(60)]).ravel()
_ENDINGS = np.array([[f',"state":"{state}"{pin}}}' for state in STATES] for pin in ("", ',"pinned":true')], np.bytes_)


def plan_json(plan: Plan, max_bytes: int | None = None) -> bytes:
    """If the whole exceeds `max_bytes`, the earliest operations that fit, and no `jobs`."""
    rows = _operations(plan, slice(max_bytes and max_bytes // _SHORTEST_ROW))
    if len(rows) == len(plan.rows):
        whole = _document(_header(plan, complete=True), jobs=_jobs(plan), operations=rows)
        if max_bytes is None or len(whole) <= max_bytes:
            return whole
    header = _header(plan, complete=False)
    room = (max_bytes or 0) - len(_document(header, operations=()))
    fitting = np.searchsorted(np.cumsum(np.fromiter(map(len, rows), np.int64) + 1), room, "right")
    return _document(header, operations=rows[:fitting])


def queues_json(plan: Plan, machines: Iterable[str], length: int) -> dict[str, bytes]:
    """Each machine's next operations. They name no revision, so an unchanged queue has the same bytes."""
    nothing = np.zeros(0, np.int64)
    heads = {machine: plan.queues.get(machine, nothing)[:length] for machine in machines}
    rows = iter(_operations(plan, np.concatenate([nothing, *heads.values()])))
    return {name: _document({"machine": name}, operations=islice(rows, len(head))) for name, head in heads.items()}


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
        "validation": {"ok": True, "simulated": plan.simulated},
    }


def _document(header: Mapping[str, object], **arrays: Iterable[bytes]) -> bytes:
    opening = json.dumps(header, separators=(",", ":")).removesuffix("}").encode()
    return b"".join([opening, *(b',"%s":[%s]' % (key.encode(), b",".join(rows)) for key, rows in arrays.items()), b"}"])


def _operations(plan: Plan, which: Ints | slice) -> list[bytes]:
    rows = plan.rows[which]
    start, end, setup_start = _times(rows.start, rows.end, rows.start - rows.setup)
    setup = np.where(rows.setup, _joined(b',"setup_start":"', setup_start), b"")
    rest = _joined(start, b',"end":"', end, setup, _ENDINGS[rows.pinned.astype(int), rows.state])
    machines = np.array([f',"machine":{quote(name)},"start":"'.encode() for name in plan.machines], object)
    labels = map(attrgetter("json"), rows.label.tolist())
    return list(map(b"".join, zip(labels, machines[rows.machine].tolist(), rest.tolist(), strict=True)))


def _jobs(plan: Plan) -> Iterable[bytes]:
    jobs = plan.job_rows
    end, due = _times(jobs.end, jobs.due)
    lateness = _joined(b',"due":"', due, b',"tardiness":', np.maximum(jobs.end - jobs.due, 0).astype(np.bytes_))
    names = map(str.encode, map(quote, jobs.name.tolist()))
    cells = names, end.tolist(), jobs.weight.tolist(), np.where(jobs.due == NO_DUE_DATE, b"", lateness).tolist()
    return map(b'{"job":%s,"end":"%s,"priority":%r%s}'.__mod__, zip(*cells, strict=True))


def _times(*columns: Ints) -> Texts:
    """As `format_time` writes them, each with a closing quote."""
    days, seconds = np.divmod(np.minimum(columns, MAX_TIME), DAY)
    ascending = np.sort(days, axis=None)
    distinct = ascending[np.diff(ascending, prepend=-1) > 0]
    return _joined(distinct.astype("datetime64[D]").astype("S10")[np.searchsorted(distinct, days)], _CLOCK[seconds])


def _joined(*columns: Texts | bytes) -> Texts:
    return reduce(np.strings.add, map(np.asarray, columns))
