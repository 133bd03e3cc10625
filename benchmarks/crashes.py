"""Kills `shopd run` again and again in a stream of events, and looks for what was lost.

Mosquitto is restarted too, the configuration is reloaded, and backups are made while the daemon dies.

python -m benchmarks.crashes [--kills 100] [--events 10000] [--mqtt 5]

The verdict rests on what any client can see: `shopd export`, and the plans that a subscriber hears.
"""

import argparse
import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.plain_shop import Event, arrival, disturbances
from benchmarks.rig import Mosquitto, Peer, Shopd, wait_for
from shopd.config.config import Config
from shopd.journal.database import back_up
from shopd.journal.journal import exported_lines, open_journal
from shopd.journal.recovery import recover

JOBS = 10
CONFIG = "shop.toml"
OBJECTIVES = ("makespan", "flow")
MOMENTS = ("planning", "loading", "loading", "starting", "planning", "loading", "loading", "planning", "loading")
"""What the daemon has reached when it is killed, in turn. It takes in events while the solver loads, too."""
KILLS_PER_RESTART, KILLS_PER_RELOAD, KILLS_PER_BACKUP = 5, 2, 4
REPEATS = 0.02
"""The share of events that are sent twice, as by a plant that missed its acknowledgement."""


class Verdict(NamedTuple):
    kills: int
    during_intake: int
    """Kills of a daemon that was taking events in, and had yet to commit some of those sent."""
    broker_restarts: int
    reloads: int
    """Those that were logged. As many again are sent in the moment before a kill."""
    backups: int
    bad_backups: int
    """They lack an event that had been applied, hold any other than the first of the stream, or do not recover."""
    events: int
    plans: int
    lost: int
    applied_twice: int
    out_of_order: int
    went_back: int
    """Plans with a lower `revision` or `events_applied` than the one before."""
    miscounted: int
    """How far the last plan's `events_applied` is from the number of events."""

    @property
    def holds(self) -> bool:
        faults = self.lost, self.applied_twice, self.out_of_order, self.went_back, self.miscounted, self.bad_backups
        return not any(faults)


def stream(count: int, rng: random.Random) -> list[Event]:
    """Every one of them is valid, if those before it were applied."""
    events = chain((arrival(number, rng) for number in range(JOBS)), disturbances(JOBS, rng))
    return [{"id": f"event-{number}", **event} for number, event in enumerate(islice(events, count))]


class Plant:
    """Sends events and hears plans, across restarts of the broker."""

    def __init__(self, broker: Mosquitto, rng: random.Random) -> None:
        self._broker = broker
        self._rng = rng
        self._peer = Peer(broker.port, "plan")
        self._plans: list[dict[str, Any]] = []
        self.sent = 0
        self.broker_restarts = 0

    def send(self, events: list[Event]) -> None:
        """Returns once the broker has accepted them all."""
        for number, event in enumerate(events, 1):
            if self._rng.random() < REPEATS:
                self._peer.send(event, wait=False)
            self._peer.send(event, wait=number == len(events))
        self.sent += len(events)

    def plans(self) -> list[dict[str, Any]]:
        self._plans += self._peer.drain("plan")
        return self._plans

    def restart_broker(self) -> None:
        """With SIGTERM, on which Mosquitto saves all that it has accepted."""
        self.close()
        self._broker.stop()
        self._broker.start()
        self._peer = Peer(self._broker.port, "plan")
        self.broker_restarts += 1

    def close(self) -> None:
        self._peer.__exit__()
        self.plans()


def reload(shopd: Shopd, config: Path, rng: random.Random) -> None:
    """Another objective calls for a new plan, and another mapping for a new subscription."""
    mapping = f'[mappings.state]\ntopic = "line-{rng.randrange(3)}/{{machine}}"\ndown = [0]\nup = [1]'
    (draft := config.with_suffix(".new")).write_text(f'planning.objective = "{rng.choice(OBJECTIVES)}"\n{mapping}')
    draft.replace(config)
    shopd.process.send_signal(signal.SIGHUP)


def is_backup_sound(state: Path, at_least: int) -> bool:
    copy = state.with_name("backup")
    count = back_up(state, copy)
    ids = [json.loads(line)["id"] for line in exported_lines(copy)]
    with open_journal(copy, "default") as journal:
        recovered = recover(Config(), journal).events_applied
    shutil.rmtree(copy)
    return ids == [f"event-{number}" for number in range(count)] and at_least <= count == recovered


