"""A simulated year through the engine and the journal: memory, the state folder, recovery, and `shopd replay`.

Events come in a burst every two hours, and each burst gets a repair, a short search and a checkpoint.
Memory is read from /proc, so this needs Linux.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import solvers
from benchmarks import tables
from benchmarks.rig import Shopd
from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.journal.exported import event_line
from shopd.journal.journal import Journal, open_journal
from shopd.journal.recovery import recover
from shopd.planning.engine import Engine

DAY, PERIOD = 86_400, 7200
MACHINES = [f"machine-{number}" for number in range(8)]
WORK = 100
SAMPLES = 12


class Sample(NamedTuple):
    day: int
    events: int
    memory: float
    folder: float
    """Both in MB."""


def memory_of(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def burst(rng: random.Random, engine: Engine, number: int, now: int) -> Iterator[dict[str, Any]]:
    """Late reports of finished work, four orders, changes or a cancellation, a breakdown and a repair."""
    for row in engine.plan.operations if engine.plan else ():
        if row.end <= now:
            yield {"type": "operation_finished", "time": row.end, "job": row.job, "operation": row.operation}
    for job in range(4):
        steps = [{"machines": {name: rng.randint(900, 3300) for name in rng.sample(MACHINES, 2)}} for _ in "1234"]
        yield {"type": "job_arrived", "job": f"WO-{number}-{job}", "operations": steps, "due": now + DAY}
    for job in 1, 2:
        yield {"type": "job_changed", "job": f"WO-{number}-{job}", "due": now + 2 * DAY}
    change = {"type": "job_cancelled"} if rng.random() < 0.1 else {"type": "job_changed", "priority": 2}
    yield change | {"job": f"WO-{number}-0"}
    yield {"type": "machine_up", "machine": MACHINES[(number - 1) % 8]}
    yield {"type": "machine_down", "machine": MACHINES[number % 8], "expected_up": now + PERIOD}


def take(engine: Engine, journal: Journal, fields: dict[str, Any], now: int) -> bytes:
    """As the daemon takes a message. Returns the event as a line of a log."""
    name = f"event-{engine.events_applied}"
    (event,) = parse_events(json.dumps(fields | {"id": name}).encode(), now, None)
    assert not isinstance(event, Rejection), event
    outcome = engine.apply(event, now)
    assert outcome.result == "applied", outcome
    journal.message_digests.add(name.encode().ljust(16), "events", False)
    journal.append(event, now)
    return event_line(event.to_json().encode(), now) + b"\n"


def live(config: Config, days: int, log: Path) -> Iterator[Sample]:
    """The days end now, so that a daemon can go on from there. `log` gets every event."""
    rng, bursts, start = random.Random(0), days * DAY // PERIOD, int(time.time()) - days * DAY
    with open_journal(config.state.dir, config.shop) as journal, log.open("wb") as lines:
        engine = recover(config, journal)
        for number in range(1, bursts + 1):
            now = start + number * PERIOD
            lines.writelines(take(engine, journal, fields, now) for fields in burst(rng, engine, number, now))
            engine.repair()
            if search := engine.search():
                engine.adopt(search.run(solvers.Budget(work=WORK)))
            journal.save_checkpoint(engine.checkpoint())
            journal.tidy(config.state, now, engine.checkpoint)
            if number * SAMPLES % bursts < SAMPLES:
                size = sum(path.stat().st_size for path in config.state.dir.iterdir()) / 1e6
                yield Sample(number * PERIOD // DAY, engine.events_applied, memory_of(os.getpid()), size)


def recovery(config: Config) -> tuple[int, float]:
    """The events that it stands for, and the seconds to open, check and load the journal."""
    began = time.perf_counter()
    with open_journal(config.state.dir, config.shop) as journal:
        return recover(config, journal).events_applied, time.perf_counter() - began


def seconds_to_ready(folder: Path) -> float:
    began = time.perf_counter()
    with Shopd(folder, None) as shopd:
        shopd.wait_ready()
        return time.perf_counter() - began


def replayed(log: Path) -> tuple[dict[str, int], list[float]]:
    """What `shopd replay --json` made of the events, and its memory ten times a second."""
    output, memory = log.with_suffix(".out"), []
    variables = os.environ | {"SHOPD_PLANNING__WORK": str(WORK), "SHOPD_THREADS": "1"}
    command = [sys.executable, "-m", "shopd", "replay", str(log), "--json"]
    with output.open("wb") as file, subprocess.Popen(command, stdout=file, env=variables) as process:
        while process.poll() is None:
            memory.append(memory_of(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
    return json.loads(output.read_bytes())["events"], memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--retention", type=int, default=90, help="in days")
    parser.add_argument("--no-replay", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, log = Path(name), Path(name, "year.jsonl")
        state = {"dir": folder / "state", "retention": options.retention * DAY}
        config = Config.model_validate({"planning": {"threads": 1}, "state": state})
        tables.header("Day", "Events", "Memory, MB", "State folder, MB")
        for sample in live(config, options.days, log):
            tables.row(*sample)
        events, seconds = recovery(config)
        print(f"\nRecovery of {events:,} events: {seconds:.2f} s")
        print(f"From starting `shopd run` to /readyz: {seconds_to_ready(folder):.2f} s", flush=True)
        if not options.no_replay:
            counts, memory = replayed(log)
            course = ", ".join(f"{memory[len(memory) * fifth // 5]:.0f}" for fifth in range(1, 5))
            print(f"`shopd replay --json` {counts}: {course} MB at each fifth of its run, {max(memory):.0f} at most")


if __name__ == "__main__":
    main()
