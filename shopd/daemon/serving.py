"""Puts a running shop on HTTP."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from shopd.config.addresses import Address
from shopd.daemon.metrics import Metrics
from shopd.daemon.uploads import preview_sync
from shopd.daemon.what_if_worker import WhatIfWorker
from shopd.web.app import create_app
from shopd.web.server import serve
from shopd.web.status import Editor, Status, Submission


@contextmanager
def served(status: Status, metrics: Metrics, submit: Callable[[Submission], None] | None = None) -> Iterator[Address]:
    """Yields where it listens. Raises InputError if it cannot. Without `submit`, nothing can be edited."""
    http = status.config.http if submit else status.config.http.model_copy(update={"edit": False})
    editor = Editor(submit, partial(preview_sync, status)) if submit else None
    what_if = WhatIfWorker(status)
    app = create_app(status, metrics.registry, what_if, editor)
    with serve(app, http) as address, closing(what_if):
        yield address
