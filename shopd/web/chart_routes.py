"""The chart, and the stream that says when it has changed."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from shopd.analysis.risk import Risk
from shopd.web import documents
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.status import Status

_POLL_SECONDS = 0.1
_CHANGE_SECONDS = 0.3
"""The least time between two changes."""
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

    def json(self, snapshot: ChartSnapshot, risk: Risk | None, now: int) -> bytes:
        with self._lock:
            if self._source != (snapshot, risk):
                self._source, self._timeless = (snapshot, risk), _timeless_json(snapshot, risk)
            return b'{"time":%d,%s' % (now, memoryview(self._timeless)[1:])


def _timeless_json(snapshot: ChartSnapshot, risk: Risk | None) -> bytes:
    if risk and not risk.has_enough_runs:
        chart = replace(snapshot.chart({}), too_few_runs=len(risk.runs))
    else:
        chart = snapshot.chart(risk.chances if risk else {})
    document = chart.document(snapshot.give_way)
    del document["time"]
    snapshot.give_way()
    return to_json(document)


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
        return _EventStream(_news(status, closing), headers=_UNCACHED | {"X-Accel-Buffering": "no"})

    return router


async def _news(status: Status, closing: threading.Event) -> AsyncIterator[str]:
    """It looks for changes rather than being told, so that the loop does nothing for a listener."""
    told: tuple[ChartSnapshot | None, Risk | None] = None, None
    next_change = next_beat = 0.0
    while not closing.is_set():
        moment, current = time.monotonic(), (status.chart_snapshot, status.risk)
        if current != told and moment >= next_change:
            told, next_change = current, moment + _CHANGE_SECONDS
            yield _event("change", status)
        if moment >= next_beat:
            next_beat = moment + _BEAT_SECONDS
            yield _event("beat", status)
        await asyncio.sleep(_POLL_SECONDS)


def _event(name: str, status: Status) -> str:
    return f'event: {name}\ndata: {{"time":{status.view.time}}}\n\n'
