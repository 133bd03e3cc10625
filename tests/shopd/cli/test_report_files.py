import csv
import json
import re
import subprocess
import sys
import time
from contextlib import suppress
from urllib.request import urlopen

import pytest

from shopd.web import standalone as page
from tests.shopd import crew

T0 = 1_772_431_200
NAMES = ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1", 'b;"=1', "\uff1d1", "Größe 歯車", "</script><img src=x>"]


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_log(folder, *events):
    path = folder / "log.jsonl"
    path.write_text("".join(json.dumps(event | {"time": T0 + at}) + "\n" for at, event in events))
    return path


def job(name, *seconds):
    return {"type": "job_arrived", "job": name, "operations": [{"machines": {"saw": each}} for each in seconds]}


@pytest.fixture
def charts(monkeypatch):
    """The documents that go into pages."""
    seen, standalone = [], page.standalone
    monkeypatch.setattr(page, "standalone", lambda document: seen.append(document) or standalone(document))
    return seen


def test_solve_reports_the_schedule_that_it_prints(shopd, tmp_path, charts):
    files = "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html"
    result = json.loads(shopd("solve", "config/sample.fjs", "--time-limit", 0.05, "--json", *files).out)
    assert [{key: int(cell) for key, cell in row.items()} for row in table(files[1])] == result["operations"]
    (chart,) = charts
    assert (chart["relative"], chart["makespan"]) == (True, result["makespan"])
    drawn = [(chart["machines"][bar[2]]["name"], *bar[3:5]) for bar in chart["operations"]]
    assert drawn == [(f"M{row['machine']}", row["start"], row["end"]) for row in result["operations"]]
    assert "sample.fjs" in files[3].read_text()


def test_a_replays_reports_hold_lost_work_and_the_outage(shopd, tmp_path, charts):
    down, up = ({"type": kind, "machine": "saw"} for kind in ("machine_down", "machine_up"))
    log = write_log(tmp_path, (0, job("A", 100) | {"due": T0 + 120}), (30, down), (50, up))
    (tmp_path / "shop.toml").write_text('[planning]\non_breakdown = "restart"')
    shopd("replay", log, "--config", tmp_path / "shop.toml", "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert [",".join(row.values()) for row in table(tmp_path / "a.csv")] == [
        "A,0,,saw,2026-03-02T06:00:00Z,2026-03-02T06:00:30Z,30,abandoned,2026-03-02T06:02:00Z",
        "A,0,,saw,2026-03-02T06:00:50Z,2026-03-02T06:02:30Z,100,finished,2026-03-02T06:02:00Z",
    ]
    (chart,) = charts
    assert [bar[3:6] for bar in chart["operations"]] == [(T0, T0 + 30, "abandoned"), (T0 + 50, T0 + 150, "finished")]
    assert chart["machines"][0]["closed"] == [(T0 + 30, T0 + 50, "outage")]
    assert (chart["jobs"][0]["end"], chart["jobs"][0]["due"], chart["makespan"]) == (T0 + 150, T0 + 120, 150)


def test_a_replays_reports_and_check_name_the_resources(shopd, tmp_path, charts):
    down, up = ({"type": kind, "resource": "setter"} for kind in ("resource_down", "resource_up"))
    leave = {"type": "maintenance_planned", "resource": "setter", "start": T0 + 100, "end": T0 + 200}
    log = write_log(tmp_path, *((0, each) for each in (*crew.ORDERS, leave)), (30, down), (50, up))
    (config := tmp_path / "shop.toml").write_text(crew.CONFIG)
    ran = shopd("replay", log, "--config", config, "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert re.search(f"Resources +25% on average, 50% for {crew.WELDERS}", ran.out)
    assert {row["resources"] for row in table(tmp_path / "a.csv")} == {"", crew.WELDERS, "setter, fixture"}
    (chart,) = charts
    assert [(lane["units"], lane["utilization"]) for lane in chart["resources"]] == [(2, 0.5), (1, 0), (1, 0.25)]
    assert chart["resources"][1]["closed"] == [(T0 + 30, T0 + 50, "outage"), (T0 + 100, T0 + 200, "maintenance")]
    start, end = T0 + 21_600, T0 + 28_800
    assert chart["operations"][-1][8] == {
        "uses": [(1, start, start, "start"), (2, start, end, "work")],
        "unattended": True,
        "family": "brass",
    }
    parts = {each["name"]: each.get("after_jobs") for each in chart["jobs"]}
    assert parts == {"frame": None, "cover": None, "pump": ((1, "cover"), (2, "frame"))}
    assert re.search(rf"Resources +{crew.WELDERS} \(2\), setter, fixture\n", shopd("check", config).out)


def test_names_start_no_formula_and_no_markup(shopd, tmp_path):
    log = write_log(tmp_path, *((at, job(name, 1)) for at, name in enumerate(NAMES)))
    shopd("replay", log, "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfjob,")
    inert = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "a;'=1+1", "b;'\"=1", "'\uff1d1", *NAMES[-2:]]
    assert [row["job"] for row in table(tmp_path / "a.csv")] == inert
    assert NAMES[-1] not in (tmp_path / "a.html").read_text()


