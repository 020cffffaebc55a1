"""A PostgreSQL server with the roles and grants of docs/operations.md."""

import re
from contextlib import contextmanager
from pathlib import Path

import db
from tests.plant import Plant

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")
SET_UP, GRANTS = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
*ROLES, DATABASE = SET_UP.splitlines()


def create_roles(server):
    if not server.sql("SELECT 1 FROM pg_roles WHERE rolname = 'owner'"):
        server.sql("".join(ROLES))


class Office:
    def __init__(self, server):
        self.server = server
        self.dump = str(server.data / "store.dump")

    def url(self, role, database="paneltrace"):
        return self.server.url(database, role)

    @contextmanager
    def plant(self, role):
        with db.Store(self.url(role)) as store:
            yield Plant(store, None)

    def start_empty(self):
        self.server.sql("DROP DATABASE IF EXISTS paneltrace WITH (FORCE)")
        self.server.sql(DATABASE)

    def back_up(self):
        self.server.tool("pg_dump", "--format=custom", f"--file={self.dump}", self.url("owner"))

    def restore(self, in_place=False):
        if not in_place:
            self.start_empty()
        options = ["--single-transaction", *["--clean"] * in_place, f"--dbname={self.url('owner')}"]
        self.server.tool("pg_restore", *options, self.dump)
