"""Branches, parts, material and batches. Each case has its exact times, as they are carried out."""

import csv
from datetime import datetime

import pytest

import shopd
from tests.shopd.bench import HOUR, T0, event, staffed, step


def test_two_branches_run_side_by_side_and_meet():
    shop = staffed()
    shop.arrive(0, "A", step("K", 2), step("M", 3, after=[]), step("N", 1, after=[0, 1]))
    assert shop.in_hours() == {"A0": [(0, 2)], "A1": [(0, 3)], "A2": [(3, 4)]}


def test_a_job_ends_with_its_latest_operation_and_that_ones_wait():
    shop = staffed()
    shop.arrive(0, "A", step("K", 1, wait_after=5 * HOUR), step("M", 3, after=[]))
    shop.arrive(2 * HOUR, "B", step("N", 1), after_jobs=["A"])
    assert [job.end - T0 for job in shop.engine.plan.jobs] == [6 * HOUR, 7 * HOUR]
    assert shop.in_hours()["B0"] == [(6, 7)]


def test_a_report_finishes_only_what_its_operation_waits_for():
    shop = staffed(progress="reported")
    shop.arrive(0, "A", step("K", 1), step("M", 1, after=[]), step("N", 1, after=[1]), step("K", 1, after=[0, 2]))
    shop.started(HOUR, "A", 2)
    assert {name: row[3] for name, row in shop.rows().items()} == {"A2": "running", "A0": "planned", "A3": "planned"}


def test_a_bought_part_holds_back_its_step_only():
    shop = staffed()
    shop.arrive(0, "A", step("M", 1), step("N", 1, release=T0 + 5 * HOUR))
    assert shop.in_hours() == {"A0": [(0, 1)], "A1": [(5, 6)]}