def test_an_empty_log_gives_empty_reports(shopd, tmp_path, charts):
    ran = shopd("replay", write_log(tmp_path), "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    assert (ran.status, table(tmp_path / "a.csv"), charts[0]["operations"]) == (0, [], [])


@pytest.mark.parametrize("command", ["solve", "replay"])
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--csv new --html no/a.html", "--html: no/a.html: cannot be written: No such file"),
        ("--html old --csv .", "--csv: .: cannot be written: Is a directory"),
        ("--csv input", "--csv: input is an input"),
        ("--html new --csv ./new", "--csv: new is also given to --html"),
    ],
)
def test_a_bad_path_is_refused_before_any_work(shopd, tmp_path, monkeypatch, command, flags, cause):
    files = {"input": "1 1\n0 5\n", "old": "kept"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    status, out, err = shopd(command, "input", *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_a_full_disk_does_not_cost_the_result(shopd):
    status, out, err = shopd("solve", "config/sample.txt", "--time-limit", 0, "--csv", "/dev/full")
    assert (status, "Makespan" in out, "No space left" in err) == (2, True, True)


@pytest.mark.parametrize("flags", ["--speed 5", "--http 127.0.0.1:0 --speed 0", "--http 127.0.0.1:0 --speed nan"])
def test_a_bad_speed_is_refused(shopd, flags):
    status, _, err = shopd("replay", "config/sample.jsonl", *flags.split())
    assert (status, err.startswith("shopd: --speed: ")) == (2, True)


def test_a_served_replay_plays_to_the_end_of_all_work_with_the_same_result(shopd, tmp_path):
    down = {"type": "machine_down", "machine": "saw", "expected_up": T0 + 900}
    log = write_log(tmp_path, (0, job("A", 200, 400)), (0, {"type": "nonsense"}), (400, job("B", 900)), (500, down))
    plain = shopd("replay", log, "--json").out
    command = [sys.executable, "-m", "shopd", "replay", log, "--json", "--http", "127.0.0.1:0", "--speed", "1000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line)))
            charts, metrics = watch(url, process)
            assert (process.communicate(timeout=30)[0], process.returncode) == (plain, 0)
        finally:
            process.kill()
    for key in "time", "revision":
        assert [chart[key] for chart in charts] == sorted(chart[key] for chart in charts)
    last = charts[-1]
    assert (last["time"], last["speed"]) == (T0 + 1900, 1000)
    assert [bar[5] for bar in last["operations"]] == ["finished"] * 3
    assert last["machines"][0]["closed"] == [[T0 + 500, T0 + 900, "outage"]]
    assert 'shopd_machine_busy_seconds_total{machine="saw"} 1500.0' in metrics
    assert 'shopd_events_total{result="rejected",type="unknown"} 1.0' in metrics


def watch(url, process):
    """Every chart that was served until the process ended, and the last metrics."""
    charts, metrics = [], ""
    while process.poll() is None:
        with suppress(OSError), urlopen(f"{url}api/chart") as chart, urlopen(f"{url}metrics") as scrape:
            charts.append(json.load(chart))
            metrics = scrape.read().decode()
        time.sleep(0.1)
    return charts, metrics
