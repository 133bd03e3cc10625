"""People and tools. Each case has its exact times, as they are planned and as they are carried out."""

import json

import pytest

from shopd.planning.checkpoint import CheckpointError
from shopd.planning.encoding import plan_json, resource_queues_json
from shopd.planning.engine import Engine
from tests.shopd.bench import DAY, HOUR, T0, at, staffed, step, weekdays

DAYS = {"days": weekdays("06:00-14:00")}


def test_two_machines_share_one_person():
    shop = staffed({"fitter": {}})
    shop.arrive(0, "A", step("M", 2, "fitter"))
    shop.arrive(0, "B", step("N", 2, "fitter"))
    assert sorted(shop.in_hours().values()) == [[(0, 2)], [(2, 4)]]


def test_three_machines_share_two_fixtures():
    shop = staffed({"fixture": {"count": 2, "tool": True}})
    for machine in "KMN":
        shop.arrive(0, machine, step(machine, 1, "fixture"))
    assert sorted(shop.in_hours().values()) == [[(0, 1)], [(0, 1)], [(1, 2)]]


def test_work_advances_only_while_its_machine_and_its_person_are_both_on_shift():
    calendars = DAYS | {"late": weekdays("10:00-18:00")}
    shop = staffed({"fitter": {"calendar": "days"}}, {"M": {"calendar": "late"}, "N": {}}, calendars)
    shop.arrive(0, "A", step("M", 6, "fitter"), step("N", 10, "fitter"))
    assert shop.in_hours() == {"A0": [(4, 8), (28, 30)], "A1": [(30, 32), (48, 56)]}


@pytest.mark.parametrize("order", [("steel", "alu"), ("alu", "steel")])
def test_the_only_one_with_a_skill_is_kept_for_it(order):
    shop = staffed({"first": {"skills": ["steel", "alu"]}, "second": {"skills": ["steel", "brass", "zinc"]}})
    for skill, machine in zip(order, "MN", strict=True):
        shop.arrive(0, skill, step(machine, 4, skill))
    shop.optimize()
    assert shop.teams() == {"alu0": ("first",), "steel0": ("second",)}
    assert shop.in_hours() == {"alu0": [(0, 4)], "steel0": [(0, 4)]}


def test_a_name_on_the_machine_and_the_operation_counts_once_and_twice_on_one_takes_two():
    shop = staffed({"fitter": {"count": 2}}, {"M": {"needs": ["fitter"]}})
    shop.arrive(0, "one", step("M", 1, "fitter"))
    shop.arrive(0, "two", step("M", 1, "fitter", "fitter"))
    assert shop.teams() == {"one0": ("fitter",), "two0": ("fitter", "fitter")}


def test_a_pair_is_taken_from_one_shift():
    people = {
        f"{skill}-{shift}": {"skills": [skill], "calendar": shift} for skill in "ab" for shift in ("early", "late")
    }
    shop = staffed(people, calendars={"early": weekdays("06:00-14:00"), "late": weekdays("14:00-22:00")})
    shop.arrive(0, "A", step("M", 8, "a", "b"), step("N", 8, "a", "b"))
    assert shop.teams() == {"A0": ("a-early", "b-early"), "A1": ("a-late", "b-late")}


def two_changeovers(resources):
    shop = staffed(resources, {name: {"setup_default": HOUR, "setup_needs": ["setter"]} for name in "MN"})
    for machine in "MN":
        shop.arrive(0, machine, step(machine, 1, family="x"), step(machine, 1, family="y"))
    return shop


def test_two_changeovers_share_one_setter():
    shop = two_changeovers({"setter": {}})
    assert sorted(shop.setups().values()) == [HOUR, 2 * HOUR]
    queue = json.loads(resource_queues_json(shop.engine.plan, 20)["setter"])
    assert [
        (row["setup_start"][11:16], row["setup_end"][11:16], row["setup_resources"]) for row in queue["operations"]
    ] == [
        ("07:00", "08:00", ["setter"]),
        ("08:00", "09:00", ["setter"]),
    ]
    assert shop.engine.view().resources[0].utilization(shop.engine.plan) == pytest.approx(2 / 3)
    assert sorted(shop.in_hours().values())[2:] == [[(2, 3)], [(3, 4)]]


def test_a_setup_whose_setter_leaves_is_done_anew_unless_another_takes_over():
    shop = two_changeovers({"setter": {}})
    shop.absent(1.5 * HOUR, "setter", until=2 * HOUR)
    assert sorted(shop.setups().values()) == [2 * HOUR, 3 * HOUR]
    shop = two_changeovers({name: {"skills": ["setter"]} for name in "abc"})
    leaving = next(row for row in shop.engine.plan.operations if row.setup_resources).setup_resources[0]
    shop.absent(1.5 * HOUR, leaving, until=DAY)
    assert shop.engine.plan.end == T0 + 3 * HOUR