@pytest.mark.parametrize("late", [0, HOUR // 2, 2 * HOUR])
def test_a_part_that_arrives_after_its_parent_takes_back_assumed_work(late):
    shop = staffed()
    remark = shop.arrive(0, "pump", step("N", 1), after_jobs=["rotor"]).reason
    assert remark == "after_jobs: no open job is called 'rotor', so it holds nothing up unless one arrives"
    shop.arrive(0, "skid", step("K", 3), after_jobs=["pump"])
    shop.arrive(late, "rotor", step("M", 2))
    done, since = shop.in_hours(), late / HOUR
    assert (done["pump0"], done["skid0"]) == ([(since + 2, since + 3)], [(since + 3, since + 6)])


def test_a_late_part_leaves_a_reported_start_alone_and_holds_up_the_rest():
    shop = staffed()
    shop.arrive(0, "pump", step("N", 1), step("N", 1), after_jobs=["rotor"])
    shop.started(0, "pump")
    shop.arrive(HOUR // 2, "rotor", step("M", 2))
    assert shop.in_hours() == {"pump0": [(0, 1)], "rotor0": [(0.5, 2.5)], "pump1": [(2.5, 3.5)]}


def test_one_operation_may_wait_for_a_part_which_frees_it_when_cancelled():
    shop = staffed()
    shop.arrive(0, "rotor", step("M", 5))
    shop.arrive(0, "pump", step("N", 1), step("N", 1, after_jobs=["rotor"]))
    assert (shop.rows()["pump0"][1], shop.rows()["pump1"][1]) == (0, 5 * HOUR)
    shop.send("job_cancelled", 2 * HOUR, job="rotor")
    assert shop.in_hours()["pump1"] == [(2, 3)]


def test_a_part_that_is_reported_late_takes_back_its_parents_assumed_start():
    shop = staffed()
    shop.arrive(0, "rotor", step("M", 1))
    shop.arrive(0, "pump", step("N", 2), after_jobs=["rotor"])
    shop.progress(2 * HOUR, "rotor", HOUR)
    assert shop.in_hours()["pump0"] == [(3, 5)]


def test_a_later_job_with_the_name_of_a_finished_part_is_another():
    shop = staffed()
    shop.arrive(0, "rotor", step("M", 1, wait_after=2 * HOUR))
    shop.arrive(0, "pump", step("N", 2), after_jobs=["rotor"])
    shop.arrive(2 * HOUR, "rotor", step("M", 9))
    assert shop.in_hours()["pump0"] == [(3, 5)]


def test_a_part_is_as_urgent_as_its_assembly():
    shop = staffed(objective="tardiness")
    shop.arrive(0, "other", step("M", 1), due=T0 + 9 * HOUR)
    shop.arrive(0, "rotor", step("M", 2))
    shop.arrive(0, "pump", step("N", 1), after_jobs=["rotor"], due=T0 + 3 * HOUR)
    shop.optimize()
    assert shop.engine.plan.late_jobs == 0


@pytest.mark.parametrize(
    ("arrival", "cause"),
    [
        ({"after_jobs": ["C"]}, "after_jobs: jobs would wait for each other in a cycle: A after C after B after A"),
        ({"operations": [step("M", 1, after_jobs=["A"])]}, "in a cycle: A after A"),
        (
            {"operations": [step("M", 1), step("M", 1, after=[1])]},
            "operations[1].after: operation 1 can wait only for earlier",
        ),
        ({"operations": [step("M", 1, after=[5])]}, "operations of its job, not for 5"),
        (
            {"after_jobs": list(map(str, range(20_001)))},
            "links are more than the 20000 that limits.links_per_job allows",
        ),
    ],
)
def test_a_bad_link_is_refused_and_changes_nothing(arrival, cause):
    shop = staffed()
    shop.arrive(0, "B", step("M", 1), after_jobs=["A"])
    shop.arrive(0, "C", step("M", 1, after_jobs=["B"]))
    before = shop.engine.checkpoint()
    outcome = shop.send("job_arrived", 0, **{"job": "A", "operations": [step("M", 1)]} | arrival)
    assert (outcome.result, shop.engine.checkpoint()) == ("rejected", before)
    assert cause in outcome.reason


@pytest.mark.parametrize(
    ("hours", "wait", "second"), [(4, 0, (1, 5)), (1, 0, (3.25, 4.25)), (8, 0, (1, 9)), (1, HOUR, (4.25, 5.25))]
)
def test_a_lot_moves_on_in_quarters_and_the_last_still_has_to_pass(hours, wait, second):
    shop = staffed()
    shop.arrive(0, "A", step("M", 4, transfer=0.25, wait_after=wait), step("N", hours))
    shop.arrive(HOUR // 2, "replans", step("K", 0))
    assert shop.in_hours()["A1"] == [second]


def test_a_breakdown_of_the_sender_holds_up_the_last_batch():
    shop = staffed()
    shop.arrive(0, "A", step("M", 4, transfer=0.25), step("N", 4))
    shop.down(2 * HOUR, "M", until=4 * HOUR)
    assert shop.engine.plan.end == T0 + 7 * HOUR
    assert shop.in_hours() == {"A0": [(0, 2), (4, 6)], "A1": [(1, 4), (6, 7)]}


def test_a_reported_start_of_the_taker_leaves_the_sender_running_and_its_finish_does_not():
    shop = staffed(progress="reported")
    shop.arrive(0, "A", step("M", 4, transfer=0.25), step("N", 4), step("K", 1))
    shop.started(HOUR, "A", 1)
    assert shop.rows()["A0"] == ("M", 0, 4 * HOUR, "running")
    shop.finished(3 * HOUR, "A", 1)
    assert list(shop.rows()) == ["A2"]


@pytest.mark.parametrize(
    ("field", "value", "fault"),
    [
        ("needs", "a crane", "must be a JSON array"),
        ("after", ["sawing"], "has an entry that must be a valid integer"),
        ("after_jobs", {"a": 1}, "must be a JSON array"),
        ("release", "rev. B", "must be an RFC 3339 time or Unix seconds, not 'rev. B'"),
        ("transfer", 600, "must be less than or equal to 1"),
        ("unattended", "at night", "must be a valid boolean"),
    ],
)
def test_a_senders_own_use_of_a_name_is_passed_over_with_a_remark(field, value, fault):
    shop = staffed({"crane": {}})
    outcome = shop.arrive(0, "A", step("M", 1), step("N", 1) | {field: value})
    assert outcome.result == "applied"
    assert outcome.reason.startswith(f"passed over the field {field!r}, which {fault}")
    assert shop.in_hours() == {"A0": [(0, 1)], "A1": [(1, 2)]}


def test_a_shop_without_resources_passes_over_what_names_them():
    shop = staffed()
    assert (
        shop.arrive(0, "A", step("M", 1, "crane")).reason
        == "passed over the field 'needs', as no resources are configured"
    )
    assert shop.started(0, "A", resources=7).result == "applied"
    stop = {"start": T0 + 9 * HOUR, "end": T0 + 10 * HOUR}
    assert "as a machine is named" in shop.send("maintenance_planned", 0, machine="M", resource="crew 2", **stop).reason
    assert event("maintenance_planned", 0, **stop).reason == "machine: is required, or else resource"


def test_the_shared_cases(data_dir):
    folder = data_dir / "cases/resources"
    with (folder / "expected.csv").open() as table:
        for case in csv.DictReader(table):
            config = folder / f"{case['case']}.toml"
            result = shopd.replay(folder / f"{case['case']}.jsonl", config if config.exists() else None)
            end = max(each.end for each in result.operations if case["job"] in ("all", each.job))
            assert (case["case"], end, result.rejections) == (case["case"], datetime.fromisoformat(case["right"]), ())
