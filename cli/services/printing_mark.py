"""A lock file that tells other commands on this computer that a job is being printed.

Labels are in doubt while they go out, so the ledger alone cannot tell a running job from one that crashed.
The mark is only for that: it is the ledger that keeps a label from being sent twice.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import db

# Seconds. Another command may hold the lock for a moment, only to test it.
_WAIT = 0.2


def _file(store: db.Store, job: db.Job) -> Path:
    key = hashlib.sha256(os.path.normcase(store.name).encode(errors="replace")).hexdigest()[:24]
    return Path(tempfile.gettempdir(), f"paneltrace-job-{key}-{job.id}.lock")


@contextmanager
def marked_as_printing(store: db.Store, job: db.Job) -> Iterator[bool]:
    """Mark a job for the length of the block. Yields False if another command has marked it."""
    if job.destination.target.startswith(("output:", "folder:")):
        # A file is put in place at once.
        yield True
        return
    from filelock import FileLock

    file = _file(store, job)
    lock, is_free = FileLock(file, timeout=_WAIT), True
    try:
        lock.acquire()
    except OSError as error:
        is_free = not isinstance(error, TimeoutError)
    try:
        yield is_free
    finally:
        if lock.is_locked:
            lock.release()
            with suppress(OSError):
                file.unlink()


def is_being_printed(store: db.Store, job: db.Job) -> bool:
    if not Path(_file(store, job)).exists():
        return False
    with marked_as_printing(store, job) as is_free:
        return not is_free
