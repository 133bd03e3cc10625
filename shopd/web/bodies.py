"""Reads a request's body, up to a limit."""

from http import HTTPStatus

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect


async def read_body(request: Request, most_bytes: int, what: str) -> bytes:
    """Counted as it comes, since a length need not be declared."""
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise HTTPException(
                    HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"{what} may have at most {most_bytes:,} bytes"
                )
    except ClientDisconnect:
        raise HTTPException(HTTPStatus.BAD_REQUEST, "the body was cut short") from None
    return bytes(body)
