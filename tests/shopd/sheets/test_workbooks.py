"""The files in workbooks/ are `write_marked`'s, saved by LibreOffice or encrypted with msoffcrypto-tool."""

import runpy
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter

from shopd.sheets import ImportNotes, ImportOptions, import_files
from shopd.sheets.files import workbook
from shopd.sheets.files.table import read_tables
from shopd.system.files import InputError

SAVED = Path(__file__).with_name("workbooks")
HEADER = ["Order", "Machine", "Hours"]


def write(path, sheets, **options):
    """A cell that is a pair has a number format."""
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shape = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row, column, value, book.add_format({"num_format": shape}))
    return path


def write_marked(path):
    with xlsxwriter.Workbook(path, {"date_1904": True}) as book:
        sheet, day, span = book.add_worksheet("Aufträge"), {"num_format": "dd.mm.yy"}, {"num_format": "[h]:mm"}
        sheet.write("A1", "Week 10")
        sheet.write_row("B3", ["Order", "Machine", "Duration", "Due"])
        sheet.merge_range("B4:B5", "A", book.add_format())
        sheet.write_column("C4", ["saw", "mill", "saw"])
        sheet.write_column("D4", [1.5, 0.25, 0.5], book.add_format(span))
        sheet.write("E4", datetime(2026, 3, 2), book.add_format(day))
        sheet.write_formula("E5", "=NA()", None, "#N/A")
        sheet.write("B6", 4711)
        sheet.set_row(5, options={"hidden": True})
        book.add_worksheet("Old").hide()
    return path


def read(path, **options):
    notes = ImportNotes()
    return read_tables(path, ImportOptions(**options), notes), notes.facts()


def changed(source, target, part, old, new):
    with ZipFile(source) as before, ZipFile(target, "w", ZIP_DEFLATED) as after:
        assert old in before.read(part)
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new) if name == part else before.read(name))
    return target


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_each_kind_is_read_alike_whatever_its_name(tmp_path, kind):
    path = tmp_path / "export.csv"
    path.write_bytes((write_marked(path) if kind == "xlsx" else SAVED / f"marked.{kind}").read_bytes())
    (table,), facts = read(path)
    assert [(row.line, *row.cells[1:]) for row in table.rows] == [
        (4, "A", "saw", "36:00:00", "2026-03-02"),
        (5, "A", "mill", "6:00:00", "#N/A"),
        (6, "4711", "saw", "12:00:00", ""),
    ]
    assert facts["Look at"] == [
        "sheet 'Old' is hidden, so it is not read",
        "sheet 'Aufträge': column 'Due': #N/A is a spreadsheet's error, not a value: line 5",
        "sheet 'Aufträge': rows that are hidden or filtered out are read too: line 6",
    ]


def test_csv_that_is_named_xls(tmp_path):
    (path := tmp_path / "export.xls").write_text("Order\tMachine\tHours\nA\tsaw\t1\n")
    assert read(path)[0][0].rows[0].cells == ("A", "saw", "1")


@pytest.mark.parametrize("date_1904", [False, True])
def test_values_become_plain_text(tmp_path, date_1904):
    cells = {
        "2026-03-02 06:00:00": (datetime(2026, 3, 2, 5, 59, 59, 900_000), "dd.mm.yy hh:mm"),
        "30:00:00": (1.25, "h:mm"),
        "0:00:01.5": (1.5 / 86_400, "mm:ss.0"),
        "0.3": 0.1 + 0.2,
        "0.00001": 1e-5,
        "1.1250": 1.125,
        "12345678901234": 12345678901234,
        "1.23457E+17": 123456789012345678,
    }
    rows = [HEADER, *([24.001, "saw", cell] for cell in cells.values())]
    (table,), _ = read(write(tmp_path / "a.xlsx", {"Orders": rows}, date_1904=date_1904))
    assert (table.values((2,)), table.values((0,))[0]) == (list(cells), "24.001")


@pytest.mark.parametrize(("text", "mark"), [("1,5", None), ("1,500", ",")])
def test_numbers_and_text_with_a_comma_share_a_column(tmp_path, text, mark):
    path = write(tmp_path / "a.xlsx", {"Orders": [HEADER, ["A", "saw", 1.125], ["B", "saw", text]]})
    events = import_files([path], ImportOptions(UTC, decimal_mark=mark), ImportNotes()).events
    assert [event["operations"][0]["machines"]["saw"] for event in events] == [4050, 5400]


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        (["B", "saw", "1,500"], "say which with --decimal"),
        (["B", "saw", "=1+1"], "saved without its value"),
        (["B", "#N/A", 1], "is a spreadsheet's error"),
    ],
)
def test_a_doubtful_cell_is_named(tmp_path, row, doubt):
    path = write(tmp_path / "a.xlsx", {"Orders": [HEADER, ["A", "saw", 1.25], row]})
    (remark,) = read(path)[1]["Look at"]
    assert doubt in remark
    assert remark.endswith("line 3")


