"""Write a file so that it appears complete or not at all, and survives a power cut.

It is in `codec` because `labels`, `db` and `cli` all need it, and this is the only package that they share.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import get_native_id


class AtomicFile:
    """Write to `temporary`. Then `commit()` gives it the name `target`, or `discard()` removes it."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.temporary = target.with_name(f".{target.name}.{get_native_id()}")
        self._synced = False

    def sync(self) -> None:
        """Put the content on the disk. `commit()` does this too, unless it was done before."""
        with self.temporary.open("rb+") as stream:
            os.fsync(stream.fileno())
        self._synced = True

    def commit(self) -> None:
        if not self._synced:
            self.sync()
        replace_file(self.temporary, self.target)
        sync_folder(self.target.parent)

    def discard(self) -> None:
        with suppress(OSError):
            self.temporary.unlink()


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Yield the path to write to. It becomes `target` if the block ends without an error. Raises OSError."""
    file = AtomicFile(target)
    try:
        yield file.temporary
        file.commit()
    finally:
        file.discard()


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` to `target`. On Windows, wait for a virus scanner that holds a new file for a moment."""
    for _ in range(10 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.05)
    source.replace(target)


def sync_folder(folder: Path) -> None:
    """Put a new or changed file name on the disk. Windows and some shared drives cannot do this."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
