"""Checks what a replay carried out against its log of arrivals and breakdowns, without the engine's help."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from shopd.replaying.history import WorkRecord


def faults(lines: list[bytes], records: list[WorkRecord]) -> Iterator[str]:
    events = [json.loads(line) for line in lines]
    arrivals = [event for event in events if event["type"] == "job_arrived"]
    done = {(record.job, record.operation): record.work for record in records}
    ends = {record.job: record.job_end for record in records}
    wanted = [(event["job"], position) for event in arrivals for position in range(len(event["operations"]))]
    if sorted(wanted) != sorted((record.job, record.operation) for record in records):
        yield "not every operation was done exactly once"
        return
    for event in arrivals:
        job, ready = event["job"], _time(event)
        for position, operation in enumerate(event["operations"]):
            work = done[job, position]
            if work.start < ready:
                yield f"{job}/{position} starts before its part is there"
            if sum(end - start for start, end in work.segments) != operation["machines"].get(work.machine):
                yield f"{job}/{position} has the wrong machine or duration"
            ready = work.end + operation.get("wait_after", 0)
        if ends[job] != ready:
            yield f"{job} does not end with its last operation and the wait after it"
    taken = _outages(events)
    for work in done.values():
        taken[work.machine] += work.segments
    for machine, spans in taken.items():
        if any(start < end for (_, end), (start, _) in pairwise(sorted(spans))):
            yield f"{machine} works while it is busy or down"


def _outages(events: list[dict]) -> dict[str, list[tuple[int, int]]]:
    outages, since = defaultdict(list), {}
    for event in events:
        if event["type"] == "machine_down":
            since.setdefault(event["machine"], _time(event))
        elif event["type"] == "machine_up" and event["machine"] in since:
            outages[event["machine"]].append((since.pop(event["machine"]), _time(event)))
    return outages


def _time(event: dict) -> int:
    return int(datetime.fromisoformat(event["time"]).timestamp())
