"""Listens, and asks for the token."""

import hmac
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

import uvicorn
from fastapi import FastAPI
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from shopd.config.addresses import Address
from shopd.system import sockets
from shopd.web.page import page_files

log = logging.getLogger(__name__)

_HEALTH_CHECKS = "/healthz", "/readyz"
_STOP_SECONDS = 0.5


def _guarded(app: ASGIApp, token: str) -> ASGIApp:
    """Wraps the whole application, so that a new route is closed unless it is opened here."""
    unguarded = {*_HEALTH_CHECKS, *page_files()}  # the page holds no data, and asks for the token itself
    refusal = JSONResponse(
        {"detail": "send the token as the header Authorization: Bearer TOKEN"},
        HTTPStatus.UNAUTHORIZED,
        {"WWW-Authenticate": "Bearer"},
    )

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        scheme, _, offered = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        admitted = scheme.lower() == b"bearer" and hmac.compare_digest(offered.strip(), token.strip().encode())
        await (app if admitted or scope["path"] in unguarded else refusal)(scope, receive, send)

    return guard


@contextmanager
def serve(app: FastAPI, address: Address, token: str | None) -> Iterator[Address]:
    """Yields where it listens."""
    if not token and not address.is_loopback:
        log.warning("anyone who can reach %s can read the plan; set http.token_file to ask for a token", address)
    guarded = _guarded(app, token) if token else app
    config = uvicorn.Config(guarded, log_config=None, log_level="warning", lifespan="off", ws="none")
    server = uvicorn.Server(config)
    listener = sockets.listen(address, "HTTP", "choose another address with --http")
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        yield sockets.address_of(listener)
    finally:
        app.state.closing.set()
        server.should_exit = True
        thread.join(_STOP_SECONDS)
