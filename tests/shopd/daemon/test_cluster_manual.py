"""The manual's Dask commands. Dask's HTTP servers do not follow --host, and listen everywhere unless told."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import psutil

from benchmarks.rig import HOST, free_port, wait_for

ROOT = Path(__file__).parents[3]
COMMAND = re.compile(r"\bdask[ -]((?:scheduler|worker)\b[^`#\n]*)")


def documented_commands():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *(ROOT / "config").glob("*.toml")]
    return [shlex.split(each) for page in pages for each in COMMAND.findall(page.read_text().replace("\\\n", " "))]


def listening(process):
    family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    return [each.laddr.ip for member in family for each in member.net_connections() if each.status == "LISTEN"]


def test_the_manuals_commands_listen_on_loopback_only(tmp_path):
    commands = documented_commands()
    for command in commands:  # before any of them is run
        flags = dict(pairwise(command))
        assert flags.get("--host") == HOST, command
        assert flags.get("--dashboard-address", "").startswith(f"{HOST}:"), command

    port, log, processes = free_port(), tmp_path / "log", []
    with ExitStack() as stack:
        output = stack.enter_context(log.open("w"))
        for kind in "scheduler", "worker":
            command = next(each for each in commands if each[0] == kind)
            command = [each.replace(":8786", f":{port}").replace(":8787", ":0") for each in command]
            command += ["--port", str(port)] if kind == "scheduler" else ["--local-directory", str(tmp_path)]
            process = subprocess.Popen([sys.executable, "-m", "dask", *command], stderr=output, start_new_session=True)
            processes.append(stack.enter_context(process))
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
        wait_for(lambda: "Registered to" in log.read_text(), 60)
        scheduler, worker = map(listening, processes)
    assert set(scheduler) == set(worker) == {HOST}
    assert min(len(scheduler), len(worker)) >= 2
