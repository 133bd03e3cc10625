"""Repair, search, validation and checkpoints."""

import json
from dataclasses import replace

import pytest

import solvers
from shopd.config.config import Config
from shopd.planning.checkpoint import CheckpointError
from shopd.planning.encoding import queues_json
from shopd.planning.engine import Engine, PlanningError
from shopd.shop.state import REMEMBERED_OPERATIONS
from tests.shopd.bench import T0, Bench, event


@pytest.fixture
def improvable():
    """Repair leaves A on the slow M that it was once pinned to. A search moves it to N."""
    shop = Bench()
    shop.arrive(0, "A", {"K": 50}, {"M": 1050, "N": 120})
    shop.send("operation_pinned", 0, job="A", operation=1, machine="M")
    shop.send("operation_unpinned", 0, job="A", operation=1)
    assert shop.engine.plan.makespan == 1100
    return shop


def test_a_better_plan_is_adopted(improvable):
    plan = improvable.engine.adopt(improvable.propose())
    assert (plan.stage, plan.makespan, plan.lower_bound, plan.moved) == ("optimized", 170, 170, 1)
    assert improvable.engine.search() is None


def test_a_search_that_gains_nothing_still_ends_in_an_optimized_plan():
    shop = Bench(progress="reported")
    shop.arrive(0, "A", {"M": 100})
    repaired, proposal = shop.engine.plan, shop.propose()
    shop.wait(2)
    plan = shop.engine.adopt(proposal)
    assert (plan.stage, plan.revision) == ("optimized", repaired.revision + 1)
    assert queues_json(plan, ["M"], 20) == queues_json(repaired, ["M"], 20)


def test_a_result_for_an_older_state_is_repaired_onto_the_current(improvable):
    proposal = improvable.propose()
    improvable.arrive(10, "B", {"K": 5})
    improvable.engine.adopt(proposal)
    assert improvable.rows() == {
        "A0": ("K", 0, 50, "running"),
        "A1": ("N", 50, 170, "planned"),
        "B0": ("K", 50, 55, "planned"),
    }
    assert improvable.engine.search() is not None


def test_a_fruitless_search_that_missed_events_does_not_call_the_plan_optimized():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    proposal = shop.propose()
    shop.arrive(0, "B", {"M": 100})
    assert shop.engine.adopt(proposal) is None
    assert shop.engine.adopt(shop.propose()).stage == "optimized"


def test_the_elite_is_carried_over_by_identity():
    shop = Bench()
    shop.arrive(0, "gone", {"K": 1})
    for name in "ABC":
        shop.arrive(0, name, {"M": 30, "N": 31}, {"M": 50, "N": 47})
    proposal = shop.propose()
    shop.engine.adopt(proposal)
    shop.send("job_cancelled", 0, job="gone")
    shop.arrive(0, "gone", {"K": 2})
    search = shop.engine.search()
    assert len(search.warm_start) == 1 + len(proposal.elite) > 1
    for draft, order in zip(search.warm_start[1:], proposal.elite, strict=True):
        carried = list(zip(search.ids[draft.order], draft.machine[draft.order], strict=True))
        assert carried == [pair for pair in zip(order.ids, order.machines, strict=True) if pair[0] != 0]


def breaking(function):
    def broken(*arguments, **options):
        schedule = function(*arguments, **options)
        return replace(schedule, end=schedule.end - 1)

    return broken


def test_an_invalid_repair_falls_back_to_dispatch(monkeypatch):
    monkeypatch.setattr(solvers, "repair", breaking(solvers.repair))
    shop = Bench()
    shop.wait(0)
    shop.arrive(0, "A", {"M": 100})
    assert shop.rows() == {"A0": ("M", 0, 100, "planned")}
    assert shop.engine.view().validation_failures == 1


def test_no_plan_is_issued_when_none_is_valid(monkeypatch):
    monkeypatch.setattr(solvers, "repair", breaking(solvers.repair))
    monkeypatch.setattr(solvers, "dispatch", breaking(solvers.dispatch))
    shop = Bench()
    with pytest.raises(PlanningError):
        shop.arrive(0, "A", {"M": 100})
    assert shop.engine.plan is None


def test_an_invalid_optimized_plan_leaves_the_repaired_one_standing(improvable, monkeypatch):
    proposal = improvable.propose()
    monkeypatch.setattr(solvers, "repair", breaking(solvers.repair))
    assert improvable.engine.adopt(proposal).makespan == 1100
    assert improvable.engine.validation_failures == 1


def test_a_burst_is_explained_in_one_line():
    engine = Engine(Config())
    for name in "KLMNO":
        engine.apply(event("machine_down", 0, machine=name), T0)
    assert engine.repair().reason == "K went down, L went down, M went down and 2 more"


def test_a_checkpoint_does_not_grow_with_history():
    shop, sizes = Bench(), []
    for number in range(3 * REMEMBERED_OPERATIONS // 100):
        shop.arrive(100 * number, f"J{number:03}", *[{"M": 1}] * 100)
        sizes.append(len(bytes(shop.engine.checkpoint())))
    assert sizes[-1] < 1.05 * sizes[len(sizes) // 2]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "damaged"), (b"[]", "damaged"), (b'{"version":1}', "damaged"), (b'{"version":99}', "version 99")],
)
def test_a_bad_checkpoint_is_refused(data, cause):
    with pytest.raises(CheckpointError, match=cause):
        Engine.restore(Config(), data)


def test_a_machine_may_leave_the_configuration_only_when_no_work_needs_it():
    shop = Bench(machines=["L", "M", "N"])
    shop.arrive(0, "A", {"N": 100})
    data = shop.engine.checkpoint()
    engine = Engine.restore(Config(machines={"N": {}}), data)
    assert engine.repair().operations == shop.engine.plan.operations
    assert [machine["machine"] for machine in json.loads(json.dumps(engine.view().document()))["machines"]] == ["N"]
    with pytest.raises(CheckpointError, match="A: the configuration does not list machine 'N'"):
        Engine.restore(Config(machines={"M": {}}), data)