def live_and_die(shopd: Shopd, plant: Plant, events: list[Event], life: int, rng: random.Random) -> dict[str, int]:
    """Sends the events before, around and after one kill. Returns its share of the verdict's counts."""
    moment = MOMENTS[life % len(MOMENTS)]
    early, late = sorted(rng.sample(range(len(events)), 2))
    plant.send(events[: early // 2])
    if moment == "starting":
        time.sleep(rng.uniform(0, 0.8))
    elif moment == "loading":
        wait_for(lambda: "subscribed" in shopd.log)
    else:
        shopd.wait_ready()
    reloads = moment != "starting" and life % KILLS_PER_RELOAD == 0
    config = shopd.state.with_name(CONFIG)
    plant.send(events[early // 2 : early])
    if reloads:
        reload(shopd, config, rng)
        wait_for(lambda: "reloaded the" in shopd.log)
    if life % KILLS_PER_RESTART == 0:
        subscriptions = shopd.log.count("subscribed")
        plant.restart_broker()
        wait_for(lambda: shopd.log.count("subscribed") > subscriptions or moment == "starting")
    if moment != "starting":  # or every kill would fall on the first few events of an ever longer backlog
        with suppress(TimeoutError):  # some are lost, as the verdict will show
            wait_for(lambda: json.loads(shopd.get("/api/state")[1])["events_applied"] >= plant.sent, 10)
    with ThreadPoolExecutor(1) as beside:
        backs_up = moment != "starting" and life % KILLS_PER_BACKUP == 1
        backup = beside.submit(is_backup_sound, shopd.state, plant.sent) if backs_up else None
        plant.send(events[early:late])
        if reloads:
            reload(shopd, config, rng)
        time.sleep(rng.uniform(0, 0.004))
        shopd.process.kill()
        shopd.process.wait()
    during_intake = moment != "starting" and sum(1 for _ in exported_lines(shopd.state)) < plant.sent
    plant.send(events[late:])
    is_bad = bool(backup and not backup.result())
    return {"during_intake": during_intake, "reloads": reloads, "backups": backs_up, "bad_backups": is_bad}


def exported_ids(state: Path) -> list[str]:
    export = subprocess.check_output([sys.executable, "-m", "shopd", "export", "--state", state])
    return [json.loads(line).get("id") for line in export.splitlines()]


def count_faults(sent: list[str], applied: list[str], plans: list[dict[str, Any]]) -> dict[str, int]:
    times, position = Counter(applied), {name: number for number, name in enumerate(sent)}
    return {
        "events": len(sent),
        "plans": len(plans),
        "lost": sum(times[name] == 0 for name in sent),
        "applied_twice": sum(count > 1 for count in times.values()),
        "out_of_order": sum(position[a] > position[b] for a, b in pairwise(applied)),
        "went_back": sum(any(b[key] < a[key] for key in ("revision", "events_applied")) for a, b in pairwise(plans)),
        "miscounted": abs(plans[-1]["events_applied"] - len(sent)),
    }


def run(folder: Path, kills: int, count: int, version: str = "3.1.1", seed: int = 0) -> Verdict:
    rng = random.Random(seed)
    events = stream(count, rng)
    (folder / CONFIG).touch()
    variables = {"SHOPD_MQTT__VERSION": version, "SHOPD_THREADS": "1", "SHOPD_CONFIG": str(folder / CONFIG)}
    keeping = {"persistence": "true", "persistence_location": f"{folder}/", "max_queued_messages": 2 * count}
    with ExitStack() as parts:
        broker = parts.enter_context(Mosquitto(folder, set_tcp_nodelay="true", **keeping))
        plant = Plant(broker, rng)
        parts.callback(plant.close)
        with Shopd(folder, broker.url, variables) as shopd:
            shopd.wait_ready()  # the broker keeps events only from the first subscription on
        counts = Counter[str]()
        for life in range(kills):
            share = events[life * count // kills : (life + 1) * count // kills]
            with Shopd(folder, broker.url, variables) as shopd:
                counts.update(live_and_die(shopd, plant, share, life, rng))
        with Shopd(folder, broker.url, variables) as shopd:
            shopd.wait_ready()
            _settle(broker)
            shopd.stop()
        figures = count_faults([str(event["id"]) for event in events], exported_ids(shopd.state), plant.plans())
    return Verdict(kills, broker_restarts=plant.broker_restarts, **counts, **figures)


def _settle(broker: Mosquitto) -> None:
    """A refusal comes after all that was sent before it, however much of that was lost."""
    with Peer(broker.port, "rejected") as peer:
        peer.send({"id": "last", "type": "none"})
        peer.next("rejected", id="last")
    time.sleep(1)  # for the plan that answers the last events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--events", type=int, default=10_000)
    parser.add_argument("--mqtt", choices=["3.1.1", "5"], default="3.1.1")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if not Mosquitto.installed():
        parser.error("Mosquitto is not installed")
    if not 0 < 2 * options.kills <= options.events:
        parser.error("there must be a kill, and at least two events for each")
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        verdict = run(Path(folder), options.kills, options.events, options.mqtt, options.seed)
    print("| MQTT |", " | ".join(name.replace("_", " ").capitalize() for name in Verdict._fields), "| Seconds |")
    print("|---" * (len(verdict) + 2) + "|")
    print(f"| {options.mqtt} |", " | ".join(map(str, verdict)), f"| {time.monotonic() - began:.0f} |")
    sys.exit(0 if verdict.holds else 1)


if __name__ == "__main__":
    main()
