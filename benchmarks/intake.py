"""Durable events a second through Mosquitto and `shopd run`, and optimized plans under a steady stream.

python -m benchmarks.intake [--events 20000] [--seconds 15] [--operations 500]

The state folder is made under TMPDIR, which must be on a real disk for the figures to mean anything.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks import tables
from benchmarks.crashes import exported_ids
from benchmarks.plain_shop import STEPS, Event, arrival, disturbances
from benchmarks.rig import HOST, ROOT, Mosquitto, Peer, Shopd

STEADY_RATE = 20


class Running(NamedTuple):
    shopd: Shopd
    port: int
    peer: Peer
    applied: int
    events: Iterator[Event]


class Flood(NamedTuple):
    per_second: float
    durable: int
    """How many of the events were in the journal after a kill at the moment that the clock stopped."""


class Steady(NamedTuple):
    plans: int
    optimized: int
    improved: int
    """Optimized plans in which the search gained something."""


@contextmanager
def open_shop(operations: int, version: str = "3.1.1", source: Path | None = None) -> Iterator[Running]:
    """Every event that follows changes the shop, and they keep it at its size."""
    jobs, rng = max(1, operations // STEPS), random.Random(0)
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder), max_queued_messages=1_000_000, set_tcp_nodelay="true") as broker,
        Shopd(Path(folder), broker.url, {"SHOPD_MQTT__VERSION": version}, source=source) as shopd,
    ):
        shopd.wait_ready()
        with Peer(broker.port, "plan") as peer:
            peer.send([arrival(number, rng) for number in range(jobs)])
            peer.next("plan", events_applied=jobs)
            events = ({"id": f"event-{number}", **event} for number, event in enumerate(disturbances(jobs, rng)))
            yield Running(shopd, broker.port, peer, jobs, events)


def flood(shop: Running, count: int, per_message: int) -> Flood:
    """From the first event sent to the plan that answers the last, which is published only after the commit.

    `mosquitto_pub` sends them, as a client in Python would take one of the cores.
    """
    events = list(islice(shop.events, count))
    lines = "".join(json.dumps(events[first : first + per_message]) + "\n" for first in range(0, count, per_message))
    command = ["mosquitto_pub", "-h", HOST, "-p", str(shop.port), "-t", f"{ROOT}/events", "-q", "1", "-l"]
    began = time.perf_counter()
    subprocess.run(command, input=lines, text=True, check=True)
    ended = shop.peer.next("plan", events_applied=shop.applied + count).at
    shop.shopd.process.kill()
    shop.shopd.process.wait()
    return Flood(count / (ended - began), len({event["id"] for event in events} & {*exported_ids(shop.shopd.state)}))


def steady(shop: Running, seconds: float) -> Steady:
    """Counts only the plans that are heard while the stream lasts."""
    began = time.monotonic()
    for number, event in enumerate(islice(shop.events, round(seconds * STEADY_RATE))):
        time.sleep(max(0, began + number / STEADY_RATE - time.monotonic()))
        shop.peer.send(event, wait=False)
    plans = shop.peer.drain("plan")
    optimized = [plan for plan in plans if plan["stage"] == "optimized"]
    return Steady(len(plans), len(optimized), sum("gained" in plan["reason"] for plan in optimized))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--events", type=int, default=20_000, help="in each flood")
    parser.add_argument("--seconds", type=float, default=15, help="of the steady stream")
    parser.add_argument("--operations", type=int, default=500, help="open at any time")
    parser.add_argument("--beside", type=Path, help="a folder with the sources of another version to flood too")
    options = parser.parse_args()
    if not Mosquitto.installed():
        parser.error("Mosquitto is not installed")
    tables.header("MQTT", "Events a message", "Version", "Events", "On disk", "Events a second")
    for version, per_message in ("3.1.1", 1), ("5", 1), ("3.1.1", 100):
        for source in dict.fromkeys([options.beside, None]):
            with open_shop(options.operations, version, source) as shop:
                rate, durable = flood(shop, options.events, per_message)
            tables.row(version, per_message, source.name if source else "this", options.events, durable, round(rate))
    with open_shop(options.operations) as shop:
        plans, optimized, improved = steady(shop, options.seconds)
    print("\n| Events a second | Seconds | Plans | Optimized | With a gain |\n|---|---|---|---|---|")
    print(f"| {STEADY_RATE} | {options.seconds:g} | {plans} | {optimized} | {improved} |")


if __name__ == "__main__":
    main()
