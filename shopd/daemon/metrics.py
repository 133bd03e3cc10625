"""Prometheus metrics. What happens is counted as it happens; the shop's state is read at each scrape."""

from collections.abc import Iterator
from itertools import product
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from shopd.analysis.risk import Risk
from shopd.events.models import EVENT_TYPES
from shopd.planning.plan import Plan, Stage
from shopd.planning.view import View
from shopd.web.status import Status

_BUCKETS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 2, 5, 10, 30, 60)


class Metrics:
    def __init__(self, status: Status) -> None:
        # Prometheus would store a `_created` twin of each counter, which nothing reads.
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = registry = CollectorRegistry()
        self.events = Counter(
            "shopd_events",
            "Events received: applied, duplicate or rejected. One of no known type counts as unknown.",
            ["type", "result"],
            registry=registry,
        )
        self.reschedule_duration = Histogram(
            "shopd_reschedule_duration_seconds",
            "From the oldest unanswered event to the publication of the repaired or optimized plan.",
            ["stage"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self.moved = Counter(
            "shopd_operations_moved",
            "Operations that changed machine or place in a queue.",
            registry=registry,
        )
        self.failures = Counter(
            "shopd_planning_failures",
            "Repairs and searches that ended in an error or overran.",
            ["stage"],
            registry=registry,
        )
        self.clock_offset = Gauge(
            "shopd_clock_offset_seconds", "How far the host's clock is ahead of the shop's.", registry=registry
        )
        self.plan_bytes = Gauge("shopd_mqtt_max_plan_bytes", "A larger plan is published in part.", registry=registry)
        self.sessions_lost = Counter(
            "shopd_mqtt_sessions_lost", "Times that the broker had forgotten the session.", registry=registry
        )
        self.session_lost_at = Gauge(
            "shopd_mqtt_session_lost_timestamp_seconds",
            "When a lost session was last found, or 0. It outlasts a restart.",
            registry=registry,
        )
        self.reloads = Counter(
            "shopd_reloads", "Reloads of the configuration: applied or refused.", ["result"], registry=registry
        )
        self.reload_refused = Gauge("shopd_reload_refused", "1 if the last reload was refused.", registry=registry)
        registry.register(_ShopCollector(status))
        ProcessCollector(registry=registry)
        self._touch_series()

    def _touch_series(self) -> None:
        """A labelled series does not exist until it is touched, and `rate` would miss its first step."""
        for labels in product(EVENT_TYPES, ("applied", "duplicate", "rejected")):
            self.events.labels(*labels)
        self.events.labels("unknown", "rejected")
        self.events.labels("unknown", "duplicate")
        for result in "applied", "refused":
            self.reloads.labels(result)
        for stage in get_args(Stage):
            self.reschedule_duration.labels(stage)
            self.failures.labels(stage)


class _ShopCollector(Collector):
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        view = self._status.view
        yield GaugeMetricFamily("shopd_mqtt_connected", "1 while subscribed.", self._status.connected)
        yield GaugeMetricFamily("shopd_ready", "1 while subscribed and able to plan.", self._status.waiting_for is None)
        yield GaugeMetricFamily("shopd_jobs_open", "Jobs that have work left.", len(view.jobs))
        yield from _of_plan(view)
        yield from _of_lateness(view.plan)
        yield from _of_machines(view)
        if view.resources:
            yield from _of_resources(view)
        if risk := self._status.risk:
            yield from _of_risk(risk)


def _of_plan(view: View) -> Iterator[Metric]:
    plan = view.plan
    revision, makespan, bound = (plan.revision, plan.makespan, plan.lower_bound) if plan else (0, 0, 0)
    yield GaugeMetricFamily("shopd_plan_revision", "The current plan's revision.", revision)
    yield GaugeMetricFamily("shopd_makespan_seconds", "From the current plan's time to its end.", makespan)
    yield GaugeMetricFamily("shopd_makespan_lower_bound_seconds", "No plan can be shorter than this.", bound)
    yield CounterMetricFamily(
        "shopd_plan_validation_failures", "Plans that the validator refused.", view.validation_failures
    )


def _of_lateness(plan: Plan | None) -> Iterator[Metric]:
    late, tardiness = (plan.late_jobs, plan.tardiness) if plan else (0, 0)
    yield GaugeMetricFamily("shopd_jobs_late", "Open jobs that the plan ends after their due date.", late)
    yield GaugeMetricFamily("shopd_weighted_tardiness_seconds", "Lateness times priority, over all jobs.", tardiness)


def _of_risk(risk: Risk) -> Iterator[Metric]:
    """Absent until a plan has been simulated, as zero would read as no risk."""
    median, p90 = risk.makespan
    for name, meaning, value in (
        ("plan_revision", "The plan that the risk figures are of.", risk.revision),
        ("runs", "How many simulated runs the risk figures rest on. Below 20 they say little.", len(risk.runs)),
        ("makespan_median_seconds", "Half of the simulated runs end within this.", median),
        ("makespan_p90_seconds", "Nine in ten simulated runs end within this.", p90),
        ("on_time_ratio", "The expected share of jobs with a due date that keep it.", risk.on_time),
        ("expected_late_jobs", "The mean number of late jobs in a simulated run.", risk.expected_late),
    ):
        yield GaugeMetricFamily(f"shopd_risk_{name}", meaning, value)


def _of_machines(view: View) -> Iterator[Metric]:
    labels = ["machine"]
    up = GaugeMetricFamily("shopd_machine_up", "1 unless the machine is down.", labels=labels)
    busy = CounterMetricFamily("shopd_machine_busy_seconds", "Work carried out. It outlasts a restart.", labels=labels)
    utilization = GaugeMetricFamily(
        "shopd_machine_utilization_ratio",
        "Planned work and setups, over the time that it is on shift and up until its last operation.",
        labels=labels,
    )
    for machine in view.machines:
        up.add_metric([machine.name], machine.up)
        busy.add_metric([machine.name], machine.busy_seconds)
        utilization.add_metric([machine.name], machine.utilization(view.plan))
    yield from (up, busy, utilization)


def _of_resources(view: View) -> Iterator[Metric]:
    labels = ["resource"]
    up = GaugeMetricFamily("shopd_resource_up", "1 while any of its units is up.", labels=labels)
    down = GaugeMetricFamily(
        "shopd_resource_units_down", "How many of its units are down. Planned leave does not count.", labels=labels
    )
    utilization = GaugeMetricFamily(
        "shopd_resource_utilization_ratio",
        "Planned work and setups, over its units' available time. Unattended work counts only for tools.",
        labels=labels,
    )
    for resource in view.resources:
        up.add_metric([resource.name], resource.present > 0)
        down.add_metric([resource.name], len(resource.absences))
        utilization.add_metric([resource.name], resource.utilization(view.plan))
    yield from (up, down, utilization)
