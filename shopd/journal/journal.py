"""The daemon's memory: the applied events, a checkpoint that covers all but the latest, and earlier snapshots."""

import sqlite3
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from zlib import crc32

from shopd.config.config import StateConfig
from shopd.events.models import Event, MachineDown, MachineUp
from shopd.events.parsing import parse_events
from shopd.events.stop_filter import Signal
from shopd.journal import exported
from shopd.journal.database import JournalError, damaged, for_reading, for_writing, last_number, write_witness
from shopd.planning.checkpoint import Checkpoint

_SNAPSHOTS = 10
"""So many span what is kept. Events go a snapshot at a time, so up to a tenth more is kept than was asked."""
_LONGEST_TAIL = 5000
"""Of events after the checkpoint. It bounds the time of recovery while no plans are made."""
_ROWS_AT_ONCE = 2000
"""Pruning is done in slices, so that it holds up no plan."""
_ROWS_PER_STATEMENT = 32


class EventIds:
    """Those of the events that are kept."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.unwritten: set[str] = set()

    def __contains__(self, event_id: str) -> bool:
        if not self._database.in_transaction:
            self._database.execute("BEGIN")  # or each look-up would take the file's locks anew
        query = "SELECT 1 FROM events WHERE id = ?"
        return event_id in self.unwritten or self._database.execute(query, (event_id,)).fetchone() is not None

    def add(self, event_id: str) -> None:
        self.unwritten.add(event_id)


class MessageDigests:
    """Those of recent messages, and of each topic's last however old it is, since that one may be retained."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._messages: list[tuple[bytes]] = []
        self._topics: dict[tuple[str, bool], bytes] = {}

    def __contains__(self, digest: bytes) -> bool:
        self.write()
        query = "SELECT 1 FROM messages WHERE digest = :digest UNION ALL SELECT 1 FROM topics WHERE digest = :digest"
        return self._database.execute(query, {"digest": digest}).fetchone() is not None

    def add(self, digest: bytes, topic: str, retained: bool) -> None:
        self._messages.append((digest,))
        self._topics[topic, retained] = digest

    def write(self) -> None:
        topics = [(*key, digest) for key, digest in self._topics.items()]
        _write_rows(self._database, "REPLACE INTO messages (digest)", self._messages)
        _write_rows(self._database, "REPLACE INTO topics (topic, retained, digest)", topics)
        self._messages, self._topics = [], {}


class Signals:
    """They share the events' commits, so a stop is either still waiting here or in the journal."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database = database
        self._folder = folder

    def save(self, signal: Signal) -> None:
        body = signal.event.to_json().encode()
        row = signal.mapping, signal.event.machine, signal.began, crc32(body), body
        self._database.execute("REPLACE INTO signals VALUES (?, ?, ?, ?, ?)", row)

    def load(self, mappings: Container[str]) -> Iterator[Signal]:
        """Those of other mappings are deleted: nothing could end their stops."""
        query = "SELECT mapping, machine, began, checksum, CAST(body AS BLOB) FROM signals"
        for mapping, machine, began, checksum, body in self._database.execute(query).fetchall():
            if mapping not in mappings:
                self._database.execute("DELETE FROM signals WHERE mapping = ?", (mapping,))
                continue
            event = parse_events(body, None, None)[0] if checksum == crc32(body) else None
            if not isinstance(event, MachineDown | MachineUp):
                raise damaged(self._folder, f"the last state of {machine} does not match its checksum")
            yield Signal(mapping, event, began)


class Facts:
    """What shopd has found out about its surroundings: for each subject, some names with a number each."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def about(self, subject: str) -> dict[str, int]:
        return dict(self._database.execute("SELECT name, value FROM facts WHERE subject = ?", (subject,)))

    def note(self, subject: str, name: str, value: int) -> None:
        self._database.execute("REPLACE INTO facts VALUES (?, ?, ?)", (subject, name, value))


