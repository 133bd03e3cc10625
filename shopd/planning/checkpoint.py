"""The engine's state as bytes: versioned JSON, with rows as arrays to keep it small and quick to write."""

import hashlib
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from shopd.config.calendar import Closure
from shopd.config.config import Config
from shopd.events.effect import Change
from shopd.planning import upgrades
from shopd.planning.causes import Causes
from shopd.planning.plan import Plan, PlannedJob, PlannedOperation
from shopd.shop import orders, progress
from shopd.shop.job import Job, Pin, Step
from shopd.shop.machine import Machine
from shopd.shop.state import Shop
from shopd.shop.tally import Tally
from shopd.shop.work import Abandoned, Work

_UPGRADES: tuple[Callable[[dict[str, Any]], None], ...] = (upgrades.to_lasting_families_and_final_waits,)
"""Each changes a document of one version into the next, starting at version 1. Add to them; never edit one."""

_MACHINE_FIELDS = (
    *("up", "dated", "down_since", "expected_up", "reason", "back"),
    *("family", "worked", "busy_peak", "breakdowns", "downtime"),
)
_JOB_FIELDS = ("id", "name", "arrived", "reuses_name", "release", "due", "priority", "dated", "confirmed")


class CheckpointError(Exception):
    """The stored state cannot be taken up. The message says why."""


class Contents(NamedTuple):
    shop: Shop
    plan: Plan | None
    events_applied: int
    causes: Causes
    searched: bool
    last_change: int


def dump(contents: Contents) -> bytes:
    shop, plan = contents.shop, contents.plan
    header = {
        "version": _version(),
        "now": shop.now,
        "next_id": shop.next_id,
        "events_applied": contents.events_applied,
        "causes": contents.causes,
        "searched": contents.searched,
        "last_change": contents.last_change,
        "rules": _digest_of_rules(shop.config),
        "machines": {name: _dump_machine(machine) for name, machine in shop.machines.items()},
        "plan": plan and _dump_plan(plan),
        "queued": [each.id for machine in shop.machines.values() for each in machine.queue if each.slot],
    }
    jobs = b",".join(job.stored or _dump_job(job) for job in (*shop.closed.values(), *shop.jobs.values()))
    return b'%s,"jobs":[%s]}' % (to_json(header).removesuffix(b"}"), jobs)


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


def _digest_of_rules(config: Config) -> str:
    """Differs if a stored plan was made under other rules than the configured ones."""
    machines = {"__all__": {"calendar", "setup", "setup_default"}}
    planning = {"objective", "progress"}
    keys: dict[str, Any] = {"timezone": True, "calendars": True, "machines": machines, "planning": planning}
    return hashlib.sha256(config.model_dump_json(include=keys).encode()).hexdigest()[:16]


def _dump_plan(plan: Plan) -> dict[str, object]:
    """Plain tuples are written in a third of the time that named ones take."""
    stored = {field.name: getattr(plan, field.name) for field in fields(plan)}
    return {**stored, "operations": [row[:] for row in plan.operations], "jobs": [job[:] for job in plan.jobs]}


def _dump_machine(machine: Machine) -> dict[str, object]:
    stored = {field: getattr(machine, field) for field in (*_MACHINE_FIELDS, "trace", "setup", "durations")}
    return {**stored, "maintenance": machine.hours.maintenance}


def _dump_job(job: Job) -> bytes:
    job.stored = to_json(
        {
            **{field: getattr(job, field) for field in _JOB_FIELDS},
            "cancelled": job.cancelled,
            "steps": [operation.step for operation in job.operations],
            "pins": [(operation.position, operation.pin) for operation in job.operations if operation.pin],
            "work": [operation.work for operation in job.operations if operation.work],
            "abandoned": job.abandoned,
        }
    )
    return job.stored


def _load(shop: Shop, document: dict[str, Any]) -> Contents:
    config = shop.config
    shop.now, shop.next_id = document["now"], document["next_id"]
    listed = [name for name in document["machines"] if name in config.machines or not config.machines]
    for name in listed:
        shop.machine(name)
    for job in document["jobs"]:
        _load_job(shop, job)
    _check_machines(shop)
    for name in listed:
        _load_machine(shop.machines[name], document["machines"][name])
    causes = Causes(**document["causes"])
    causes.change = Change(causes.change)
    plan = document["plan"] and _load_plan(document["plan"])
    if document["rules"] != _digest_of_rules(config):
        causes.add("the configuration changed", Change.WIDENS)
        for machine in shop.machines.values():
            progress.change_hours(shop, machine, machine.hours)
    if plan:
        queued = set(document["queued"])
        shop.follow(row for row in plan.operations if row.id in queued)
    return Contents(shop, plan, document["events_applied"], causes, document["searched"], document["last_change"])


def _load_machine(machine: Machine, stored: dict[str, Any]) -> None:
    for field in _MACHINE_FIELDS:
        setattr(machine, field, stored[field])
    machine.trace = stored["trace"] and tuple(stored["trace"])
    machine.setup = stored["setup"] and _load_work(stored["setup"])
    machine.durations = Tally(*stored["durations"])
    machine.hours = machine.hours._replace(maintenance=tuple(Closure(*row) for row in stored["maintenance"]))


def _load_job(shop: Shop, stored: dict[str, Any]) -> None:
    job = Job(**{field: stored[field] for field in _JOB_FIELDS})
    job.abandoned = tuple(Abandoned(at, cause, _load_work(work)) for at, cause, work in stored["abandoned"])
    shop.add_job(job, (Step(*row) for row in stored["steps"]))
    for position, pin in stored["pins"]:
        job.operations[position].pin = Pin(*pin)
    for position, work in enumerate(stored["work"]):
        shop.record(job.operations[position], _load_work(work))
    if stored["cancelled"]:
        shop.cancel(job)


def _load_work(row: list[Any]) -> Work:
    work = Work(*row)
    return work._replace(segments=tuple((start, end) for start, end in work.segments))


def _load_plan(stored: dict[str, Any]) -> Plan:
    operations = tuple(PlannedOperation(*row) for row in stored.pop("operations"))
    jobs = tuple(PlannedJob(*row) for row in stored.pop("jobs"))
    return Plan(operations=operations, jobs=jobs, **stored)


def _check_machines(shop: Shop) -> None:
    """A machine may leave the configuration, or lose hours, only when no open work counts on it."""
    if not shop.config.machines:
        return
    for job in shop.jobs.values():
        for operation in job.operations[job.finished :]:
            for name in [operation.work.machine] if operation.work else operation.step.durations:
                if name not in shop.config.machines:
                    raise CheckpointError(
                        f"the configuration does not list machine {name!r}, but {operation} may use it; "
                        "list it until that job is finished or cancelled"
                    )
            step, pin = operation.step, operation.pin
            misfit = orders.pin_misfit(shop, step, pin) if pin else orders.misfit(shop, step)
            if misfit and not operation.work:
                raise CheckpointError(f"with the configured calendars, {operation} {misfit}")
