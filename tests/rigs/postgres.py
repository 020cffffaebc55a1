"""A real PostgreSQL server of the tests' own, in a temporary folder."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg

from tests.rigs.installed import postgres_programs

# Neither PostgreSQL nor PgBouncer runs as root.
ACCOUNT = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
AS_ACCOUNT = {"user": ACCOUNT.pw_uid, "group": ACCOUNT.pw_gid, "extra_groups": ()} if ACCOUNT else {}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    """It has a local socket, and with `host` also a TCP port.

    `inside` are the words that run a command in its network namespace, if it has one.
    """

    def __init__(self, data, host="", inside=()):
        self.data, self.host, self.port = data, host, free_port() if host else 5432
        self.address = f"{host}:{self.port}"
        self._inside = inside
        self._numbers = count(1)

    def url(self, database="postgres", role="postgres"):
        return f"postgresql://{role}@/{database}?host={self.data}" + (
            f"&port={self.port}" if self.host else ""
        )

    def sql(self, statement, url=None):
        with psycopg.connect(url or self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        name = f"store{next(self._numbers)}"
        self.sql(f"CREATE DATABASE {name}")
        return self.url(name)

    def tool(self, name, *arguments):
        """Run one of PostgreSQL's programs, and return its output."""
        command, account = [postgres_programs() / name, *map(str, arguments)], AS_ACCOUNT
        if self._inside:
            # Only root can enter the namespace.
            command, account = [*self._inside, "runuser", "-u", ACCOUNT.pw_name, "--", *command], {}
        done = subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            cwd=self.data.parent,
            env={"PATH": os.environ["PATH"], "LC_ALL": "C"},
            timeout=120,
            **account,
        )
        assert not done.returncode, done.stderr
        return done.stdout

    def create(self):
        self.tool("initdb", "-D", self.data, "-U", "postgres", "--auth=trust", "-E", "utf8", "--no-sync")

    def start(self):
        options = f"-h '{self.host}' -p {self.port} -k {self.data}"
        self.tool("pg_ctl", "-D", self.data, "-l", self.data / "log", "-o", options, "-w", "start")

    def crash(self):
        """As in a power cut: no checkpoint, so the next start recovers from the log."""
        if (self.data / "postmaster.pid").exists():
            self.tool("pg_ctl", "-D", self.data, "-m", "immediate", "-w", "stop")


@contextmanager
def server_folder(parent=None):
    with tempfile.TemporaryDirectory(prefix="pg", dir=parent, ignore_cleanup_errors=True) as folder:
        if ACCOUNT:
            shutil.chown(folder, ACCOUNT.pw_uid)
        yield Path(folder)


@contextmanager
def running_server(parent=None):
    with server_folder(parent) as folder:
        server = Server(folder / "data")
        try:
            server.create()
            server.start()
            yield server
        finally:
            server.crash()
