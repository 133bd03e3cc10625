"""Puts a running shop on HTTP."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from shopd.config.addresses import Address
from shopd.config.config import Config
from shopd.daemon.metrics import Metrics
from shopd.daemon.what_if_worker import WhatIfWorker
from shopd.system.credentials import http_token
from shopd.web.app import create_app
from shopd.web.server import serve
from shopd.web.status import Status


@contextmanager
def served(config: Config, status: Status, metrics: Metrics) -> Iterator[Address]:
    """Yields where it listens. Raises InputError if it cannot."""
    what_if = WhatIfWorker(config, status)
    app = create_app(status, metrics.registry, what_if.ask)
    with serve(app, Address.parse(config.http.listen), http_token(config.http)) as address, closing(what_if):
        yield address
