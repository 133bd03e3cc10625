import json
import os
import random
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve missing.txt", "missing.txt: cannot be read: No such file"),
        ("solve config", "config: cannot be read: Is a directory"),
        ("solve config/sample.jsonl", "config/sample.jsonl: line 1: empty or only text"),
        ("solve config/sample.txt --solver magic", "--solver: unknown solver 'magic'"),
        ("solve config/sample.txt --local-search magic", "--local-search: unknown local search"),
        ("solve config/sample.txt --time-limit -1", "--time-limit: must be"),
        ("solve config/sample.txt --time-limit nan", "--time-limit: must be"),
        ("solve config/sample.txt --threads 0", "--threads: must be"),
        ("solve config/sample.txt --seed -1", "--seed: must be"),
        ("solve config/sample.txt --seed x", "--seed"),
        ("solve", "FILE"),
        ("replay missing.jsonl --json", "missing.jsonl: cannot be read"),
        ("replay config/sample.jsonl --time-limit inf", "--time-limit"),
        ("replay config/sample.jsonl --config missing.toml", "missing.toml: cannot be read"),
        ("check config/sample.txt", "config/sample.txt: not valid TOML"),
        ("demo --duration -1", "--duration"),
        ("demo --http nowhere", "--http"),
        ("slove", "slove"),
    ],
)
def test_bad_input_gets_one_line(shopd, arguments, cause):
    status, out, err = shopd(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_help_lists_the_commands(shopd):
    status, out, _ = shopd()
    assert status == 0
    assert all(command in out for command in ("demo", "run", "replay", "solve", "export", "check"))


def test_help_loads_no_heavy_library():
    code = "import sys, shopd.cli; print(*{'numba', 'fastapi', 'amqtt'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_the_example_configurations_are_valid(shopd):
    examples = list(Path("config").glob("*.toml"))
    assert examples
    for example in examples:
        assert shopd("check", example).out.startswith(f"{example} is valid\n")


@pytest.mark.parametrize(("name", "machines", "count"), [("txt", {0, 1, 2}, 12), ("fjs", {1, 2, 3}, 7)])
def test_solve_numbers_machines_as_the_file_does(shopd, name, machines, count):
    result = json.loads(shopd("solve", f"config/sample.{name}", "--json", "--time-limit", 0.05).out)
    operations = result["operations"]
    assert len(operations) == count
    assert (operations[1]["job"], operations[1]["operation"]) == (0, 1)
    assert {operation["machine"] for operation in operations} == machines
    assert result["lower_bound"] <= result["makespan"] == max(operation["end"] for operation in operations)


def test_solve_summarises(shopd, tmp_path):
    (tmp_path / "one.txt").write_text("1 2\n0 3 1 4\n")
    out = shopd("solve", tmp_path / "one.txt").out
    assert "one.txt: 1 job, 2 machines, 2 operations" in out
    assert "7 (optimal)" in out


def test_ctrl_c_in_solve_prints_the_best_so_far(tmp_path):
    rng = random.Random(0)
    jobs = [" ".join(f"{m} {rng.randint(1, 99)}" for m in rng.sample(range(15), 15)) for _ in range(15)]
    (tmp_path / "hard.txt").write_text("\n".join(["15 15", *jobs]))
    command = [sys.executable, "-m", "shopd", "solve", tmp_path / "hard.txt", "--time-limit", "600", "--json"]
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        try:
            shown = b""
            while b"Searching" not in shown:
                assert select.select([screen], [], [], 180)[0], shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=30)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (process.returncode, result["status"], len(result["operations"])) == (0, "interrupted", 225)


def test_a_cold_cache_is_announced_before_compiling(tmp_path):
    command = [sys.executable, "-m", "shopd", "solve", Path(__file__).parents[3] / "config/sample.txt"]
    environment = os.environ | {"SHOPD_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        notice = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30) == (b"", b"")
    assert notice.startswith(b"Compiling")


def test_replay_summarises_the_sample(shopd):
    status, out, _ = shopd("replay", "config/sample.jsonl", "--config", "config/shopd.toml")
    assert status == 0
    assert "12 applied, 0 duplicate, 0 rejected" in out
    assert "6 jobs finished, 1 cancelled" in out


def test_replay_sums_up_tardiness(shopd, tmp_path):
    job = {"job": "A", "operations": [{"machines": {"saw": 900}}], "due": 600, "priority": 3}
    (tmp_path / "log").write_text(json.dumps({"type": "job_arrived", "time": 0, **job}))
    assert "1 job late, by 15 min weighted by priority" in shopd("replay", str(tmp_path / "log"))[1]


def test_replay_names_bad_lines_and_keeps_its_json_clean(shopd, tmp_path):
    first = Path("config/sample.jsonl").read_bytes().splitlines()[0]
    log = tmp_path / "log.jsonl"
    log.write_bytes(b"\n".join([first, b"", b"[red]\xff", first]))
    status, out, err = shopd("replay", log, "--json")
    assert status == 0
    assert json.loads(out)["events"] == {"applied": 1, "duplicate": 1, "rejected": 1}
    assert json.loads(out)["makespan"] == 600 + 2700 + 1500
    assert f"{log}: line 3: not valid JSON" in err


def test_replay_of_an_empty_log(shopd, tmp_path):
    (tmp_path / "log.jsonl").touch()
    assert "none was carried out" in shopd("replay", tmp_path / "log.jsonl").out


def test_replay_reads_a_pipe():
    log = (Path(__file__).parents[3] / "config/sample.jsonl").read_bytes()
    out = subprocess.check_output([sys.executable, "-m", "shopd", "replay", "/dev/stdin", "--json"], input=log)
    assert json.loads(out)["events"]["applied"] == 12


def test_the_demo_answers_a_breakdown(shopd):
    status, out, err = shopd("demo", "--duration", 6, "--http", "127.0.0.1:0")
    assert status == 0
    assert re.search(r"broke down: makespan .*, repaired in \d+ ms", out)
    assert re.search(r"[1-9]\d* operations? finished", out)
    assert "\x1b" not in out
    assert "rejected" not in out + err
