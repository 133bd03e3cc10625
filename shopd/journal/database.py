"""The state folder's files: opening, locking, checking and migrating them, and saying why when that fails."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from shopd.system.files import InputError

FILE = "journal.sqlite3"
WITNESS = "witness"
_FILES = FILE, f"{FILE}-wal", f"{FILE}-shm"

_MIGRATIONS = (
    """
    CREATE TABLE shop (
        name TEXT NOT NULL,
        pruned INTEGER NOT NULL DEFAULT 0  -- a snapshot stands in for the events up to this one
    );
    CREATE TABLE events (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        applied_at INTEGER NOT NULL,  -- by the shop's clock
        id TEXT,
        checksum INTEGER NOT NULL,
        body BLOB NOT NULL
    );
    CREATE INDEX events_by_id ON events (id) WHERE id IS NOT NULL;
    CREATE TABLE checkpoint (
        only INTEGER PRIMARY KEY CHECK (only = 1),
        sequence INTEGER NOT NULL,  -- of the last event that it covers
        checksum INTEGER NOT NULL,
        state BLOB NOT NULL
    );
    CREATE TABLE snapshots (  -- earlier checkpoints: the places at which the events can be cut
        sequence INTEGER PRIMARY KEY,
        time INTEGER NOT NULL,
        messages INTEGER NOT NULL,  -- the number of the last message by then
        checksum INTEGER NOT NULL,
        state BLOB NOT NULL
    );
    CREATE TABLE messages (number INTEGER PRIMARY KEY AUTOINCREMENT, digest BLOB NOT NULL UNIQUE);
    CREATE TABLE topics (  -- the last message of each, which the broker may retain for ever
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        topic TEXT NOT NULL,
        retained INTEGER NOT NULL,
        digest BLOB NOT NULL,
        UNIQUE (topic, retained)
    );
    CREATE INDEX topics_by_digest ON topics (digest)
    """,
    """
    CREATE TABLE signals (  -- what each mapping last said of each machine
        mapping TEXT NOT NULL,
        machine TEXT NOT NULL,
        began REAL,  -- of a stop whose delay is running
        checksum INTEGER NOT NULL,
        body BLOB NOT NULL,
        PRIMARY KEY (mapping, machine)
    );
    CREATE TABLE subscriptions (filter TEXT PRIMARY KEY)  -- all that the broker's session may hold
    """,
    "CREATE TABLE checkpoint_jobs (number INTEGER PRIMARY KEY, state BLOB NOT NULL)  /* a plan rewrites few */",
    "CREATE TABLE facts (subject TEXT NOT NULL, name TEXT NOT NULL, value INTEGER, PRIMARY KEY (subject, name))",
)
"""The schema's version is the number of these that have run. Add to them; never edit one."""

_WAL_BYTES = 8_000_000
"""What the write-ahead log shrinks back to, after a large commit or a slow export has made it grow."""
_RESTORE = "restore the folder from a backup, or move it away to start with an empty shop"
_UNACKNOWLEDGED = "what could not be written was not acknowledged"
_ADVICE = {
    sqlite3.SQLITE_FULL: f"make room and start again; {_UNACKNOWLEDGED}",
    sqlite3.SQLITE_IOERR: f"the disk may be full or failing; {_UNACKNOWLEDGED}",
    sqlite3.SQLITE_CORRUPT: _RESTORE,
    sqlite3.SQLITE_NOTADB: _RESTORE,
}


class JournalError(InputError):
    """The state folder cannot be used."""


def damaged(folder: Path, fault: str) -> JournalError:
    return JournalError(f"{folder / FILE}: is damaged: {fault}; {_RESTORE}")


