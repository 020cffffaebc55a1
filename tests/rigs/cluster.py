"""Real servers that listen on TCP: a primary, its standby, and PgBouncer, set up as docs/network.md says."""

import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress

from sqlalchemy import make_url

from tests.rigs.crashes import until
from tests.rigs.installed import pgbouncer_program
from tests.rigs.postgres import AS_ACCOUNT, Server, free_port, server_folder

DATABASE = "paneltrace"


def set_option(server, name, value):
    server.sql(f"ALTER SYSTEM SET {name} = '{value}'")
    server.sql("SELECT pg_reload_conf()")
    until(lambda: server.sql(f"SHOW {name}") == [(value,)])


class Pair:
    """A primary and its synchronous standby. `url` lists both."""

    def __init__(self, primary, standby):
        self.primary, self.standby = primary, standby
        self.url = f"postgresql://postgres@{primary.address},{standby.address}/{DATABASE}"

    def set_up(self):
        primary, standby = self.primary, self.standby
        primary.create()
        with (primary.data / "pg_hba.conf").open("a", encoding="ascii") as rules:
            rules.write("host all all samenet trust\nhost replication all samenet trust\n")
        primary.start()
        primary.sql(f"CREATE DATABASE {DATABASE}")
        source = f"host={primary.host} port={primary.port} user=postgres application_name=standby1"
        options = "--write-recovery-conf --create-slot --slot=standby1 --checkpoint=fast --no-sync"
        standby.tool("pg_basebackup", "-d", source, "-D", standby.data, *options.split())
        standby.start()
        set_option(primary, "synchronous_standby_names", "standby1")
        self.wait_for_standby()

    def wait_for_standby(self):
        until(lambda: self.primary.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])

    def promote(self):
        set_option(self.standby, "synchronous_standby_names", "")
        assert self.standby.sql("SELECT pg_promote()") == [(True,)]


@contextmanager
def running_pair(hosts=("127.0.0.1", "127.0.0.1"), inside=((), ())):
    with server_folder() as folder, ExitStack() as stack:
        servers = [
            Server(folder / name, host, words)
            for name, host, words in zip(("primary", "standby"), hosts, inside, strict=True)
        ]
        for server in servers:
            stack.callback(server.crash)
        pair = Pair(*servers)
        pair.set_up()
        yield pair


@contextmanager
def running_pgbouncer(url, pool_size=2):
    """Yield the URL that leads to the same database through PgBouncer, in transaction mode."""
    target, port, program = make_url(url), free_port(), pgbouncer_program()
    with server_folder() as folder:
        (folder / "users").write_text(f'"{target.username}" ""\n', encoding="ascii")
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n{target.database} = host={target.query['host']}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {folder / 'users'}\n"
            # Taken in turn, so that a client seldom gets the same server process twice.
            f"pool_mode = transaction\ndefault_pool_size = {pool_size}\nserver_round_robin = 1\n",
            encoding="ascii",
        )
        with subprocess.Popen([program, "--quiet", folder / "pgbouncer.ini"], **AS_ACCOUNT) as process:
            try:
                until(lambda: _listens(port), 10)
                yield f"postgresql://{target.username}@127.0.0.1:{port}/{target.database}"
            finally:
                process.kill()


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False
