"""The engine's state as versioned JSON, in parts, so that storing it again costs only what has changed."""

import base64
from collections import defaultdict
from collections.abc import Callable
from dataclasses import fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json, to_json

from shopd.config.calendar import Closure, ShiftChanges
from shopd.config.config import Config
from shopd.events.effect import Change, RefusedError
from shopd.planning import upgrades
from shopd.planning.causes import Causes
from shopd.planning.plan import Plan
from shopd.planning.rows import JobRows, Label, OperationRows
from shopd.planning.search import Searches
from shopd.shop import interruptions, shifts
from shopd.shop.booking import Booking
from shopd.shop.durations import Sample
from shopd.shop.fitting import fit_jobs
from shopd.shop.job import Job, Pin, Step
from shopd.shop.machine import Machine, MachineHistory
from shopd.shop.queues import Queues
from shopd.shop.resource import Absence, Resource
from shopd.shop.state import Shop
from shopd.shop.work import Attempt, Work
from solvers.table import objects

_UPGRADES: tuple[Callable[[dict[str, Any]], None], ...] = (
    upgrades.to_lasting_families_and_final_waits,
    upgrades.to_plan_columns,
    upgrades.to_resources_and_links,
    upgrades.to_bookings,
)
"""Each changes a document of one version into the next, starting at version 1. Add to them; never edit one."""

_MACHINE_FIELDS = (
    *("up", "dated", "down_since", "expected_up", "reason", "back"),
    *("family", "worked", "busy_peak", "breakdowns", "downtime"),
)
_JOB_FIELDS = (
    *("id", "name", "arrived", "reuses_name", "release", "due", "priority"),
    *("product", "quantity", "family", "promised", "is_held_by_list", "dated"),
)
_OPTIONAL_COLUMNS = {"resumes": 0, "resources": (), "setup_resources": (), "setup_end": 0, "setup_work": 0}
"""With the value that each has in all rows if it is not stored."""
_PLAN_FIELDS = ("revision", "time", "stage", "events_applied", "lower_bound", "reason", "moved", "simulated")


class CheckpointError(Exception):
    """The stored state cannot be taken up. The message says why."""


class Checkpoint(NamedTuple):
    header: bytes
    """All but the `parts`. It lists the jobs by id. Earlier versions have their jobs in here too."""
    parts: tuple[bytes, ...]
    """Jobs and machines' histories, in any order. An unchanged one is the same object as in the last checkpoint."""

    def __bytes__(self) -> bytes:
        """As one document."""
        groups = defaultdict[bytes, list[bytes]](list)
        for part in self.parts:
            groups[b"histories" if part.startswith(b'{"machine"') else b"jobs"].append(part)
        arrays = (b',"%s":[%s]' % (key, b",".join(parts)) for key, parts in sorted(groups.items()))
        return b"".join([self.header.removesuffix(b"}"), *arrays, b"}"])


Contents = tuple[Shop, Plan | None, int, Causes, Searches]


def dump(shop: Shop, plan: Plan | None, events_applied: int, causes: Causes, searches: Searches) -> Checkpoint:
    jobs = *shop.closed.values(), *shop.jobs.values()
    header = {
        "version": _version(),
        "now": shop.now,
        "next_id": shop.next_id,
        "order_list": shop.order_list,
        "events_applied": events_applied,
        "causes": causes,
        "searched": not searches.due,
        "last_change": searches.last_change,
        "rules": shop.rules,
        "machines": {name: _dump_machine(machine) for name, machine in shop.machines.items()},
        "resources": {name: _dump_resource(resource) for name, resource in shop.resources.items()},
        "shifts": shop.shifts,
        "plan": plan and _dump_plan(plan),
        "void": sorted(shop.queues.void),
        "job_ids": list(map(attrgetter("id"), jobs)),
    }
    histories = (
        each.json for each in map(attrgetter("history"), shop.machines.values()) if each.outages or each.samples
    )
    return Checkpoint(to_json(header), (*map(attrgetter("view.json"), jobs), *histories))


