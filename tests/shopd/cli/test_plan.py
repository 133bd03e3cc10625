import csv
import json
import time
import tomllib
from datetime import datetime

import pytest

from shopd.config.starting_file import starting_file

ORDERS = """\
Order,Due,Step,Operation,Machine,Duration (min)
K-1,05.03.2097,10,Cut,Saw,60
K-1,05.03.2097,20,Mill,Mill 1,240
K-2,07.03.2097,10,Cut,Saw,30
K-2,07.03.2097,20,Turn,Lathe,420
K-2,07.03.2097,30,Mill,Mill 1,300
K-3,04.03.2097,10,Cut,Saw,240
K-3,04.03.2097,20,Mill,Mill 1,120
"""
MONDAY = "--at", "2097-03-04 06:00", "--date-order", "dmy"
SHIFTS = "--shifts", "mon-fri 06:00-14:00"
BERLIN = 'timezone = "Europe/Berlin"\n'
CALENDAR = "[calendars.day]\n" + "".join(f'{day} = "06:00-14:00"\n' for day in ("mon", "tue", "wed", "thu", "fri"))


def machines(*names):
    return "".join(f'[machines."{name}"]\ncalendar = "day"\n' for name in names)


@pytest.fixture
def plan(shopd, tmp_path, monkeypatch):
    """Plans `orders.csv` in an empty folder, on a computer in Tokyo."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    monkeypatch.setenv("SHOPD_PLANNING__WORK", "2000")
    monkeypatch.setenv("SHOPD_THREADS", "1")
    (tmp_path / "orders.csv").write_text(ORDERS)

    def run(*flags, config=None):
        if config is not None:
            (tmp_path / "shop.toml").write_text(config)
        return shopd("plan", "orders.csv", *flags, *(() if config is None else ("--config", "shop.toml")))

    return run


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def hours_of(rows):
    return {row[column][11:16] for row in rows for column in ("local_start", "local_end")}


def test_due_dates_are_met_and_the_table_has_local_times_and_step_numbers(plan, tmp_path):
    ran = plan(*MONDAY, "-o", "plan.csv", config=BERLIN + CALENDAR + machines("Saw", "Mill 1", "Lathe"))
    rows = table(tmp_path / "plan.csv")
    assert (ran.status, ran.err) == (0, "")
    assert "Late     none" in ran.out and "Mon 4 Mar 2097 06:00 to" in ran.out and "shifts" not in ran.out
    assert list(rows[0])[-5:] == ["due", "step", "local_start", "local_end", "local_due"]
    assert (rows[0]["start"], rows[0]["local_start"]) == ("2097-03-04T05:00:00Z", "2097-03-04 06:00:00")
    assert [row["step"] for row in rows if row["job"] == "K-2"] == ["10", "20", "30"]
    assert all("06:00" <= each <= "14:00" for each in hours_of(rows))


def test_a_calendar_that_no_machine_uses_is_pointed_out(plan):
    ran = plan(*MONDAY, config=BERLIN + CALENDAR)
    assert "calendars.day: no machine uses it" in ran.out
    assert "there are no shifts" in ran.out.partition("Look at")[2]


def test_machines_without_shifts_are_named_unless_they_opt_out(plan):
    ran = plan(*MONDAY, config=CALENDAR + machines("Saw") + '[machines.Lathe]\n[machines."Mill 1"]\ncalendar = false')
    assert "without shifts, Lathe will work around the clock" in ran.out


@pytest.mark.parametrize(
    ("flags", "zone", "first_start"),
    [
        ((), "", "2097-03-03T21:00:00Z"),
        ((), BERLIN, "2097-03-04T05:00:00Z"),
        (("--timezone", "America/Lima"), BERLIN, "2097-03-04T11:00:00Z"),
        (("--timezone", "+02:00"), "", "2097-03-04T04:00:00Z"),
    ],
)
def test_shifts_are_in_the_zone_of_the_flag_or_the_file_or_the_computer(plan, flags, zone, first_start):
    ran = plan("--at", "2097-03-03 12:00", *MONDAY[2:], "--json", *flags, config=zone + 'calendar = "day"\n' + CALENDAR)
    assert json.loads(ran.out)["operations"][0]["start"] == first_start
    assert ("Asia/Tokyo, this computer's zone" in ran.err) == (not flags and not zone)


def test_a_machine_takes_the_spelling_of_the_configuration(plan):
    ran = plan(*MONDAY, "--json", config=CALENDAR + machines("Saw", "Mill 1", "lathe"))
    assert (ran.status, {each["machine"] for each in json.loads(ran.out)["operations"]}) == (
        0,
        {"Saw", "Mill 1", "lathe"},
    )


def test_an_order_that_is_left_out_is_named_and_the_rest_is_planned(plan, tmp_path):
    ran = plan(*MONDAY, "-o", "plan.csv", config=CALENDAR + machines("Saw", "Mill 1"))
    assert ran.status == 2 and "K-2" in ran.err and "'Lathe'" in ran.err
    assert {row["job"] for row in table(tmp_path / "plan.csv")} == {"K-1", "K-3"}


def test_no_plan_is_written_if_every_order_is_left_out(plan, tmp_path):
    ran = plan(*MONDAY, config="[machines.Oven]")
    assert (ran.status, "3 orders left out" in ran.err, list(tmp_path.glob("*.xlsx"))) == (2, True, [])


def test_an_order_with_a_skipped_row_gets_no_promise(plan, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS.replace("420", "long"))
    ran = plan(*MONDAY, "--skip-bad-rows", "--json")
    assert (ran.status, {each["job"] for each in json.loads(ran.out)["operations"]}) == (2, {"K-1", "K-3"})
    assert "1 order left out: K-2" in ran.err


def test_json_is_that_of_a_replay_with_the_written_configuration(plan, shopd, tmp_path):
    ran = plan(*MONDAY, *SHIFTS, "--json", "--seed", 7, "--write-config", "new.toml")
    shopd("import", "orders.csv", *MONDAY, "--timezone", "Asia/Tokyo", "-o", "log.jsonl")
    assert ran.out == shopd("replay", "log.jsonl", "--config", "new.toml", "--json").out
    assert ran.out == plan(*MONDAY, "--json", "--config", "new.toml").out
    assert shopd("check", "new.toml").status == 0
    written = tomllib.loads((tmp_path / "new.toml").read_text())
    assert written["planning"] == {"objective": "tardiness", "seed": 7}
    assert list(written["machines"]) == ["Saw", "Mill 1", "Lathe"]
    assert not list(tmp_path.glob("*.xlsx"))


def test_the_configurations_own_objective_stands(plan, tmp_path):
    plan(*MONDAY, "--write-config", "new.toml", config='[planning]\nobjective = "flow"')
    assert 'objective = "flow"' in (tmp_path / "new.toml").read_text()


def test_a_written_configuration_reads_back_whatever_its_names():
    odd = 'Säge "2".a\\b 🪚'
    document = {
        "calendars": {odd: {"mon": ["06:00-14:00"], "holidays": [datetime(2097, 1, 1).date()]}},
        "machines": {odd: {"calendar": False, "setup": {odd: {"b": 60}}}, "7": {}},
        "products": {"p": {"operations": [{"machines": {odd: {"per_piece": 1.5}}}]}},
    }
    assert tomllib.loads(starting_file(document | {"mqtt": {"password": "secret"}})) == document


def test_the_plan_begins_now(plan):
    before = time.time()
    begins = datetime.fromisoformat(json.loads(plan(*MONDAY[2:], "--json").out)["state"]["time"]).timestamp()
    assert before <= begins <= time.time() + 60


def test_without_an_output_a_workbook_is_written_but_never_over_an_input(plan, tmp_path):
    assert "Wrote    orders-plan.xlsx" in plan(*MONDAY).out
    (tmp_path / "orders-plan.xlsx").unlink()
    (tmp_path / "orders-plan.xlsx").symlink_to("orders.csv")
    assert "orders-plan-2.xlsx" in plan(*MONDAY).out
    assert (tmp_path / "orders.csv").read_text() == ORDERS


def test_each_output_has_the_format_of_its_name(plan, tmp_path):
    plan(*MONDAY, "-o", "a.XLSX", "-o", "a.html")
    assert (tmp_path / "a.XLSX").read_bytes().startswith(b"PK") and "K-3" in (tmp_path / "a.html").read_text()


@pytest.mark.parametrize(
    ("flags", "config", "cause"),
    [
        (("-o", "plan.pdf"), None, "must end in .xlsx, .csv or .html"),
        (("-o", "orders.csv"), None, "is an input"),
        (("-o", "a.csv", "-o", "a.csv"), None, "is also given to --output"),
        (("--write-config", "old.toml"), None, "old.toml exists"),
        (("--shifts", "sometimes"), None, "--shifts: "),
        (("--at", "soon"), None, "--at: "),
        (("--timezone", "+05:30"), None, "a zone with a name"),
        (("--solver", "magic"), None, "--solver: unknown solver"),
        ((), "machines = 3", "shop.toml: machines: must be a table"),
        (SHIFTS, "calendars = 3\nplanning = 3", "must be a table"),
        ((), 'timezone = "Mars"', "shop.toml: timezone: "),
    ],
)
def test_a_wrong_flag_or_key_is_named_and_nothing_is_written(plan, tmp_path, flags, config, cause):
    (tmp_path / "old.toml").write_text("# mine")
    ran = plan(*MONDAY, *flags, config=config)
    assert (ran.status, cause in ran.err, list(tmp_path.glob("*.xlsx"))) == (2, True, [])
    assert (tmp_path / "old.toml").read_text() == "# mine"


def test_production_records_are_refused(plan, shopd, pytestconfig):
    ran = shopd("plan", pytestconfig.rootpath / "config/records.csv")
    assert (ran.status, "production records" in ran.err) == (2, True)


def test_the_example_workbook_is_planned_alike_from_its_written_configuration(plan, shopd, pytestconfig):
    example = "plan", pytestconfig.rootpath / "config/example.xlsx", "--json", *MONDAY[:2]
    first = shopd(*example, *SHIFTS, "--write-config", "plant.toml")
    assert (first.status, "Look at" in first.err) == (0, False)
    assert any(each.get("resources") for each in json.loads(first.out)["operations"])
    assert shopd(*example, "--config", "plant.toml").out == first.out
