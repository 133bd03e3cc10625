"""Has a real daemon write a state folder and its exports, and notes what a user sees of them.

To add a release, make a folder here that is named after its commit, and put a `shop.toml` into it. Then, with that
commit unpacked in SOURCE, run this from the root of the repository, and add the folder to test_stored.py:

    python -m tests.released.stored SOURCE tests/released/COMMIT

Never write a folder again. Its worth is that the old code wrote it.

The shop's day is in the year 2097. A daemon whose host is behind the stored state goes on from the stored time, so
the day of a test plays no part. Nor does the search: work has been reported, has no choice, or waits for tomorrow.
"""

import json
import os
import re
import sqlite3
import sys
import time
import tomllib
from contextlib import closing
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig import ROOT, Mosquitto, wait_for
from tests.released.rig import Daemon, Plant, opened, restore, shopd

RETAINED = f"{ROOT}/events/erp", b'{"type": "job_changed", "job": "shaft", "priority": 4}'
"""It has no id, so only its digest tells that it has been seen."""
SIGNAL = "plant/press/state"
STOPPED = 9
WAIT = 2700
"""After the first operation of `gear`."""


def at(clock, day=4):
    return f"2097-03-{day:02}T{clock}:00Z"


def _job(name, *steps, **terms):
    operations = [step if "machines" in step else {"machines": step} for step in steps]
    return {"type": "job_arrived", "job": name, "operations": operations, **terms}


def _of(kind, job, operation, **fields):
    return {"type": f"operation_{kind}", "job": job, "operation": operation, **fields}


def _on(kind, machine, **fields):
    return {"type": kind, "machine": machine, **fields}


_TOMORROW = at("08:00", 5)
_STORY = {
    # These two days are pruned later, and a snapshot stands for them.
    "2096-11-20T08:00:00Z": [_job("ancient", {"saw": 600}), _of("started", "ancient", 0, machine="saw")],
    "2096-11-30T08:00:00Z": [_of("finished", "ancient", 0, time="2096-11-20T08:10:00Z")],
    at("08:00"): [
        _job("done", {"saw": 600}, {"lathe": 900}, family="brass", due=at("08:20")),
        _job("scrap", {"press": "PT5H"}),
        _job("Gehäuse", {"name": "rough", "machines": {"mill": "PT6H"}}, {"saw": 300}, due=at("09:00"), priority=3),
        _job("alone", {"oven": 1200}, {"oven": "PT9H"}),
        _job(
            "gear",
            {"name": "blank", "machines": {"press": 1500}, "wait_after": WAIT},
            {"name": "hob", "machines": {"mill": 1700, "lathe": 1900}, "family": "fine", "splittable": False},
            family="brass",
            release=_TOMORROW,
            due=at("16:00", 8),
        ),
        {"type": "job_arrived", "job": "shaft", "product": "shaft", "quantity": 40, "release": _TOMORROW},
        _of("started", "done", 0, machine="saw"),
        _of("started", "scrap", 0, machine="press"),
        _of("started", "Gehäuse", 0, machine="mill"),
        _on("maintenance_planned", "saw", start=at("10:00", 6), end=at("12:00", 6)),
        _on("maintenance_planned", "mill", start=at("10:00", 7), end=at("11:00", 7)),
        _on("machine_down", "drill", reason="belt"),
    ],
    at("09:00"): [
        _of("finished", "done", 0, time=at("08:12")),
        _of("started", "done", 1, machine="lathe", time=at("08:15")),
        _of("finished", "done", 1, time=at("08:35")),
        {"type": "job_cancelled", "job": "scrap"},
        _on("machine_up", "drill"),
        _job("flange", {"drill": 300}, {"name": "face", "machines": {"lathe": "PT4H"}}, family="brass"),
        _of("started", "flange", 0, machine="drill"),
        _on("machine_down", "mill", expected_up=at("15:00"), reason="spindle"),
        _of("pinned", "gear", 1, machine="mill", start=at("13:00", 6)),
        _of("pinned", "shaft", 0, machine="saw"),
    ],
    at("09:10"): [
        _of("finished", "flange", 0, time=at("09:06")),
        _of("started", "flange", 1, machine="lathe", time=at("09:08")),
    ],
    # The daemon is killed before it plans for these, so they come after the checkpoint.
    at("09:30"): [
        _of("progress", "flange", 1, machine="lathe", remaining=9000),
        {"type": "job_arrived", "job": "late", "product": "shaft", "quantity": 2.5, "release": at("08:00", 6)},
        {"type": "job_changed", "job": "gear", "release": at("09:00", 5), "due": None, "priority": 2},
        _on("maintenance_cancelled", "mill", start=at("10:00", 7)),
        _on("maintenance_planned", "lathe", start=at("07:00", 8), end=at("08:00", 8)),
        _of("unpinned", "shaft", 0),
        _of("pinned", "late", 1, machine="lathe"),
    ],
}


