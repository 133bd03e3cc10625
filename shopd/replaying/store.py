"""What grows with the length of a replay, kept in a temporary file rather than in memory."""

import pickle
import sqlite3
import weakref
from collections.abc import Iterator

from shopd.replaying.history import WorkRecord
from shopd.system.files import InputError

_SCHEMA = """
    PRAGMA temp_store = FILE;
    PRAGMA journal_mode = OFF;
    CREATE TABLE ids (id TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE records (start INTEGER, finish INTEGER, job TEXT, operation INTEGER, data BLOB);
"""


class ReplayStore:
    """The ids seen, as a set, and the work carried out. SQLite removes the file however the process ends."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)  # any thread may collect it
        self.close = weakref.finalize(self, self._database.close)
        self._database.executescript(_SCHEMA)

    def __contains__(self, event_id: str) -> bool:
        return self._run("SELECT 1 FROM ids WHERE id = ?", event_id).fetchone() is not None

    def add(self, event_id: str) -> None:
        self._run("INSERT OR IGNORE INTO ids VALUES (?)", event_id)

    def keep(self, record: WorkRecord) -> None:
        key = record.work.start, record.work.end, record.job, record.operation
        self._run("INSERT INTO records VALUES (?, ?, ?, ?, ?)", *key, pickle.dumps(record))

    def records(self) -> Iterator[WorkRecord]:
        """By start."""
        query = "SELECT data FROM records ORDER BY start, finish, job, operation, rowid"
        return (pickle.loads(data) for (data,) in self._run(query))

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        try:
            return self._database.execute(statement, values)
        except sqlite3.OperationalError as error:
            raise InputError(f"the replay's temporary file: {error}; set TMPDIR to a folder with room") from error
