import json
from pathlib import Path

import pytest

RECORDS = "config/records.csv"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.jsonl"


@pytest.fixture
def imported(shopd, log):
    def run(file, *flags):
        ran = shopd("import", file, "--output", log, "--timezone", "UTC", *flags)
        assert ran.status == 0, ran.err
        return [json.loads(line) for line in log.read_text("utf-8").splitlines()], ran.out

    return run


def machines(event):
    return [operation["machines"] for operation in event["operations"]]


def test_an_order_list_becomes_a_plan(shopd, imported, log):
    events, account = imported("config/orders.csv", "--at", "2026-03-02 06:00")
    assert machines(events[1]) == [{"saw": 1200}, {"mill-1": 4500, "mill-2": 6600}, {"bench": 600}]
    assert "Duration (min) is in minutes" in account
    assert "3 orders, 8 operations" in account
    result = json.loads(shopd("replay", log, "--json").out)
    assert min(each["start"] for each in result["operations"]) == "2026-03-02T06:00:00Z"
    assert (result["makespan"], "recorded" in result) == (165 * 60, False)


def test_reports_merge_without_pauses_and_count_an_overlap_once(imported, tmp_path):
    rows = ["lathe,06:00,07:00", "lathe,06:00,07:00", "lathe,06:30,07:30", "lathe,09:00,10:00", "gauge,09:50,10:10"]
    rows += ["lathe,11:00,11:05", "lathe,12:00,"]
    file = tmp_path / "records.csv"
    file.write_text("date,order,machine,start,end\n" + "".join(f"2026-03-02,A,{row}\n" for row in rows))
    (order,), account = imported(file)
    assert machines(order) == [{"lathe": 9000}, {"gauge": 1200}, {"lathe": 300}]
    assert order["recorded"]["overlap"] == 600
    for remark in "5 reports into 3 operations", "an exact duplicate: line 3", "no end: line 8":
        assert remark in account
    assert len(imported(file, "--no-merge")[0][0]["operations"]) == 5


def test_the_account_offers_the_flags_for_breakdowns_and_parallel_stations(imported):
    _, account = imported(RECORDS)
    assert "--breakdown 'Type=breakdown'" in account
    assert "--parallel 'inspection=2'" in account
    events, account = imported(RECORDS, "--breakdown", "Type=breakdown", "--parallel", "inspection=2")
    assert "Look at" not in account
    assert machines(events[0]) == [{"lathe-1": 9900}, {"inspection #1": 2400, "inspection #2": 2400}]
    stops = [(each["type"], each["machine"], each["time"][11:16]) for each in events if "machine" in each]
    assert stops == [("machine_down", "lathe-1", "08:00"), ("machine_up", "lathe-1", "08:45")]


def test_flags_name_columns_and_skip_rows(imported, tmp_path):
    file = tmp_path / "list.csv"
    file.write_text("Lista\nZlecenie;Gniazdo;Czas;Due;Stan\nA;saw;2;soon;open\nB;saw;3;;done\nC;saw;?;;open\n")
    columns = "--order", "zlecenie", "--machine", "2", "--duration", "Czas", "--due", ""
    (order,), account = imported(file, *columns, "--duration-unit", "h", "--skip", "Stan=done", "--skip-bad-rows")
    assert (order["job"], machines(order)) == ("A", [{"saw": 7200}])
    assert "as --skip asks: line 4" in account
    assert "column 'Czas': '?' is not a duration" in account
    assert "Czas names no unit, so it is read as SECONDS" in imported(file, *columns, "--skip-bad-rows")[1]


