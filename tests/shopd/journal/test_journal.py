import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from shopd.config.config import Config, StateConfig
from shopd.events.models import JobArrived, JobCancelled, MachineDown
from shopd.journal import database
from shopd.journal.database import FILE, WITNESS, JournalError
from shopd.journal.journal import exported_lines, open_journal
from shopd.journal.recovery import recover
from shopd.planning import checkpoint


def down(machine, **more):
    return MachineDown(id=machine, time=100, machine=machine, **more)


def job(name, machine):
    return JobArrived(time=100, job=name, operations=[{"machines": {machine: 7200}, "splittable": False}])


def record(engine, journal, event, now=100):
    assert engine.apply(event, now).result == "applied"
    journal.append(event, engine.now)


def store(folder, *before, after=()):
    """Events before and after a checkpoint."""
    with open_journal(folder, "shop") as journal:
        engine = recover(Config(), journal)
        for event in before:
            record(engine, journal, event)
        engine.repair()
        journal.save_checkpoint(engine.checkpoint())
        for event in after:
            record(engine, journal, event)
        journal.commit()


def recovered(folder, **settings):
    with open_journal(folder, "shop") as journal:
        return recover(Config(**settings), journal)


def refused(folder, cause, **settings):
    for _ in range(2):  # a supervisor will try again
        with pytest.raises(JournalError, match=cause):
            recovered(folder, **settings)


def rows(folder, table):
    with closing(sqlite3.connect(folder / FILE)) as connection:
        return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_recovery_is_the_checkpoint_and_the_committed_events_after_it(tmp_path):
    store(tmp_path, down("before"), after=[down("after")])
    with open_journal(tmp_path, "shop") as journal:
        record(recover(Config(), journal), journal, down("uncommitted"))
    with open_journal(tmp_path, "shop") as journal:
        engine = recover(Config(), journal)
        assert [(each.name, each.up) for each in engine.view().machines] == [("before", False), ("after", False)]
        results = [engine.apply(down(name), 100).result for name in ("before", "after", "uncommitted")]
        assert results == ["duplicate", "duplicate", "applied"]
    assert [json.loads(line)["id"] for line in exported_lines(tmp_path)] == ["before", "after"]


def test_lower_limits_undo_no_acknowledged_event(tmp_path):
    store(tmp_path, job("first", "saw"), after=[job("second", "mill")])
    limits = {"name_length": 1, "open_operations": 1, "machines": 1, "duration": 1, "message_bytes": 1}
    assert len(recovered(tmp_path, limits=limits).view().jobs) == 2


def test_an_acknowledged_event_that_the_configuration_now_refuses_stops_the_start(tmp_path):
    store(tmp_path, after=[down("saw")])
    refused(tmp_path, "saw went down.*earlier configuration", machines={"mill": {}})


def test_a_machine_can_be_removed_unless_open_work_needs_it(tmp_path):
    store(tmp_path, job("A", "saw"), job("B", "mill"), JobCancelled(time=100, job="A"), down("saw"))
    refused(tmp_path, "B: .*machine 'mill'", machines={"saw": {}})
    engine = recovered(tmp_path, machines={"mill": {}})
    assert ([each.name for each in engine.view().machines], engine.next_estimate()) == (["mill"], None)
    assert engine.repair().reason == "the configuration changed"


def test_a_new_calendar_is_taken_up_unless_open_work_cannot_fit(tmp_path):
    store(tmp_path, job("A", "saw"))
    machines = {"saw": {"calendar": "days"}}
    refused(tmp_path, "no working window", machines=machines, calendars={"days": {"thu": "06:00-07:00"}})
    plan = recovered(tmp_path, machines=machines, calendars={"days": {"thu": "06:00-14:00"}}).repair()
    assert plan.operations[0].start == 6 * 3600


def test_a_folder_serves_one_daemon_and_one_shop(tmp_path):
    with open_journal(tmp_path, "shop"):
        refused(tmp_path, "another shopd is using")
    with pytest.raises(JournalError, match="state of shop 'shop', not 'other'"), open_journal(tmp_path, "other"):
        pass
    refused(tmp_path / FILE, "cannot be the state folder")


def test_the_schema_migrates_whole_or_not_at_all_and_never_back(tmp_path, monkeypatch):
    store(tmp_path, down("saw"))
    released, added = database._MIGRATIONS, "CREATE TABLE notes AS SELECT id FROM events"
    monkeypatch.setattr(database, "_MIGRATIONS", (*released, f"{added}; DROP TABLE absent"))
    refused(tmp_path, "no such table: absent")
    monkeypatch.setattr(database, "_MIGRATIONS", (*released, added))
    assert (recovered(tmp_path).events_applied, rows(tmp_path, "notes")) == (1, 1)
    monkeypatch.undo()
    refused(tmp_path, f"has version {len(released) + 1}")


