"""The commands `serve` and `key`, and the database roles that they need."""

import re
import socket
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

import db
from tests.plant import refused
from tests.rigs.processes import Running
from tests.rigs.roles import GRANTS, Office, create_roles
from tests.rigs.web import serving, text_of

MANUAL = (Path(__file__).parents[3] / "docs" / "web.md").read_text(encoding="utf-8")


@contextmanager
def started(*words):
    running = Running([[*words, "--port", 0, "--json"]])
    try:
        deadline = time.monotonic() + 240
        while not (so_far := running.so_far()).rows:
            assert so_far.status is None and time.monotonic() < deadline, so_far
            time.sleep(0.05)
        yield so_far.rows[0]
    finally:
        running.process.terminate()
        ended = running.wait()
    assert ended.status == 0 and "pt_" not in ended.err


def browse(address):
    return httpx.get(address, follow_redirects=True, trust_env=False, timeout=60)


def test_the_first_start_prints_a_link_that_signs_in_once(shell):
    with started(*shell.options, "serve") as row:
        assert row["url"].startswith("http://127.0.0.1:")
        assert "Find a module" in text_of(browse(row["sign_in"]))
        assert "already used" in text_of(browse(row["sign_in"]))


def test_one_command_serves_the_demo_and_leaves_nothing_behind():
    with started("serve", "--demo") as row:
        assert "Example Displays" in text_of(browse(row["sign_in"])) and Path(row["store"]).exists()
    assert not Path(row["store"]).parent.exists()


def test_a_key_is_shown_once(shell):
    (made,) = shell.json("key", "add", "tester-1", "--role", "system")
    assert (made["name"], made["role"]) == ("tester-1", "system")
    shell("key", "revoke", "tester-1")
    (listed,) = shell.json("key", "list")
    assert listed["revoked"] and made["key"] not in str(listed) + shell("key").out


def test_a_wrong_setting_is_explained_before_a_store_is_made(shell, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in shell("serve", "--port", taken.getsockname()[1], status=None).err
    assert "cannot be used" in shell("serve", "--port", 0, "--tls-cert", "missing.pem", status=2).err
    assert "not an IP address" in shell("serve", "--port", 0, "--proxy", "nginx", status=2).err
    monkeypatch.setattr("cli.commands.server.serve.find_spec", lambda _: None)
    assert "pip install '.[web]'" in shell("serve", "--port", 0, status=2).err
    assert not Path(shell.options[1]).exists()


def test_the_start_warns_of_no_timezone_and_refuses_a_retired_store(shell, monkeypatch):
    monkeypatch.setattr("cli.web.server.Server.run", lambda _: None)
    assert "sets no timezone" in shell("serve", "--port", 0).err
    shell.configure('timezone = "Asia/Taipei"')
    assert "timezone" not in shell("serve", "--port", 0).err
    with db.Store(shell.options[1], remember=False) as store:
        store.run(lambda tx: tx.set_setting("retired", "the new store"), write=True)
    assert "was retired" in shell("serve", "--port", 0, status=3).err


def test_a_stations_role_makes_no_key_and_the_documented_role_can_serve(server):
    create_roles(server)
    office = Office(server)
    office.start_empty()
    with office.plant("owner") as plant:
        key, (serial,) = db.add_key(plant.store, "desk", "quality").secret, plant.issue(1)
    server.sql(GRANTS, office.url("owner"))
    create_role, grants = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
    server.sql(create_role)
    server.sql(grants, office.url("owner"))
    for role, missing in (("station", 2), ("web", 0)):
        with office.plant(role) as plant:
            assert len(db.missing_server_grants(plant.store)) == missing
            with refused("forbidden"):
                db.add_key(plant.store, "mine", "quality")
            with refused("forbidden"):
                db.revoke_key(plant.store, "desk")
            with refused("store-unavailable"):
                plant.store.run(
                    lambda tx: tx.connection.exec_driver_sql("UPDATE access_keys SET role = ''"), write=True
                )
    with serving(office.url("web")) as web:
        assert web.client().post("/sign-in", data={"key": key}).status_code == 303
        body = {"ids": [serial], "reason": "look"}
        assert web.client(key, idempotency_key="1").post("/api/v1/holds", json=body).status_code == 200
    with started("--db", office.url("station"), "serve") as row:
        assert row["sign_in"] is None and "GRANT SELECT, INSERT, DELETE ON sign_ins" in row["missing_grants"]
