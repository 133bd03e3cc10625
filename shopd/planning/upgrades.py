"""From each version of a checkpoint to the next. They read rows by position, as the classes may have changed since."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from shopd.events.effect import Change

_ROW_2 = {"start": 3, "end": 4, "work": 6, "id": 7, "pinned": 11}
_JOB_2 = {"name": 0, "end": 1, "weight": 3}


def to_lasting_families_and_final_waits(document: dict[str, Any]) -> None:
    """In version 1, work without a family cleared its machine's, and a job ended with its last operation."""
    latest, cleared = _latest_families(document), set()
    for name, machine in document["machines"].items():
        machine["trace"] = None
        if machine["family"] is None and name in latest:
            machine["family"] = latest[name]
            cleared.add(name)
    if plan := document["plan"]:
        planned = {job[0] for job in plan["jobs"]}
        final_waits = any(job["steps"][-1][3] for job in document["jobs"] if job["name"] in planned)
        cleared |= {row[2] for row in plan["operations"] if row[9] is None}
        if final_waits or any(row[2] in cleared for row in plan["operations"] if row[9]):
            causes = document["causes"]
            causes.update(first=["shopd was upgraded", *causes["first"]], count=causes["count"] + 1)
            causes["change"] = Change.WIDENS


def to_plan_columns(document: dict[str, Any]) -> None:
    """In version 2, a plan had a row for each operation and job, and the operations still queued were listed."""
    document["job_ids"], document["void"] = [job["id"] for job in document["jobs"]], []
    if plan := document["plan"]:
        rows = plan["operations"]
        machines, ids = sorted({row[2] for row in rows}), {row[0]: row[7] - row[1] for row in rows}
        jobs = sorted(plan["jobs"], key=lambda job: ids[job[0]])
        document["void"] = sorted({row[7] for row in rows} - set(document["queued"]))
        plan.update(machines=machines, simulated="whole")
        plan["operations"] = {name: [row[at] for row in rows] for name, at in _ROW_2.items()} | {
            "job": [ids[row[0]] for row in rows],
            "machine": [machines.index(row[2]) for row in rows],
            "state": [("planned", "running", "paused").index(row[5]) for row in rows],
            "setup": [0 if row[10] is None else row[3] - row[10] for row in rows],
        }
        plan["jobs"] = {name: [job[at] for job in jobs] for name, at in _JOB_2.items()} | {
            "id": [ids[job[0]] for job in jobs],
            "due": [2**60 if job[2] is None else job[2] for job in jobs],
            "final_wait": [sum(job[4:]) for job in jobs],  # version 1 had none
        }


def to_resources_and_links(document: dict[str, Any]) -> None:
    """In version 3, jobs were chains, so a count said which operations were confirmed, and there were no resources."""
    document["resources"] = {}
    for job in document.get("jobs", ()):
        job.update(confirmed=list(range(job["confirmed"])), after_jobs=[])
    if plan := document["plan"]:
        plan["resources"] = []


def to_bookings(document: dict[str, Any]) -> None:
    """Version 4 kept only what the reports came to, and of a machine's durations their mean and spread."""
    document.update(shifts={}, histories=[], order_list=None)
    for subject in (*document["machines"].values(), *document["resources"].values()):
        subject["shifts"] = []
    for resource in document["resources"].values():
        resource.update(count=0, dated=[*resource["dated"], 0])
    for name, machine in document["machines"].items():
        if ratios := _ratios_like(*machine.pop("durations")):
            samples = [[0, "", number, None, ratio] for number, ratio in enumerate(ratios)]
            document["histories"].append({"machine": name, "outages": [], "samples": samples})
    for job in document.get("jobs", ()):
        families = {step[2] for step in job["steps"]}
        family = families.pop() if len(families) == 1 else None
        job.update(product=None, quantity=None, family=family, promised=None, holds=[], is_held_by_list=False)
        job.update(attempts=job.pop("abandoned"), bookings=[])
        for step in job["steps"]:
            step += [*[[], None, [], None, 1, False][len(step) - 5 :], None, step[2] != family]
        for position, work in enumerate(job["work"]):
            if work:
                work += [*[[], []][len(work) - 7 :], work[4] or work[6] is not None]
                bookings = sorted(_bookings_for(work, document["now"]), key=lambda booking: booking[0])
                job["bookings"].append([position, bookings])
    if plan := document["plan"]:
        plan["jobs"]["held"] = [False] * len(plan["jobs"]["name"])


def _ratios_like(count: int, mean: float, squares: float) -> list[float]:
    """Up to 200 with that mean and, if they can be positive, that spread."""
    kept = min(count, 200) if mean > 0 else 0
    pairs = kept // 2
    distance = min(math.sqrt(squares / (count - 1) * (kept - 1) / (2 * pairs)), 0.9 * mean) if pairs else 0
    return [mean - distance, mean + distance] * pairs + [mean] * (kept % 2)


def _bookings_for(work: list[Any], now: int) -> Iterator[list[Any]]:
    """Those from which the same work follows."""
    machine, state, segments, remaining, start_reported, end_reported, progress, resources, earlier, _ = work
    last_team = earlier[-1][1] if state == "suspended" else resources

    def team_at(time: int) -> list[str]:
        return list(next((team for until, team in earlier if until > time), last_team))

    start, end = segments[0][0], segments[-1][1]
    yield [start, "start", machine, team_at(start), start_reported, True]
    handovers = {(until, until) for until, _ in earlier if any(since < until < to for since, to in segments)}
    for stopped, resumed in sorted(handovers | {(one[1], other[0]) for one, other in pairwise(segments)}):
        if resumed <= now:
            yield [stopped, "suspend", machine, team_at(stopped - 1)]
            yield [resumed, "resume", machine, team_at(resumed)]
    if state == "suspended":
        yield [end, "suspend", machine, last_team]
    if progress is not None:
        left = remaining + sum(to - max(since, progress) for since, to in segments if to > progress)
        yield [progress, "progress", machine, team_at(progress), True, True, [], left]
    if end_reported:
        yield [end, "finish", machine, last_team, True, True]


def _latest_families(document: dict[str, Any]) -> dict[str, str]:
    """For each machine, that of the latest remembered work that has one, be it finished, under way or lost."""
    found = []
    for job in document["jobs"]:
        lost = ((position, work) for position, _, work in job["abandoned"])
        for position, (machine, _, segments, *_) in (*enumerate(job["work"]), *lost):
            if family := job["steps"][position][2]:
                found.append((segments[-1][1], machine, family))
    return {machine: family for _, machine, family in sorted(found)}