def test_a_checkpoint_is_upgraded_once_and_never_back(tmp_path, monkeypatch):
    def upgrade(document):
        document["machines"]["saw"]["breakdowns"] += 10

    store(tmp_path, down("saw"))
    monkeypatch.setattr(checkpoint, "_UPGRADES", (*checkpoint._UPGRADES, upgrade))
    store(tmp_path)
    assert recovered(tmp_path).view().machines[0].breakdowns == 11
    monkeypatch.undo()
    refused(tmp_path, "the stored state has version")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"not a database\n" * 100, "file is not a database"),
        (lambda data: b"", "has been emptied"),
        (lambda data: data[:1], "has been emptied"),
        (lambda data: data[: len(data) // 2], "malformed|damaged"),
        (lambda data: data[:8192] + bytes(len(data) - 8192), "malformed|damaged"),
        (lambda data: data.replace(b'"up":false', b'"up":true '), "the state after event 1 does not match"),
        (lambda data: data.replace(b'"machine":"mill"', b'"machine":"milk"'), "event 2 does not match"),
    ],
)
def test_a_damaged_file_is_refused_and_left_as_it_is(tmp_path, spoil, cause):
    store(tmp_path, down("saw"), after=[down("mill")])
    spoiled = spoil((tmp_path / FILE).read_bytes())
    (tmp_path / FILE).write_bytes(spoiled)
    refused(tmp_path, cause)
    with pytest.raises(JournalError, match=cause):
        list(exported_lines(tmp_path, latest=True))
    assert (tmp_path / FILE).read_bytes() == spoiled


def test_a_deleted_journal_is_no_new_shop(tmp_path):
    store(tmp_path, down("saw"))
    (tmp_path / FILE).unlink()
    refused(tmp_path, "has been deleted")


def test_a_lost_write_ahead_log_is_noticed(tmp_path):
    live, crashed = tmp_path / "live", tmp_path / "crashed"
    store(live, down("saw"))
    with open_journal(live, "shop") as journal:
        record(recover(Config(), journal), journal, down("mill"))
        journal.commit()
        shutil.copytree(live, crashed, ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    refused(crashed, "ends at event 1, but 2 were committed")
    (crashed / WITNESS).unlink()
    assert recovered(crashed).events_applied == 1


def test_a_full_disk_says_so_and_keeps_what_was_committed(tmp_path):
    committed = 0
    with pytest.raises(JournalError, match="disk is full; make room"), open_journal(tmp_path, "shop") as journal:
        engine = recover(Config(), journal)
        journal._database.execute("PRAGMA max_page_count = 30")
        for number in range(1000):
            record(engine, journal, down(f"m{number}", reason="x" * 500))
            journal.commit()
            committed += 1
    assert recovered(tmp_path).events_applied == committed > 0


@pytest.mark.parametrize("keep", [StateConfig(max_events=100), StateConfig(retention=100)], ids=["count", "age"])
def test_events_ids_and_digests_are_bounded(tmp_path, keep):
    with open_journal(tmp_path, "shop") as journal:
        engine = recover(Config(), journal)
        journal.message_digests.add(b"retained long ago", "events/saw", False)
        for number in range(500):
            record(engine, journal, MachineDown(id=number, time=number, machine="saw"), number)
            journal.message_digests.add(b"%d" % number, "events", False)
            journal.tidy(keep, number, engine.checkpoint)
        assert [name in journal.event_ids for name in ("380", "400")] == [False, True]
        assert [key in journal.message_digests for key in (b"380", b"400", b"retained long ago")] == [False, True, True]
    assert 100 <= rows(tmp_path, "events") <= 111
    assert rows(tmp_path, "snapshots") <= 12
    assert recovered(tmp_path).view() == engine.view()


def test_messages_that_bring_no_event_are_bounded_too(tmp_path):
    with open_journal(tmp_path, "shop") as journal:
        for number in range(500):
            journal.message_digests.add(b"%d" % number, f"events/{number}", False)
        journal.tidy(StateConfig(max_events=100), 0, bytes)
    assert (rows(tmp_path, "messages") <= 111, rows(tmp_path, "topics")) == (True, 100)


def test_pruning_gives_the_space_back(tmp_path):
    store(tmp_path, *(MachineDown(time=100, machine="saw", reason="x" * 1000) for _ in range(3000)))
    before = (tmp_path / FILE).stat().st_size
    with open_journal(tmp_path, "shop") as journal:
        engine = recover(Config(), journal)
        for now in 200, 300, 301:
            journal.tidy(StateConfig(retention=100), now, engine.checkpoint)
    assert (tmp_path / FILE).stat().st_size < before / 20
    assert recovered(tmp_path).events_applied == 3000


def test_a_plan_rewrites_only_the_jobs_that_changed_also_after_a_restart(tmp_path):
    def stored():
        with closing(sqlite3.connect(tmp_path / FILE)) as connection:
            rows = connection.execute("SELECT number, state FROM checkpoint_jobs")
            return {json.loads(state)["name"]: (number, state) for number, state in rows}

    store(tmp_path, job("A", "saw"), job("B", "mill"), job("C", "lathe"))
    before = stored()
    store(tmp_path, JobCancelled(time=100, job="B"))
    assert [name for name, row in stored().items() if row != before[name]] == ["B"]
    assert [each.name for each in recovered(tmp_path).view().jobs] == ["A", "C"]


@pytest.mark.parametrize(
    "change", ["DELETE FROM {} WHERE number = 1", "UPDATE {} SET state = replace(state, '72', '73')"]
)
def test_a_missing_or_altered_job_of_the_checkpoint_is_noticed(tmp_path, change):
    store(tmp_path, job("A", "saw"), job("B", "mill"))
    with closing(sqlite3.connect(tmp_path / FILE)) as connection, connection:
        connection.execute(change.format("checkpoint_jobs"))
    refused(tmp_path, "the state after event 2 does not match")


def test_an_id_is_a_repeat_before_its_event_is_written(tmp_path):
    with open_journal(tmp_path, "shop") as journal:
        engine = recover(Config(), journal)
        record(engine, journal, down("saw"))
        assert engine.apply(down("saw"), 100).result == "duplicate"
