"""The guards of the server, and a store that goes away."""

import sqlite3
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection

import pytest

import db
from cli.web.errors import HttpError
from cli.web.settings import MAX_BODY_BYTES, MAX_PAGE_SIZE
from tests.rigs.installed import program
from tests.rigs.web import send_form, serving, text_of


def test_only_known_host_names_are_answered(serve_day):
    with serve_day(allowed_hosts=("Trace.Plant.invalid",)) as web:
        assert web.url.startswith("http://127.0.0.1:")
        for host, status in {
            "localhost:8000": 200,
            "trace.plant.invalid": 200,
            "other.invalid": 400,
            "localhost.other.invalid": 400,
            "other.invalid@localhost": 400,
        }.items():
            assert web.client(host=host).get("/health").status_code == status, host


def test_every_kind_of_answer_has_the_content_security_policy(shared):
    client = shared.api("viewer")
    paths = ["/", "/nothing", "/api/v1/lots", "/static/icon.svg", "/downloads/recall.csv?line=1"]
    for answer in [*map(client.get, paths), shared.client().get("/")]:
        policy = answer.headers["content-security-policy"]
        assert (
            "default-src 'none'" in policy and "unsafe" not in policy and "frame-ancestors 'none'" in policy
        )
        assert answer.headers["x-content-type-options"] == "nosniff"
    assert client.get("/").headers["cache-control"] == "no-store"


def test_a_form_from_another_site_changes_nothing(web, day):
    browser, fields = web.signed_in("quality"), {"id": day.loose[3], "reason": "look"}
    refusals = [
        browser.post("/holds", data=fields),
        send_form(browser, "/holds", form_token="0" * 64, **fields),
        send_form(browser, "/holds", {"Origin": "http://other.invalid"}, **fields),
        send_form(browser, "/holds", {"Sec-Fetch-Site": "same-site"}, **fields),
        web.client(origin="null").post("/sign-in", data={"key": web.key("viewer")}),
    ]
    assert [answer.status_code for answer in refusals] == [403] * 5
    assert not db.trace(web.store, day.loose[3]).holds
    assert send_form(browser, "/holds", {"Origin": web.url}, **fields).status_code == 303
    assert db.trace(web.store, day.loose[3]).holds


def test_a_body_that_is_too_large_is_refused_before_it_is_sent(shared):
    headers = {"Authorization": f"Bearer {shared.key('system')}", "Content-Length": str(MAX_BODY_BYTES + 1)}
    with closing(HTTPConnection(shared.url.removeprefix("http://"), timeout=20)) as connection:
        connection.request("POST", "/api/v1/results", headers=headers)
        assert connection.getresponse().status == 413
    assert shared.client().post("/sign-in", content=iter([b"key=", b"x" * 20_000])).status_code == 413


def test_a_body_that_never_arrives_is_given_up(shared, monkeypatch):
    monkeypatch.setattr("cli.web.safety.BODY_SECONDS", 0.05)
    with closing(HTTPConnection(shared.url.removeprefix("http://"), timeout=20)) as connection:
        connection.request("POST", "/sign-in", headers={"Content-Length": "10"})
        assert connection.getresponse().status == 408


def test_addresses_and_pages_have_limits(shared):
    client = shared.api("viewer")
    for path, status in {
        f"/api/v1/modules?limit={MAX_PAGE_SIZE}": 200,
        f"/api/v1/modules?limit={MAX_PAGE_SIZE + 1}": 422,
        "/search?q=" + "A" * 9000: 414,
        "/search?q=A%00B": 400,
        "/static/..%2Fsettings.py": 404,
    }.items():
        assert client.get(path).status_code == status, path[:40]


def test_a_locked_file_gives_503_until_it_is_free(serve_day):
    with serve_day(wait=0.1) as web, closing(sqlite3.connect(web.store.backend.path)) as other:
        client, body = web.api("quality"), {"lot": "glass=GL-2208", "reason": "look"}
        other.execute("BEGIN IMMEDIATE")
        answer = client.post("/api/v1/holds", json=body)
        assert answer.status_code == 503 and answer.headers["retry-after"]
        other.rollback()
        assert client.post("/api/v1/holds", json=body).status_code == 200


