"""Files as people save them give what the clean ones give, or an error that names the cause."""

import csv
import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from shopd.sheets import ImportNotes, ImportOptions, import_files
from shopd.system.files import InputError

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "plant.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_files([path], ImportOptions(**{"timezone": UTC} | options), ImportNotes()).events

    return run


def saved(text, **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(csv.reader(text.splitlines()))
    return file.getvalue()


def with_header(text, change):
    header, rows = text.split("\n", 1)
    return f"{change(header)}\n{rows}"


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: saved(text, delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": lambda text: saved(text, delimiter=";").replace(".5", ",5"),
    "quoted decimal commas": lambda text: saved(text, quoting=csv.QUOTE_ALL).replace(".5", ",5"),
    "sep line": lambda text: "sep=;\r\n" + saved(text, delimiter=";"),
    "title": lambda text: f'Orders; week 10, "final\nMachine,all\n,,,,,\n{text}',
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,,,,\n"),
    "capitals in the header": lambda text: with_header(text, str.upper),
    "spaces in the header": lambda text: with_header(text, lambda header: f" {header.replace(',', ' , ')} "),
    "padded cells": lambda text: saved(text, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "an empty first and last column": lambda text: "".join(f",{line},\n" for line in text.splitlines()),
    "the header again": lambda text: text + text.splitlines()[0],
    "total and footer": lambda text: f"{text}Total,,,,497.5,\nPrinted on Monday\n",
}


@pytest.mark.parametrize("sample", ["orders.csv", "records.csv"])
@pytest.mark.parametrize("form", FORMS)
def test_a_form_changes_nothing(read, pytestconfig, sample, form):
    text = (pytestconfig.rootpath / "config" / sample).read_text("utf-8")
    clean = read(text)
    assert len(clean) == 3
    assert read(FORMS[form](text)) == clean


def with_dues(*dues):
    return "order;machine;minutes;due\n" + "".join(f"{n};saw;5;{due}\n" for n, due in enumerate(dues))


@pytest.mark.parametrize(
    "spelling",
    [
        *("2026-03-25 14:05", "2026-03-25T14:05:00.250Z", "2026-03-25T15:05+01:00", "2026-03-25 09:05:00 -0500"),
        *(
            "2026/3/25 14:05:00.000",
            "25/03/2026 14:05",
            "3/25/2026 2:05 PM",
            "3/25/26 2:05:00 p.m.",
            "25-03-2026 14:05",
        ),
        *("25.03.2026 14:05", "25.3.26, 14.05 Uhr", "Mi, 25.03.2026 15:05 MEZ", "25. März 2026 14:05"),
        *("25-Mar-26 14:05", "March 25th, 2026 at 2:05pm", "Wed, 25 Mar 2026 14:05:00 GMT", "Wed Mar 25 14:05:00 2026"),
        *("20260325T140500Z", "202603251405", "46106.5868055556", "46106,58680556", "1774447500", "1774447500000"),
    ],
)
def test_spellings_of_a_time(read, spelling):
    assert read(with_dues(spelling))[0]["due"] == "2026-03-25T14:05:00Z"


@pytest.mark.parametrize(
    ("dues", "options", "first"),
    [
        (["03/04/2026 8:00", "13/04/2026"], {}, "2026-04-03T08:00:00Z"),
        (["03/04/2026 8:00", "04/13/2026"], {}, "2026-03-04T08:00:00Z"),
        (["03/04/2026 8:00"], {"date_order": "mdy"}, "2026-03-04T08:00:00Z"),
        (["03.04.2026 8:00"], {}, "2026-04-03T08:00:00Z"),
        (["04/04/2026 12:10 AM"], {}, "2026-04-04T00:10:00Z"),
        (["2026-04-04 12 PM"], {}, "2026-04-04T12:00:00Z"),
        (["2026-04-04 24:00"], {}, "2026-04-05T00:00:00Z"),
        (["25/03/26", "27/03/26"], {}, "2026-03-25T23:59:59Z"),
        (["26/03/25", "26/03/27"], {}, "2026-03-25T23:59:59Z"),
        (["46106"], {"timezone": BERLIN}, "2026-03-25T22:59:59Z"),
        (["2026-10-25 02:30"], {"timezone": BERLIN}, "2026-10-25T00:30:00Z"),
    ],
)
def test_the_whole_file_settles_a_date(read, dues, options, first):
    assert read(with_dues(*dues), **options)[0]["due"] == first


@pytest.mark.parametrize(
    ("dues", "options", "message"),
    [
        (["03/04/2026"], {}, r"line 2: column 'due'.*3 April 2026 \(--date-order dmy\) or 4 March"),
        (["25/03/26"], {}, "--date-order ymd"),
        (["03/04/2026 14.05.00"], {}, "is ambiguous"),
        (["1900-01-01"], {}, "from 1970 on"),
        (["2026-03-02 13:00+15:00"], {}, "not a date"),
        (["13/04/2026", "04/13/2026"], {}, "line 3.*no date with the day first"),
        (["13/04/2026"], {"date_order": "mdy"}, "as --date-order says"),
        (["2026-02-30"], {}, "no day of the calendar"),
        (["2026-03-02 13:00 PM"], {}, "does not exist"),
        (["2026-03-02 13:00 EST"], {}, "not a date"),
        (["24:00.0"], {}, "has no date"),
        (["480"], {}, "not a date"),
        (["#N/A"], {}, "a spreadsheet's error"),
        (["2026-03-02 06:00"], {"timezone": None}, "--timezone"),
        (["2026-03-29 02:30"], {"timezone": BERLIN}, "does not exist in Europe/Berlin.*--timezone"),
    ],
)
def test_a_doubtful_date_is_refused(read, dues, options, message):
    with pytest.raises(InputError, match=message):
        read(with_dues(*dues), **options)


def test_work_across_a_change_of_the_clocks_has_its_true_length(read):
    text = "order,machine,start,end\nA,saw,2026-03-29 01:30,2026-03-29 03:30\nB,saw,2026-10-25 02:50,2026-10-25 02:10"
    assert [event["operations"][0]["machines"]["saw"] for event in read(text, timezone=BERLIN)] == [3600, 1200]


def with_durations(header, *cells):
    return f"order;machine;{header}\n" + "".join(f"{n};saw;{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Duration (min)", ["90"], {}),
        ("duration_s", ["5400"], {}),
        ("RunHours", ["1.5"], {}),
        ("Std Time (min)", ["90"], {}),
        ("Dauer [Std.]", ["1,500", "0,25"], {}),
        ("Dauer in Sekunden", ["5.400", "2,5"], {}),
        ("Seconds", ["5,400"], {"decimal_mark": "."}),
        ("Duration (hh:mm)", ["1:30"], {}),
        ("Duration (min)", ["1,5 h"], {}),
        ("Duration", ["90"], {"duration_unit": 60}),
        ("Duration", ["5400", "PT1H"], {}),
        ("Duration\n;;min", ["90"], {}),
        ("Duration;Unit", ["1.5;H", "3;MIN"], {}),
        ("Setup (min);Time (min/pc);Qty", ["30;1,5;40"], {}),
        *(("Duration", [cell], {}) for cell in ("1:30:00", "PT1H30M", "1h 30m", "1h30", "90 Min.", "1:30 h")),
    ],
)
def test_spellings_of_a_duration(read, header, cells, options):
    assert read(with_durations(header, *cells), **options)[0]["operations"][0]["machines"] == {"saw": 5400}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_durations("Hours", "1,500"), "may be 1.5 or 1500.*--decimal"),
        (with_durations("Duration", "1:30"), "--duration-unit h or min"),
        (with_durations("Duration", "2 h", "30"), "line 3.*has no unit"),
        (with_durations("Hours", "1|2"), "does not fit the row's 1 machine"),
        (with_durations("Hours", "1e99"), "too large"),
        (with_durations("Hours", "-2"), "is negative"),
        (with_durations("Hours", "2 weeks"), "not a duration"),
        (with_durations("Hours;Hours", "1;2"), "both named 'Hours'.*--duration 3"),
        ("order,machine,hours,note\nA,saw,1,\nB,saw,1,5,\nC,saw,2,\n", "line 3: has 5 cells"),
        ('order,machine,hours\nA,"saw,1\nB,saw,1\n', "line 2: a quotation mark"),
        ("order,machine,hours\n1.23457E+11,saw,1\n", "rounded"),
        ("order,machine,start,end\nA,saw,2026-03-02,2026-03-03\n", "no time of day"),
        ("order,machine,start,end\nA,saw,2026-03-02 08:00,2026-03-02 07:00\n", "column 'end'.*before the start"),
        ("order,step,operation,machine,hours\nA,1,Cut,saw,1\nA,1,Turn,lathe,1\n", "line 3.*--step ''"),
        ("what,machine,hours\nA,saw,1\n", "--order. The columns are 'what'"),
        ("order,machine,hours\n", "no rows"),
        ("", "no table"),
        ("order,machine,hours\nA,Пресс,1\n".encode("cp1251"), "line 2.*--encoding"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_german_records_with_the_date_apart(read):
    (order,) = read(
        "Auftrags-Nr.;Vorgang;Arbeitsplatz;Datum;Beginn;Ende\n4711;0010;Säge;02.03.2026;22:00;01:30\n", timezone=BERLIN
    )
    assert (order["job"], order["time"]) == ("4711", "2026-03-02T21:00:00Z")
    assert order["operations"] == [{"step": "0010", "name": "0010", "machines": {"Säge": 12600}}]


@pytest.mark.parametrize(
    "text",
    [
        "Job #,Work Center,Start Date,Start Time,End Date,End Time\nA,saw,3/25/2026,11:00 PM,3/26/2026,1:00 AM",
        "case:concept:name,org:resource,start_timestamp,end_timestamp\nA,saw,2026-03-25 23:00,2026-03-26 01:00",
        "WO,Machine ID,Planned start,Actual start,Hours\nA,saw,2026-03-20 06:00,2026-03-25 23:00,2\n"
        "A,saw,2026-03-20 07:00,2026-03-26 01:00,0",
    ],
)
def test_other_columns_of_records(read, text):
    assert read(text)[0]["recorded"] == {"start": "2026-03-25T23:00:00Z", "end": "2026-03-26T01:00:00Z"}


@pytest.mark.parametrize("cell", ["M1|M2", "M1; M2", "M1, M2", "M1/M2", "M1 M2", "M1 or M2", "['M1', 'M2']"])
def test_lists_of_machines(read, cell):
    assert read(f'order,machines,seconds\nA,"{cell}",5')[0]["operations"] == [{"machines": {"M1": 5, "M2": 5}}]


def test_each_machine_may_have_its_own_duration(read):
    assert read("order,machines,min\nA,M1|M2,1|1.5")[0]["operations"] == [{"machines": {"M1": 60, "M2": 90}}]


def test_spellings_of_a_machine_are_one_machine(read):
    (order,) = read("order,machine,seconds\nA,Säge-1,5\nA,SA\u0308GE\u20131,5")
    assert order["operations"] == [{"machines": {"Säge-1": 5}}] * 2


def test_a_name_may_hold_a_separator(read):
    text = 'order,machine,seconds\nA,Turn/Mill 3,5\nA,"Saw, big",5'
    assert [[*each["machines"]] for each in read(text)[0]["operations"]] == [["Turn/Mill 3"], ["Saw", "big"]]
    assert read(text, machine_separator="")[0]["operations"][1] == {"machines": {"Saw, big": 5}}


def test_steps_go_by_number_and_belong_to_the_order_above(read):
    events = read("order,step,machine,seconds\nA,100,mill,2\n,20,Saw,1\nB\n,10,saw,3\n")
    steps = {event["job"]: [each["machines"] for each in event["operations"]] for event in events}
    assert steps == {"A": [{"Saw": 1}, {"mill": 2}], "B": [{"Saw": 3}]}


def test_an_orders_own_start_and_end_are_its_release_and_due_date(read):
    (order,) = read("order,machine,hours,start date,end date,prio\nA,saw,1,2026-03-02,2026-03-06,2\nA,mill,1,,,")
    assert order["time"] == order["release"] == "2026-03-02T00:00:00Z"
    assert (order["due"], order["priority"], len(order["operations"])) == ("2026-03-06T23:59:59Z", 2, 2)


def test_orders_of_products_arrive_today(read):
    before = datetime.now(UTC).date()
    (order,) = read("Order,Product,Qty\nA,shaft,40")
    assert (order["product"], order["quantity"]) == ("shaft", 40)
    assert before <= datetime.fromisoformat(order["time"]).date() <= datetime.now(UTC).date()


@pytest.mark.parametrize(("due", "is_told"), [("46106", True), ("1774447500", False), ("2026-03-25", False)])
def test_the_system_of_serial_dates_is_told(tmp_path, due, is_told):
    path, notes = tmp_path / "plant.csv", ImportNotes()
    path.write_text(f"Order,Machine,Minutes,Due\nA,saw,5,{due}\n")
    import_files([path], ImportOptions(timezone=UTC), notes)
    assert any("1900 system" in remark for remark in notes.facts()["Inferred"]) == is_told
