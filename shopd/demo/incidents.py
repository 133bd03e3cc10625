"""What happened in the demo and how the daemon answered, as seen from the plant's side of the broker."""

from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from shopd.demo.messages import ReceivedPlan
from simulation import reports

REMEMBERED = 500
"""Incidents, and points of the makespan's curve: the demo may run for days."""
CURVE_STEP = 120

Kind = Literal[
    "arrived",
    "is a rush order",
    "is on hold",
    "is released",
    "needs rework",
    "was paused",
    "was reopened",
    "broke down",
    "is away",
    "is back",
]


@dataclass(frozen=True)
class PlanResponse:
    seconds: float
    """Real time from sending the event to receiving the plan."""
    change: int
    """How much later the plan ends than the one that it replaces."""


@dataclass
class Incident:
    number: int
    time: int
    kind: Kind
    names: list[str]
    """The machine, the operator, or the jobs that came together."""
    events: int
    """A plan that has applied so many events has taken this one in."""
    sent_at: float
    makespan_before: int
    repaired: PlanResponse | None = None
    optimized: PlanResponse | None = None

    def hear(self, plan: ReceivedPlan, change: int) -> None:
        if plan.events_applied >= self.events and not self.optimized:
            answer = PlanResponse(plan.received_at - self.sent_at, change)
            self.repaired = self.repaired or answer
            if plan.stage == "optimized":
                self.optimized = answer


@dataclass
class IncidentLog:
    now: int = 0
    plan: ReceivedPlan | None = None
    plans: int = 0
    breakdowns: int = 0
    absences: int = 0
    operations_finished: int = 0
    down: dict[str, int] = field(default_factory=dict)
    """When each broken machine is expected back."""
    away: dict[str, int] = field(default_factory=dict)
    """The same for each absent operator."""
    posts: dict[str, str] = field(default_factory=dict)
    """The machine of each operator who is at work."""
    entries: deque[Incident] = field(default_factory=lambda: deque(maxlen=REMEMBERED))
    curve: deque[int] = field(default_factory=lambda: deque(maxlen=REMEMBERED))
    """The makespan, every CURVE_STEP seconds of shop time."""

    @property
    def makespan(self) -> int:
        return max(self.plan.end - self.now, 0) if self.plan else 0

    def advance(self, now: int) -> None:
        if self.plan and now // CURVE_STEP > self.now // CURVE_STEP:
            self.curve.append(self.makespan)
        self.now = now

    def hear(self, plan: ReceivedPlan) -> None:
        change = max(plan.end - self.now, 0) - self.makespan
        self.plan = plan
        self.plans += 1
        for incident in self.entries:
            incident.hear(plan, change)

    def tell(self, batch: list[reports.Report], events: int, sent_at: float) -> None:
        """Takes in one message of the plant's, after which it has sent so many `events`."""

        def note(time: int, kind: Kind, *names: str) -> None:
            number = self.entries[-1].number + 1 if self.entries else 1
            self.entries.append(Incident(number, time, kind, list(names), events, sent_at, self.makespan))

        if arrivals := [report for report in batch if isinstance(report, reports.Arrived) and not report.rush]:
            note(arrivals[0].time, "arrived", *(arrival.job for arrival in arrivals))
        for report in batch:
            match report:
                case reports.Arrived(time, job, rush=True):
                    note(time, "is a rush order", job)
                case reports.Held(time, job):
                    note(time, "is on hold", job)
                case reports.Released(time, job):
                    note(time, "is released", job)
                case reports.SentBack(time, job):
                    note(time, "needs rework", job)
                case reports.Paused(time, job, _, machine):
                    self._vacate(machine)
                    note(time, "was paused", job)
                case reports.Reopened(time, job):
                    self.operations_finished -= 1
                    note(time, "was reopened", job)
                case reports.Broke(time, machine, expected_up):
                    self.breakdowns += 1
                    self.down[machine] = expected_up
                    self._vacate(machine)
                    note(time, "broke down", machine)
                case reports.Repaired(time, machine):
                    del self.down[machine]
                    note(time, "is back", machine)
                case reports.Left(time, operator, expected_back):
                    self.absences += 1
                    self.away[operator] = expected_back
                    self.posts.pop(operator, None)
                    note(time, "is away", operator)
                case reports.Returned(time, operator):
                    del self.away[operator]
                    note(time, "is back", operator)
                case reports.Started() | reports.Resumed():
                    self.posts |= dict.fromkeys(report.resources, report.machine)
                case reports.Finished(machine=machine):
                    self.operations_finished += 1
                    self._vacate(machine)

    def _vacate(self, machine: str) -> None:
        self.posts = {operator: post for operator, post in self.posts.items() if post != machine}
