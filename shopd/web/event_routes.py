"""The routes for changing the shop. `access.py` says who may use them."""

import asyncio
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request

from shopd.config.config import LimitsConfig
from shopd.events.effect import RefusedError
from shopd.events.parsing import decode_items
from shopd.system.files import InputError
from shopd.web import documents, schemas
from shopd.web.bodies import read_body
from shopd.web.status import BusyError, Editor, Submission

_REFUSALS = documents.problems(
    {
        403: "Edits are off, the request is another site's, or it lacks the edit token",
        413: "The body is larger than limits.message_bytes",
        422: "The body holds no events, or with `all_or_none` one is refused. Nothing has changed",
        503: "The daemon is still taking in the events that it missed",
    }
)
_BAD_FILE = documents.problems({422: "The file is refused"})


def routes(limits: LimitsConfig, editor: Editor) -> APIRouter:
    router, reading = APIRouter(), asyncio.Lock()

    @router.post("/api/events", responses=_REFUSALS, openapi_extra=schemas.BODY)
    async def send_events(request: Request, all_or_none: bool = False) -> documents.Outcomes:
        """Takes in one event, or an array of them, and answers once they are on disk."""
        payload = await read_body(request, limits.message_bytes, "a message")
        try:
            submission = Submission(await asyncio.to_thread(decode_items, payload, limits), all_or_none)
            if not submission.items:
                raise RefusedError("send an event, or an array of at least one")
            editor.submit(submission)
            events_applied, outcomes = await asyncio.shield(asyncio.wrap_future(submission.answer))
        except (ValueError, RefusedError) as error:
            raise HTTPException(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
        except BusyError as error:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, str(error), {"Retry-After": "1"}) from None
        answers = [documents.Outcome(result=each.result, reason=each.reason) for each in outcomes]
        return documents.Outcomes(events_applied=events_applied, outcomes=answers)

    @router.post("/api/sync", responses={each: _REFUSALS[each] for each in (403, 413)} | _BAD_FILE)
    async def preview_sync(
        request: Request, name: str = "upload", cancel_missing: bool = False
    ) -> documents.SyncPreview:
        """The body is an order list. Answers with what `shopd sync` would send for it, and changes nothing."""
        content = await read_body(request, limits.message_bytes, "a file")
        try:
            async with reading:  # one at a time, as a workbook may take much memory
                preview = await asyncio.to_thread(editor.preview_sync, name, content, cancel_missing)
        except InputError as error:
            raise HTTPException(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
        return documents.SyncPreview.model_validate(preview)

    return router
