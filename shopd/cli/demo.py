"""`shopd demo`"""

from __future__ import annotations

import math
import socket
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.live import Live

from shopd.cli.options import Http, finite
from shopd.cli.terminal import interruption, warm_up

if TYPE_CHECKING:
    from shopd.config.config import HttpConfig
    from shopd.demo.runner import Demo

FRAME_SECONDS = 0.2

Duration = Annotated[
    float | None, typer.Option(metavar="S", callback=finite, help="Real seconds; until Ctrl-C by default.")
]


def demo(
    duration: Duration = None,
    http: Http = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the plant's day.")] = 0,
) -> None:
    """Watch a simulated plant break down and be rescheduled, over real MQTT."""
    from shopd.cli.demo_view import closing_lines
    from shopd.config.config import PlanningConfig
    from shopd.demo.runner import staged

    http_config = _choose_http(http)
    warm_up(PlanningConfig().solver)
    console = Console()
    with interruption() as interrupt, staged(http_config, seed) as running:
        frames = _frames(running, math.inf if duration is None else duration, interrupt)
        if console.is_interactive:
            _show_live(running, frames, console)
        else:
            _show_lines(running, frames)
    print(*closing_lines(running.incidents), sep="\n")


def _choose_http(flag: str | None) -> HttpConfig:
    """The address that was asked for; or else the usual one, unless a real daemon may be using it."""
    from shopd.config.addresses import Address
    from shopd.config.config import HttpConfig
    from shopd.system.settings import load_config

    http = load_config(None, http=flag).http
    if "listen" not in http.model_fields_set:
        try:
            socket.create_server(Address.parse(http.listen)).close()
        except OSError:
            return HttpConfig(listen="127.0.0.1:0")
    return http


def _frames(running: Demo, seconds: float, interrupt: threading.Event) -> Iterator[None]:
    """Runs the demo, pausing whenever it is time to draw."""
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end and not interrupt.is_set():
        while time.monotonic() < min(now + FRAME_SECONDS, end):
            running.step()
        yield


def _show_live(running: Demo, frames: Iterator[None], console: Console) -> None:
    from shopd.cli.demo_view import screen

    with Live(console=console, auto_refresh=False) as live:
        for _ in frames:
            if not console.is_terminal:  # it has been closed
                break
            live.update(screen(running.incidents, _page_url(running), *console.size), refresh=True)


def _show_lines(running: Demo, frames: Iterator[None]) -> None:
    """Each incident is printed once both its answers are in, or else at the end."""
    from shopd.cli.demo_view import plain_line

    print(f"The plant is open. Watch it at {_page_url(running)}", flush=True)
    incidents, printed = running.incidents.incidents, 0
    for _ in frames:
        for incident in incidents:
            if incident.number > printed and incident.optimized:
                print(plain_line(incident), flush=True)
                printed = incident.number
    for incident in incidents:
        if incident.number > printed:
            print(plain_line(incident))


def _page_url(running: Demo) -> str:
    return f"http://{running.http}/"
