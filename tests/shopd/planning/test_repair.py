"""What the repaired plan does about stops and rush orders, before any search."""

import pytest

from tests.shopd.bench import HOUR, T0, Bench

STOPS = {
    "breakdown": lambda shop, until: shop.down(10, "M", until=until),
    "maintenance": lambda shop, until: shop.maintain(10, "M", 10, until),
}
each_stop = pytest.mark.parametrize("stop", STOPS.values(), ids=list(STOPS))


def repaired(shop):
    assert shop.engine.plan.stage == "repaired"
    return {name: row[:3] for name, row in shop.rows().items()}


def with_a_choice(**planning):
    """The second step of A is to run on M. N could do it too, but is slower."""
    shop = Bench(["L", "M", "N"], **planning)
    shop.arrive(0, "A", {"L": 100}, {"M": 100, "N": 300}, {"L": 50}, due=T0 + 250)
    assert repaired(shop)["A1"] == ("M", 100, 200)
    return shop


@each_stop
@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow"])
def test_stranded_work_moves_to_another_machine_if_that_pays(stop, objective):
    shop = with_a_choice(objective=objective)
    stop(shop, 1000)
    assert repaired(shop) == {"A0": ("L", 0, 100), "A1": ("N", 100, 400), "A2": ("L", 400, 450)}


@each_stop
@pytest.mark.parametrize("until", [250, 300])
def test_stranded_work_waits_for_its_machine_if_moving_gains_nothing(stop, until):
    shop = with_a_choice()
    stop(shop, until)
    assert repaired(shop)["A1"] == ("M", until, until + 100)


@each_stop
@pytest.mark.parametrize(("min_gain", "machine"), [(700, "N"), (701, "M"), ("50%", "N"), ("70%", "M")])
def test_stranded_work_moves_only_for_the_least_gain(stop, min_gain, machine):
    """Moving gains 700 of the 1140 seconds that are left."""
    shop = with_a_choice(min_gain=min_gain)
    stop(shop, 1000)
    assert repaired(shop)["A1"][0] == machine


@each_stop
def test_other_machines_do_not_wait_for_the_part_of_a_paused_operation(stop):
    shop = Bench(["L", "M", "N"])
    shop.arrive(0, "A", {"M": 100}, {"N": 100})
    shop.arrive(0, "B", {"L": 200}, {"N": 100})
    before = repaired(shop)
    assert (before["A1"], before["B1"]) == (("N", 100, 200), ("N", 200, 300))
    shop.wait(5)
    stop(shop, 1000)
    after = repaired(shop)
    assert (after["A0"], after["A1"], after["B1"]) == (("M", 0, 1090), ("N", 1090, 1190), ("N", 200, 300))


@pytest.mark.parametrize("route", ["M", "MN", "MNM"])
def test_a_rush_order_is_on_time_among_late_work(route):
    shop = Bench(["M", "N"], objective="tardiness")
    for number in range(10):
        shop.arrive(0, f"J{number}-", {"M": HOUR}, {"N": HOUR}, due=T0 + (number + 1) * HOUR)
    due = HOUR + len(route) * HOUR // 2
    shop.arrive(60, "R", *({machine: HOUR // 2} for machine in route), due=T0 + due, priority=10)
    rows = repaired(shop)
    assert rows["J0-0"] == ("M", 0, HOUR)
    assert rows[f"R{len(route) - 1}"][2] <= due