def test_a_replay_stands_beside_the_record(shopd, imported, log, caplog):
    imported(RECORDS, "--breakdown", "type=Breakdown")
    result = json.loads(shopd("replay", log, "--json").out)
    recorded = result["recorded"]
    assert (recorded["jobs"], recorded["makespan"], recorded["mean_flow_time"]) == (3, 560 * 60, 1220 * 20)
    assert result["makespan"] == 380 * 60
    ran = shopd("replay", log)
    assert "Makespan        6 h 20 min    9 h 20 min" in ran.out
    assert all(caveat in ran.out for caveat in recorded["caveats"])
    assert "around the clock" in ran.out
    assert "30 min of it at inspection" in ran.out
    assert "unknown field" not in ran.err + caplog.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "line 2: column 'Start'"),
        (["--timezone", "Mars"], "unknown time zone"),
        (["--timezone", "+01:00", "--parallel", "oven=2"], "no station 'oven'"),
        (["--parallel", "oven"], "STATION=N"),
        (["--breakdown", "Kind=B"], "no column 'Kind'"),
        (["--duration-unit", "weeks"], "must be s, min, h or d"),
        (["--encoding", "runes"], "unknown encoding"),
    ],
)
def test_a_failure_leaves_the_output_as_it_was(shopd, log, flags, cause):
    log.write_text("old")
    ran = shopd("import", RECORDS, "--output", log, *flags)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert cause in ran.err
    assert [file.read_text() for file in log.parent.iterdir()] == ["old"]


def test_orders_and_routings_become_a_log_that_replays_whole(shopd, imported, log, tmp_path):
    orders, routings = tmp_path / "orders.csv", tmp_path / "routings.csv"
    orders.write_text("Order,Item,Qty,Belongs,Status\nA,cart,2,,Open\nB,axle,4,A,Open\nC,axle,1,,On hold\n")
    routings.write_text("Item,Step,Machine,Min/pc,Who\ncart,10,bench,30,Ana\naxle,10,lathe,5,Ben\n")
    _, account = imported(orders, routings, "--parent", "Belongs", "--operator", "Who", "--at", "2026-03-02 06:00")
    assert "3 orders, 3 steps, 1.42 h of work" in account
    result = json.loads(shopd("replay", log, "--json").out)
    assert result["events"] == {"applied": 4, "duplicate": 0, "rejected": 0}
    assert {each["job"]: each["start"][11:16] for each in result["operations"]} == {"B": "06:00", "A": "06:20"}


def test_a_list_with_nothing_to_do_is_refused(shopd, log, tmp_path):
    file = tmp_path / "list.csv"
    file.write_text("Order,Machine,Hours,Status\nA,saw,1,Done\nB,saw,1,Cancelled\n")
    ran = shopd("import", file, "--output", log)
    assert (ran.status, log.exists()) == (2, False)
    assert "no order is left to plan: left out as done" in ran.err


def test_the_output_cannot_be_the_input(shopd, log):
    log.write_bytes(Path(RECORDS).read_bytes())
    assert "is an input" in shopd("import", log, "--output", log, "--timezone", "UTC").err
    assert log.read_bytes() == Path(RECORDS).read_bytes()


def test_real_records(shopd, imported, data_dir, log, tmp_path):
    events, _ = imported(data_dir / "real/production.csv")
    assert imported(data_dir / "real/production-unpadded-dates.csv")[0] == events
    events, _ = imported(data_dir / "real/production.csv", "--parallel", "Quality Check 1=7")  # a shorter backlog
    config = tmp_path / "quick.toml"
    config.write_text("[planning]\nwork = 0\n")
    result = json.loads(shopd("replay", log, "--config", config, "--json").out)
    assert result["events"] == {"applied": 225, "duplicate": 0, "rejected": 0}
    assert len({each["job"] for each in result["operations"]}) == result["recorded"]["jobs"] == 225
    assert len(result["operations"]) == sum(len(event["operations"]) for event in events)


def test_real_records_without_their_dates(shopd, data_dir, log):
    ran = shopd("import", data_dir / "real/production-dates-lost.csv", "--output", log, "--timezone", "UTC")
    assert (ran.status, log.exists()) == (2, False)
    assert "line 2: column 'Start Timestamp': '24:00.0' has no date" in ran.err
