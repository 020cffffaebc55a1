"""Backups, and coming back from one.

A backup knows nothing of the labels made after it. So it is marked as behind, and hands out no number until
a person has moved its counters past those labels. Any day can be affected, since `issue` takes any date.
A PostgreSQL dump cannot be marked, but it names the database that it was made in, and so is known in any other.
"""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import func, select
from sqlmodel import col

from codec import (
    CmiSerial,
    ContainerId,
    CustomerSerial,
    ErrorCode,
    Refused,
    SettingsError,
    Unavailable,
    decode,
)
from codec.dates import ANY_DECADE
from db.engines.selection import backend_for
from db.engines.sqlite import Sqlite
from db.engines.sqlite_copy import checked_copy, unused_name
from db.operations.counters import keep_skips, raise_counters, restore_pending, skip_ahead
from db.states import EventKind, Setting
from db.store import Store, retired, writing
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction, required_reason

_WITH_JOURNALS = ("", "-journal", "-wal")
_USE_PG_DUMP = "Use pg_dump and pg_restore, as docs/operations.md shows."


@dataclass(frozen=True, slots=True)
class Restored:
    """`kept` is the replaced store. `counters` is how many were read from it and carried over."""

    backup_of: str
    kept: Path | None
    counters: int


def backup(store: Store, file: Path) -> None:
    if not isinstance(store.backend, Sqlite):
        raise SettingsError(
            ErrorCode.NOT_SQLITE, "'backup' copies a SQLite store, and this one is PostgreSQL.", _USE_PG_DUMP
        )
    if file.exists():
        raise Refused(ErrorCode.EXISTS, f"{file} already exists.", "Give the backup a new name.")
    checked_copy(store.backend, file, store.clock())


def restore(
    file: Path, location: str | Path, *, station: str | None = None, operator: str | None = None
) -> Restored:
    """Put a backup in the place of a SQLite store, which may be damaged or gone, and is kept beside it."""
    target = backend_for(location, wait=60, create=True)
    if not isinstance(target, Sqlite):
        raise SettingsError(
            ErrorCode.NOT_SQLITE,
            "'restore FILE' replaces a SQLite store, and this is PostgreSQL.",
            _USE_PG_DUMP,
        )
    try:
        return _restore(file, target, station, operator)
    except OSError as error:
        cause = f"Cannot restore {file} to {target.name}: {error.strerror}."
        raise Unavailable(
            ErrorCode.RESTORE_FAILED, cause, "Check both paths, and stop all stations first."
        ) from error
    finally:
        # Opening made an empty file where there was none. Left there, it would become a store at zero.
        if target.path.is_file() and not target.path.stat().st_size:
            target.path.unlink()


def _restore(file: Path, target: Sqlite, station: str | None, operator: str | None) -> Restored:
    if file.samefile(target.path):
        raise Refused(ErrorCode.SAME_FILE, f"{file} is the store itself.", "Name a backup.")
    with tempfile.TemporaryDirectory(dir=target.path.parent, prefix="restoring-") as folder:
        copy = Path(folder, file.name)
        # As plain files, because a backup may well be on a network share.
        for ending in _WITH_JOURNALS:
            if Path(f"{file}{ending}").exists():
                shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
        seen, skips = _counters_of(target)
        with Store(copy, station=station, operator=operator, create=False) as store:
            with store.explaining(), store.backend.transaction(write=False) as connection:
                damage = next(store.backend.integrity_faults(connection), None)
            if damage:
                raise Unavailable(
                    ErrorCode.STORE_DAMAGED, f"{file} is damaged: {damage}", "Use an older backup."
                )
            store.run(lambda tx: keep_skips(tx, skips), write=True)
            when = mark_restored(store, file.name, seen)
        with copy.open("rb+") as stream:
            os.fsync(stream.fileno())
        kept = unused_name(target.path, "replaced") if target.path.stat().st_size else None
        # A journal left beside the new file would be played into it.
        for ending in (*_WITH_JOURNALS, "-shm") if kept else ():
            with suppress(FileNotFoundError):
                Path(f"{target.path}{ending}").rename(f"{kept}{ending}")
        copy.replace(target.path)
    return Restored(when, kept, len(seen))


def _counters_of(old: Sqlite) -> tuple[dict[str, int], str | None]:
    """Whatever can still be read of them, and of the skips that earlier restores made."""
    counters: dict[str, int] = {}
    settings: dict[str, str] = {}
    with suppress(sqlite3.Error), closing(old.connect()) as connection:
        settings.update(connection.execute("SELECT name, value FROM settings"))
        counters.update(connection.execute("SELECT prefix, last FROM counters"))
    if successor := settings.get(Setting.RETIRED):
        raise retired(old.name, successor)
    return counters, settings.get(Setting.SKIPS)


@writing
def mark_restored(tx: Transaction, source: str | None = None, seen: dict[str, int] | None = None) -> str:
    """Mark the store as behind, and return since when. `seen` are counters known to be further on."""
    when = tx.setting(Setting.BEHIND) or f"restored {tx.store.clock():%Y-%m-%d %H:%M} UTC"
    tx.set_setting(Setting.BEHIND, when)
    raise_counters(tx, {prefix: (last, ANY_DECADE) for prefix, last in (seen or {}).items()})
    tx.record(EventKind.RESTORED, file=source, behind=when)
    return when


@writing
def settle(tx: Transaction, *, last: Sequence[str] = (), skip: int = 0, reason: str | None) -> None:
    """Let a restored store issue again: past the `last` labels made, and `skip` numbers further on."""
    reason = required_reason(reason, "Settling a restore")
    tx.lock_for_maintenance()
    settings = tx.settings()
    if not restore_pending(tx, settings):
        raise Refused(
            ErrorCode.NOT_RESTORED,
            "This store is not waiting after a restore.",
            "There is nothing to settle.",
        )
    for text in last:
        label = decode(text, as_of=ANY_DECADE, catalog=tx.store.catalog)
        if not isinstance(label, CmiSerial | CustomerSerial | ContainerId):
            raise Refused(
                ErrorCode.WRONG_KIND, f"{text} has no number.", "Give serial, carton, pallet or shipment IDs."
            )
        prefix = label.prefix if isinstance(label, ContainerId) else label.id[:-4]
        raise_counters(tx, {prefix: (label.sequence, tx.store.today())})
    if skip:
        tomorrow = tx.store.today() + timedelta(days=1)
        skip_ahead(
            tx, skip, max(tomorrow, tx.execute(select(func.max(col(ModuleRow.date)))).scalar() or tomorrow)
        )
    tx.set_setting(Setting.BEHIND, None)
    if Setting.HOME in settings:
        tx.set_setting(Setting.HOME, tx.store.backend.home(tx.connection))
    tx.record(EventKind.SETTLED, reason=reason, last=list(last) or None, skip=skip or None)
