"""Backups, and state folders that cannot be written."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from shopd.config.config import Config
from shopd.events.models import MachineDown
from shopd.journal.database import FILE, JournalError, back_up
from shopd.journal.journal import exported_lines, open_journal
from shopd.journal.recovery import recover


def append(journal, machine):
    journal.append(MachineDown(id=machine, time=100, machine=machine), 100)


def test_a_backup_holds_what_was_committed_while_the_journal_is_in_use(tmp_path):
    state, copy = tmp_path / "state", tmp_path / "new/copy"
    with open_journal(state, "default") as journal:
        append(journal, "saw")
        journal.commit()
        append(journal, "mill")
        journal.save_checkpoint(recover(Config(), journal).checkpoint())
        assert back_up(state, copy) == 1
    assert [json.loads(line)["id"] for line in exported_lines(copy)] == ["saw"]
    with open_journal(copy, "default") as journal:
        assert recover(Config(), journal).is_down("saw")


def test_a_backup_replaces_no_state(tmp_path):
    for name in "ab":
        with open_journal(tmp_path / name, name):
            pass
    before = (tmp_path / "b" / FILE).read_bytes()
    for output in "ab":
        with pytest.raises(JournalError, match="already holds a state"):
            back_up(tmp_path / "a", tmp_path / output)
    assert (tmp_path / "b" / FILE).read_bytes() == before
    with pytest.raises(JournalError, match="holds no journal"):
        back_up(tmp_path / "absent", tmp_path / "c")
    assert not (tmp_path / "c").exists()


@pytest.mark.parametrize("left", ["after a stop", "after a crash", "without the log's index"])
def test_a_read_only_folder_is_exported_and_backed_up_but_not_run_on(tmp_path, need, left):
    state, folder = tmp_path / "state", tmp_path / "read-only"
    with open_journal(state, "default") as journal:
        append(journal, "saw")
        journal.commit()
        shutil.copytree(state, folder, ignore=shutil.ignore_patterns("*-shm") if "index" in left else None)
    folder = state if "stop" in left else folder
    for path in *folder.iterdir(), folder:
        path.chmod(0o555)
    unprivileged = [] if os.geteuid() else [need("setpriv", "--bounding-set=-all", "true"), "--bounding-set=-all"]

    def shopd(*arguments):
        command = [*unprivileged, sys.executable, "-m", "shopd", *arguments, "--state", folder]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    assert json.loads(shopd("export").stdout)["id"] == "saw"
    if "stop" in left:
        assert "after 1 event" in shopd("backup", "--output", tmp_path / "copy").stdout
        assert f"{folder}: is read-only" in shopd("run", "--http", "127.0.0.1:0").stderr


def test_commits_reach_the_drive_on_macos_too(tmp_path):
    with open_journal(tmp_path, "default") as journal:
        assert journal._database.execute("PRAGMA fullfsync").fetchone() == (1,)
