"""True, dated reports lead to the same state in any order of delivery, however often they are repeated."""

import random
from functools import partial

import pytest

from shopd.config.config import Config
from shopd.planning.engine import Engine
from tests.shopd.bench import T0, event

pytestmark = pytest.mark.slow
SEEDS = range(20)
MACHINES = {"K": {"calendar": "days"}, "M": {"needs": ["fit"]}, "N": {}}
TABLES = {
    "calendars": {"days": {"mon": ["06:00-06:03", "06:04-08:00"]}},
    "machines": MACHINES,
    "resources": {"ann": {"skills": ["fit"]}, "bob": {"skills": ["fit"]}},
}


class Day:
    """A plant that keeps to no plan. It overlaps and swaps steps, pauses, moves work, and takes finishes back."""

    def __init__(self, seed, *, flexible):
        self._rng = rng = random.Random(seed)
        self.jobs = {job: [self._step(flexible) for _ in range(rng.randint(1, 4))] for job in "ABC"}
        self.reports, self._free = [], dict.fromkeys(MACHINES, 0)
        pending = [
            (at + rng.choice([0, 0, 0, -1.5]), job, at) for job in self.jobs for at in range(len(self.jobs[job]))
        ]
        ready = dict.fromkeys(self.jobs, 0)
        for _, job, position in sorted(pending):
            ready[job] = self._carry_out(job, position, ready[job]) - rng.choice([0, 0, 0, 9])
        self.end = max(time for time, _, _ in self.reports)
        down = rng.randrange(self.end)
        self.breakdown = [(down, "machine_down", {"machine": "N"}), (down + 20, "machine_up", {"machine": "N"})]

    def _step(self, flexible):
        machines = self._rng.sample(list(MACHINES), self._rng.randint(1, 2) if flexible else 1)
        return {"machines": {name: self._rng.choice([12, 30, 70]) for name in machines}}

    def _carry_out(self, job, position, time):
        rng, stops = self._rng, ["paused", "reopened", "reopened in part"]
        for stop in [*rng.choices(stops, k=rng.choice([0, 0, 1, 2])), "finished"]:
            machine = rng.choice(list(self.jobs[job][position]["machines"]))
            subject = {"job": job, "operation": position}
            place = subject | {
                "machine": machine,
                "resources": [rng.choice(["ann", "bob"])] if machine == "M" else None,
            }
            time = max(time, self._free[machine]) + rng.choice([0, 0, 5])
            self.reports.append((time, "operation_started", place))
            for _ in range(rng.choice([0, 0, 1, 2])):
                measure = rng.choice([{"remaining": 25}, {"done": 0.5}, {"pieces": 3}])
                self.reports.append((time := time + rng.randint(1, 20), "operation_progress", place | measure))
            self._free[machine] = time = time + rng.randint(1, 40)
            self.reports.append(
                (time, *(("operation_paused", subject) if stop == "paused" else ("operation_finished", place)))
            )
            if stop.startswith("reopened"):
                rest = {"remaining": 15} if stop == "reopened in part" else {}
                self.reports.append((time := time + rng.randint(1, 9), "operation_reopened", subject | rest))
            time += stop != "finished"
        return time

    def state(self, config, reports, delay, until):
        """After each report has come at the times that `delay` gives. The breakdown is always told at once."""
        engine = Engine(config)
        for job, steps in self.jobs.items():
            engine.apply(event("job_arrived", 0, job=job, operations=steps, quantity=10), T0)
        deliveries = [
            (min(report[0] + late, until), random.Random(late).random(), report)
            for report in reports
            for late in delay()
        ]
        deliveries += [(each[0], 0, each) for each in self.breakdown if each[0] <= until]
        for now, _, (time, kind, fields) in sorted(deliveries, key=lambda each: each[:2]):
            assert engine.apply(event(kind, time, **fields), T0 + now).result == "applied"
            if engine.advance(T0 + now) and (config.planning.progress == "assumed" or now % 5 == 0):
                engine.repair()
        engine.advance(T0 + until)
        assert not engine.validation_failures
        view = engine.view()
        jobs = {job.name: (_times(job.work), job.attempts, job.end) for job in (*view.jobs, *view.closed_jobs)}
        return jobs, [machine.biases for machine in view.machines]


def _times(work):
    """Whom shopd takes to have done unreported work depends on its plan."""
    return [each and (each._replace(resources=(), earlier=()) if each.is_assumed else each) for each in work]


def _delays(rng, most):
    return [rng.randint(0, most) for _ in range(rng.randint(1, 3))]


def check(seed, day, reports, until, **planning):
    config = Config(planning={"threads": 1, "shift_grace": 20, "default_repair": 20, **planning}, **TABLES)
    rng, reports = random.Random(seed), sorted((each for each in reports if each[0] <= until), key=lambda each: each[0])
    in_order = day.state(config, reports, lambda: [0], until)
    for most in 30, 1000:
        assert day.state(config, reports, partial(_delays, rng, most), until) == in_order
    return in_order


@pytest.mark.parametrize("progress", ["assumed", "reported"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_that_is_reported_in_full(seed, progress):
    day = Day(seed, flexible=True)
    jobs, _ = check(seed, day, day.reports, day.end + 30, progress=progress)
    finishes = {(each["job"], each["operation"]): T0 + time for time, kind, each in day.reports if "finished" in kind}
    assert {(job, at): each.end for job, (work, _, _) in jobs.items() for at, each in enumerate(work)} == finishes


@pytest.mark.parametrize("kinds", ["started", "finished", "started finished", "any"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_of_which_only_some_is_reported_so_far(seed, kinds):
    day, rng = Day(seed, flexible=False), random.Random(seed)
    reports = [
        each for each in day.reports if each[1].split("_")[1] in kinds or (kinds == "any" and rng.random() < 0.7)
    ]
    until, on_breakdown = rng.randint(day.end // 2, day.end + 50), rng.choice(["resume", "resume", "restart"])
    check(seed, day, reports, until, progress="reported", on_breakdown=on_breakdown)
