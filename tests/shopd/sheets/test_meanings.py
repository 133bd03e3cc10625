"""A header is a hint, which the values must bear out."""

from datetime import UTC, datetime

import pytest

from shopd.system.files import InputError


def test_a_release_in_the_past_does_not_move_the_plan_there(read):
    today = datetime.now(UTC).date().isoformat()
    found = read("Job,Machine,Hours,Released,Due\nA,saw,1,2020-01-06,2020-02-03\nB,saw,1,2020-01-07,2090-01-02")
    assert found.jobs["A"]["time"] >= today


@pytest.mark.parametrize(
    "text",
    [
        "Auftrag;Pos;AG;Maschine;Minuten\nA;1;10;saw;5\nA;1;20;mill;7",
        "Order,Sequence,Oper./Act.,Work center,Minutes\nA,0,10,saw,5\nA,0,20,mill,7",
        "Job,Asm,Opr,Resource Group,Est. Prod Hours\nA,0,10,saw,0:05\nA,0,20,mill,0:07",
        "Auftrag;Folge;Vorgang;Arbeitsplatz;Minuten\nA;0;20;mill;7\nA;0;10;saw;5",
    ],
)
def test_the_step_is_the_number_that_differs_within_an_order(read, text):
    found = read(text)
    assert found.minutes == {"A": [{"saw": 5}, {"mill": 7}]}
    assert [step["step"] for step in found.jobs["A"]["operations"]] == ["10", "20"]


def test_a_position_that_never_changes_needs_a_flag(read):
    text = "Order,Pos,Machine,Minutes\nA,1,saw,5\nA,1,mill,7"
    with pytest.raises(InputError, match=r"--step ''.*--step 'Pos'"):
        read(text)
    assert read(text, columns={"step": ""}).minutes == {"A": [{"saw": 5}, {"mill": 7}]}
    merged = read(text, columns={"step": "Pos"})
    assert merged.minutes == {"A": [{"saw": 5, "mill": 7}]}
    assert "another machine for the same step" in merged.warnings


def test_each_line_of_an_order_is_a_job(read):
    found = read("Auftrag;Pos;AG;Maschine;Minuten\nA;1;10;saw;5\nA;1;20;mill;7\nA;2;10;saw;3\nA;2;20;drill;4")
    assert found.minutes == {"A/1": [{"saw": 5}, {"mill": 7}], "A/2": [{"saw": 3}, {"drill": 4}]}


def test_each_part_of_an_order_is_a_job_that_keeps_its_name(read):
    door, frame = "Order,Item,Step,Machine,Minutes\nA,Door,10,saw,5\nA,,20,mill,7\n", "A,Frame,10,punch,3"
    assert read(door + frame).minutes == {"A/Door": [{"saw": 5}, {"mill": 7}], "A/Frame": [{"punch": 3}]}
    assert [*read(door).jobs] == ["A"]
    assert [*read(door, known_jobs={"A/Door": "Door"}).jobs] == ["A/Door"]
    assert [*read(door + frame, known_jobs={"A": "Door"}).jobs] == ["A", "A/Frame"]


def test_the_material_that_a_step_uses_splits_no_order(read):
    found = read("Order,Material,Step,Machine,Minutes\nA,steel,10,saw,5\nA,paint,20,booth,7")
    assert [*found.jobs] == ["A"]
    assert "--product 'Material'" in found.warnings


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("Qty,UoM,Hours", "70,M,3", 180),
        ("Qty,UoM,Hours", "70,EA,3", 180),
        ("Hours,Qty,Unit", "3,70,m", 180),
        ("Setup (min),Run time,Unit", "20,3,h", 200),
        ("Setup,Setup unit,Run time,Time unit", "20,MIN,3,H", 200),
        ("Setup,Unit,Run time,Unit", "20,MIN,3,H", 200),
        ("Rüstzeit,Dauer,Einheit Rüstzeit,Zeiteinheit", "20,3,MIN,STD", 200),
        ("Setup Time,Run Time,Run Time Unit of Meas. Code,Setup Time Unit of Meas. Code", "20,3,HOURS,MINUTES", 200),
        ("Setup,Duration,Unit", "20,3,min", 23),
        ("Menge,Einheit,Dauer,Einheit", "70,M,3,M", 3),
        ("Menge,te (min/100 Stk)", "500,4", 20),
        ("Qty,Hours per 1000 pcs", "500 pcs,4", 120),
        ("Menge,Stückzeit (min),Basismenge", "500,4,50", 40),
    ],
)
def test_a_unit_belongs_to_its_own_column(read, header, cells, minutes):
    assert read(f"Order,Machine,{header}\nA,saw,{cells}").minutes == {"A": [{"saw": minutes}]}


def test_two_units_for_one_column_need_a_flag(read):
    text = "Order,Machine,Duration (min),Unit\nA,saw,2,h"
    with pytest.raises(InputError, match="--unit 'Unit' or --unit ''"):
        read(text)
    assert [read(text, columns={"unit": name}).minutes["A"] for name in ("Unit", "")] == [[{"saw": 120}], [{"saw": 2}]]


