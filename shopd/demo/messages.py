"""Between the plant's words and the daemon's. `opening` is the Unix time at which the plant's clock shows zero."""

import json
from dataclasses import dataclass
from typing import Any

from shopd.events import models
from shopd.text.values import parse_time
from simulation import Assignment, reports

RUSH_PRIORITY = 10


@dataclass(frozen=True)
class PlanRow:
    """An operation of a plan. Like all the demo's times, these are seconds since the plant opened."""

    work: Assignment
    end: int
    has_begun: bool = False


@dataclass(frozen=True)
class ReceivedPlan:
    """A plan as a subscriber gets it."""

    received_at: float
    """By `time.perf_counter`."""
    revision: int
    stage: str
    events_applied: int
    end: int
    least_end: int
    bars: list[PlanRow]
    late: dict[str, int]
    """By how much each late job will miss its due date."""
    time: int = 0
    held: tuple[str, ...] = ()


def event_for(report: reports.Report, name: str, opening: int) -> models.Event:
    stamp: dict[str, Any] = {"id": name, "time": opening + report.time}
    match report:
        case reports.Arrived(_, job, _, family, due):
            due = None if due is None else opening + due
            steps, priority = _steps(report), RUSH_PRIORITY if report.rush else 1
            return models.JobArrived(job=job, operations=steps, family=family, due=due, priority=priority, **stamp)
        case reports.Held() | reports.Released():
            return models.JobChanged(job=report.job, hold=isinstance(report, reports.Held), **stamp)
        case reports.SentBack(_, job):
            return models.JobChanged(job=job, operations=_steps(report), **stamp)
        case reports.Broke(_, machine, expected_up):
            return models.MachineDown(machine=machine, expected_up=opening + expected_up, **stamp)
        case reports.Repaired(_, machine):
            return models.MachineUp(machine=machine, **stamp)
        case reports.Left(_, operator, expected_back):
            return models.ResourceDown(resource=operator, expected_up=opening + expected_back, **stamp)
        case reports.Returned(_, operator):
            return models.ResourceUp(resource=operator, **stamp)
        case reports.Started():
            return models.OperationStarted(**_work(report), **stamp)
        case reports.Resumed():  # a second start would be remarked on whenever the daemon has resumed it by itself
            return models.OperationProgress(remaining=report.remaining, **_work(report), **stamp)
        case reports.Finished():
            return models.OperationFinished(**_work(report), **stamp)
        case reports.Paused(_, job, operation):
            return models.OperationPaused(job=job, operation=operation, **stamp)
        case reports.Reopened(_, job, operation, remaining):
            return models.OperationReopened(job=job, operation=operation, remaining=remaining, **stamp)


def _work(report: reports.Started | reports.Resumed | reports.Finished) -> dict[str, Any]:
    team = list(report.resources) or None
    return {"job": report.job, "operation": report.operation, "machine": report.machine, "resources": team}


def _steps(order: reports.Arrived | reports.SentBack) -> list[models.Step]:
    after = {position: list(earlier) for position, earlier in order.after.items()}
    return [
        models.Step(machines=dict(step), wait_after=order.waits.get(position, 0), after=after.get(position))
        for position, step in enumerate(order.routing)
    ]


def read_plan(payload: bytes | bytearray, received_at: float, opening: int) -> ReceivedPlan:
    def shop_time(text: str) -> int:
        return parse_time(text) - opening

    def bar(row: dict[str, Any]) -> PlanRow:
        setup_start, resumes = (shop_time(row[key]) if key in row else None for key in ("setup_start", "resumes"))
        start, team = shop_time(row["start"]), tuple(row.get("resources", ()))
        work = Assignment(row["job"], row["operation"], row["machine"], start, setup_start, team, resumes)
        return PlanRow(work, shop_time(row["end"]), row["state"] != "planned")

    document = json.loads(payload)
    return ReceivedPlan(
        received_at=received_at,
        revision=document["revision"],
        stage=document["stage"],
        events_applied=document["events_applied"],
        end=shop_time(document["end"]),
        least_end=shop_time(document["time"]) + document["lower_bound"],
        bars=[bar(row) for row in document["operations"]],
        late={job["job"]: job["tardiness"] for job in document["jobs"] if job.get("tardiness")},
        time=shop_time(document["time"]),
        held=tuple(document.get("held", ())),
    )
