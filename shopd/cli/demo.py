"""`shopd demo`"""

import math
from typing import Annotated

import typer

from shopd.cli.options import Http, finite
from shopd.cli.terminal import interruption, warm_up

Duration = Annotated[
    float | None, typer.Option(metavar="S", callback=finite, help="Real seconds to run for; until Ctrl-C by default.")
]


def demo(
    duration: Duration = None,
    http: Http = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the plant's day.")] = 0,
) -> None:
    """Watch a simulated plant break down and be rescheduled, over real MQTT."""
    from shopd.cli.demo_view import closing_lines, show
    from shopd.config.config import PlanningConfig
    from shopd.demo.runner import choose_http, running_demo

    http_config = choose_http(http)
    warm_up(PlanningConfig().solver)
    with interruption() as interrupt, running_demo(http_config, seed) as running:
        show(running, running.frames(math.inf if duration is None else duration, interrupt))
    print(*closing_lines(running.incidents), sep="\n")
