"""From each version of a checkpoint to the next. They read rows by position, as the classes may have changed since."""

from typing import Any

from shopd.events.effect import Change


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


def _latest_families(document: dict[str, Any]) -> dict[str, str]:
    """For each machine, that of the latest remembered work that has one, be it finished, under way or lost."""
    found = []
    for job in document["jobs"]:
        lost = ((position, work) for position, _, work in job["abandoned"])
        for position, (machine, _, segments, *_) in (*enumerate(job["work"]), *lost):
            if family := job["steps"][position][2]:
                found.append((segments[-1][1], machine, family))
    return {machine: family for _, machine, family in sorted(found)}
