from dataclasses import replace

import pytest

from simulation import Assignment, Plant, PlantModel
from simulation.reports import (
    Arrived,
    Broke,
    Finished,
    Held,
    Left,
    Paused,
    Released,
    Reopened,
    Repaired,
    Resumed,
    Returned,
    SentBack,
    Started,
)

CALM = PlantModel({"pin": [{"saw": 100}, {"lathe": 200, "mill": 300}]}, opening_jobs=2)
ROUGH = replace(CALM, between_arrivals=400, between_breakdowns=900, repair=100, variation=0.2)
STAFFED = PlantModel(
    {"pin": [{"saw": 1000, "mill": 1000}]},
    opening_jobs=2,
    operators={"helper-1": ["cutting"], "helper-2": ["cutting"], "fitter-1": ["fitting"]},
    needs={"saw": "cutting", "mill": "cutting"},
)
ONE, TWO = ("helper-1",), ("helper-2",)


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


def test_the_branches_of_an_assembly_run_side_by_side_and_meet():
    products = {"pump": [{"mill": 300}, {"saw": 100}, {"bench": 50}]}
    model = PlantModel(products, 1, after={"pump": {1: [], 2: [0, 1]}}, waits={"pump": {1: 250}})
    plant = opened(model, ("pump-1", 0, "mill", 0), ("pump-1", 1, "saw", 0), ("pump-1", 2, "bench", 0))
    assert {start.machine: start.time for start in only(Started, plant.run_until(999))} == {
        "mill": 0,
        "saw": 0,
        "bench": 350,
    }


def test_work_waits_for_its_planned_operator_who_keeps_to_the_plans_order():
    plant = opened(STAFFED, ("pin-1", 0, "saw", 0, None, TWO), ("pin-2", 0, "mill", 0, None, TWO))
    assert only(Started, plant.run_until(5000)) == [
        Started(0, "pin-1", 0, "saw", TWO),
        Started(1000, "pin-2", 0, "mill", TWO),
    ]


def test_whoever_has_the_skill_does_work_for_which_the_plan_names_no_such_person():
    plant = opened(STAFFED, ("pin-1", 0, "saw", 0), ("pin-2", 0, "mill", 0, None, ("fitter-1",)))
    assert {(each.time, each.resources) for each in only(Finished, plant.run_until(5000))} == {(1000, ONE), (1000, TWO)}


def test_a_machine_that_nobody_can_work_is_refused():
    with pytest.raises(ValueError, match="saw needs the skill 'sawing'"):
        Plant(replace(STAFFED, needs={"saw": "sawing"}))


def test_a_breakdown_frees_the_operator_and_the_work_resumes_when_the_plan_says():
    model = replace(STAFFED, operators={"helper-1": ["cutting"]}, between_breakdowns=5000, repair=100)
    plant = opened(model, ("pin-1", 0, "saw", 0, None, ONE), ("pin-2", 0, "mill", 1000, None, ONE), seed=12)
    (broke,) = only(Broke, plant.run_until(time := only(Broke, Plant(model, 12).run_until(1000))[0].time))
    assert broke.machine == "saw"
    plant.follow([Assignment("pin-1", 0, "saw", 0, None, ONE, 2500), Assignment("pin-2", 0, "mill", time, None, ONE)])
    assert only(Started | Resumed | Finished, plant.run_until(3500)) == [
        Started(time, "pin-2", 0, "mill", ONE),
        Finished(time + 1000, "pin-2", 0, "mill", ONE),
        Resumed(2500, "pin-1", 0, "saw", ONE, 1000 - time),
        Finished(3500 - time, "pin-1", 0, "saw", ONE),
    ]


