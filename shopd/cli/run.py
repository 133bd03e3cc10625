"""`shopd run`"""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from shopd.cli.options import ConfigFile, Http, State
from shopd.system.logs import log_to_stderr
from shopd.system.systemd import Notifier

_STOP_SECONDS = 1.7
_STOP, _RELOAD = ("SIGINT", "SIGTERM"), ("SIGHUP",)

Broker = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="The broker: mqtt://, mqtts://, ws:// or wss://. With none, an embedded one starts."
    ),
]
ShopName = Annotated[str | None, typer.Option(metavar="NAME", help="The shop's name in topics.")]


def run(
    config_file: ConfigFile = None,
    broker: Broker = None,
    shop: ShopName = None,
    state: State = None,
    http: Http = None,
    edit: Annotated[bool, typer.Option("--edit", help="Take events over HTTP too, from the page and sync.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log every event, not only plans.")] = False,
) -> None:
    """Run the daemon: events in over MQTT, plans and metrics out."""
    _on_signals(_STOP, _leave)  # loading takes a while, and nothing is open yet
    early_reload = threading.Event()
    _on_signals(_RELOAD, early_reload.set)
    from shopd.daemon.daemon import Daemon
    from shopd.system.settings import load_config

    read = partial(load_config, config_file, broker=broker, shop=shop, state=state, http=http, edit=edit or None)
    daemon = Daemon(read(), notifier=Notifier.from_environment())
    log_to_stderr(logging.DEBUG if verbose else logging.INFO)
    _on_signals(_STOP, lambda: _stop_in_time(daemon.stop))
    _on_signals(_RELOAD, lambda: daemon.reload(read))
    if early_reload.is_set():
        daemon.reload(read)
    sys.setswitchinterval(0.001)  # an event passes several threads, and might wait 5 ms for the GIL at each
    daemon.run()


def _on_signals(names: tuple[str, ...], action: Callable[[], None]) -> None:
    """Those of them that this system has."""
    for number in filter(None, (getattr(signal, name, None) for name in names)):
        signal.signal(number, lambda *_: action())


def _stop_in_time(stop: Callable[[], None]) -> None:
    """A stuck search or a long repair is not waited for. All that was acknowledged is on disk at any moment."""
    deadline = threading.Timer(_STOP_SECONDS, _leave)
    deadline.daemon = True
    deadline.start()
    stop()


def _leave() -> None:
    os._exit(0)
