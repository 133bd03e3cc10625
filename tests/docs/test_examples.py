"""Every example is read as shopd would read it. Those that need no installation are also run, as a reader would."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import httpx
import pytest
import typer
import yaml

from benchmarks.rig import COMPILE_PATIENCE, HOST, PATIENCE, free_port, wait_for
from shopd.cli.app import app, main
from shopd.config.config import Config
from shopd.daemon.daemon import Daemon
from shopd.demo.runner import _running
from shopd.events.models import Rejection
from shopd.events.parsing import parse_items
from shopd.web.documents import DurationBias, Plan
from tests.docs.manual import PAGES, ROOT, blocks, commands

COMMANDS = typer.main.get_command(app).commands


def check_json(text):
    for value in map(json.loads, re.split(r"\n(?=\{)", text)):
        if "type" in value:
            (event,) = parse_items([value], 0, None)
            assert not isinstance(event, Rejection), event.reason
            assert not event.strays
        else:
            (Plan if "revision" in value else DurationBias).model_validate(value, extra="forbid")


def check_python(text):
    """One without imports is a fragment, and is only compiled."""
    code = compile(text, "example", "exec")
    if "import " in text:
        exec(code, {})


def check_flags(text):
    for program, *arguments in commands(text):
        if program == "shopd":
            arguments = arguments[: arguments.index(">")] if ">" in arguments else arguments
            COMMANDS[arguments[0]].make_context(arguments[0], arguments[1:])


CHECKS = {
    "json": check_json,
    "python": check_python,
    "sh": check_flags,
    "toml": lambda text: Config.model_validate(tomllib.loads(text)),
    "yaml": yaml.safe_load,
}


@pytest.mark.parametrize("page", PAGES)
def test_examples_are_valid(page):
    for language, text in blocks(page):
        if language in CHECKS:
            CHECKS[language](text)


class Reader:
    """Follows a page, with free ports in place of the usual ones. `shopd run` stays up until the next one."""

    def __init__(self, capsys, monkeypatch):
        self._capsys, self._daemons = capsys, ExitStack()
        self.http, self.mqtt = free_port(), free_port()
        self.printed = {}
        """By program, what its last command printed."""
        run = Daemon.run

        def run_beside(daemon):
            daemon.run = lambda: run(daemon)
            self._daemons.enter_context(_running(daemon))

        monkeypatch.setattr(Daemon, "run", run_beside)
        for name in "_on_signals", "log_to_stderr":
            monkeypatch.setattr(import_module("shopd.cli.run"), name, lambda *_: None)
        monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)
        monkeypatch.setattr("shopd.demo.runner.START_SECONDS", COMPILE_PATIENCE)
        monkeypatch.setenv("SHOPD_HTTP", f"{HOST}:{self.http}")
        monkeypatch.setenv("SHOPD_MQTT__EMBEDDED_LISTEN", f"{HOST}:{self.mqtt}")

    def close(self):
        self._daemons.close()

    def follow(self, page, toml_into=None):
        programs = {
            "shopd": self._shopd,
            "curl": self._curl,
            "mosquitto_pub": self._publish,
            "mosquitto_sub": self._read,
        }
        for language, text in blocks(page):
            text = text.replace(":9464", f":{self.http}").replace(":1883", f":{self.mqtt}")
            text = re.sub(r"--speed \d+", "--speed 1e6", text)
            if language == "toml" and toml_into:
                Path(toml_into).write_text(Path(toml_into).read_text() + text)
            for program, *arguments in commands(text) if language == "sh" else ():
                if program in programs:
                    self.printed[program] = programs[program](*arguments)

    def ask(self, path, body=None):
        def answer():
            url = f"http://{HOST}:{self.http}{path}"
            response = httpx.request("POST" if body else "GET", url, content=body, timeout=PATIENCE, trust_env=False)
            return response.status_code not in (429, 503) and response

        return wait_for(answer).raise_for_status().json()

    def _shopd(self, *arguments):
        if arguments[0] == "run":
            self.close()
        *arguments, _, file = arguments if ">" in arguments else (*arguments, ">", os.devnull)
        with pytest.raises(SystemExit) as ending:
            main(arguments)
        out, err = self._capsys.readouterr()
        assert ending.value.code == 0, err
        Path(file).write_text(out)
        return out

    def _curl(self, url, _json=None, body=None):
        answer = self.ask(url.removeprefix(f"http://{HOST}:{self.http}"), body)
        assert all(each["result"] == "applied" for each in answer.get("outcomes", ()))
        return answer

    def _publish(self, *arguments):
        before = self.ask("/api/state")["events_applied"]
        self.client("mosquitto_pub", *arguments)
        wait_for(lambda: self.ask("/api/plan")["events_applied"] > before)

    def _read(self, *arguments):
        return self.client("mosquitto_sub", "-C", "1", *arguments)

    def client(self, *command):
        return subprocess.check_output([*command, "-h", HOST, "-p", str(self.mqtt)], text=True, timeout=PATIENCE)


@pytest.fixture
def reader(tmp_path, capsys, monkeypatch):
    """In a folder with the samples, and with short searches."""
    shutil.copytree(ROOT / "config", tmp_path / "config")
    monkeypatch.chdir(tmp_path)
    for name in set(os.environ) - {"SHOPD_CACHE_DIR"}:
        if name.startswith("SHOPD_"):
            monkeypatch.delenv(name)
    for key, value in {"WORK": "2000", "TIME_LIMIT": "0.05", "THREADS": "1"}.items():
        monkeypatch.setenv(f"SHOPD_PLANNING__{key}", value)
    reader = Reader(capsys, monkeypatch)
    yield reader
    reader.close()


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/integrators/http.md",
        "docs/operators/running.md",
        "docs/planners/order-lists.md",
        "docs/planners/replays.md",
        "docs/planners/results.md",
        "docs/planners/sync.md",
        "docs/planners/workbook.md",
        "docs/reference/commands.md",
    ],
)
def test_commands_work_as_written(reader, page):
    reader.follow(page)
    assert reader.printed


def test_the_tutorial(mosquitto, reader):
    reader.mqtt, state = mosquitto.port, "acme/leeds/turning/lathe-1/Status/StateCurrent"
    reader.client("mosquitto_pub", "-r", "-q", "1", "-t", state, "-m", "6")
    reader.follow("docs/first-plan.md", toml_into="plant.toml")
    assert Path("example-plan.xlsx").exists()
    assert len(json.loads(reader.printed["mosquitto_sub"])["jobs"]) == 12
    lathe = next(each for each in reader.ask("/api/state")["machines"] if each["machine"] == "Lathe 1")
    assert (lathe["breakdowns"], lathe["up"]) == (1, True)
    assert not [each for each in reader.ask("/api/chart")["feed"] if each["kind"] == "rejected"]


def test_the_first_exchange_over_mqtt(need, reader):
    need("mosquitto_pub")
    reader.follow("docs/integrators/mqtt.md")
    wait_for(lambda: [each["machine"] for each in reader.ask("/api/plan")["operations"]] == ["saw", "lathe-2"])
