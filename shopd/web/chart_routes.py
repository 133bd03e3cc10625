"""The chart, and the stream that says when it has changed."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from shopd.analysis.risk import Risk
from shopd.web import documents
from shopd.web.chart import paced
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.status import Status

_POLL_SECONDS = 0.1
_CHANGE_SECONDS = 0.3
"""The least time between two changes."""
_MOST_SHARE = 0.05
"""The share of time that may go into building charts. A large shop's changes are thus told less often."""
_SLICE = 500
_BEAT_SECONDS = 2.0
_UNCACHED = {"Cache-Control": "no-store"}


class _EventStream(StreamingResponse):
    media_type = "text/event-stream"


class _ChartCache:
    """However many screens ask, a chart is built once for each change."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._source: tuple[ChartSnapshot, Risk | None] | None = None
        self._timeless = b""
        self.seconds = 0.0
        """The processor time that the latest chart took."""

    def json(self, snapshot: ChartSnapshot, risk: Risk | None, now: int) -> bytes:
        with self._lock:
            if self._source != (snapshot, risk):
                began = time.thread_time()
                self._source, self._timeless = (snapshot, risk), _timeless_json(snapshot, risk)
                self.seconds = time.thread_time() - began
            return b'{"time":%d,%s}' % (now, self._timeless)


def _timeless_json(snapshot: ChartSnapshot, risk: Risk | None) -> bytes:
    """The chart's fields but for its time."""
    if risk and not risk.has_enough_runs:
        chart = replace(snapshot.chart({}), too_few_runs=len(risk.runs))
    else:
        chart = snapshot.chart(risk.chances if risk else {})
    document = chart.document(snapshot.give_way)
    del document["time"]
    return b",".join(b'"%s":%s' % (key.encode(), _json(value, snapshot.give_way)) for key, value in document.items())


def _json(value: object, give_way: Callable[[], None]) -> bytes:
    """A list goes in slices, since the encoder keeps the GIL until it is done."""
    if not isinstance(value, list):
        return to_json(value)
    firsts = paced(range(0, len(value), _SLICE), give_way, every=1)
    return b"[%s]" % b",".join(to_json(value[first : first + _SLICE])[1:-1] for first in firsts)


def routes(status: Status, closing: threading.Event) -> APIRouter:
    router, cache = APIRouter(), _ChartCache()

    @router.get("/api/chart", response_model=documents.Chart, responses=documents.NO_PLAN)
    def chart() -> Response:
        """What the page draws. Times are Unix seconds."""
        if (snapshot := status.chart_snapshot) is None:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "there is no plan yet")
        content = cache.json(snapshot, status.risk, status.view.time)
        return Response(content, headers=_UNCACHED, media_type="application/json")

    @router.get("/api/stream", response_class=_EventStream)
    async def stream() -> Response:
        """Server-sent events: `change` when the chart has changed, and `beat` every 2 s. Both hold the shop's time."""
        return _EventStream(_news(status, cache, closing), headers=_UNCACHED | {"X-Accel-Buffering": "no"})

    return router


async def _news(status: Status, cache: _ChartCache, closing: threading.Event) -> AsyncIterator[str]:
    """It looks for changes rather than being told, so that the loop does nothing for a listener."""
    told: tuple[ChartSnapshot | None, Risk | None] = None, None
    next_change = next_beat = 0.0
    while not closing.is_set():
        moment, current = time.monotonic(), (status.chart_snapshot, status.risk)
        if current != told and moment >= next_change:
            told, next_change = current, moment + min(max(_CHANGE_SECONDS, cache.seconds / _MOST_SHARE), _BEAT_SECONDS)
            yield _event("change", status)
        if moment >= next_beat:
            next_beat = moment + _BEAT_SECONDS
            yield _event("beat", status)
        await asyncio.sleep(_POLL_SECONDS)


def _event(name: str, status: Status) -> str:
    return f'event: {name}\ndata: {{"time":{status.view.time}}}\n\n'