@pytest.mark.parametrize(
    ("titles", "year", "status"),
    [("Planned start,Planned end", 2020, ""), ("Start,End", 2090, ""), ("Start,End", 2020, "Ready")],
)
def test_planned_times_are_no_records(read, titles, year, status):
    found = read(f"Order,Machine,Minutes,{titles},State\nA,saw,40,{year}-01-03 15:40,{year}-01-06 07:20,{status}")
    assert (found.minutes, [*found.imported.orders]) == ({"A": [{"saw": 40}]}, ["A"])
    assert "read as open orders" in found.warnings


def test_planned_times_give_the_durations_for_want_of_others(read):
    found = read("Order,Machine,Planned start,Planned end\nA,saw,2020-01-03 15:00,2020-01-03 15:40")
    assert (found.minutes, "recorded" in found.jobs["A"]) == ({"A": [{"saw": 40}]}, False)


def test_future_times_alone_are_records_with_a_warning(read):
    found = read("Order,Machine,Start,End\nA,saw,2090-01-03 15:00,2090-01-03 15:40")
    assert found.imported.orders is None
    assert "Start has times in the future" in found.warnings


def test_durations_that_contradict_start_and_end_need_a_flag(read):
    text = "Order,Machine,Minutes,Start,End\nA,saw,40,2020-01-03 15:40,2020-01-06 07:20"
    with pytest.raises(InputError, match="--start '' --end ''"):
        read(text)
    assert read(text, columns={"start": "", "end": ""}).minutes == {"A": [{"saw": 40}]}
    assert read(text, columns={"start": "Start"}).imported.orders is None


@pytest.mark.parametrize(("more", "flags"), [("\nA,mill,5,2020-01-06 10:00", {}), ("", {"end": "End"})])
def test_records_may_give_only_their_ends(read, more, flags):
    found = read(f"Order,Machine,Minutes,End\nA,saw,40,2020-01-06 08:00{more}", columns=flags)
    assert found.jobs["A"]["recorded"]["start"] == "2020-01-06T07:20:00Z"


@pytest.mark.parametrize("order", ["Manufacturing Order", "Reference"])
def test_an_order_groups_steps(read, order):
    text = f"Work Order,{order},Work Center,Minutes\nSaw,M1,saw,5\nWeld,M1,cell,7\nSaw,M2,saw,3"
    steps = {name: [step["name"] for step in job["operations"]] for name, job in read(text).jobs.items()}
    assert steps == {"M1": ["Saw", "Weld"], "M2": ["Saw"]}


def test_names_of_steps_are_not_taken_for_orders(read):
    with pytest.raises(InputError, match=r"seems to name steps.*--order"):
        read("Work Order,Origin,Work Center,Minutes\nSaw,M1,saw,5\nWeld,M1,cell,7\nSaw,M2,saw,3")


def test_a_run_time_beside_a_quantity_may_be_for_each_piece(read):
    text = "Order,Machine,Setup Time,Run Time,Quantity\nA,saw,10,3,50"
    assert "--piece-time 'Run Time'" in read(text, duration_unit=60).warnings
    found = read(text, duration_unit=60, columns={"piece_time": "Run Time"})
    assert (found.warnings, found.jobs["A"]["quantity"]) == ("", 50)
    assert found.jobs["A"]["operations"] == [{"machines": {"saw": 9600}, "per_piece": {"saw": 180}}]


@pytest.mark.parametrize(
    ("title", "done", "open_", "cancelled"),
    [
        ("Status", "Finished", "Open", "Canceled"),
        ("Zustand", "erledigt", "in Arbeit", "storniert"),
        ("System status", "REL CNF", "REL PCNF", "REL DLFL"),
    ],
)
def test_done_and_cancelled_work_is_left_out_and_counted(read, title, done, open_, cancelled):
    rows = f"A,10,saw,5,{done}\nA,20,mill,30,{open_}\nB,10,,,{cancelled}\nC,10,saw,9,{done}"
    found = read(f"Order,Step,Machine,Minutes,{title}\n{rows}")
    assert found.minutes == {"A": [{"mill": 30}]}
    orders = found.imported.orders.items()
    assert {name: (len(each.arrival["operations"]), each.done, each.is_done) for name, each in orders} == {
        "A": (2, {0}, False),
        "C": (1, {0}, True),
    }
    assert found.facts["Totals"] == ["1 order, 1 step, 0.5 h of work; 2 steps done; 1 row cancelled"]


@pytest.mark.parametrize(
    ("titles", "done", "open_"),
    [
        ("Fertig", "x", ""),
        ("OpComplete", "TRUE", "FALSE"),
        ("Completed", "2020-01-06", ""),
        ("Status,Erledigt am", "Released,06.01.2020", "Released,"),
        ("Status,Routing Status", "Released,Finished", "Released,Planned"),
        ("Material Status,Done", "Open,x", "Delivered,"),
    ],
)
def test_other_marks_of_work_that_is_done(read, titles, done, open_):
    assert [*read(f"Order,Machine,Minutes,{titles}\nA,saw,5,{done}\nB,saw,5,{open_}").jobs] == ["B"]