def load(config: Config, data: bytes, archive: Callable[[Job], None] | None = None) -> Contents:
    """`archive` is not handed the jobs that were closed already."""
    try:
        document = from_json(data)
        if not 1 <= (version := document["version"]) <= _version():
            raise CheckpointError(f"the stored state has version {version}, but this shopd reads up to {_version()}")
        for upgrade in _UPGRADES[version - 1 :]:
            upgrade(document)
        past: set[int] = set()
        shop = Shop(config, archive and (lambda job: None if job.id in past else archive(job)))
        contents = _load(shop, document)
        past.update(job.id for job in shop.closed.values())
        return contents
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CheckpointError(f"the stored state is damaged ({type(error).__name__}: {error})") from error


def _version() -> int:
    return len(_UPGRADES) + 1


def _dump_plan(plan: Plan) -> dict[str, object]:
    """Without the operations' labels, which their jobs have."""
    unused = {"label", *(() if plan.resources or plan.rows.resumes.any() else _OPTIONAL_COLUMNS)}
    tables = {"operations": plan.rows.columns, "jobs": plan.job_rows.columns}
    columns = {
        key: {name: _pack(each) for name, each in table.items() if name not in unused} for key, table in tables.items()
    }
    return {field: getattr(plan, field) for field in (*_PLAN_FIELDS, "machines", "resources")} | columns


def _pack(column: NDArray[Any]) -> object:
    """Whole numbers are stored as their distance from the least, in as few bytes as hold the greatest."""
    if len(column) and isinstance(column[0], tuple):
        numbers = {team: number for number, team in enumerate(dict.fromkeys(column.tolist()))}
        return {"teams": list(numbers), "numbers": _pack(np.fromiter(map(numbers.get, column.tolist()), np.int64))}
    if column.dtype.kind not in "ib" or len(column) < 100:
        return column.tolist()
    least = int(column.min())
    kind = np.min_scalar_type(int(column.max()) - least).newbyteorder("<")
    return {"least": least, "type": kind.str, "base64": base64.b64encode((column - least).astype(kind).tobytes())}


def _unpack(stored: Any) -> Any:
    if isinstance(stored, list):
        return stored
    if "teams" in stored:
        return objects(map(tuple, stored["teams"]))[_unpack(stored["numbers"])]
    return np.frombuffer(base64.b64decode(stored["base64"]), stored["type"]).astype(np.int64) + stored["least"]


def _dump_machine(machine: Machine) -> dict[str, object]:
    stored = {field: getattr(machine, field) for field in (*_MACHINE_FIELDS, "trace", "setup", "shifts")}
    return {**stored, "maintenance": machine.hours.maintenance}


def _dump_resource(resource: Resource) -> dict[str, object]:
    dated = resource.down_dated, resource.up_dated, resource.count_dated
    count = resource.config.count if resource.count_dated else 0
    return {
        "absences": resource.absences,
        "dated": dated,
        "count": count,
        "maintenance": resource.hours.maintenance,
        "shifts": resource.shifts,
    }


def _load(shop: Shop, document: dict[str, Any]) -> Contents:
    config = shop.config
    shop.now, shop.next_id, shop.order_list = document["now"], document["next_id"], document["order_list"]
    listed = [name for name in document["machines"] if name in config.machines or not config.machines]
    for name in listed:
        shop.machine(name)
    jobs = {job["id"]: job for job in document.get("jobs", ())}
    for number in document["job_ids"]:
        _load_job(shop, jobs[number])
    try:
        displaced = fit_jobs(shop)
    except RefusedError as refusal:
        raise CheckpointError(str(refusal)) from refusal
    for name in listed:
        _load_machine(shop.machines[name], document["machines"][name])
    for name in shop.resources.keys() & document["resources"].keys():
        _load_resource(shop.resources[name], document["resources"][name])
    for stored in document.get("histories", ()):
        if machine := shop.machines.get(stored["machine"]):
            samples = tuple(Sample(*row) for row in stored["samples"])
            machine.history = MachineHistory(machine.name, _tupled(stored["outages"]), samples)
    for name in shop.calendars:
        shop.shifts[name] = ShiftChanges(*_tupled(document["shifts"].get(name, [])))
        shifts.put_in_force(shop, name, lays_out=False)
    causes = Causes(**document["causes"])
    causes.change = Change(causes.change)
    plan = document["plan"] and _load_plan(shop, document["plan"])
    if document["rules"] != shop.rules:
        causes.add("the configuration changed", Change.WIDENS)
        interruptions.fit_to_configuration(shop)
    if plan:
        fits = shop.resources.keys() >= set(plan.resources)
        shop.queues = plan.to_follow() if fits else Queues.empty()
        if plan.simulated != "whole":
            causes.add("the state was loaded anew", Change.NARROWS)
    shop.queues.void = set(document["void"]) | {each.id for each in shop.suspended if document["rules"] != shop.rules}
    slots = filter(None, map(shop.queues.slot_of, displaced))
    shop.queues.void.update(slot.id for slot in slots if slot.machine not in config.machines)
    searches = Searches(config.planning)
    searches.due, searches.last_change = not document["searched"], document["last_change"]
    return shop, plan, document["events_applied"], causes, searches


