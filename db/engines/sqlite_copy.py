"""Checked copies of a SQLite file."""

import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import count
from pathlib import Path

from codec import ErrorCode, Unavailable
from codec.atomic_file import atomic_write
from db.engines.sqlite import Sqlite


def checked_copy(backend: Sqlite, file: Path, now: datetime) -> None:
    """Copy the store to `file`, and check the copy. Raises `Unavailable` if that fails.

    The copy is marked as a backup, so it issues no numbers, however it is put to use.
    """
    try:
        with atomic_write(file) as temporary:
            temporary.touch()
            backend.copy_to(temporary)
            with closing(sqlite3.connect(temporary)) as copy:
                (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
                if verdict != "ok":
                    cause = f"The copy of {backend.name} is damaged: {verdict}."
                    raise Unavailable(
                        ErrorCode.STORE_DAMAGED, cause, "Run 'paneltrace check', and keep your older backups."
                    )
                copy.execute(
                    "INSERT OR IGNORE INTO settings VALUES ('behind', ?)", (f"{now:%Y-%m-%d %H:%M} UTC",)
                )
                copy.commit()
    except (OSError, sqlite3.Error) as error:
        cause = f"Cannot copy {backend.name} to {file}: {getattr(error, 'strerror', error)}."
        raise Unavailable(ErrorCode.BACKUP_FAILED, cause, "Check the folder and its free space.") from error


def unused_name(file: Path, tag: str) -> Path:
    names = (file.with_name(f"{file.stem}.{tag}{f'-{n}' if n > 1 else ''}{file.suffix}") for n in count(1))
    return next(name for name in names if not name.exists())
