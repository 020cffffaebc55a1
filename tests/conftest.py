import compileall
import gc
import io
import os
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from hypothesis import settings

import cli
import db
from tests.plant import SITE, Plant
from tests.rigs.installed import pytest_terminal_summary  # noqa: F401
from tests.rigs.postgres import running_server
from tests.rigs.processes import Ended

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


def folder_in_memory():
    """Most tests need no real disk, and would spend much of their time waiting for one."""
    memory = Path("/dev/shm")
    usable = memory.is_dir() and not os.statvfs(memory).f_flag & os.ST_NOEXEC
    return memory if usable and shutil.disk_usage(memory).free > 4 * 2**30 else None


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    if folder := folder_in_memory():
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(folder))


def pytest_collection_finish(session):
    """The libraries are loaded by now. The garbage collector need not search them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_sessionstart(session):
    """Where Python may not write bytecode by itself, each process of a test would compile the product again."""
    if not hasattr(session.config, "workerinput"):
        for folder in ("cli", "codec", "db", "labels", "tests/rigs"):
            compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test sees the user's store, site file or fonts."""
    for name in ("PANELTRACE_DB", "PANELTRACE_CONFIG", "PANELTRACE_MEMORY", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("labels.fonts.SYSTEM_FONTS", ())
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def server():
    with running_server(folder_in_memory()) as running:
        # Most of the time to make a store is spent waiting for the disk. Tests of crashes have servers of their own.
        running.sql("ALTER SYSTEM SET fsync = off")
        running.sql("SELECT pg_reload_conf()")
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    if request.param == "sqlite":
        yield str(tmp_path / "store.db")
        return
    server = request.getfixturevalue("server")
    url = server.new_database()
    yield url
    server.sql(f"DROP DATABASE IF EXISTS {urlsplit(url).path[1:]} WITH (FORCE)")


@pytest.fixture
def plant(location):
    with db.Store(location, station="pack-1", operator="day") as store:
        yield Plant(store, location)


class Shell:
    """Runs the command in this process, with a store and a site file in the test's folder."""

    def __init__(self, folder):
        self.site = folder / "site.toml"
        self.site.write_text(SITE, encoding="utf-8")
        self.options = ["--db", str(folder / "store.db"), "--config", str(self.site)]

    def __call__(self, *words, scans=(), status=0):
        data = scans if isinstance(scans, bytes) else "".join(f"{scan}\n" for scan in scans).encode()
        out, err, keyboard = io.StringIO(), io.StringIO(), sys.stdin
        sys.stdin = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
        try:
            with redirect_stdout(out), redirect_stderr(err):
                ended = cli.main([*self.options, *map(str, words)])
        finally:
            sys.stdin = keyboard
        assert status in (ended, None), out.getvalue() + err.getvalue()
        return Ended(ended, out.getvalue(), err.getvalue())

    def json(self, *words, **options):
        return self(*words, "--json", **options).rows

    def configure(self, text):
        self.site.write_text(f"{SITE}\n{text}", encoding="utf-8")

    def issue(self, count, *facts, model="M270H5-LA2"):
        return [row["serial"] for row in self.json("issue", model, "--count", count, *facts)]

    def cartons(self, count, *facts):
        return [
            row["carton"]
            for row in self.json("station", scans=self.issue(7 * count, *facts))
            if row["closed"]
        ]


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


@pytest.fixture
def office(shell, location):
    """The shell, with a store on each engine in turn."""
    shell.options[1] = location
    return shell
