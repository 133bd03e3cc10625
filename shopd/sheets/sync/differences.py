"""The events that bring a running shop in line with an order list."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Literal, NamedTuple, get_args
from zoneinfo import ZoneInfo

from shopd.sheets import ImportNotes, ImportOptions, import_files
from shopd.sheets.imported import Document, Imported, ListedOrder
from shopd.sheets.sync.step_matching import Routing
from shopd.system.files import InputError
from shopd.text.values import as_datetime, parse_time

Topic = Literal["New", "Changed", "Done", "Reopened", "Cancelled", "Missing", "Look at"]

_TERMS: Mapping[str, object] = {
    "due": None,
    "release": None,
    "priority": 1,
    "quantity": None,
    "family": None,
    "after_jobs": [],
}
"""With their defaults."""


class Difference(NamedTuple):
    topic: Topic
    job: str
    text: str
    """For people."""
    events: Sequence[Document] = ()


def compare(
    paths: Sequence[Path], options: ImportOptions, notes: ImportNotes, shop: Document, *, cancel_missing: bool
) -> tuple[list[Difference], Sequence[str]]:
    """`shop` is the answer of `/api/jobs`. Also returns the orders that could not be read, and so stay as they are."""
    zone = options.timezone or (ZoneInfo(shop["timezone"]) if shop["timezone"] else None)
    known = {"known_machines": shop["machines"], "known_families": shop["families"], "known_needs": shop["needs"]}
    known["known_jobs"] = {job["job"]: job["product"] for job in shop["jobs"] if job["state"] != "cancelled"}
    imported = import_files(paths, replace(options, timezone=zone, at=parse_time(shop["time"]), **known), notes)
    if imported.orders is None:
        raise InputError(f"{paths[0]}: holds production records, but sync takes an order list")
    return _differences(imported, imported.orders, shop, zone or UTC, cancel_missing), imported.left_out


def summary(found: Sequence[Difference]) -> dict[str, list[str]]:
    """For people, by topic."""
    lines: dict[str, list[str]] = {
        topic: [each.text for each in found if each.topic == topic] for topic in get_args(Topic)
    }
    return {topic: own for topic, own in lines.items() if own}


def _differences(
    imported: Imported, orders: Mapping[str, ListedOrder], shop: Document, zone: tzinfo, cancel_missing: bool
) -> list[Difference]:
    """A list says nothing new if it is the one that was synced last."""
    jobs, digest, left_out = {job["job"]: job for job in shop["jobs"]}, _digest(orders), set(imported.left_out)
    found: list[Difference] = []
    if digest != shop["order_list"]:
        comparison = _Comparison(orders, shop, zone)
        for name in (each for each in orders if each not in left_out):
            found += comparison.of(orders[name], jobs.get(name))
    for name in (each for each, job in jobs.items() if job["state"] == "open"):
        if name not in orders and name not in left_out:
            events = [{"type": "job_cancelled", "job": name}] * cancel_missing
            found.append(Difference("Cancelled" if cancel_missing else "Missing", name, name, events))
    return [each._replace(events=[event | {"order_list": digest} for event in each.events]) for each in found]


def events_in(found: Sequence[Difference]) -> list[Document]:
    """Parts arrive before the jobs that wait for them, where the list allows."""
    events = [event for each in found for event in each.events]
    parents = {event["job"] for event in events if event.get("after_jobs")}
    return sorted(events, key=lambda event: event["job"] in parents)


def _digest(orders: Mapping[str, ListedOrder]) -> str:
    """Of what the list says, whatever its form and whenever it is read."""
    said = {
        name: [
            order.arrival | {"time": None} | ({"due": "now"} if order.is_due_now else {}),
            sorted(order.done),
            order.is_done,
        ]
        for name, order in orders.items()
    }
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()[:16]


class _Comparison:
    """A field that the list has nowhere is left as the shop has it."""

    def __init__(self, orders: Mapping[str, ListedOrder], shop: Document, zone: tzinfo) -> None:
        self._now, self._zone = shop["time"], zone
        self._terms = [term for term in _TERMS if any(term in order.arrival for order in orders.values())]
        self._fields = {
            field for order in orders.values() for step in order.arrival.get("operations", ()) for field in step
        }
        self._fields -= set() if shop["needs"] else {"needs"}

    def of(self, order: ListedOrder, job: Document | None) -> Iterator[Difference]:
        if job is None or job["state"] == "cancelled":
            yield from () if order.is_done else [_arrival(order)]
            return
        routing, name = Routing(order, job["operations"], self._fields), job["job"]

        def report(kind: str, position: int, **fields: object) -> Document:
            return {"type": f"operation_{kind}", "job": name, "operation": position, **fields}

        if routing.reopened:
            events = [report("reopened", position) for position in reversed(routing.reopened)]
            yield Difference("Reopened", name, f"{name} {routing.names(routing.reopened)}", events)
        if not order.is_done and (changes := self._changes(order, job, routing)):
            words = (
                routing.describe() if term == "operations" else _words(term, value, self._zone)
                for term, value in changes.items()
            )
            yield Difference(
                "Changed", name, f"{name}: {', '.join(words)}", [{"type": "job_changed", "job": name, **changes}]
            )
        if routing.finished:
            events = [report("finished", position, time=end) for position, end in routing.finished.items()]
            yield Difference(
                "Done", name, f"{name} {routing.names(routing.finished)}", events + routing.kept_open(report)
            )
        if routing.overruled:
            yield Difference(
                "Look at", name, f"{name} {routing.names(routing.overruled)}: open in the list, but reported finished"
            )

    def _changes(self, order: ListedOrder, job: Document, routing: Routing) -> Document:
        if job["state"] != "open" and not (routing.reopened or routing.has_grown):
            return {}
        wanted = {term: order.arrival.get(term, _TERMS[term]) for term in self._terms}
        if order.is_due_now and job["due"] and job["due"] <= self._now:
            del wanted["due"]
        changes = {term: value for term, value in wanted.items() if value != job[term]}
        if changes.get("quantity", 0) is None:
            del changes["quantity"]
        if routing.has_changed or ("quantity" in changes and "operations" in order.arrival):
            changes["operations"] = routing.operations
        if (hold := order.arrival.get("hold", False)) != job["held"] and (hold or job["held_by_list"]):
            changes["hold"] = hold
        return changes


def _arrival(order: ListedOrder) -> Difference:
    event = {field: value for field, value in order.arrival.items() if field not in ("id", "time", "hold")}
    if "operations" in event:
        event["operations"] = [step for position, step in enumerate(event["operations"]) if position not in order.done]
    hold = [{"type": "job_changed", "job": event["job"], "hold": True}] * order.arrival.get("hold", False)
    return Difference("New", event["job"], event["job"], [event, *hold])


def _words(term: str, value: object, zone: tzinfo) -> str:
    if term == "hold":
        return "on hold" if value else "off hold"
    if term in ("due", "release") and value:
        return f"{term} {as_datetime(parse_time(value), zone):%Y-%m-%d %H:%M}"
    if isinstance(value, list):
        return f"waits for {', '.join(value) or 'no part'}"
    return f"no {term}" if value is None else f"{term} {value:.12g}" if isinstance(value, float) else f"{term} {value}"
