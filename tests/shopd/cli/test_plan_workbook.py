import json
import re
from datetime import date, datetime
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

HOUR = 3600
DAYS = """
timezone = "Europe/Berlin"
calendar = "days"
planning = { objective = "tardiness", work = 2000, threads = 1 }
[calendars.days]
""" + "".join(f'{day} = "06:00-14:00"\n' for day in ("mon", "tue", "wed", "thu", "fri"))


def job(name, *steps, **terms):
    operations = [{"machines": {machine: hours * HOUR}, **(more[0] if more else {})} for machine, hours, *more in steps]
    return {"type": "job_arrived", "time": "2026-03-26 06:00", "job": name, "operations": operations, **terms}


@pytest.fixture
def workbook(shopd, tmp_path):
    """The rows of each sheet, for jobs that arrive on the Thursday before the clocks go forward."""

    def write(*events, config=""):
        (log := tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, events)))
        (tmp_path / "shop.toml").write_text(DAYS + config)
        ran = shopd("replay", log, "--config", tmp_path / "shop.toml", "--xlsx", tmp_path / "plan.xlsx")
        assert (ran.status, ran.err) == (0, "")
        with CalamineWorkbook.from_path(tmp_path / "plan.xlsx") as book:
            return {name: book.get_sheet_by_name(name).to_python()[1:] for name in book.sheet_names}

    return write


def why(sheets, order):
    return next(row[-1] for row in sheets["Orders"] if row[0] == order)


def test_orders_and_load_are_in_local_time_and_working_hours(workbook):
    rush = job("rush", ("mill", 12), due="2026-03-27 10:00", priority=100)
    sheets = workbook(job("slow", ("saw", 2), ("mill", 8, {"step": "0020"}), due="2026-03-27 10:00"), rush)
    promised, due = datetime(2026, 3, 30, 10), datetime(2026, 3, 27, 10)
    cause = "Waits 10.0 h in the queue at mill. Its own work takes 10.0 h."
    assert sheets["Orders"] == [
        ["slow", promised, due, pytest.approx(71 / 24), cause],
        ["rush", due, due, "", "Its own work takes 12.0 h."],
    ]
    assert [row[:2] for row in sheets["Dispatch"]] == [["mill", "rush"], ["mill", "slow"], ["saw", "slow"]]
    assert sheets["Dispatch"][1][2:] == ["0020", "", "", due, promised, 8, ""]
    assert sheets["Hours"][:2] == [["mill", date(2026, 3, 23), 16, 16, 1], ["mill", date(2026, 3, 30), 4, 40, 0.1]]
    assert sheets["Load"] == [["mill", 1, 0.1], ["saw", 0.125, 0]]


def test_why_names_the_person_the_part_the_release_and_the_rest(workbook):
    anna = {"needs": ["anna"]}
    sheets = workbook(
        job("first", ("saw", 3, anna), due="2026-03-26 09:00"),
        job("second", ("mill", 4, anna)),
        job("whole", ("bench", 1), after_jobs=["second"]),
        job("later", ("drill", 1, {"wait_after": 20 * HOUR}), ("drill", 1), release="2026-03-27 08:00"),
        config="[resources.anna]",
    )
    assert why(sheets, "second") == "Waits 3.0 h for anna. Its own work takes 4.0 h."
    assert why(sheets, "whole").startswith("Waits 7.0 h for the part second.")
    assert why(sheets, "later").startswith("Waits 20.0 h to rest after a step, 10.0 h for its release.")
    assert {row[1]: row[-1] for row in sheets["Dispatch"]}["second"] == "anna"


def test_why_says_when_no_plan_could_have_been_on_time(workbook):
    held = {"type": "job_changed", "time": "2026-03-26 06:00", "job": "held", "hold": True}
    past, tight = job("past", ("saw", 1), due="2026-03-20"), job("tight", ("mill", 9), due="2026-03-26")
    sheets = workbook(past, tight, job("held", ("saw", 1)), held)
    assert why(sheets, "past").startswith("Already due when the plan begins.")
    assert why(sheets, "tight") == "mill works only 8.0 h until it is due. Its own work takes 9.0 h."
    assert why(sheets, "held").startswith("On hold")


def test_a_setup_is_listed_and_booked(workbook):
    red, blue = job("a", ("press", 1), family="red", due="2026-03-26 07:00"), job("b", ("press", 1), family="blue")
    sheets = workbook(red, blue, config="[machines.press]\nsetup_default = 1800")
    assert sheets["Dispatch"][1][4:6] == [datetime(2026, 3, 26, 7), datetime(2026, 3, 26, 7, 30)]
    assert sheets["Hours"][0][2] == 2.5
    assert why(sheets, "b").startswith("Waits 1.0 h in the queue at press, 30 min for the setup of press.")


def test_names_stay_text_and_each_machine_gets_a_page(workbook, tmp_path):
    names = ["=1+1", "{=A1}", "007", "1e3", "https://example.com", "<r><t>x</t></r>", "a/b:*?[]", "Saw", "saw"]
    sheets = workbook(*(job(name, (name, 1, {"name": name, "step": name})) for name in names))
    assert [row[:4] for row in sheets["Dispatch"]] == [[name] * 4 for name in sorted(names)]
    with ZipFile(tmp_path / "plan.xlsx") as archive:
        dispatch = archive.read("xl/worksheets/sheet2.xml").decode()
    assert not re.search("<f[ >]|<hyperlink", dispatch)
    assert re.findall(r'<brk id="(\d+)"', dispatch) == [str(line) for line in range(2, len(names) + 1)]
