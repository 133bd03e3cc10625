from dataclasses import replace

import pytest

from simulation import Assignment, Plant, PlantModel
from simulation.reports import Arrived, Broke, Finished, Repaired, Started

CALM = PlantModel({"pin": [{"saw": 100}, {"lathe": 200, "mill": 300}]}, opening_jobs=2)
ROUGH = replace(CALM, between_arrivals=400, between_breakdowns=900, repair=100, variation=0.2)


def opened(model, *plan, seed=0):
    plant = Plant(model, seed)
    plant.run_until(0)
    plant.follow(Assignment(*line) for line in plan)
    return plant


def only(kinds, reports):
    return [report for report in reports if isinstance(report, kinds)]


def test_nothing_is_made_without_a_plan():
    assert Plant(CALM).run_until(10_000) == [Arrived(0, f"pin-{n}", CALM.products["pin"]) for n in (1, 2)]


def test_keeps_planned_idle_time_and_waits_for_the_part():
    plant = opened(CALM, ("pin-1", 0, "saw", 50), ("pin-1", 1, "mill", 60))
    assert plant.run_until(450) == [
        Started(50, "pin-1", 0, "saw"),
        Finished(150, "pin-1", 0, "saw"),
        Started(150, "pin-1", 1, "mill"),
        Finished(450, "pin-1", 1, "mill"),
    ]


def test_a_new_plan_moves_waiting_work_but_not_begun_work():
    plant = opened(CALM, ("pin-1", 0, "saw", 0), ("pin-1", 1, "mill", 100))
    plant.run_until(30)
    lines = [("pin-2", 0, "saw", 30), ("pin-1", 0, "saw", 130), ("pin-1", 1, "lathe", 230)]
    plant.follow(Assignment(*line) for line in lines)
    assert only(Started, plant.run_until(1000)) == [
        Started(100, "pin-2", 0, "saw"),
        Started(230, "pin-1", 1, "lathe"),
    ]


@pytest.mark.parametrize("restart", [False, True])
def test_a_breakdown_interrupts_work(restart):
    model = PlantModel({"pin": [{"saw": 2000}]}, 1, between_breakdowns=1000, restart_after_breakdown=restart)
    reports = opened(model, ("pin-1", 0, "saw", 0), seed=2).run_until(200_000)
    (finish,) = only(Finished, reports)
    before = reports[: reports.index(finish)]
    outages = [(down.time, up.time) for down, up in zip(only(Broke, before), only(Repaired, before), strict=True)]
    starts = [start.time for start in only(Started, reports)]
    assert outages
    if restart:
        assert starts == [0, *(up for _, up in outages)]
        assert finish.time == starts[-1] + 2000
    else:
        assert starts == [0]
        assert finish.time == 2000 + sum(up - down for down, up in outages)


def test_durations_vary_around_the_nominal():
    model = replace(CALM, opening_jobs=100, variation=0.2)
    reports = opened(model, *[(f"pin-{n}", 0, "saw", 0) for n in range(1, 101)]).run_until(20_000)
    durations = [end.time - start.time for start, end in zip(reports[::2], reports[1::2], strict=True)]
    assert len(durations) == 100
    assert min(durations) < 80 < 95 < sum(durations) / 100 < 110 < 120 < max(durations)


def test_the_seed_decides_the_day_and_the_plan_does_not():
    def day(*plan, seed):
        return only(Arrived | Broke | Repaired, opened(ROUGH, *plan, seed=seed).run_until(5000))

    assert day(seed=1) == day(("pin-1", 0, "saw", 0), seed=1) != day(seed=2)


def test_orders_are_turned_away_when_the_shop_is_full():
    assert len(only(Arrived, Plant(replace(ROUGH, max_open_jobs=5)).run_until(50_000))) == 5


def test_work_pauses_over_breaks_and_starts_in_none_on_any_day():
    model = replace(CALM, breaks={"saw": [(0, 20), (70, 100)]})
    plant = opened(model, ("pin-1", 0, "saw", 0), ("pin-2", 0, "saw", 86_400 + 70))
    assert [report.time for report in plant.run_until(90_000)] == [20, 150, 86_500, 86_600]


def test_a_part_rests_while_its_machine_goes_on():
    plan = ("pin-1", 0, "saw", 0), ("pin-2", 0, "saw", 1), ("pin-1", 1, "mill", 100)
    reports = opened(replace(CALM, waits={"pin": {0: 500}}), *plan).run_until(1000)
    assert [(start.time, start.job) for start in only(Started, reports)] == [
        (0, "pin-1"),
        (100, "pin-2"),
        (600, "pin-1"),
    ]


def test_a_change_of_family_takes_a_setup_and_orders_have_due_dates():
    products = {"pin": [{"saw": 100}], "nut": [{"saw": 100}]}
    model = PlantModel(products, 8, families={"pin": "steel", "nut": "brass"}, setups={"saw": 30}, lead_time=(50, 90))
    plant = Plant(model)
    orders = sorted(plant.run_until(0), key=lambda order: order.family)
    assert all(50 <= order.due <= 90 for order in orders)
    plant.follow(Assignment(order.job, 0, "saw", 0) for order in orders)
    assert plant.run_until(2000)[-1].time == 8 * 100 + 30


def test_work_without_a_family_saves_no_setup():
    products = {name: [{"saw": 100}] for name in ("pin", "plain", "nut")}
    plant = Plant(PlantModel(products, 12, families={"pin": "steel", "nut": "brass"}, setups={"saw": 30}))
    jobs = {order.family: order.job for order in plant.run_until(0)}
    plant.follow(Assignment(jobs[family], 0, "saw", 0) for family in ("steel", None, "brass"))
    assert [start.time for start in only(Started, plant.run_until(1000))] == [0, 100, 230]