def shown(daemon):
    """What a user sees of the shop, less all that a search decides."""
    chart, plan = daemon.json("/api/chart"), daemon.json("/api/plan")
    return {
        "state": daemon.json("/api/state"),
        "work": sorted(map(_settled, plan["operations"]), key=lambda row: (row["job"], row["operation"])),
        "history": sorted(
            [chart["jobs"][job]["name"], operation, chart["machines"][machine]["name"], start, end, state]
            for job, operation, machine, start, end, state, *_ in chart["operations"]
            if state in ("finished", "abandoned")
        ),
    }


def _settled(row):
    """No job has a choice of machine, unless it is pinned."""
    fields = ["job", "operation", "machine", "state", "name", "family", "pinned"]
    if row["state"] != "planned":
        fields += ["start", "end"]
    return {name: row.get(name) for name in fields}


def _without_catalogue(event):
    if "product" not in event:
        return event
    return _job(event["job"], {"saw": 500}, {"lathe": 3900}, family="steel", release=event["release"])


def _live(source, stored, folder, broker):
    """Starts the daemon at each time of the incidents. Returns its last plan and state."""
    config = tomllib.loads((stored / "shop.toml").read_text("utf-8"))
    applied = 0
    for run, (moment, events) in enumerate(_STORY.items(), 1):
        is_last = run == len(_STORY)
        ahead = datetime.fromisoformat(moment).timestamp() - time.time()
        (folder / "sitecustomize.py").write_text(f"import time\ntime.time = lambda real=time.time: real() + {ahead}\n")
        variables = {
            "PYTHONPATH": f"{source}{os.pathsep}{folder}",
            "PYTHONSAFEPATH": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "SHOPD_CONFIG": str(stored / "shop.toml"),
        }
        if is_last:
            variables["SHOPD_CACHE_DIR"] = str(folder / "empty")  # while it compiles, it journals and does not plan
        with Daemon(folder, broker.url, variables) as daemon, Plant(broker) as plant:
            wait_for(lambda: "shopd_mqtt_connected 1" in daemon.text("/metrics"))
            if not is_last:
                daemon.wait_ready()
            told = events if "products" in config else map(_without_catalogue, events)
            plant.send([{"id": f"e{applied + number}", **event} for number, event in enumerate(told, 1)])
            applied += len(events)
            if moment == at("09:10"):
                plant.send(RETAINED[1], RETAINED[0], retain=True)
                plant.send(*((STOPPED, SIGNAL) if "mappings" in config else (_on("machine_down", "press"),)))
                applied += 2
            wait_for(lambda count=applied: daemon.json("/api/state")["events_applied"] == count)
            assert not daemon.events("rejected"), daemon.log
            if is_last:
                last = daemon.json("/api/plan"), daemon.json("/api/state")
            else:
                daemon.wait_for_plan(applied)
                assert daemon.stop() == 0
    return last


def _dump(state):
    with closing(sqlite3.connect(state / "journal.sqlite3")) as database:
        pragmas = "auto_vacuum", "journal_mode", "user_version"
        settings = [f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};" for name in pragmas]
        return "\n".join([*settings, *database.iterdump(), ""])


def _legible(blob):
    text = bytes.fromhex(blob[1]).decode().replace("'", "''")
    return f"CAST('{text}' AS BLOB)"


def _one_row_a_line(document, indent=""):
    inner = indent + "  "
    if isinstance(document, dict):
        rows = (f'{inner}"{name}": {_one_row_a_line(value, inner)}' for name, value in document.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(document, list):
        return "[\n" + ",\n".join(inner + json.dumps(row, ensure_ascii=False) for row in document) + f"\n{indent}]"
    return json.dumps(document)


def record(source, stored):
    with TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        plan, state = _live(source, stored, folder, broker)
        assert plan["events_applied"] < state["events_applied"], "no event came after the checkpoint"
        for file, flags in ("export.jsonl", []), ("export-latest.jsonl", ["--latest"]):
            export = shopd("export", "--state", folder / "state", *flags, variables={"PYTHONPATH": str(source)})
            (stored / file).write_text(export.stdout, "utf-8")
        dump = _dump(folder / "state")
        (stored / "journal.sql").write_text(re.sub(r"X'(7B22\w+7D)'", _legible, dump), "utf-8")
        (stored / "witness").write_bytes((folder / "state/witness").read_bytes())
        restore(stored, folder / "copy")
        assert _dump(folder / "copy") == dump
    with TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        with opened(stored, folder, broker) as daemon:
            seen = shown(daemon) | {"state": state, "revision": plan["revision"]}
        (stored / "shown.json").write_text(_one_row_a_line(seen) + "\n", "utf-8")


if __name__ == "__main__":
    record(*(Path(each).resolve() for each in sys.argv[1:]))