def test_work_pauses_while_its_only_operator_is_away_and_keeps_its_machine():
    shop = staffed({"fitter": {}})
    shop.arrive(0, "A", step("M", 2, "fitter"))
    shop.absent(HOUR, "fitter", until=3 * HOUR)
    shop.arrive(HOUR, "B", step("M", 1))
    shop.optimize()
    paused, _ = json.loads(plan_json(shop.engine.plan))["operations"]
    assert (paused["state"], paused["start"][11:16], paused["resumes"][11:16]) == ("paused", "06:00", "09:00")
    shop.send("resource_up", 3 * HOUR, resource="fitter")
    assert shop.in_hours() == {"A0": [(0, 1), (3, 4)], "B0": [(4, 5)]}


def test_interrupted_work_takes_another_unit_if_one_is_free():
    shop = staffed({name: {"skills": ["fit"]} for name in "ab"})
    shop.arrive(0, "A", step("M", 2, "fit"))
    shop.absent(HOUR, "a")
    assert shop.rows() == {"A0": ("M", 0, 2 * HOUR, "running")}
    shop.carried_out()
    assert (shop.records[0].work.earlier, shop.records[0].work.resources) == (((T0 + HOUR, ("a",)),), ("b",))


def test_counts_add_up_and_idle_units_go_first():
    shop = staffed({"crew": {"count": 3}})
    shop.arrive(0, "A", step("M", 4, "crew"))
    shop.arrive(1, "B", step("N", 4, "crew"))
    shop.absent(HOUR, "crew", until=DAY, count=1)
    assert [row[3] for row in shop.rows().values()] == ["running", "running"]
    shop.absent(2 * HOUR, "crew", until=DAY, count=1)
    assert shop.rows()["B0"] == ("N", 1, 6 * HOUR + 1, "paused")
    shop.send("resource_up", 3 * HOUR, resource="crew", count=1)
    assert shop.rows()["B0"] == ("N", 1, 5 * HOUR + 1, "running")
    assert len(shop.engine.view().document()["resources"][0]["down"]) == 1


def test_a_breakdown_frees_the_person_for_as_long_as_that_pays_but_not_the_tool():
    shop = staffed({"fitter": {}, "jig": {"tool": True}})
    shop.arrive(0, "A", step("M", 2, "fitter", "jig"))
    shop.arrive(1, "B", step("N", 3, "fitter"))
    shop.arrive(1, "C", step("K", 1, "jig"))
    shop.down(HOUR, "M", until=3 * HOUR)
    shop.optimize()
    shop.up(3 * HOUR, "M")
    assert shop.in_hours() == {"A0": [(0, 1), (4, 5)], "B0": [(1, 4)], "C0": [(5, 6)]}


def test_leave_moves_planned_work_to_a_colleague_at_once_and_can_be_cancelled():
    shop = staffed({name: {"skills": ["fit"]} for name in "ab"})
    shop.arrive(0, "A", step("M", 2, "fit"), release=T0 + HOUR)
    leave = {"resource": "a", "start": T0 + HOUR}
    assert shop.send("maintenance_planned", 0, end=T0 + 7 * DAY, **leave).reason is None
    assert (shop.teams(), shop.rows()["A0"][2]) == ({"A0": ("b",)}, 3 * HOUR)
    assert shop.send("maintenance_cancelled", 0, **leave).result == "applied"
    assert "a has no maintenance that starts at" in shop.send("maintenance_cancelled", 0, **leave).reason


def test_an_unattended_cycle_starts_in_a_shift_frees_its_person_and_runs_until_maintenance():
    machines = {name: {"calendar": "days"} for name in "KMN"}
    shop = staffed({"loader": {"calendar": "days"}, "pallet": {"tool": True}}, machines, DAYS)
    shop.maintain(0, "M", at("03-02 15:00"), at("03-02 16:00"))
    shop.arrive(0, "A", step("M", 10, "loader", "pallet", unattended=True), step("M", 20, unattended=True))
    shop.arrive(1, "B", step("N", 1, "loader"), release=T0 + HOUR)
    shop.arrive(1, "C", step("K", 1, "pallet"))
    shop.absent(5 * HOUR, "loader", until=6 * HOUR)
    assert shop.in_hours() == {"A0": [(0, 9), (10, 11)], "A1": [(24, 44)], "B0": [(1, 2)], "C0": [(24, 25)]}