@contextmanager
def for_writing(folder: Path) -> Iterator[sqlite3.Connection]:
    """Creates it if need be. A fault of the disk or the file, also inside the block, is a JournalError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise JournalError(f"{folder}: cannot be the state folder: {error.strerror}") from error
    for path in folder, *(folder / name for name in (*_FILES, WITNESS, "lock")):
        if path.exists() and not os.access(path, os.W_OK):
            raise JournalError(f"{path}: is read-only to this user, and shopd has to write its state there")
    with _locked(folder), _explained(folder / FILE), closing(_connect(folder, "rwc")) as database:
        version = _check(database, folder)
        if not version:
            database.execute("PRAGMA auto_vacuum = FULL")
        database.execute("PRAGMA journal_mode = WAL")
        _synced(database).execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")
        for number, script in enumerate(_MIGRATIONS[version:], version + 1):
            database.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT;")
        yield database


@contextmanager
def for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """The journal as of one moment, though a daemon may be writing it. It may be of any earlier version."""
    with _explained(folder / FILE), _readable(folder) as source, closing(_connect(source, "ro")) as database:
        database.execute("BEGIN")
        if not _check(database, folder):
            raise JournalError(f"{folder}: holds no journal yet")
        yield database


def back_up(folder: Path, output: Path) -> int:
    """Makes `output` a state folder as of one moment, and returns how many events that had applied."""
    with for_reading(folder) as database:
        unfinished, events = output / f"{FILE}.part", last_number(database, "events")
        try:
            output.mkdir(mode=0o700, parents=True, exist_ok=True)
            if {each.name for each in output.iterdir()} & {*_FILES, WITNESS}:
                raise JournalError(f"{output}: already holds a state, which a backup would replace; name a new folder")
            write_witness(output, events)  # so that a backup that is cut short cannot pass for an empty shop
            unfinished.unlink(missing_ok=True)
            with _explained(unfinished), closing(_synced(sqlite3.connect(unfinished))) as copy:
                database.backup(copy)
            unfinished.replace(output / FILE)
        except OSError as error:
            raise JournalError(f"{output}: cannot hold the backup: {error.strerror}") from error
    return events


def last_number(database: sqlite3.Connection, table: str) -> int:
    """That of the last row ever added, even if it has been pruned since."""
    row = database.execute("SELECT seq FROM sqlite_sequence WHERE name = ?", (table,)).fetchone()
    return int(row[0]) if row else 0


def write_witness(folder: Path, events: int) -> None:
    """Notes beside the journal how many events it has committed.

    SQLite takes an emptied file for a new database, and one without its write-ahead log for an older one.
    The witness tells them apart. It may lag behind, so it needs no sync.
    """
    path = folder / WITNESS
    try:
        with path.open("r+b" if path.exists() else "wb", buffering=0) as file:
            file.write(b"%-20d\n" % events)
    except OSError as error:
        raise JournalError(f"{path}: cannot be written: {error.strerror}; {_UNACKNOWLEDGED}") from error


def _witnessed(folder: Path) -> int | None:
    """None in a folder that never held a journal."""
    try:
        return int((folder / WITNESS).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError):
        return 0


def _check_presence(folder: Path, mode: str) -> None:
    """Before SQLite looks, as it would delete the write-ahead log of an empty file."""
    path = folder / FILE
    if not path.is_file() or not path.stat().st_size:
        if _witnessed(folder) is not None:
            raise damaged(folder, "it has been emptied" if path.exists() else "it has been deleted")
        if mode == "ro":
            raise JournalError(f"{folder}: holds no journal ({FILE})")


def _connect(folder: Path, mode: str) -> sqlite3.Connection:
    _check_presence(folder, mode)
    return sqlite3.connect(f"{(folder / FILE).resolve().as_uri()}?mode={mode}", uri=True)


def _synced(database: sqlite3.Connection) -> sqlite3.Connection:
    database.execute("PRAGMA synchronous = FULL")
    database.execute("PRAGMA fullfsync = ON")  # on macOS, fsync leaves the data in the drive's cache
    return database


@contextmanager
def _readable(folder: Path) -> Iterator[Path]:
    """Even to read, SQLite needs its log and that log's index. If it could not create them, a copy is read."""
    present = [path for name in _FILES if (path := folder / name).exists()]
    with ExitStack() as parts:
        if folder / FILE in present and len(present) < len(_FILES) and not os.access(folder, os.W_OK):
            _check_presence(folder, "ro")
            folder = Path(parts.enter_context(TemporaryDirectory(prefix="shopd-")))
            for path in present:
                try:
                    shutil.copyfile(path, folder / path.name)
                except OSError as error:
                    raise JournalError(f"{path}: cannot be copied for reading: {error.strerror}") from error
        yield folder


def _check(database: sqlite3.Connection, folder: Path) -> int:
    """Returns the schema's version."""
    witnessed = _witnessed(folder)  # before the first read, so that a running daemon cannot put it ahead
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(_MIGRATIONS):
        raise JournalError(f"{folder / FILE}: has version {version}, but this shopd reads up to {len(_MIGRATIONS)}")
    if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise damaged(folder, verdict.splitlines()[-1])
    if not version and witnessed is not None:
        raise damaged(folder, "it has been emptied")
    if witnessed and (held := last_number(database, "events")) < witnessed:
        raise JournalError(
            f"{folder / FILE}: ends at event {held}, but {witnessed} were committed: it is an older copy, or has "
            f"lost part of {FILE}-wal. To go on without the rest, delete {folder / WITNESS}"
        )
    return version


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        advice = _ADVICE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        raise JournalError(f"{path}: {error}; {advice}" if advice else f"{path}: {error}") from error


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite's lock on an empty database works on every system, and ends with the process however it ends."""
    with _explained(folder / "lock"), closing(sqlite3.connect(folder / "lock", timeout=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise JournalError(f"{folder}: another shopd is using this state folder") from error
        yield
