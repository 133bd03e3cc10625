"""Learning how long machines really take."""

import random

import pytest

from shopd.shop.durations import Sample, learned
from tests.shopd.bench import DAY, Bench, on_calendar, weekdays


def work_through(shop, name, seconds, since=0):
    for number, each in enumerate(seconds):
        job = f"{name}-{since}-{number}"
        shop.arrive(since, job, {"name": name, "machines": {"M": 1000}})
        shop.started(since, job)
        shop.finished(since := since + each, job)
    return since


def biases(shop):
    return {
        each["name"]: (each["samples"], each["factor"])
        for each in shop.engine.view().document()["machines"][0]["durations"]
    }


@pytest.mark.parametrize(("learn", "seconds"), [(False, [1000, 1000]), (True, [1300, 1000])])
def test_the_bias_is_shown_by_machine_and_name_and_planned_with_if_asked(learn, seconds):
    shop = Bench(progress="reported", learn=learn)
    for name in "mill", "drill":
        shop.arrive(0, name, {"name": name, "machines": {"M": 1000}}, release=10**10)
    now = work_through(shop, "mill", [1280, 1320, 1300, 1290, 1310, 3 * DAY, 1300])
    work_through(shop, "drill", [990, 1010, 1000, 1005, 995, 1], now)
    planned = {row.job: row.end - row.start for row in shop.engine.plan.operations}
    shop.restart()
    assert biases(shop).items() >= {"mill": (6, 1.3), "drill": (5, 1)}.items()
    assert [planned["mill"], planned["drill"]] == seconds


def test_a_finish_that_is_taken_back_is_no_sample():
    shop = Bench(progress="reported")
    now = work_through(shop, "mill", [1300] * 6)
    shop.reopened(now + 1, "mill-6500-5")
    assert biases(shop)["mill"] == (5, 1.3)


def test_unsplittable_work_keeps_a_duration_that_fits_a_shift():
    shop = on_calendar(weekdays("06:00-14:00"), progress="reported", learn=True)
    now = work_through(shop, "mill", [1300] * 5)
    shop.arrive(now, "A", {"machines": {"M": 8 * 3600}, "splittable": False})
    assert shop.rows()["A0"][1:3] == (DAY, DAY + 8 * 3600)


def test_right_routings_are_seldom_corrected_and_wrong_ones_soon():
    def factor(seed, bias, count):
        rng = random.Random(seed)
        return learned(Sample(at, "A", 0, None, bias * rng.lognormvariate(-0.005, 0.1)) for at in range(count))[
            None
        ].factor

    assert sum(factor(seed, 1, count) != 1 for seed in range(100) for count in (5, 10, 50)) <= 6
    assert all(1.2 <= factor(seed, 1.3, 20) <= 1.4 for seed in range(100))
