"""How likely a plan is to hold: each machine's figures, the simulation, and what its runs come to."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

import numpy as np

from shopd.analysis.risk_model import with_work_under_way
from shopd.config.config import Config
from shopd.planning.plan import Plan
from shopd.planning.view import MachineView
from shopd.text.values import format_time, format_time_if_any
from simulation.risk import Reliability, Run, sample
from solvers.schedule import Ints

SHOP_WEIGHT = 3
"""The shop's figures count as so many of a machine's own breakdowns, so that one early fault is no trend."""
LEAST_BREAKDOWNS, LEAST_WORK = 3, 24 * 3600
"""Of the whole shop, before a rate of failure is learned."""
MIN_RUNS = 20
"""Fewer say next to nothing. A simulation that is cut short before so many is dropped."""

Sampler = Callable[..., list[Run]]
"""`sample` with all but its seeds and `stop` filled in."""
Runner = Callable[[Sampler, range, Callable[[], bool]], list[Run]]
"""Decides where the runs are made."""


class _StoppedError(Exception):
    """Ends the preparation of the runs, which in a large shop would hold up a repair."""


@dataclass(frozen=True, eq=False)
class Risk:
    plan: Plan
    time: int
    runs: Sequence[Run]
    """When each of the plan's jobs ended, in seconds from `time`."""
    complete: bool
    """False if it was cut short."""
    machines: Mapping[str, Reliability]
    asked: int = MIN_RUNS
    """How many runs the configuration asks for."""

    @property
    def revision(self) -> int:
        return self.plan.revision

    @property
    def has_enough_runs(self) -> bool:
        """To be shown. Whoever asks for only a few gets those."""
        return len(self.runs) >= min(MIN_RUNS, self.asked)

    @property
    def makespan(self) -> list[int]:
        """The median and the 90th percentile."""
        figures: list[int] = _median_and_p90(self._ends.max(axis=1, initial=0)).tolist()
        return figures

    @cached_property
    def chances(self) -> Mapping[str, float]:
        """Of being on time, for each job that has a due date."""
        jobs = zip(self.plan.jobs, self._ends.T, strict=True)
        return {job.name: float(np.mean(ends <= job.due - self.time)) for job, ends in jobs if job.due is not None}

    @property
    def expected_late(self) -> float:
        return len(self.chances) - sum(self.chances.values())

    @property
    def on_time(self) -> float:
        return 1 - self.expected_late / max(len(self.chances), 1)

    def document(self) -> dict[str, object]:
        median, p90 = self.makespan
        ends = (_median_and_p90(self._ends).T + self.time).tolist()
        jobs = [
            {
                "job": job.name,
                "due": format_time_if_any(job.due),
                "end": {"planned": format_time(job.end), "median": format_time(usual), "p90": format_time(bad)},
                "on_time": self.chances.get(job.name),
            }
            for job, (usual, bad) in zip(self.plan.jobs, ends, strict=True)
        ]
        return {
            "revision": self.revision,
            "time": format_time(self.time),
            "runs": len(self.runs),
            "enough_runs": len(self.runs) >= MIN_RUNS,
            "makespan": {"planned": max(self.plan.end - self.time, 0), "median": median, "p90": p90},
            "on_time": round(self.on_time, 4),
            "expected_late_jobs": round(self.expected_late, 4),
            "jobs": jobs,
            "machines": [{"machine": name, **asdict(figures)} for name, figures in self.machines.items()],
        }

    @cached_property
    def _ends(self) -> Ints:
        """A job's finished work may rest for longer than all its other work takes."""
        rested, held = self.plan.shop_model().work.jobs.rested - self.time, self.plan.job_rows.held
        ends: Ints = np.maximum(np.array(self.runs, dtype=np.int64), rested if len(rested) == len(held) else 0)
        return ends[:, ~held]


def run_here(sampler: Sampler, seeds: range, stop: Callable[[], bool]) -> list[Run]:
    return sampler(seeds, stop=stop)


def assess(
    plan: Plan,
    machines: Sequence[MachineView],
    config: Config,
    stop: Callable[[], bool] = bool,
    runner: Runner = run_here,
) -> Risk | None:
    """None if `stop` cut it short too early to say anything."""

    def give_way() -> None:
        if stop():
            raise _StoppedError

    try:
        problem, schedule, names = with_work_under_way(plan, give_way)
    except _StoppedError:
        return None
    usual = usual_reliability(machines)
    figures = {machine.name: reliability(machine, usual, config) for machine in machines}
    first_seed = config.planning.seed * config.risk.runs
    restart = config.planning.on_breakdown == "restart"
    sampler = partial(
        sample, problem, schedule, [figures[name] for name in names], restart=restart, work=config.risk.work
    )
    runs = runner(sampler, range(first_seed, first_seed + config.risk.runs), stop)
    complete = not stop()
    risk = Risk(plan, plan.shop_model().time, runs, complete, figures, config.risk.runs)
    return risk if complete or len(runs) >= MIN_RUNS else None


def usual_reliability(machines: Sequence[MachineView]) -> Reliability | None:
    """Of the whole shop. None until it has worked and broken down enough to tell."""
    breakdowns, busy = sum(each.breakdowns for each in machines), sum(each.busy_seconds for each in machines)
    if breakdowns < LEAST_BREAKDOWNS or busy < LEAST_WORK:
        return None
    return Reliability(mtbf=busy / breakdowns, mttr=sum(each.down_seconds for each in machines) / breakdowns)


def reliability(machine: MachineView, usual: Reliability | None, config: Config) -> Reliability:
    """Each figure as configured, else as learned from the machine's own past, else by default."""
    given, bias = config.machine(machine.name), machine.biases.get(None)
    figures = Reliability(variation=config.risk.variation, mttr=config.planning.default_repair)
    if given.variation is None and bias:
        variation = math.sqrt(math.log1p((bias.spread / bias.mean) ** 2))
        figures = replace(figures, bias=bias.mean / (bias.factor if config.planning.learn else 1), variation=variation)
    if usual and usual.mtbf:
        breakdowns = machine.breakdowns + SHOP_WEIGHT
        mtbf = (machine.busy_seconds + SHOP_WEIGHT * usual.mtbf) / breakdowns
        figures = replace(figures, mtbf=mtbf, mttr=(machine.down_seconds + SHOP_WEIGHT * usual.mttr) / breakdowns)
    return replace(figures, **given.model_dump(include={"variation", "mtbf", "mttr"}, exclude_none=True))


def _median_and_p90(values: Ints) -> Ints:
    return np.quantile(values, (0.5, 0.9), axis=0, method="inverted_cdf").astype(np.int64)
