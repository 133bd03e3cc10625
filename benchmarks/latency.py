"""Time from sending an event to receiving its repaired plan, through a real broker and `shopd run`.

The broker has its default settings, and the journal is synced to the disk of the temporary folder.
"""

import argparse
import json
import os
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import instances, plain_shop, tables
from benchmarks.plain_shop import Event
from benchmarks.plant_logs import HOUR, read
from benchmarks.rig import COMPILE_PATIENCE, Mosquitto, Peer, Shopd

JOBS_PER_MESSAGE = 500


class Scenario(NamedTuple):
    config: Path | None
    jobs: list[Event]
    disturbances: Iterator[Event]


def scenario(data: Path, name: str) -> Scenario:
    """A plant's order book, moved to today. A number stands for a plain shop with so many operations."""
    rng = random.Random(0)
    if name.isdecimal():
        jobs = [plain_shop.arrival(number, rng) for number in range(max(1, int(name) // plain_shop.STEPS))]
        return Scenario(None, jobs, plain_shop.disturbances(len(jobs), rng))
    plant = read(data, name)
    jobs = [_from_now(json.loads(line)) for line in plant.lines]
    return Scenario(data / f"plants/{name}.toml", jobs, _disturbances(jobs, list(plant.config["machines"]), rng))


def _from_now(job: dict[str, Any]) -> Event:
    lead_time = datetime.fromisoformat(job["due"]) - datetime.fromisoformat(job.pop("time"))
    return job | {"due": int(time.time() + lead_time.total_seconds())}


def _disturbances(jobs: list[Event], machines: list[str], rng: random.Random) -> Iterator[Event]:
    """A breakdown of hours, an order like one of the book's, the repair and a cancellation, in turn."""
    names = [job["job"] for job in jobs]
    for number in count():
        machine = rng.choice(machines)
        yield {"type": "machine_down", "machine": machine, "expected_up": int(time.time()) + rng.randint(1, 8) * HOUR}
        names.append(f"new-{number}")
        yield rng.choice(jobs) | {"job": names[-1]}
        yield {"type": "machine_up", "machine": machine}
        yield {"type": "job_cancelled", "job": names.pop(rng.randrange(len(names)))}


def measure(peer: Peer, shop: Scenario, events: int, pause: float) -> dict[object, list[float]]:
    """By type. The search runs meanwhile, as in a busy shop. The first plan that knows of an event is its repair."""
    rng, seconds = random.Random(0), defaultdict(list)
    for first in range(0, len(shop.jobs), JOBS_PER_MESSAGE):
        peer.send(shop.jobs[first : first + JOBS_PER_MESSAGE])
    peer.next("plan", COMPILE_PATIENCE, events_applied=len(shop.jobs), stage="optimized")
    for applied, event in enumerate(islice(shop.disturbances, events), len(shop.jobs) + 1):
        time.sleep(rng.uniform(0, 2 * pause))
        peer.skip("plan")
        sent = time.perf_counter()
        peer.send({"id": f"event-{applied}", **event}, wait=False)
        seconds[event["type"]].append(peer.next("plan", events_applied=applied).at - sent)
    return seconds


def run(shop: Scenario, source: Path | None, options: argparse.Namespace) -> dict[object, list[float]]:
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        broker = None if options.embedded else parts.enter_context(Mosquitto(folder)).url
        shopd = parts.enter_context(Shopd(folder, broker, config=shop.config, source=source))
        shopd.wait_ready()
        peer = parts.enter_context(Peer(shopd.port("mqtt"), "plan"))
        return measure(peer, shop, options.events, options.pause)


def stolen_seconds() -> float:
    """Of one core, as far as Linux knows that the host gave it to other machines."""
    counters = Path("/proc/stat")
    return int(counters.read_text().split()[8]) / 100 / (os.cpu_count() or 1) if counters.exists() else 0.0


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--plants", nargs="+", default=["book-500", "book-3000", "book-10000"], help="or numbers")
    parser.add_argument("--events", type=int, default=100, help="in each round. Of 100 or fewer, the p99 is the worst")
    parser.add_argument("--rounds", type=int, default=3, help="versions take turns, as the machine's speed drifts")
    parser.add_argument("--pause", type=float, default=0.1, help="mean seconds from a plan to the next event")
    parser.add_argument("--beside", type=Path, help="a folder with the sources of another version to measure too")
    parser.add_argument("--by-type", action="store_true", help="add a row for each type of event")
    parser.add_argument("--embedded", action="store_true", help="use the embedded broker, not Mosquitto")
    options = parser.parse_args()
    if not options.embedded and not Mosquitto.installed():
        parser.error("Mosquitto is not installed; install it, or pass --embedded")
    tables.header("Plant", "Version", "Events", "p50 (ms)", "p90 (ms)", "p99 (ms)", "Worst (ms)", "Stolen")
    for name in options.plants:
        sources = list(dict.fromkeys([options.beside, None]))
        began, stolen_before = time.monotonic(), stolen_seconds()
        runs = [run(scenario(options.data.resolve(), name), each, options) for each in sources * options.rounds]
        stolen = f"{(stolen_seconds() - stolen_before) / (time.monotonic() - began):.1%}"
        for number, source in enumerate(sources):
            by_type = {kind: np.concatenate([each[kind] for each in runs[number :: len(sources)]]) for kind in runs[0]}
            every = np.concatenate(list(by_type.values()))
            for events, seconds in ({len(every): every} | (by_type if options.by_type else {})).items():
                figures = 1000 * np.percentile(seconds, [50, 90, 99, 100], method="higher")
                tables.row(
                    name, source.name if source else "this", events, *(f"{each:.1f}" for each in figures), stolen
                )


if __name__ == "__main__":
    main()
