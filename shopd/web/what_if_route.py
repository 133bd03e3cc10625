"""The routes that try events out."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from http import HTTPStatus
from typing import TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from shopd.events.effect import RefusedError
from shopd.planning.engine import PlanningError
from shopd.web import documents, schemas
from shopd.web.bodies import read_body
from shopd.web.status import BusyError, Status, WhatIfs

Answer = TypeVar("Answer")

MOST_BYTES = 256_000

_REFUSALS = documents.problems(
    {
        413: f"The body has more than {MOST_BYTES:,} bytes",
        422: "An event is refused, or no plan can hold it",
        429: "Another what-if is being worked out",
        503: "There is no plan yet",
    }
)


def routes(status: Status, what_ifs: WhatIfs) -> APIRouter:
    router = APIRouter()

    async def answer(question: Callable[[], Future[Answer]]) -> Answer:
        if not status.view.plan:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "there is no plan yet")
        try:
            return await asyncio.wrap_future(question())
        except BusyError as error:
            raise HTTPException(HTTPStatus.TOO_MANY_REQUESTS, str(error), {"Retry-After": "1"}) from None
        except (RefusedError, PlanningError) as error:
            raise HTTPException(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None

    @router.post("/api/what-if", response_model=documents.Forecast, responses=_REFUSALS, openapi_extra=schemas.BODY)
    async def what_if(request: Request) -> Response:
        """What one event, or an array of them, would do to the plan. Nothing is changed."""
        payload = await read_body(request, MOST_BYTES, "a what-if")
        return JSONResponse((await answer(partial(what_ifs.ask, payload))).document())

    @router.get(
        "/api/advice", response_model=documents.Advice, responses={each: _REFUSALS[each] for each in (429, 503)}
    )
    async def advice() -> Response:
        """The few added shifts or people that would help most, each with its events and its gain."""
        return JSONResponse(await answer(what_ifs.advise))

    return router
