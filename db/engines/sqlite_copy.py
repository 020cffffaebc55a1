"""Checked copies of a SQLite file."""

import os
import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import count
from pathlib import Path

from codec import Unavailable
from db.engines.sqlite import Sqlite


def checked_copy(backend: Sqlite, file: Path, now: datetime) -> None:
    """The file appears whole or not at all.

    It is marked as behind, so that it hands out no numbers however it is put to use.
    """
    partial = file.with_name(f"{file.name}.{os.getpid()}.part")
    try:
        partial.touch()
        backend.copy_to(partial)
        with closing(sqlite3.connect(partial)) as copy:
            (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                remedy = "Run 'paneltrace check', and keep your older backups."
                raise Unavailable(
                    "store-damaged", f"The copy of {backend.name} is damaged: {verdict}.", remedy
                )
            copy.execute(
                "INSERT OR IGNORE INTO settings VALUES ('behind', ?)", (f"{now:%Y-%m-%d %H:%M} UTC",)
            )
            copy.commit()
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(file)
    except (OSError, sqlite3.Error) as error:
        cause = f"Cannot copy {backend.name} to {file}: {getattr(error, 'strerror', error)}."
        raise Unavailable("backup-failed", cause, "Check the folder and its free space.") from error
    finally:
        if partial.exists():
            partial.unlink()


def unused_name(file: Path, tag: str) -> Path:
    names = (file.with_name(f"{file.stem}.{tag}{f'-{n}' if n > 1 else ''}{file.suffix}") for n in count(1))
    return next(name for name in names if not name.exists())
