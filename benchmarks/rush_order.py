"""An order book and then a rush order, through a real broker and `shopd run`.

The book's dates are moved so that it opens now. Weekday and hour change what can be reached, so plans are compared with
the best dispatch rule on the moved book at the time of the first plan.
"""

import json
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import solvers
from benchmarks import instances, tables
from benchmarks.dispatch_rules import best_rule, edd
from benchmarks.non_delay import simulate
from benchmarks.objectives import share
from benchmarks.plant_logs import HOUR, PlantLog, problem_of, read
from benchmarks.plants import BOOKS
from benchmarks.rig import Mosquitto, Peer, Shopd

Document = dict[str, Any]

RUSH, RUSH_SECONDS, RUSH_PRIORITY = "rush", 1800, 10
SLACK = 600
"""Between the earliest moment at which the rush order can end, and its due date."""
_SOON = 10
"""Work that is planned to begin within so many seconds may have begun when the rush order comes."""
_WHOLE_PLANS = {"SHOPD_MQTT__MAX_PLAN_BYTES": "16000000"}


def moved(book: PlantLog, now: int) -> list[Document]:
    """The book's events without their time, each due as long after `now` as it was after its arrival."""
    events = [json.loads(line) for line in book.lines]
    for event in events:
        event["due"] = _text(now + _seconds(event["due"]) - _seconds(event.pop("time")))
    return events


def rush_order(book: PlantLog, plan: Document, now: int) -> Document:
    """For the machine on which most jobs begin, which has no gaps. To be on time it must push that queue back."""
    [(machine, _)] = Counter(row["machine"] for row in plan["operations"] if row["operation"] == 0).most_common(1)
    free = now + _SOON
    for row in plan["operations"]:
        if row["machine"] == machine and _seconds(row.get("setup_start", row["start"])) <= now + _SOON:
            begun = _seconds(row["start"]) <= now + _SOON
            free = max(free, _seconds(row["end" if begun else "start"]))
    operations = [{"machines": {machine: RUSH_SECONDS}}]
    order = {"type": "job_arrived", "job": RUSH, "priority": RUSH_PRIORITY, "operations": operations}
    earliest_end = free + simulate(_problem_at(book, [order], _text(free)), edd).makespan
    return order | {"due": _text(earliest_end + SLACK)}


def plan_book(peer: Peer, events: list[Document], quiet_seconds: float) -> dict[str, Document]:
    peer.send(events)
    first = peer.next("plan", events_applied=len(events)).document
    optimized = peer.next("plan", events_applied=len(events), stage="optimized").document
    time.sleep(quiet_seconds)
    return {"First": first, "Optimized": optimized, f"After {quiet_seconds:g} s": [optimized, *peer.drain("plan")][-1]}


def plan_rush(peer: Peer, order: Document, events_applied: int) -> dict[str, tuple[Document, float]]:
    """Each plan, and the seconds until it came."""
    sent = time.perf_counter()
    peer.send(order, wait=False)
    repaired = peer.next("plan", events_applied=events_applied)
    optimized = peer.next("plan", events_applied=events_applied, stage="optimized")
    return {"Repaired": (repaired.document, repaired.at - sent), "Optimized": (optimized.document, optimized.at - sent)}


def main() -> None:
    parser = instances.arguments(__doc__.splitlines()[0])
    parser.add_argument("--plant", choices=BOOKS, default="book-3000")
    parser.add_argument("--quiet-seconds", type=float, default=30.0, help="without events, before the rush order")
    options = parser.parse_args()
    if not Mosquitto.installed():
        parser.error("Mosquitto is not installed")
    book = read(options.data, options.plant)
    variables = {"SHOPD_CONFIG": str(options.data / f"plants/{options.plant}.toml"), **_WHOLE_PLANS}
    solvers.warm_up()
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        broker = parts.enter_context(Mosquitto(folder))
        parts.enter_context(Shopd(folder, broker.url, variables)).wait_ready()
        peer = parts.enter_context(Peer(broker.port, "plan"))
        events = moved(book, int(time.time()))
        plans = plan_book(peer, events, options.quiet_seconds)
        order = rush_order(book, list(plans.values())[-1], int(time.time()))
        answers = plan_rush(peer, order, len(events) + 1)
    _report(book, events, plans, answers)


def _report(
    book: PlantLog, events: list[Document], plans: dict[str, Document], answers: dict[str, tuple[Document, float]]
) -> None:
    opening = plans["First"]["time"]
    rule, late = best_rule(_problem_at(book, events, opening))
    when = f"{datetime.fromisoformat(opening):%A %H:%M} UTC"
    print(f"Opened on {when}. The best rule, {rule}, is {late / HOUR:.0f} weighted hours late.\n")
    tables.header("Plan of the book", "Weighted h late", "Share")
    for name, plan in plans.items():
        tables.row(name, round(plan["tardiness"] / HOUR), share(plan["tardiness"], late))
    print()
    tables.header("Plan with the rush order", "On time", "Rush order late, h", "Share", "Came after, ms")
    for name, (plan, seconds) in answers.items():
        [delay] = (job["tardiness"] for job in plan["jobs"] if job["job"] == RUSH)
        tables.row(name, "no" if delay else "yes", delay / HOUR, share(plan["tardiness"], late), round(1000 * seconds))


def _problem_at(book: PlantLog, events: list[Document], moment: str) -> solvers.Problem:
    """The book's plant with only these events, all at one moment."""
    return problem_of(book._replace(lines=[json.dumps(event | {"time": moment}).encode() for event in events]))


def _seconds(text: str) -> int:
    return int(datetime.fromisoformat(text).timestamp())


def _text(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()


if __name__ == "__main__":
    main()