@pytest.mark.parametrize("has_stand_in", [False, True])
def test_the_work_of_an_absent_operator_goes_to_one_who_is_free_or_waits(has_stand_in):
    operators = dict.fromkeys(ONE + TWO * has_stand_in, ("cutting",))
    model = replace(STAFFED, operators=operators, between_absences=5000, absence=100)
    _, left, *rest = opened(model, ("pin-1", 0, "saw", 0, None, ONE), seed=28).run_until(1200)
    (back,), team = only(Returned, rest), TWO if has_stand_in else ONE
    time = left.time if has_stand_in else back.time
    assert isinstance(left, Left)
    assert only(Resumed | Finished, rest) == [
        Resumed(time, "pin-1", 0, "saw", team, 1000 - left.time),
        Finished(time + 1000 - left.time, "pin-1", 0, "saw", team),
    ]


def test_a_slow_machine_takes_longer_than_the_order_says():
    plant = opened(replace(CALM, duration_factors={"saw": 1.3}), ("pin-1", 0, "saw", 0), ("pin-1", 1, "mill", 100))
    assert [each.time for each in only(Finished, plant.run_until(1000))] == [130, 430]


def test_work_is_paused_for_a_rush_order_and_its_rest_waits_for_a_plan_that_knows():
    model = PlantModel({"pin": [{"saw": 9000, "mill": 9000}]}, 1, between_arrivals=500, max_open_jobs=2, rush_share=1)
    plant = opened(model, ("pin-1", 0, "saw", 0))
    (rush,) = only(Arrived, plant.run_until(4000))
    assert (rush.rush, rush.due) == (True, rush.time + 9000)
    plant.follow([Assignment("pin-1", 0, "saw", 0), Assignment("pin-2", 0, "saw", 9000)])
    assert only((Paused, Started, Finished), plant.run_until(20_000)) == [
        Paused(4000, "pin-1", 0, "saw"),
        Started(4000, "pin-2", 0, "saw"),
        Finished(13_000, "pin-2", 0, "saw"),
    ]
    plant.follow([Assignment("pin-1", 0, "saw", 20_000)])
    assert only(Finished, plant.run_until(30_000)) == [Finished(25_000, "pin-1", 0, "saw")]


def test_held_work_leaves_its_machine_until_it_is_released():
    model = PlantModel({"pin": [{"saw": 1000}]}, 1, hold_share=1, hold=400)
    (held,) = only(Held, Plant(model).run_until(600))
    plant = opened(model, ("pin-1", 0, "saw", 0))
    assert plant.run_until(held.time)[1:] == [Paused(held.time, "pin-1", 0, "saw"), held]
    plant.follow([Assignment("pin-1", 0, "saw", held.time)])
    released, *work = plant.run_until(5000)
    assert released == Released(released.time, "pin-1")
    assert work == [
        Started(released.time, "pin-1", 0, "saw"),
        Finished(released.time + 1000 - held.time, "pin-1", 0, "saw"),
    ]


def test_a_lot_is_sent_back_once_for_its_last_operation():
    lines = ("pin-1", 0, "saw", 0), ("pin-1", 1, "lathe", 0), ("pin-1", 2, "mill", 0)
    saw, last = CALM.products["pin"]
    assert opened(replace(CALM, rework_share=1), *lines).run_until(5000)[3:] == [
        Finished(300, "pin-1", 1, "lathe"),
        SentBack(300, "pin-1", [saw, last, last]),
        Started(300, "pin-1", 2, "mill"),
        Finished(600, "pin-1", 2, "mill"),
    ]


def test_a_false_finish_is_taken_back_before_the_next_operation_can_start():
    plant = opened(replace(CALM, false_finish_share=1), ("pin-1", 0, "saw", 0), ("pin-1", 1, "mill", 0))
    _, finish, reopened = plant.run_until(1000)
    assert (finish, reopened) == (Finished(67, "pin-1", 0, "saw"), Reopened(reopened.time, "pin-1", 0, 33))
    plant.follow([Assignment("pin-1", 0, "saw", 1000), Assignment("pin-1", 1, "mill", 1000)])
    assert plant.run_until(1033)[1:] == [Finished(1033, "pin-1", 0, "saw"), Started(1033, "pin-1", 1, "mill")]
