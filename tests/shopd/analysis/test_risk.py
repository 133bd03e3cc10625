import random

import pytest

from shopd.analysis.critical_chain import CriticalChains
from shopd.analysis.risk import assess, reliability
from shopd.config.config import Config
from shopd.planning.view import MachineView
from shopd.shop.durations import Bias
from simulation.risk import Reliability
from tests.shopd.bench import T0, configured

USUAL = Reliability(mtbf=3000, mttr=200)


def risk_of(bench, **options):
    return assess(bench.engine.plan, bench.engine.view().machines, bench.config, **options)


def test_work_under_way_may_overrun_and_delays_what_follows():
    bench = configured(machines={"saw": {"variation": 0.2}, "mill": {"variation": 0}}, risk={"runs": 1000})
    bench.arrive(0, "tight", {"saw": 1010}, {"mill": 100}, due=T0 + 1110)
    bench.arrive(5, "easy", {"mill": 10}, due=T0 + 9000)
    bench.arrive(10, "undated", {"mill": 10})
    risk = risk_of(bench)
    assert risk.chances == {"tight": pytest.approx(0.54, abs=0.04), "easy": 1}
    assert risk.makespan == pytest.approx([980 + 100, 1267 + 100], rel=0.03)  # those of the log-normal
    assert risk.document() == risk_of(bench).document()


def test_figures_are_configured_else_learned_else_default():
    past = MachineView(
        "saw", True, None, None, 9000, breakdowns=3, down_seconds=600, biases={None: Bias(5, 1.25, 0.25, 1.24)}
    )
    assert reliability(past, USUAL, Config()) == Reliability(1.25, pytest.approx(0.198, abs=0.001), 3000, 200)
    configured = Config(machines={"saw": {"variation": 0, "mtbf": "PT1H"}})
    assert reliability(past, USUAL, configured) == Reliability(1, 0, 3600, 200)
    assert reliability(MachineView("saw", True, None, None, 0), None, Config()) == Reliability(1, 0.1, None, 1800)


def test_one_early_breakdown_is_weighed_against_the_whole_shop():
    unlucky = MachineView("saw", True, None, None, 400, breakdowns=1, down_seconds=600)
    assert reliability(unlucky, Reliability(mtbf=10_000), Config()).mtbf == 7600


def test_no_rate_is_learned_from_a_few_stops_or_from_little_work():
    bench = configured()
    bench.arrive(0, "A", {"saw": 200_000})
    for stops, time in enumerate([100, 200, 300, 100_000], 1):
        bench.down(time, "saw")
        bench.up(time + 1, "saw")
        assert (risk_of(bench).machines["saw"].mtbf is None) == (stops < 4)
    assert risk_of(bench).makespan[0] == pytest.approx(100_000, rel=0.05)


def test_a_simulation_is_bounded_and_can_be_abandoned():
    bench = configured(risk={"work": 10})
    bench.wait(0)
    assert risk_of(bench).document()["makespan"] == {"planned": 0, "median": 0, "p90": 0}
    bench.arrive(0, "A", {"saw": 10}, {"saw": 10})
    assert (len(risk_of(bench).runs), risk_of(bench).document()["enough_runs"]) == (5, False)
    assert risk_of(bench, stop=lambda: True) is None
    assert risk_of(bench, stop=lambda: True, runner=lambda *_: pytest.fail("the preparation went on")) is None


@pytest.mark.parametrize("progress", ["assumed", "reported"])
@pytest.mark.parametrize("seed", range(10))
def test_a_calm_run_and_the_chain_agree_with_every_plan_of_a_rough_day(progress, seed):
    rng = random.Random(seed)
    calm = {"variation": 0, "mtbf": "P3000D", "setup_default": 300}
    bench = configured(
        planning={"progress": progress},
        risk={"runs": 1},
        calendars={"days": dict.fromkeys(("mon", "tue", "thu"), ("06:00-07:00", "07:20-09:00"))},
        machines={"a": calm | {"calendar": "days"}, "b": calm | {"calendar": "days"}, "c": calm},
    )

    def step():
        machines = {name: rng.randint(0, 1500) for name in rng.sample("abc", 2)}
        rules = {"wait_after": rng.choice((0, 400)), "splittable": rng.random() < 0.7}
        return {"machines": machines, "family": rng.choice(("x", "y", None)), **rules}

    for number, time in enumerate(range(0, 9000, 300)):
        job, machine, later = f"J{rng.randint(0, number)}", rng.choice("abc"), T0 + time + rng.randint(1, 2000)
        kind, fields = rng.choice(
            [("job_arrived", {"job": f"J{number}", "operations": [step(), step(), step()]})] * 4
            + [("operation_started", {"job": job, "operation": rng.randint(0, 1), "machine": machine})] * 2
            + [
                ("machine_down", {"machine": machine, "expected_up": later}),
                ("machine_up", {"machine": machine}),
                ("job_changed", {"job": job, "release": later}),
                ("operation_pinned", {"job": job, "operation": 2, "machine": machine, "start": later}),
                ("maintenance_planned", {"machine": machine, "start": later, "end": later + 500}),
            ]
        )
        bench.send(kind, time, **fields)
        plan = bench.engine.plan
        lengths = tuple(each.end - plan.time for each in plan.jobs)
        assert risk_of(bench).runs == [lengths]
        chains = [CriticalChains(plan).of(each.name) for each in plan.jobs]
        assert tuple(sum(link.seconds for link in chain) for chain in chains) == lengths
        assert "idle" not in {link.kind for chain in chains for link in chain}


@pytest.mark.parametrize(("needs", "terms"), [(["welder"], {}), ([], {"after_jobs": ["first"]})])
def test_an_overrun_delays_whoever_waits_for_the_person_or_the_part(needs, terms):
    bench = configured(machines={"M": {"variation": 0.2}, "N": {"variation": 0}}, resources={"welder": {}})
    bench.arrive(0, "first", {"machines": {"M": 1010}, "needs": ["welder"]})
    bench.arrive(10, "second", {"machines": {"N": 100}, "needs": needs}, due=T0 + 1110, **terms)
    assert risk_of(bench).chances == {"second": pytest.approx(0.54, abs=0.08)}
    assert risk_of(bench).makespan[0] < 1100
