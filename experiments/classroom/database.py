"""The game's one SQLite file: a JSON value for each record."""

import json
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from experiments.classroom.forms import RefusalError
from experiments.classroom.records import Records
from experiments.reading.problems import InputError
from experiments.results.versions import refuse_later_format

FILE = "game.sqlite"
FORMAT_VERSION = 1
# A part of the records, a key in it ("" for the whole part), and the value; None deletes.
Change = tuple[str, str | int, Any]
_SCHEMA = f"""
    CREATE TABLE records (part TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (part, key));
    PRAGMA user_version = {FORMAT_VERSION};
"""
_PUT = "INSERT INTO records VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value"


class Database:
    """It holds the file's lock until it is closed, so that one server at most plays a game."""

    def __init__(self, path: Path, first: Records | None = None) -> None:
        if first is not None:
            # The file holds every token.
            path.touch(mode=0o600, exist_ok=False)
        try:
            self._db = sqlite3.connect(path, timeout=0.5, check_same_thread=False)
        except sqlite3.Error as error:
            raise _unreadable(path, error) from error
        try:
            self.records = self._open(path, first)
        except (sqlite3.Error, ValueError, TypeError, InputError) as error:
            self._db.close()
            raise _unreadable(path, error) from None

    def _open(self, path: Path, first: Records | None) -> Records:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        (stored_format,) = self._db.execute("PRAGMA user_version").fetchone()
        refuse_later_format(stored_format, FORMAT_VERSION, path, "game")
        self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
        if first is not None:
            self._db.executescript(_SCHEMA)
            self.records = first
            self.write([("setup", "", first.setup)])
        parts: dict[str, Any] = {}
        for part, key, value in self._db.execute("SELECT * FROM records ORDER BY rowid").fetchall():
            if key:
                parts.setdefault(part, {})[key] = json.loads(value)
            else:
                parts[part] = json.loads(value)
        return TypeAdapter(Records).validate_python(parts)

    def write(self, changes: Iterable[Change]) -> None:
        """All of the changes or none. They show in `records` only once they are on disk."""
        changes = list(changes)
        try:
            with self._db:
                for part, key, value in changes:
                    if value is None:
                        self._db.execute("DELETE FROM records WHERE part=? AND key=?", (part, key))
                    else:
                        self._db.execute(_PUT, (part, key, json.dumps(value, default=vars)))
        except sqlite3.Error as error:
            raise RefusalError(f"Nothing was saved ({error}). Try again.", 503) from error
        for part, key, value in changes:
            if key == "":
                setattr(self.records, part, value)
            elif value is None:
                getattr(self.records, part).pop(key, None)
            else:
                getattr(self.records, part)[key] = value

    def close(self) -> None:
        self._db.close()


def _unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    if "database is locked" in str(error):
        return InputError.about(path, "another server is playing this game", "Stop it first.")
    cause = f"the game is damaged or cannot be opened ({str(error).splitlines()[0]})"
    return InputError.about(path, cause, "Restore a copy, or start anew in another folder.")
