"""Pins, freeze, min_gain, and plans that stay as they are."""

import random

import pytest

from solvers import Budget
from tests.shopd.bench import T0, Bench


def test_a_pin_holds_against_the_search_until_it_is_taken_away():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100, "N": 300})
    shop.pin(0, "A", "N", start=50)
    assert shop.optimize().operations[0].pinned
    assert shop.rows() == {"A0": ("N", 50, 350, "planned")}
    shop.send("operation_unpinned", 10, job="A", operation=0)
    shop.optimize()
    assert shop.rows() == {"A0": ("M", 10, 110, "planned")}


def test_the_repair_makes_room_for_a_pin_and_a_breakdown_makes_it_slip():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(0, "B", {"M": 100})
    shop.pin(0, "B", "M", start=50)
    assert shop.rows() == {"B0": ("M", 50, 150, "planned"), "A0": ("M", 150, 250, "planned")}
    shop.down(10, "M", until=80)
    assert shop.rows()["B0"] == ("M", 80, 180, "planned")


def test_a_pin_that_cannot_hold_is_refused():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100}, {"M": 100})
    assert shop.pin(5, "A", "M").reason.endswith("A has already started on M; pause it to move the rest")
    assert shop.pin(5, "A", "N", operation=1).reason == "machine: operation 1 of A cannot be done on 'N', only on M"


def improvable(**planning):
    """Letting B go first on M, at 0 instead of 100, would cut the makespan from 1000 to 900."""
    shop = Bench(**planning)
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(0, "B", {"M": 100}, {"N": 800}, release=T0 + 100)
    shop.send("job_changed", 0, job="B", release=None)
    return shop


def test_with_min_gain_the_repair_inserts_a_new_job_and_moves_nothing():
    shop = Bench(min_gain="5%")
    shop.arrive(0, "A", {"M": 100}, {"N": 10})
    shop.arrive(0, "B", {"M": 100}, {"N": 10})
    shop.arrive(0, "rush", {"M": 10}, {"K": 800})
    starts = {name: row[1] for name, row in shop.rows().items() if row[0] == "M"}
    assert (starts, shop.engine.plan.makespan, shop.engine.plan.moved) == ({"rush0": 0, "A0": 10, "B0": 110}, 810, 0)


@pytest.mark.parametrize(("min_gain", "makespan"), [(100, 900), (101, 1000), ("10%", 900), ("10.5 %", 1000)])
def test_a_gain_must_reach_min_gain(min_gain, makespan):
    assert improvable(min_gain=min_gain).optimize().makespan == makespan


def test_frozen_work_keeps_its_order_even_against_an_older_search():
    assert improvable(freeze=10).optimize().makespan == 1000
    assert improvable(freeze=10).engine.adopt(improvable().propose()).makespan == 1000


def test_a_breakdown_thaws_the_work_that_it_pushes_out_of_the_freeze():
    shop = Bench(freeze=300)
    shop.arrive(0, "A", {"M": 100, "N": 120})
    shop.down(0, "M", until=1000)
    shop.optimize()
    assert shop.rows() == {"A0": ("N", 0, 120, "planned")}


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("machine_up", {"machine": "M"}),
        ("machine_down", {"machine": "K"}),
        ("machine_down", {"machine": "idle"}),
        ("job_changed", {"job": "B", "priority": 1}),
        ("job_changed", {"job": "B", "due": None}),
        ("operation_unpinned", {"job": "B", "operation": 1}),
        ("operation_started", {"job": "A", "operation": 0, "dated": 0}),
        ("operation_progress", {"job": "A", "operation": 0, "remaining": 60}),
        ("maintenance_planned", {"machine": "M", "start": T0 + 9000, "end": T0 + 9900}),
    ],
)
def test_an_event_that_makes_no_difference_changes_no_queue_and_starts_no_search(kind, fields):
    shop = Bench(["K", "M", "idle"])
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(1, "B", {"M": 100}, {"K": 100})
    shop.down(1, "K")
    before, queues = shop.optimize(), shop.queues()
    assert shop.send(kind, 40, **fields).result == "applied"
    plan = shop.engine.plan
    assert (plan.stage, plan.events_applied, plan.moved) == ("optimized", before.events_applied + 1, 0)
    assert (shop.queues(), shop.engine.search()) == (queues, None)


def test_a_guessed_repair_time_does_not_slide_with_other_events():
    shop = Bench(default_repair=1000)
    shop.down(0, "M")
    shop.arrive(0, "A", {"M": 100})
    shop.arrive(600, "B", {"N": 100})
    assert shop.rows()["A0"][1] == 1000
    shop.wait(1000)
    assert shop.rows()["A0"][1] == 2000


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("seed", range(4))
def test_an_endless_stream_of_arrivals_starves_no_job(objective, seed):
    """The shop is never empty, and one job is of a family that no other shares, so it always costs two setups."""
    rng = random.Random(seed)
    shop = Bench({name: {"setup_default": 20} for name in "KMN"}, objective=objective)

    def arrive(time, name, family):
        steps = [{machine: rng.randint(40, 130)} for machine in rng.sample("KMN", 3)]
        shop.arrive(time, name, *steps, family=family)
        shop.engine.adopt(shop.engine.search().run(Budget(work=500)))

    for number in range(6):
        arrive(0, f"backlog {number}", "steel")
    arrive(0, "odd", "brass")
    for number in range(100):
        arrive(90 * number, f"J{number}", "steel")
        jobs = shop.engine.view().jobs
        assert len(jobs) > 1
        assert max(shop.engine.now - job.arrived for job in jobs) < 4000
