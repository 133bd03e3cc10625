"""The jobs as they were sent, with how far each operation has got. `shopd sync` compares an order list with this."""

from itertools import zip_longest
from typing import Any

from shopd.config.config import Config
from shopd.planning.view import View
from shopd.shop.job import JobView, Step
from shopd.shop.work import Work
from shopd.text.values import format_time, format_time_if_any


def job_list(view: View, config: Config) -> dict[str, Any]:
    families = {
        each for machine in config.machines.values() for first, row in machine.setup.items() for each in (first, *row)
    }
    return {
        "time": format_time(view.time),
        "timezone": config.timezone and config.timezone.key,
        "order_list": view.order_list,
        "machines": [machine.name for machine in view.machines],
        "families": sorted(families),
        "needs": sorted({need for name, each in config.resources.items() for need in (name, *each.skills)}),
        "jobs": [_job(job, "open") for job in view.jobs]
        + [_job(job, "cancelled" if job.cancelled else "finished") for job in view.closed_jobs],
    }


def _job(job: JobView, state: str) -> dict[str, object]:
    terms = {
        "release": format_time_if_any(job.release),
        "due": format_time_if_any(job.due),
        "priority": job.priority,
        "product": job.product,
        "quantity": job.quantity,
        "family": job.family,
        "after_jobs": job.after_jobs,
    }
    attempted = {position for position, _, _ in job.attempts}
    operations = [
        {"operation": _as_sent(step)} | _progress(work, position in job.confirmed, position in attempted)
        for position, (step, work) in enumerate(zip_longest(job.steps, job.work))
    ]
    held = {"held": job.is_held, "held_by_list": job.is_held_by_list}
    return {"job": job.name, "state": state, **terms, **held, "operations": operations}


def _as_sent(step: Step) -> dict[str, object]:
    """Without what has its default."""
    fields = {name: value for name, value in step._asdict().items() if value != Step._field_defaults.get(name)}
    fields |= {"machines": fields.pop("durations"), "step": fields.pop("number", None)}
    fields["family"] = step.family if fields.pop("has_own_family", False) else None
    fields["release"] = format_time_if_any(step.release)
    return {name: value for name, value in fields.items() if value is not None}


def _progress(work: Work | None, is_confirmed: bool, was_attempted: bool) -> dict[str, object]:
    if not work:
        return {"state": "waiting", "begun": was_attempted, "end": None, "assumed": False}
    is_finished = work.state == "finished"
    return {
        "state": "finished" if is_finished else "running",
        "begun": True,
        "end": format_time(work.end) if is_finished else None,
        "assumed": not (work.end_reported or is_confirmed) if is_finished else work.is_assumed,
    }