def test_a_database_that_is_away_gives_503_and_the_server_recovers(server, capsys):
    url = server.new_database()
    with serving(url.replace("postgres:@", "postgres:s3cret@"), wait=0.2) as web:
        api, browser, nobody = web.api("viewer"), web.signed_in("viewer"), web.client()
        ((name,),) = server.sql("SELECT current_database()", url)
        server.sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        server.sql(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")

        def answers():
            return [api.get("/api/v1/lots"), browser.get("/floor"), nobody.get("/health")]

        away = answers()
        assert [answer.status_code for answer in away] == [503] * 3
        assert "The store cannot be used now." in text_of(away[1]) and "retry-seconds" in away[1].text
        assert name not in away[2].text
        server.sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert [answer.status_code for answer in answers()] == [200] * 3
    log = capsys.readouterr().err
    assert name in log and "can be used again" in log and "s3cret" not in log


def test_a_fault_is_logged_and_not_shown_and_no_key_is_logged(serve_day, monkeypatch, capsys):
    with serve_day(log_requests=True) as web:
        key = web.key("viewer", "desk")
        monkeypatch.setattr("db.list_lots", lambda *_, **__: int(key))
        answer = web.client(key).get("/lots")
        assert answer.status_code == 500 and "ValueError" not in answer.text
        web.client(key).get(f"/trace/{key}%0Afalse-line")
        web.client().post("/sign-in", data={"key": "my password"})
    log = capsys.readouterr().err
    assert "ValueError" in log and "desk GET /trace/pt_***" in log
    assert key not in log and "my password" not in log and "\nfalse-line" not in log


def test_many_readers_at_once_are_all_answered(each_engine, day, monkeypatch):
    # As on a busy computer, where a request loses its turn before every transaction.
    monkeypatch.setattr("cli.web.turns._SECONDS_PER_TURN", 0)
    client = each_engine.api("viewer")
    paths = ["/", "/floor", f"/trace/{day.shipment}", "/downloads/recall.csv?line=1", "/api/v1/events"] * 8
    with ThreadPoolExecutor(20) as pool:
        assert {answer.status_code for answer in pool.map(client.get, paths)} == {200}


def test_with_a_certificate_it_speaks_https_and_the_cookie_is_secure(serve_day, tmp_path):
    words = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    command = [program("openssl", "openssl"), *words.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, check=True, capture_output=True)
    with serve_day(tls_cert=tmp_path / "cert.pem", tls_key=tmp_path / "key.pem") as web:
        client = web.client(verify=ssl.create_default_context(cafile="cert.pem"))
        cookie = client.post("/sign-in", data={"key": web.key("viewer")}).headers["set-cookie"]
        assert web.url.startswith("https://") and "Secure" in cookie


@pytest.mark.parametrize("proxy", ["127.0.0.1", None])
def test_forwarded_headers_are_believed_only_from_the_named_proxy(serve_day, proxy, capsys):
    with serve_day(proxy=proxy) as web:
        client = web.client(x_forwarded_proto="https", x_forwarded_for="192.0.2.7")
        cookie = client.post("/sign-in", data={"key": web.key("viewer")}).headers["set-cookie"]
    assert ("Secure" in cookie) == ("192.0.2.7" in capsys.readouterr().err) == bool(proxy)


def test_a_long_request_gives_way_to_others_and_stops_when_its_reader_has_gone(web, monkeypatch):
    started, stopped, deadline = threading.Event(), threading.Event(), time.monotonic() + 60

    def endless(store, **_):
        started.set()
        with suppress(HttpError):
            while time.monotonic() < deadline:
                db.has_modules(store)
            return []
        stopped.set()
        return []

    monkeypatch.setattr("db.list_lots", endless)
    key = web.key("viewer")
    with closing(HTTPConnection(web.url.removeprefix("http://"))) as connection:
        connection.request("GET", "/lots", headers={"Authorization": f"Bearer {key}"})
        assert started.wait(60)
        assert web.client(key).get("/holds").status_code == 200 and not stopped.is_set()
    assert stopped.wait(60)


def test_a_server_with_too_many_waiting_requests_says_that_it_is_busy(shared, monkeypatch):
    client = shared.api("viewer")
    monkeypatch.setattr("cli.web.turns.MAX_REQUESTS_AT_ONCE", 0)
    answer = client.get("/api/v1/lots")
    assert (answer.status_code, answer.json()["error"]["code"]) == (503, "busy")
