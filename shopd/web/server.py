"""Listens."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from shopd.config.addresses import Address
from shopd.config.config import HttpConfig
from shopd.system import sockets
from shopd.system.credentials import http_tokens
from shopd.web.access import guarded

log = logging.getLogger(__name__)

_STOP_SECONDS = 0.5


@contextmanager
def serve(app: FastAPI, http: HttpConfig) -> Iterator[Address]:
    """Yields where it listens."""
    address, tokens = Address.parse(http.listen), http_tokens(http)
    if not tokens.read and not address.is_loopback:
        log.warning("anyone who can reach %s can read the plan; set http.token_file to ask for a token", address)
    if http.edit and tokens.read and not tokens.edit:
        log.warning("every edit will be refused, as http.token permits none; set http.edit_token_file")
    config = uvicorn.Config(guarded(app, http, tokens), log_config=None, log_level="warning", lifespan="off", ws="none")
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
