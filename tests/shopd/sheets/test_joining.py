"""Orders and their steps in several files or sheets."""

import csv
from pathlib import Path

import pytest
import xlsxwriter

from shopd.system.files import InputError

ORDERS = "Order,Item,Qty,Due\nA,Gear,10,2090-01-02\nB,Hub,4,2090-01-03\n"
ROUTINGS = "Item,Step,Machine,Setup (min),Min/pc\nGear,10,saw,5,1\n,20,hob,30,6\nHub,10,lathe,15,2\n"
MINUTES = {"A": [{"saw": 15}, {"hob": 90}], "B": [{"lathe": 23}]}


def test_orders_with_routings_are_the_flat_list(read):
    flat = (
        "Order,Item,Qty,Due,Step,Machine,Setup (min),Min/pc\n"
        "A,Gear,10,2090-01-02,10,saw,5,1\nA,Gear,10,2090-01-02,20,hob,30,6\nB,Hub,4,2090-01-03,10,lathe,15,2"
    )
    joined = read(ROUTINGS, ORDERS, at=0)
    assert (joined.minutes, joined.warnings) == (MINUTES, "")
    assert joined.imported.events == read(flat, at=0).imported.events
    assert not joined.imported.orders["A"].lists_progress


@pytest.mark.parametrize(
    ("orders", "routings"),
    [
        (ORDERS.replace("Gear", "GEAR"), ROUTINGS),
        (ORDERS.replace("Gear", "000417"), ROUTINGS.replace("Gear", "417")),
        ("Order,Product,Drawing,Qty\nA,Spur gear,Gear,10\nB,Wheel hub,Hub,4", ROUTINGS),
        (ORDERS, "Item,Order,Machine,Setup (min),Min/pc\nGear,1,saw,5,1\nGear,2,hob,30,6\nHub,1,lathe,15,2"),
        (ORDERS, "Order,Step,Machine,Setup (min),Min/pc\nA,10,saw,5,1\nA,20,hob,30,6\nB,10,lathe,15,2"),
    ],
)
def test_what_joins_two_tables(read, orders, routings):
    assert read(orders, routings).minutes == MINUTES


def test_an_orders_own_row_gives_its_terms_and_status(read):
    steps = "Order,Machine,Minutes\nA,saw,5\nB,saw,5\nC,saw,5"
    found = read("Order,Due,Status\nA,2090-01-02,Open\nB,,Closed\nC,,Cancelled\nD,,Open", steps)
    assert {name: job["due"] for name, job in found.jobs.items()} == {"A": "2090-01-02T23:59:59Z"}
    assert ([*found.imported.orders], found.imported.left_out) == (["A", "B"], ["D"])


def test_lists_add_up_and_a_flag_is_for_those_with_its_column(read):
    found = read("Order,Machine,Minutes\nA,Saw,5", "Order,Where,Minutes\nB,saw,7", columns={"machine": "Where"})
    assert found.minutes == {"A": [{"Saw": 5}], "B": [{"Saw": 7}]}


def test_an_order_without_a_routing_is_left_out(read):
    found = read(ORDERS + "C,Gears,1,\n", ROUTINGS)
    assert (found.minutes, found.imported.left_out) == (MINUTES, ["C"])
    assert "'Gears' has no routing (but 'Gear' has): C" in found.warnings


def test_products_that_look_alike_are_named(read):
    assert "'Gear.' and 'Gear' are two products" in read(ORDERS, ROUTINGS + "Gear.,30,wash,0,1").warnings


def test_a_bad_row_is_told_with_its_place_and_marks_its_orders(read):
    routings = ROUTINGS.replace("30,6", "30,?")
    with pytest.raises(InputError, match=r"table2.csv: line 3: column 'Min/pc'"):
        read(ORDERS, routings)
    found = read(ORDERS + "C,Hub,many,\n", routings, skip_bad_rows=True)
    assert found.imported.left_out == ["A", "C"]
    assert "table2.csv: column 'Min/pc'" in found.facts["Skipped"][0]


def test_routings_alone_are_refused(read):
    with pytest.raises(InputError, match="holds routings, but no table has orders"):
        read(ROUTINGS)


def test_sheets_that_hold_no_work_are_named_and_a_flag_picks_sheets(read_files, tmp_path):
    sheets = {
        "Open": ORDERS,
        "Routes": ROUTINGS,
        "Parts list": "Order,Material,Qty\nA,bar,2\nA,key,1",
        "Stock": "Item,Qty\nGear,3",
        "Extra": "Order,Machine,Minutes\nX,saw,5",
    }
    path = tmp_path / "plant.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        for name, text in sheets.items():
            sheet = workbook.add_worksheet(name)
            for line, cells in enumerate(csv.reader(text.splitlines())):
                sheet.write_row(line, 0, cells)
    found = read_files([path])
    assert found.minutes == MINUTES | {"X": [{"saw": 5}]}
    assert "sheet 'Parts list': not used" in found.warnings
    assert "sheet 'Stock'" in found.warnings
    assert read_files([path], sheets=["open", "Routes"]).minutes == MINUTES


def test_the_notes_name_a_file_only_among_several_and_give_a_line_to_each_table(read, read_files):
    alone = read_files([Path(__file__).parents[3] / "config/example.xlsx"]).facts
    assert "example.xlsx" not in str(alone)
    assert alone["Columns"][0] == "sheet 'Orders': Order, Product, Quantity, Due, Priority, Parent order as parent"
    assert "sheet 'Orders': orders, 12 rows below the header in line 1" in alone["Read"]
    both = read("Order,Product,Qty\nA,P,1\n", "Product,Machine,Minutes\nP,saw,5\n").facts
    assert both["Columns"][0].endswith("table1.csv: Order, Product, Qty as quantity")
