"""Making a backup of a SQLite store, and putting one in its place."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from codec import (
    ErrorCode,
    Refused,
    SettingsError,
    Unavailable,
)
from codec.atomic_file import replace_file, sync_folder
from db.engines.selection import backend_for
from db.engines.sqlite import Sqlite
from db.engines.sqlite_copy import checked_copy, unused_name
from db.guards.rollback import compare_with_memory
from db.maintenance.settle import mark_restored
from db.operations.counters import keep_skips
from db.states import Setting
from db.store import Store, retired
from db.transaction import Transaction

_WITH_JOURNALS = ("", "-journal", "-wal")
_USE_PG_DUMP = "Use pg_dump and pg_restore, as docs/operations.md shows."


@dataclass(frozen=True, slots=True)
class Restored:
    """What a restore did. `kept` is the replaced store, and `counters` how many were carried over from it.

    `of_another_store` is true if the file is not a copy of the store that it replaced.
    """

    backup_of: str
    kept: Path | None
    counters: int
    of_another_store: bool = False


def backup(store: Store, file: Path) -> None:
    """Write a checked copy of a SQLite store. Raises `Refused` if `file` exists, and `Unavailable` if it fails."""
    if not isinstance(store.backend, Sqlite):
        raise SettingsError(
            ErrorCode.NOT_SQLITE, "'backup' copies a SQLite store, and this one is PostgreSQL.", _USE_PG_DUMP
        )
    if file.exists():
        raise Refused(ErrorCode.EXISTS, f"{file} already exists.", "Give the backup a new name.")
    checked_copy(store.backend, file, store.clock())
    # Only for `doctor`. The backup is good even if the store cannot be written now.
    with suppress(Unavailable):
        store.run(lambda tx: tx.set_setting(Setting.LAST_BACKUP, store.clock().isoformat()), write=True)


def restore(
    file: Path,
    location: str | Path,
    *,
    station: str | None = None,
    operator: str | None = None,
    remember: bool = True,
) -> Restored:
    """Put a backup in the place of a SQLite store, which may be damaged or gone. It must then be settled.

    The replaced file is kept beside it, and can only be read. Raises `Unavailable` if the backup is damaged.
    """
    target = backend_for(location, wait=60, create=True)
    if not isinstance(target, Sqlite):
        raise SettingsError(
            ErrorCode.NOT_SQLITE,
            "'restore FILE' replaces a SQLite store, and this is PostgreSQL.",
            _USE_PG_DUMP,
        )
    try:
        restored = _restore(file, target, station, operator)
    except OSError as error:
        cause = f"Cannot restore {file} to {target.name}: {error.strerror}."
        raise Unavailable(
            ErrorCode.RESTORE_FAILED, cause, "Check both paths, and stop all stations first."
        ) from error
    finally:
        # Opening made an empty file where there was none. Left there, it would become a store at zero.
        if target.path.is_file() and not target.path.stat().st_size:
            target.path.unlink()
    with Store(target.path, create=False, remember=remember) as store:
        # From now on, it is the replaced file that lacks this computer's newest event.
        found = store.run(compare_with_memory, write=False)
        if found.remembered.earlier_store is None:
            store.memory.save({}, found.newest, found.settlements, force=True, durable=True)
    return restored


def _restore(file: Path, target: Sqlite, station: str | None, operator: str | None) -> Restored:
    if file.samefile(target.path):
        raise Refused(ErrorCode.SAME_FILE, f"{file} is the store itself.", "Name a backup.")
    with tempfile.TemporaryDirectory(dir=target.path.parent, prefix="restoring-") as folder:
        copy = Path(folder, file.name)
        # As plain files, because a backup may be on a network share.
        for ending in _WITH_JOURNALS:
            if Path(f"{file}{ending}").exists():
                shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
        # The clock is trusted here: an old backup would make a right clock seem far ahead.
        clock = partial(datetime.now, UTC)
        with Store(
            copy, station=station, operator=operator, create=False, clock=clock, remember=False
        ) as store:
            _prepare_copy(store, file)
            id = store.run(lambda tx: tx.setting(Setting.ID), write=False)
            with _retiring(target) as (counters, settings):
                store.run(lambda tx: keep_skips(tx, settings), write=True)
                when = mark_restored(store, file.name, counters)
                store.close()
                kept = _swap(copy, target.path)
    return Restored(
        backup_of=when, kept=kept, counters=len(counters), of_another_store=settings.get(Setting.ID, id) != id
    )


def _prepare_copy(store: Store, file: Path) -> None:
    with store.explaining(), store.backend.transaction(write=True) as connection:
        if damage := next(store.backend.integrity_faults(connection), None):
            raise Unavailable(ErrorCode.STORE_DAMAGED, f"{file} is damaged: {damage}", "Use an older backup.")
        # A file that an earlier restore replaced can be put back in this way.
        tx = Transaction(store, connection)
        if tx.setting(Setting.REPLACED):
            tx.set_setting(Setting.REPLACED, None)
            tx.set_setting(Setting.RETIRED, None)
            connection.commit()


@contextmanager
def _retiring(old: Sqlite) -> Iterator[tuple[dict[str, int], dict[str, str]]]:
    """Stop all writing to the old store, and yield whatever can still be read of its counters and settings.

    If the block fails, the old store is put back in use.
    """
    counters: dict[str, int] = {}
    settings: dict[str, str] = {}
    try:
        with closing(old.connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            settings.update(connection.execute("SELECT name, value FROM settings"))
            if Setting.RETIRED in settings and Setting.REPLACED not in settings:
                raise retired(old.name, settings[Setting.RETIRED])
            with suppress(sqlite3.DatabaseError):
                counters.update(connection.execute("SELECT prefix, last FROM counters"))
            marks = [(Setting.RETIRED, old.name), (Setting.REPLACED, "yes")]
            connection.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", marks)
            connection.commit()
    except sqlite3.Error as error:
        # A damaged or empty file is what a restore is for. One that is in use must not be replaced.
        if (locked := old.explain(error)).code == ErrorCode.STORE_LOCKED:
            raise locked from None
    try:
        yield counters, settings
    except BaseException:
        if Setting.REPLACED not in settings:
            with suppress(sqlite3.Error), closing(old.connect()) as connection:
                connection.execute(
                    "DELETE FROM settings WHERE name IN (?, ?)", (Setting.RETIRED, Setting.REPLACED)
                )
        raise


def _swap(new: Path, store: Path) -> Path | None:
    """Put `new` in the place of `store`, and return the new name of the old file."""
    kept = unused_name(store, "replaced") if store.stat().st_size else None
    # A journal left beside the new file would be applied to it.
    with ExitStack() as undo:
        for ending in (*_WITH_JOURNALS, "-shm") if kept else ():
            with suppress(FileNotFoundError):
                undo.callback(Path(f"{store}{ending}").rename(f"{kept}{ending}").rename, f"{store}{ending}")
        replace_file(new, store)
        undo.pop_all()
    sync_folder(store.parent)
    return kept
