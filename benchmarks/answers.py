"""Whether what-if, promises, advice and risk can be trusted, in a real `shopd run` with a book that opens now."""

import random
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx

import solvers
from benchmarks import instances, tables
from benchmarks.plant_logs import HOUR, read
from benchmarks.rig import HOST, Shopd, wait_for
from benchmarks.rush_order import moved

Document = dict[str, Any]


class Shop:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client

    def get(self, path: str) -> Any:
        return self._client.get(f"/api/{path}").json()

    def ask(self, events: object) -> Any:
        return self._client.post("/api/what-if", json=events).raise_for_status().json()

    def send(self, events: object) -> Document:
        """Returns the optimized plan that follows."""
        applied = (
            self._client.post("/api/events?all_or_none=true", json=events).raise_for_status().json()["events_applied"]
        )

        def answered() -> Document | None:
            plan = self.get("plan")
            return (
                plan if (plan.get("events_applied"), plan.get("stage")) == (applied, "optimized") else time.sleep(0.2)
            )

        return wait_for(answered)


def questions(machines: list[str], rng: random.Random) -> Iterator[tuple[str, Document]]:
    for hours in 0.001, 1, 8, 48, 48:
        machine = rng.choice(machines)
        yield (
            f"{machine} down for {hours:g} h",
            {"type": "machine_down", "machine": machine, "expected_up": time.time() + hours * HOUR},
        )
    for number, days in enumerate((0.2, 1, 5, 10, None)):
        steps = [{"machines": {machine: HOUR}} for machine in rng.sample(machines, 1 + number % 3)]
        order = {"type": "job_arrived", "job": f"rush-{number}", "priority": 10, "operations": steps}
        yield f"A rush order, due in {days or 'any'} days", order | {"due": days and time.time() + days * 24 * HOUR}


def time_risk(shop: Shop, operations: int) -> None:
    began = time.perf_counter()
    risk = wait_for(lambda: (risk := shop.get("risk")).get("current") and risk)
    print(
        f"Risk: {risk['runs']} runs of {operations:,} operations, {time.perf_counter() - began:.1f} s after the plan\n"
    )


def ask_three_times(shop: Shop, asked: list[tuple[str, Document]]) -> None:
    tables.header(
        "Question", "Identical", "`before` is the plan's", "Makespan, h", "Tardiness, h", "Slipping", "Seconds"
    )
    for words, event in asked:
        began, plan = time.perf_counter(), shop.get("plan")
        first, seconds = shop.ask(event), time.perf_counter() - began
        is_same = first == shop.ask(event) == shop.ask(event)
        changes = (first[figure]["change"] / HOUR for figure in ("makespan", "tardiness"))
        tables.row(
            words, is_same, first["makespan"]["before"] == plan["makespan"], *changes, len(first["slipping"]), seconds
        )


def follow_advice(shop: Shop, rounds: int) -> None:
    tables.header("The top advice", "Seconds", "Promised: h", "Gained", "Promised: jobs", "Gained")
    for _ in range(rounds):
        began, before = time.perf_counter(), shop.get("plan")
        for top in shop.get("advice")["advice"][:1]:
            seconds, after = time.perf_counter() - began, shop.send(top["events"])
            hours = top["gain"]["tardiness"] / HOUR, (before["tardiness"] - after["tardiness"]) / HOUR
            tables.row(
                top["text"], seconds, *hours, top["gain"]["jobs_on_time"], before["late_jobs"] - after["late_jobs"]
            )


def place_orders(shop: Shop, orders: list[Document]) -> None:
    tables.header("Order", "Promised in, h", "Real end less the promise, s", "Change in tardiness, h: foreseen", "Real")
    for order in orders:
        before, answer = shop.get("plan"), shop.ask(order)
        after = shop.send(order)
        [promised], [real] = answer["promised"], [job for job in after["jobs"] if job["job"] == order["job"]]
        promised, real = (datetime.fromisoformat(each["end"]).timestamp() for each in (promised, real))
        changes = answer["tardiness"]["change"] / HOUR, (after["tardiness"] - before["tardiness"]) / HOUR
        tables.row(order["job"], (promised - time.time()) / HOUR, round(real - promised), *changes)


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--plant", default="book-1000")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=3, help="of following the top advice")
    options = parser.parse_args()
    book = read(options.data, options.plant)
    variables = {"SHOPD_CONFIG": str(options.data / f"plants/{options.plant}.toml"), "SHOPD_EDIT": "true"}
    variables["SHOPD_PLANNING__EXTRA_SEARCHES"] = "0"  # or the plan would change between the questions
    solvers.warm_up()
    with tempfile.TemporaryDirectory() as folder, Shopd(Path(folder), None, variables) as daemon:
        daemon.wait_ready()
        with httpx.Client(base_url=f"http://{HOST}:{daemon.port('http')}", trust_env=False, timeout=120) as client:
            shop = Shop(client)
            plan = shop.send(moved(book, int(time.time())))
            time_risk(shop, len(plan["operations"]))
            asked = list(questions(list(book.config["machines"]), random.Random(options.seed)))
            ask_three_times(shop, asked)
            print()
            follow_advice(shop, options.rounds)
            print()
            place_orders(shop, [event for _, event in asked if "job" in event])


if __name__ == "__main__":
    main()