def test_a_report_that_names_a_person_beats_the_plan_and_takes_back_what_was_assumed():
    shop = staffed({name: {"skills": ["fit"]} for name in "ab"} | {"jig": {"tool": True}})
    shop.arrive(0, "A", step("M", 2, "a"))
    shop.arrive(1, "B", step("N", 1, "fit", "jig"), release=T0 + HOUR)
    assert shop.started(60, "B", resources=["a"]).reason is None
    assert shop.teams() == {"B0": ("a", "jig"), "A0": ("a",)}
    assert shop.rows()["A0"] == ("M", HOUR + 60, 3 * HOUR + 60, "planned")
    assert shop.started(120, "B", resources=["b"]).reason is None
    assert shop.rows()["A0"][1] == 120


def test_odd_reports_are_taken_with_a_remark():
    shop = staffed({"fitter": {}}, progress="reported")
    for job, machine in ("A", "M"), ("B", "N"):
        shop.arrive(0, job, step(machine, 1, "fitter"))
    assert "unknown resource 'fiter' (did you mean 'fitter'?)" in shop.started(0, "A", resources=["fiter"]).reason
    assert shop.started(0, "B").reason == "fitter is reported to serve operation 0 of A and operation 0 of B at once"


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (
            step("M", 1, "wleding"),
            "operations[0].needs: unknown resource or skill 'wleding'; the nearest configured one is 'welding'",
        ),
        (step("M", 1, "welding", "welding"), "on M: it takes 2 of welding, and there is only 1"),
        (step("M", 1, "welding", "welder"), "welding and welder each take a unit of their own, and there are too few"),
        (
            step("N", 1, "welding"),
            "has needs that nothing can ever meet on N: it and welding are never on shift together",
        ),
        (step("M", 9, "welding", splittable=False), "never on shift together for more than 8:00:00"),
        (step("M", 1, *["welding"] * 17), "17 needs are more than the 16 that limits.needs_per_operation allows"),
    ],
)
def test_a_need_that_cannot_be_met_is_refused_and_changes_nothing(operation, cause):
    calendars = DAYS | {"nights": weekdays("22:00-06:00")}
    shop = staffed(
        {"welder": {"skills": ["welding"], "calendar": "days"}}, {"M": {}, "N": {"calendar": "nights"}}, calendars
    )
    shop.wait(0)
    before = shop.engine.checkpoint()
    outcome = shop.arrive(0, "A", operation)
    assert (outcome.result, shop.engine.checkpoint()) == ("rejected", before)
    assert cause in outcome.reason


def test_a_machine_on_which_a_need_cannot_be_met_is_passed_over():
    calendars = DAYS | {"nights": weekdays("22:00-06:00")}
    shop = staffed({"welder": {"calendar": "days"}}, {"M": {}, "N": {"calendar": "nights"}}, calendars)
    shop.arrive(0, "A", {"machines": {"N": 1, "M": HOUR}, "needs": ["welder"]})
    assert shop.rows()["A0"][0] == "M"


def test_events_about_resources_are_checked():
    shop = staffed({"crew": {"count": 2}})
    assert shop.absent(0, "Crew").reason == "resource: unknown resource 'Crew'; the nearest configured one is 'crew'"
    assert shop.absent(0, "crew", count=3).reason == "count: crew has 2 units, not 3"
    shop.send("resource_up", 10, resource="crew")
    assert shop.absent(20, "crew", dated=5).reason == "no effect: there is newer word of crew"


def test_an_absence_without_an_estimate_is_planned_again_when_it_outlasts_the_guess():
    shop = staffed({"fitter": {}})
    shop.absent(0, "fitter")
    shop.arrive(0, "A", step("M", 1, "fitter"))
    assert (shop.rows()["A0"][1], shop.wait(1799), shop.wait(1800), shop.rows()["A0"][1]) == (1800, False, True, 3600)
    assert shop.engine.plan.reason == "fitter is still down"


def test_a_restart_may_add_and_remove_people_but_not_a_skill_that_open_work_needs():
    shop = staffed({name: {"skills": ["fit"]} for name in "ab"})
    shop.arrive(0, "A", step("M", 1, "fit"), step("M", 1, "fit"))
    shop.down(60, "M", until=HOUR)
    stored = shop.engine.checkpoint()
    engine = Engine.restore(staffed({"new": {}, "b": {"skills": ["fit"]}}).config, stored)
    assert [row.resources for row in engine.repair().operations] == [("b",), ("b",)]
    with pytest.raises(CheckpointError, match="A: an operation needs an unknown resource or skill 'fit'"):
        Engine.restore(staffed({"b": {}}).config, stored)