def test_a_last_row_of_formulas_without_values_is_not_lost(tmp_path):
    path = write(tmp_path / "a.xlsx", {"Orders": [HEADER, ["A", "saw", 1], ["=A2", "=B2", "=C2"]]})
    (table,), _ = read(changed(path, tmp_path / "b.xlsx", "xl/worksheets/sheet1.xml", b"<v>0</v>", b"<v/>"))
    assert table.rows[-1].cells == ("#UNCALCULATED",) * 3


def test_dates_count_from_today(tmp_path):
    rows = [["Order", "Due"], ["A", "=TODAY()+1"], ["B", "=WORKDAY(TODAY(),1)"], ["C", "=EDATE(TODAY(),1)"]]
    saturday = int(datetime(2030, 6, 1, tzinfo=UTC).timestamp())
    (table,), facts = read(write(tmp_path / "a.xlsx", {"Orders": rows}), at=saturday, timezone=UTC)
    assert table.values((1,))[:2] == ["2030-06-02", "2030-06-03"]
    assert "when it was saved: line 4" in facts["Look at"][0]


def test_sheets_that_hold_no_work_are_named(tmp_path):
    sheets = {
        "Read me": [["Order", "The order's number"], ["Machine", "Where it runs"]],
        "Cover": [["Week 10"], ["By Anna"]],
        "Prices": [["Grade", "Euro"], ["S235", 2]],
        "Orders": [HEADER, ["A", "saw", 1]],
    }
    tables, facts = read(write(tmp_path / "a.xlsx", sheets))
    assert [table.sheet for table in tables] == ["Orders"]
    assert facts["Skipped"] == [f"sheet {name!r}, which holds no table" for name in ("Read me", "Cover")]
    assert facts["Look at"] == ["sheet 'Prices' is not read, as its columns are not known"]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_password_is_named(kind):
    with pytest.raises(InputError, match="is encrypted"):
        read(SAVED / f"locked.{kind}")


@pytest.mark.parametrize("kind", ["xls", "ods"])
@pytest.mark.parametrize("length", [4, 600, 3000])
def test_a_file_that_is_cut_short(tmp_path, kind, length):
    (path := tmp_path / "a").write_bytes((SAVED / f"marked.{kind}").read_bytes()[:length])
    with pytest.raises(InputError, match="is damaged"):
        read(path)


def test_broken_markup(tmp_path):
    path = changed(write_marked(tmp_path / "a.xlsx"), tmp_path / "b.xlsx", "xl/worksheets/sheet1.xml", b"</row>", b"</")
    with pytest.raises(InputError, match="is damaged"):
        read(path)


@pytest.mark.parametrize("cell", ["XFD1048576", "J600000"])
def test_a_stray_cell_far_away(tmp_path, cell):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", HEADER)
        sheet.write(cell, "x")
    with pytest.raises(InputError, match="may span 5,000,000 cells"):
        read(path)


def test_rows_that_are_repeated_without_end(tmp_path):
    repeats = b'table:number-rows-repeated="2000000000" table:visibility'
    with pytest.raises(InputError, match="is too large"):
        read(changed(SAVED / "marked.ods", tmp_path / "a.ods", "content.xml", b"table:visibility", repeats))


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_BYTES", 1_000_000)
    path = changed(SAVED / "marked.ods", tmp_path / "a.ods", "content.xml", b"Week", b" " * 2_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB, and at most 1 MB"):
        read(path)


def test_the_example_is_what_its_script_writes(tmp_path, pytestconfig):
    folder = pytestconfig.rootpath / "config"
    runpy.run_path(str(folder / "make_example.py"))["write_example"](tmp_path / "example.xlsx")
    made, kept = (read(each / "example.xlsx", at=0)[0] for each in (tmp_path, folder))
    assert [(table.header, table.rows) for table in made] == [(table.header, table.rows) for table in kept]


def test_the_example_leaves_nothing_to_look_at(pytestconfig):
    notes = ImportNotes()
    imported = import_files([pytestconfig.rootpath / "config" / "example.xlsx"], ImportOptions(UTC), notes)
    assert len(imported.events) == 12
    assert "Look at" not in notes.facts()
