"""What this computer remembers of a store, outside that store: how far it went, and the numbers used here.

A store that is put back to an earlier state cannot know that by itself. db/guards/rollback.py compares the two.
"""

import json
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

from platformdirs import user_data_path

# Left beside a SQLite store. If it is gone too, someone removed the whole folder on purpose.
FOLDER_MARK = ".paneltrace"
_FOLDER_MARK_TEXT = (
    "A paneltrace store is in this folder. This file helps to notice if that store is deleted.\n"
)
_SCHEMA = """
CREATE TABLE IF NOT EXISTS stores (id TEXT PRIMARY KEY, event INTEGER, at TEXT, settlements TEXT);
CREATE TABLE IF NOT EXISTS counters (store TEXT, prefix TEXT, last INTEGER, PRIMARY KEY (store, prefix));
CREATE TABLE IF NOT EXISTS places (place TEXT PRIMARY KEY, store TEXT);
"""
_SAVE_COUNTER = (
    "INSERT INTO counters VALUES (?, ?, ?)"
    " ON CONFLICT (store, prefix) DO UPDATE SET last = max(last, excluded.last)"
)
_SAVE_STORE = (
    "INSERT INTO stores VALUES (?, ?, ?, ?) ON CONFLICT (id) DO UPDATE"
    " SET event = excluded.event, at = excluded.at, settlements = excluded.settlements"
    " WHERE ? OR excluded.event > event"
)
# The place matters only after the store has used a number.
_SAVE_PLACE = "INSERT OR IGNORE INTO places SELECT ?, store FROM counters WHERE store = ? LIMIT 1"

R = TypeVar("R")


class EventMark(NamedTuple):
    """One event. Its time tells it from a later event that got the same number after the store went back."""

    id: int
    at: datetime


class Remembered(NamedTuple):
    """`settlements` are the times of the events that settled the store. `earlier_store` was in its place before."""

    newest: EventMark | None = None
    settlements: frozenset[str] = frozenset()
    earlier_store: str | None = None


def default_memory_file() -> Path:
    return user_data_path("paneltrace", appauthor=False) / "memory.db"


class ComputerMemory:
    """With no `file`, nothing is remembered. A file that cannot be used is reported once, and stops no work."""

    def __init__(
        self, file: Path | None, store: str, place: str, folder: Path | None, warn: Callable[[str], None]
    ) -> None:
        self.file = file
        self.store = store
        self._place = place
        self._folder_mark = folder / FOLDER_MARK if folder else None
        self._warn = warn

    def read(self) -> Remembered:
        return self._use(self._read, write=False) or Remembered()

    def _read(self, connection: sqlite3.Connection) -> Remembered:
        query = "SELECT store FROM places WHERE place = ? AND store <> ?"
        earlier = next((store for (store,) in connection.execute(query, (self._place, self.store))), None)
        query = "SELECT event, at, settlements FROM stores WHERE id = ?"
        for event, at, settlements in connection.execute(query, (self.store,)).fetchall():
            newest = EventMark(id=event, at=datetime.fromisoformat(at))
            return Remembered(
                newest=newest, settlements=frozenset(json.loads(settlements)), earlier_store=earlier
            )
        return Remembered(earlier_store=earlier)

    def counters(self, earlier_store: str | None = None) -> dict[str, int]:
        """Return the last number that this computer knows for each prefix, in this store or the earlier one."""
        query = "SELECT prefix, max(last) FROM counters WHERE store IN (?, ?) GROUP BY prefix"
        return (
            self._use(
                lambda connection: dict(connection.execute(query, (self.store, earlier_store))), write=False
            )
            or {}
        )

    def other_stores_with(self, prefix: str) -> list[str]:
        """Return the other stores that still exist, in which this computer has used numbers of this series."""
        query = "SELECT place FROM places JOIN counters USING (store) WHERE prefix = ? AND place <> ?"
        rows = self._use(
            lambda connection: connection.execute(query, (prefix, self._place)).fetchall(), write=False
        )
        return [place for (place,) in rows or () if not Path(place).is_absolute() or Path(place).exists()]

    def save(
        self,
        counters: Mapping[str, int],
        newest: EventMark | None = None,
        settlements: frozenset[str] = frozenset(),
        *,
        force: bool = False,
        durable: bool = False,
    ) -> None:
        """Add counters. Give `newest` only for a store that has not gone back.

        With `force`, it replaces a higher number. With `durable`, all is on the disk when this returns.
        """

        def write(connection: sqlite3.Connection) -> None:
            connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
            connection.execute("BEGIN IMMEDIATE")
            connection.executemany(
                _SAVE_COUNTER, [(self.store, prefix, last) for prefix, last in counters.items()]
            )
            if newest:
                connection.execute(
                    _SAVE_STORE,
                    (self.store, newest.id, newest.at.isoformat(), json.dumps(sorted(settlements)), force),
                )
                connection.execute(
                    "DELETE FROM places WHERE place = ? AND store <> ?", (self._place, self.store)
                )
            connection.execute(_SAVE_PLACE, (self._place, self.store))
            connection.commit()
            if self._folder_mark and not self._folder_mark.exists():
                with suppress(OSError):
                    self._folder_mark.write_text(_FOLDER_MARK_TEXT, encoding="utf-8")

        self._use(write, write=True)

    def folder_was_removed(self) -> bool:
        return self._folder_mark is not None and not self._folder_mark.exists()

    def forget_place(self) -> None:
        self._use(
            lambda connection: connection.execute("DELETE FROM places WHERE place = ?", (self._place,)),
            write=True,
        )

    def _use(self, work: Callable[[sqlite3.Connection], R], write: bool) -> R | None:
        try:
            if self.file is None or not (write or self.file.exists()):
                return None
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.file, timeout=10, isolation_level=None)) as connection:
                connection.executescript(_SCHEMA)
                return work(connection)
        except (OSError, sqlite3.Error) as error:
            self._warn(
                f"Cannot use {self.file}: {error}. So this computer cannot notice if the store goes back."
                " Check the folder, or delete the file if it is damaged."
            )
            self.file = None
            return None
