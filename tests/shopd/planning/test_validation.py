"""How much of the validation a plan has had when it goes out, and what an event may overtake."""

import json
from dataclasses import replace

import pytest

import solvers
from shopd.planning import validation
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine, PlanningError
from shopd.planning.plan import LARGE
from tests.shopd.bench import Bench


class OvertakenError(Exception):
    pass


def after(steps):
    """Gives way at this step."""
    left = iter(range(steps))

    def give_way():
        if next(left, None) is None:
            raise OvertakenError

    return give_way


def simulated(plan):
    return json.loads(plan_json(plan))["validation"]["simulated"]


def large(**planning):
    shop = Bench(**planning)
    shop.wait(0)
    shop.arrive(0, "A", *[{"M": 100}] * (LARGE + 50))
    return shop


def spoil_the_last(monkeypatch, name):
    made = getattr(solvers, name)

    def spoiled(*arguments, **options):
        schedule = made(*arguments, **options)
        return replace(schedule, end=schedule.end + (schedule.end == schedule.end.max(initial=0)))

    monkeypatch.setattr(solvers, name, spoiled)


def test_a_large_repaired_plan_goes_out_after_its_first_stretch_and_the_rest_follows():
    engine = large().engine
    first = engine.plan
    assert (first.stage, simulated(first)) == ("repaired", "first_stretch")
    assert engine.confirm() is None
    assert (engine.plan.revision, simulated(engine.plan)) == (first.revision, "whole")


def test_an_optimized_plan_has_had_the_whole_run_however_it_comes_about():
    shop = large()
    assert simulated(shop.optimize()) == "whole"
    shop.down(0, "idle")
    assert (shop.engine.plan.stage, simulated(shop.engine.plan)) == ("optimized", "whole")
    shop.wait(150)
    assert simulated(shop.engine.refresh()) == "whole"


def test_the_array_check_stops_a_fault_far_beyond_the_first_stretch(monkeypatch):
    spoil_the_last(monkeypatch, "repair")
    engine = large().engine
    assert (engine.validation_failures, engine.plan.makespan) == (1, 100 * (LARGE + 50))
    assert simulated(engine.plan) == "whole"


def test_a_fault_that_only_the_whole_run_finds_is_counted_and_replaces_the_plan(monkeypatch):
    monkeypatch.setattr(validation, "check", lambda *_: [])
    spoil_the_last(monkeypatch, "repair")
    engine = large().engine
    faulty, plan = engine.plan, engine.confirm()
    assert (engine.validation_failures, plan.revision, simulated(plan)) == (1, faulty.revision + 1, "whole")
    assert (plan.reason, plan.makespan) == (f"plan {faulty.revision} failed validation", faulty.makespan - 1)


def test_a_faulty_plan_that_cannot_be_replaced_stays_in_need_of_repair(monkeypatch):
    monkeypatch.setattr(validation, "check", lambda *_: [])
    spoil_the_last(monkeypatch, "repair")
    spoil_the_last(monkeypatch, "dispatch")
    engine = large().engine
    with pytest.raises(PlanningError):
        engine.confirm()
    assert engine.advance(engine.now)


def test_the_rest_of_the_run_gives_way_and_goes_on_where_it_was():
    engine, interruptions = large().engine, 0
    for _ in range(LARGE):
        try:
            engine.confirm(after(0))
        except OvertakenError:
            interruptions += 1
    assert (interruptions > 1, simulated(engine.plan)) == (True, "whole")


def test_a_restart_before_the_whole_run_repairs_and_validates_again():
    shop = large()
    engine = Engine.restore(shop.config, shop.engine.checkpoint())
    assert engine.advance(engine.now)
    assert engine.repair().operations == shop.engine.plan.operations
    assert (engine.confirm(), simulated(engine.plan)) == (None, "whole")


def test_an_adoption_that_is_overtaken_at_any_step_changes_nothing_and_can_be_made_later():
    shop = Bench()
    shop.arrive(0, "A", {"K": 50}, {"M": 1050, "N": 120}, *[{"L": 1}] * 200)
    shop.pin(0, "A", "M", operation=1)
    shop.send("operation_unpinned", 0, job="A", operation=1)
    proposal, before, steps = shop.propose(), shop.engine.checkpoint(), 0
    while shop.engine.plan.stage == "repaired":
        assert shop.engine.checkpoint() == before
        try:
            shop.engine.adopt(proposal, after(steps))
        except OvertakenError:
            steps += 1
    assert (steps > 3, shop.engine.plan.makespan) == (True, 370)
