"""Real processes that run the command. They are forked from one that has done the imports, so they start at once."""

import json
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import cli

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "tests.rigs.processes",
        "alembic.command",
        "psycopg",
        "filelock",
        "sqlalchemy.dialects.postgresql.psycopg",
    ]
    + [
        f"cli.commands.{name}"
        for name in (
            "labels.issue",
            "packing.station",
            "files.import_",
            "shipping.ship",
            "tracing.recall",
            "labels.jobs",
        )
    ]
)


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        """A line that a kill cut short was never acknowledged."""
        return [json.loads(line) for line in self.out.split("\n")[:-1]]


def _child(commands, folder, scans, barrier, prepare):
    for number, name in enumerate((scans or folder / "in", folder / "out", folder / "err")):
        os.dup2(os.open(name, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin = os.fdopen(0, encoding="utf-8", closefd=False)
    if prepare:
        prepare()
    if barrier:
        barrier.wait(60)
    sys.exit(max(cli.main([str(word) for word in words]) for words in commands))


class Running:
    """`commands` run one after the other. `scans` is a list of texts, or the path of a named pipe."""

    def __init__(self, commands, scans=(), barrier=None, prepare=None):
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self._scratch.name)
        pipe = scans if isinstance(scans, Path) else None
        for name in ("in", "out", "err"):
            text = "".join(f"{scan}\n" for scan in scans) if name == "in" and not pipe else ""
            (self.folder / name).write_text(text, encoding="utf-8")
        self.process = CONTEXT.Process(
            target=_child, args=(commands, self.folder, pipe, barrier, prepare), daemon=True
        )
        self.process.start()

    def so_far(self):
        out, err = ((self.folder / name).read_text(encoding="utf-8") for name in ("out", "err"))
        return Ended(self.process.exitcode, out, err)

    def wait(self, seconds=300):
        self.process.join(seconds)
        assert self.process.exitcode is not None, "the process hangs"
        ended = self.so_far()
        self._scratch.cleanup()
        assert "Traceback" not in ended.err, ended.err
        return ended

    def kill(self):
        self.process.kill()
        return self.wait()


def together(*jobs, prepare=None):
    """Each job is (commands, scans). All are let go at the same moment."""
    barrier = CONTEXT.Barrier(len(jobs))
    return [
        running.wait() for running in [Running(commands, scans, barrier, prepare) for commands, scans in jobs]
    ]