class Journal:
    """All writes since the last `commit` reach the disk together, or not at all. For one thread."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database = database
        self._folder = folder
        self._sequence = last_number(database, "events")
        self._witnessed: int | None = None
        self._events: list[tuple[object, ...]] = []
        self._parts = _stored_parts(database)
        self._parts_checksum = sum(map(crc32, self._parts))
        self.event_ids = EventIds(database)
        self.message_digests = MessageDigests(database)
        self.signals = Signals(database, folder)
        self.facts = Facts(database)

    def append(self, event: Event, applied_at: int) -> None:
        body = event.to_json().encode()
        self._sequence += 1
        self._events.append((self._sequence, applied_at, event.id, crc32(body, applied_at), body))

    def save_checkpoint(self, state: Checkpoint) -> None:
        """`state` covers every event appended so far. Of its parts, only those that have changed are written."""
        execute = self._database.execute
        for part in self._parts.keys() ^ state.parts:
            if part in self._parts:
                execute("DELETE FROM checkpoint_jobs WHERE number = ?", (self._parts.pop(part),))
                self._parts_checksum -= crc32(part)
            else:
                self._parts[part] = execute("INSERT INTO checkpoint_jobs VALUES (NULL, ?)", (part,)).lastrowid or 0
                self._parts_checksum += crc32(part)
        row = self._sequence, crc32(state.header) + self._parts_checksum, state.header
        execute("REPLACE INTO checkpoint VALUES (1, ?, ?, ?)", row)

    def note_subscriptions(self, filters: list[str]) -> list[str]:
        """Commits, and returns the others that there have ever been."""
        self._database.executemany("INSERT OR IGNORE INTO subscriptions VALUES (?)", zip(filters))
        self.commit()
        return [each for (each,) in self._database.execute("SELECT filter FROM subscriptions") if each not in filters]

    def commit(self) -> None:
        self._write()
        self._database.commit()
        if self._witnessed != self._sequence:
            write_witness(self._folder, self._sequence)
            self._witnessed = self._sequence

    def checkpoint(self) -> bytes | None:
        return _state(self._database, self._folder, "checkpoint", self._covered())

    def tail(self) -> Iterator[tuple[int, bytes]]:
        """The events after the checkpoint, and when each was applied."""
        return _events(self._database, self._folder, self._covered())

    def tidy(self, keep: StateConfig, now: int, state: Callable[[], Checkpoint]) -> None:
        """Does a little of what keeps the journal bounded, and commits. `state` makes a checkpoint."""
        self._write()
        if self._is_snapshot_due(keep, now):
            self.save_checkpoint(checkpoint := state())
            whole, messages = bytes(checkpoint), last_number(self._database, "messages")
            row = self._sequence, now, messages, crc32(whole), whole
            self._database.execute("INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)", row)
        elif self._sequence - self._covered() > _LONGEST_TAIL:
            self.save_checkpoint(state())
        self._prune(keep, now)
        self.commit()

    def _write(self) -> None:
        """Rows wait for this, as every call to SQLite hands the GIL to the network thread and has to win it back."""
        _write_rows(self._database, "INSERT INTO events", self._events)
        self._events.clear()
        self.event_ids.unwritten.clear()
        self.message_digests.write()

    def _covered(self) -> int:
        return _number(self._database, "SELECT sequence FROM checkpoint")

    def _is_snapshot_due(self, keep: StateConfig, now: int) -> bool:
        last = _number(self._database, "SELECT max(sequence) FROM snapshots")
        if self._sequence == last:
            return False
        since = _number(self._database, "SELECT applied_at FROM events WHERE sequence = ?", last + 1)
        return self._sequence - last >= keep.max_events / _SNAPSHOTS or now - since >= keep.retention / _SNAPSHOTS

    def _prune(self, keep: StateConfig, now: int) -> None:
        """The newest snapshot that is old enough takes the place of all that came before it."""
        database = self._database
        old_enough = "SELECT max(sequence) FROM snapshots WHERE time <= ? OR sequence <= ?"
        cut = _number(database, old_enough, now - keep.retention, self._sequence - keep.max_events)
        database.execute("UPDATE shop SET pruned = :cut WHERE pruned < :cut", {"cut": cut})
        cut = _number(database, "SELECT pruned FROM shop")
        messages = _number(database, "SELECT messages FROM snapshots WHERE sequence = ?", cut)
        self._delete("snapshots", cut - 1)
        self._delete("events", cut)
        self._delete("messages", max(messages, _surplus(last_number(database, "messages"), keep.max_events)))
        self._forget_topics(keep.max_events)

    def _delete(self, table: str, up_to: int) -> None:
        rows = f"SELECT rowid FROM {table} WHERE rowid <= ? ORDER BY rowid LIMIT {_ROWS_AT_ONCE}"
        self._database.execute(f"DELETE FROM {table} WHERE rowid IN ({rows})", (up_to,))

    def _forget_topics(self, most: int) -> None:
        """Only a plant that keeps making up new topics has too many. Those that were silent longest go."""
        if (excess := _number(self._database, "SELECT count(*) FROM topics") - most) > 0:
            last = _number(self._database, "SELECT number FROM topics ORDER BY number LIMIT 1 OFFSET ?", excess - 1)
            self._delete("topics", last)


@contextmanager
def open_journal(folder: Path, shop: str) -> Iterator[Journal]:
    """Creates it if need be. A fault of the disk or the file, also inside the block, is a JournalError."""
    with for_writing(folder) as database:
        database.execute("INSERT INTO shop (name) SELECT ? WHERE NOT EXISTS (SELECT 1 FROM shop)", (shop,))
        (owner,) = database.execute("SELECT name FROM shop").fetchone()
        if owner != shop:
            raise JournalError(f"{folder}: holds the state of shop {owner!r}, not {shop!r}; choose another --state")
        journal = Journal(database, folder)
        journal.commit()
        yield journal


def exported_lines(folder: Path, *, latest: bool = False) -> Iterator[bytes]:
    """The events that are kept, after a snapshot that stands for the others. `latest` starts at the checkpoint."""
    with for_reading(folder) as database:
        start = _number(database, "SELECT sequence FROM checkpoint" if latest else "SELECT pruned FROM shop")
        if start and (state := _state(database, folder, "checkpoint" if latest else "snapshots", start)):
            yield exported.snapshot_line(state)
        for applied_at, body in _events(database, folder, start):
            yield exported.event_line(body, applied_at)


def _write_rows(database: sqlite3.Connection, command: str, rows: Sequence[tuple[object, ...]]) -> None:
    for first in range(0, len(rows), _ROWS_PER_STATEMENT):
        some = rows[first : first + _ROWS_PER_STATEMENT]
        values = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
        database.execute(f"{command} VALUES {values}", list(chain.from_iterable(some)))


def _surplus(count: int, most: int) -> int:
    """It grows in steps, or every message would cost a deletion and a second commit."""
    return count - most - count % (most // _SNAPSHOTS + 1)


def _number(database: sqlite3.Connection, query: str, *values: int) -> int:
    row = database.execute(query, values).fetchone()
    return int(row[0] or 0) if row else 0


def _state(database: sqlite3.Connection, folder: Path, table: str, sequence: int) -> bytes | None:
    query = f"SELECT checksum, CAST(state AS BLOB) FROM {table} WHERE sequence = ?"
    checksum, state = database.execute(query, (sequence,)).fetchone() or (None, b"")
    if checksum is None and not sequence:
        return None
    parts = tuple(_stored_parts(database)) if table == "checkpoint" else ()
    if checksum != sum(map(crc32, (state, *parts))):
        raise damaged(folder, f"the state after event {sequence} does not match its checksum")
    return bytes(Checkpoint(state, parts))


def _stored_parts(database: sqlite3.Connection) -> dict[bytes, int]:
    """Those of the checkpoint, each with its row's number. An export may find a journal that lacks the table."""
    if not _number(database, "SELECT count(*) FROM sqlite_master WHERE name = 'checkpoint_jobs'"):
        return {}
    return dict(database.execute("SELECT CAST(state AS BLOB), number FROM checkpoint_jobs"))


def _events(database: sqlite3.Connection, folder: Path, after: int) -> Iterator[tuple[int, bytes]]:
    query = "SELECT sequence, applied_at, checksum, CAST(body AS BLOB) FROM events WHERE sequence > ? ORDER BY sequence"
    for sequence, applied_at, checksum, body in database.execute(query, (after,)):
        if sequence != after + 1:
            break
        if checksum != crc32(body, applied_at):
            raise damaged(folder, f"event {sequence} does not match its checksum")
        after = sequence
        yield applied_at, body
    if after < last_number(database, "events"):
        raise damaged(folder, f"event {after + 1} is missing")