def test_work_that_has_not_started_is_named_among_records(read):
    rows = "A,saw,5,2020-01-06 08:00,2020-01-06 08:05\nA,mill,5,,"
    assert "--start '' --end '': line 3" in read(f"Order,Machine,Minutes,Actual start,Actual end\n{rows}").warnings


def test_an_order_on_hold_and_an_unknown_status(read):
    found = read("Order,Machine,Minutes,Status\nA,saw,5,On hold\nB,saw,5,Maybe")
    events = [(event["type"], event["job"], event.get("hold")) for event in found.imported.events]
    assert events == [("job_arrived", "A", None), ("job_changed", "A", True), ("job_arrived", "B", None)]
    assert found.imported.orders["A"].arrival["hold"]
    assert "--skip 'Status=Maybe'" in found.warnings


@pytest.mark.parametrize(
    "title", ["Customer Due Date", "Kundenwunschtermin", "Due date (customer)", "Due for shipping"]
)
def test_a_header_may_only_contain_a_known_name(read, title):
    assert read(f"Order,Machine,Minutes,{title}\nA,saw,5,2090-01-02").jobs["A"]["due"] == "2090-01-02T23:59:59Z"


def test_two_due_dates_need_a_flag(read):
    with pytest.raises(InputError, match="--due"):
        read("Order,Machine,Minutes,Customer Due,Internal Due\nA,saw,5,2090-01-09,2090-01-02")


@pytest.mark.parametrize("words", ["Low Normal High Urgent", "niedrig mittel hoch dringend", "C B A", "3-Low 1-High"])
def test_priority_words(read, words):
    rows = "".join(f"{word},saw,5,{word}\n" for word in words.split())
    weights = [job["priority"] for job in read(f"Order,Machine,Minutes,Prio\n{rows}").jobs.values()]
    assert weights == sorted(set(weights))


@pytest.mark.parametrize(
    ("other", "due"), [("2090-01-03 00:00:00", "23:59:59"), ("TBD", "23:59:59"), ("2090-01-03 14:00", "00:00:00")]
)
def test_a_column_of_midnights_holds_days(read, other, due):
    found = read(f"Order,Machine,Minutes,Due\nA,saw,5,2090-01-02 00:00:00\nB,saw,5,{other}")
    assert found.jobs["A"]["due"] == f"2090-01-02T{due}Z"


def test_words_for_a_due_date(read):
    found = read("Order,Machine,Minutes,Due\nA,saw,5,asap\nB,saw,5,t.b.d.", at=3600)
    assert [job.get("due") for job in found.jobs.values()] == ["1970-01-01T01:00:00Z", None]
    assert [order.is_due_now for order in found.imported.orders.values()] == [True, False]
    assert "'asap' is taken as due now" in found.warnings
    assert "'t.b.d.' is taken as no due date" in found.warnings


def test_a_column_for_each_machine(read):
    found = read("Order,Qty,Laser (min),Brake (h),Booth (min/pc),Total (min)\nA,4,5,,2,13\nB,1,0,0.5,,30")
    assert found.minutes == {"A": [{"Laser": 5}, {"Booth": 8}], "B": [{"Brake": 30}]}


def test_a_list_of_products(read):
    found = read("Reference,Product,Quantity To Produce,Product Line,Length (m),Width (m)\nM1,Gate,3,Yard,2,1")
    assert (found.jobs["M1"]["product"], found.jobs["M1"]["quantity"]) == ("Gate", 3)


@pytest.mark.parametrize(
    ("known", "names"),
    [
        ({}, ("Mill 1", "Cast iron")),
        ({"known_machines": ["MILL1"], "known_families": ["cast iron"]}, ("MILL1", "cast iron")),
    ],
)
def test_case_and_spacing_make_no_other_name(read, known, names):
    found = read("Order,Machine,Minutes,Family\nA,Mill 1,5,Cast iron\nA,mill1,5,CASTIRON", **known)
    assert {(*step["machines"], step["family"]) for step in found.jobs["A"]["operations"]} == {names}


def test_people_tools_waits_and_parents(read):
    header = "Order,Parent order,Machine,Minutes,Skill,Fixture,Queue time (h)"
    found = read(f"{header}\nA,,bench,5,,,\nB,A,cell,5,Welder,F7,2", known_needs=["welder"])
    assert [(name, job.get("after_jobs")) for name, job in found.jobs.items()] == [("B", None), ("A", ["B"])]
    assert found.jobs["B"]["operations"] == [{"machines": {"cell": 300}, "needs": ["welder", "F7"], "wait_after": 7200}]
    with pytest.raises(InputError, match="is a part of the next"):
        read(f"{header}\nA,B,bench,5,,,\nB,A,cell,5,,,")


def test_unused_columns_that_could_change_the_plan_are_named(read):
    found = read("Order,Machine,Minutes,Customer,Material in,Teardown (min),Priority\nA,saw,5,Oy,2090-01-02,4,red")
    assert all(title in found.warnings for title in ("Material in", "Teardown (min)", "Priority"))
    assert "Customer" not in found.warnings