def _load_machine(machine: Machine, stored: dict[str, Any]) -> None:
    for field in _MACHINE_FIELDS:
        setattr(machine, field, stored[field])
    machine.trace = stored["trace"] and tuple(stored["trace"])
    machine.setup = stored["setup"] and _load_work(stored["setup"])
    machine.shifts = ShiftChanges(*_tupled(stored["shifts"]))
    machine.hours = machine.hours._replace(maintenance=tuple(Closure(*row) for row in stored["maintenance"]))


def _load_resource(resource: Resource, stored: dict[str, Any]) -> None:
    resource.config = resource.config.model_copy(update={"count": max(resource.config.count, stored["count"])})
    resource.absences = [Absence(*row) for row in stored["absences"][: resource.config.count]]
    resource.down_dated, resource.up_dated, resource.count_dated = stored["dated"]
    resource.shifts = ShiftChanges(*_tupled(stored["shifts"]))
    resource.hours = resource.hours._replace(maintenance=tuple(Closure(*row) for row in stored["maintenance"]))


def _load_job(shop: Shop, stored: dict[str, Any]) -> None:
    job = Job(**{field: stored[field] for field in _JOB_FIELDS}, after_jobs=tuple(stored["after_jobs"]))
    job.holds = _tupled(stored["holds"])
    shop.add_job(job, (Step(*map(_tupled, row)) for row in stored["steps"]))
    for position in stored["confirmed"]:
        job.operations[position].confirmed = True
    for position, pin in stored["pins"]:
        job.operations[position].pin = Pin(*pin)
    for position, bookings in stored["bookings"]:
        job.operations[position].bookings = tuple(Booking(*row) for row in _tupled(bookings))
    for position, cause, work in stored["attempts"]:
        operation = job.operations[position]
        shop.record_attempts(operation, (*operation.attempts, Attempt(cause, _load_work(work))), None)
    for position, work in enumerate(stored["work"]):
        if work:
            shop.record(job.operations[position], _load_work(work))
    job.link()
    if stored["cancelled"]:
        shop.cancel(job)


def _load_work(row: list[Any]) -> Work:
    return Work(*map(_tupled, row))


def _tupled(stored: Any) -> Any:
    return tuple(map(_tupled, stored)) if isinstance(stored, list) else stored


def _load_plan(shop: Shop, stored: dict[str, Any]) -> Plan:
    """A job that has been forgotten since leaves only its name."""
    rows, jobs = ({name: _unpack(column) for name, column in stored[key].items()} for key in ("operations", "jobs"))
    names = dict(zip(jobs["id"], jobs["name"], strict=True))
    rows["label"] = [
        Label.of(names[job], int(number - job), each.step if each else None)
        for number, job, each in zip(rows["id"], rows["job"], map(shop.operations.get, rows["id"]), strict=True)
    ]
    for name, nothing in _OPTIONAL_COLUMNS.items():
        rows.setdefault(name, [nothing] * len(rows["id"]))
    return Plan(
        machines=tuple(stored["machines"]),
        resources=tuple(stored["resources"]),
        rows=OperationRows.of_columns(rows[column.name] for column in fields(OperationRows)),
        job_rows=JobRows.of_columns(jobs[column.name] for column in fields(JobRows)),
        **{field: stored[field] for field in _PLAN_FIELDS},
    )
