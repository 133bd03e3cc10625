"""Headers of two lines, and sum rows."""

import pytest

from shopd.sheets.files.table import read_tables
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.system.files import InputError

STEPS = "Order,Step,Machine,Hours\nK-71,10,saw,1.5\nK-71,20,mill,2\n{}\nK-72,10,saw,2\n"


@pytest.fixture
def read(tmp_path):
    def run(text):
        (path := tmp_path / "orders.csv").write_text(text, "utf-8")
        notes = ImportNotes()
        return read_tables(path, ImportOptions(), notes)[0], notes.facts()

    return run


@pytest.mark.parametrize(
    "row",
    [
        *("K-71 Total,,,3.5", "Summe K-71,,,3.5", "K-71,Ergebnis,,3.5", "K-71,,Total,3.5", ",,mill Total,2"),
        *("Total for K-71:,,,99", "** Subtotal,,,3.5", "Total hours,,,3.5", "K-71,,,3.5", ",,,3.5", "K-71,,,3:30"),
    ],
)
def test_a_sum_row_is_skipped(read, row):
    table, facts = read(STEPS.format(row))
    assert [row.line for row in table.rows] == [2, 3, 5]
    assert facts["Skipped"] == ["a total: line 4"]


@pytest.mark.parametrize(
    "row",
    [
        *("Total,10,saw,3.5", "Total Energies,20,mill,2", "K-71 Total,10,saw,1", "K-71,30,Ergebnis,1"),
        *("Total Energies,,,7", "K-71,30,,3.5", "K-71,,,4", "K-9,,,3.5"),
    ],
)
def test_other_rows_stay_even_if_they_lack_a_machine(read, row):
    assert len(read(STEPS.format(row))[0].rows) == 4


@pytest.mark.parametrize(
    "text",
    [
        "Order,Product,Quantity\nA,shaft,10\nSum-1,shaft,5\nTotal,,15\n",
        "Order,Product,Quantity\n4711,shaft,10\n4712,shaft,5\n,,15\n",
        "Order,saw,mill\nA,1,2\nB,3,4\nTotal,4,6\n",
        "Auftrag;Maschine;Stunden\nFA-1;Säge;1,5\nFA-1;Fräse;1\nSumme FA-1;;2,5\nGesamtergebnis;;2,5\n",
    ],
)
def test_sums_of_other_tables(read, text):
    assert [row.line for row in read(text)[0].rows] == [2, 3]


def test_a_bare_repeat_of_one_row_is_doubtful(read):
    _, facts = read("Order,Machine,Hours\nA,saw,1\nA,,1\nB,saw,2\n")
    assert facts["Look at"] == ["left out, as it seems to add up the rows above: line 3"]


@pytest.mark.parametrize(
    ("lines", "titles"),
    [
        ("Order,Machine,Setup,Run\nNo,,Time,Time", ("Order No", "Machine", "Setup Time", "Run Time")),
        ("Order,Machine,Time (min),\n,,Setup,Run", ("Order", "Machine", "Setup Time (min)", "Run Time (min)")),
        (",,Minutes,\nOrder,Machine,Setup,Duration", ("Order", "Machine", "Setup Minutes", "Duration Minutes")),
        ("Order,Machine,Setup,Duration\n,,min,[h]", ("Order", "Machine", "Setup (min)", "Duration (h)")),
        ("Order,Machine,Cleaning,Duration\n,,min,", ("Order", "Machine", "Cleaning (min)", "Duration")),
        ("Hours,,,\nOrder,Machine,Setup,Duration", ("Order", "Machine", "Setup", "Duration")),
    ],
)
def test_a_header_of_two_lines(read, lines, titles):
    table, _ = read(f"{lines}\nA,saw,1,2\n")
    assert (table.header.cells, len(table.rows)) == (titles, 1)


def test_html_is_refused_as_such(read):
    with pytest.raises(InputError, match="is HTML or XML"):
        read("<html><table><tr><td>Order</td><td>Machine</td></tr>\n</table></html>")
