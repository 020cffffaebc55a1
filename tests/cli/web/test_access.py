"""Who may use which route, and how a sign-in starts and ends."""

import re

import db
from cli.web.app import ROUTERS
from cli.web.settings import MAX_WRONG_KEYS
from tests.rigs.web import send_form

PUBLIC = {"GET /sign-in", "POST /sign-in", "GET /static/{name}", "GET /health"}
ONLY_FOR = {
    "GET /recall/hold": {"quality"},
    "POST /recall/hold": {"quality"},
    "GET /holds/lot": {"quality"},
    "POST /holds": {"quality"},
    "POST /holds/release": {"quality"},
    "POST /api/v1/holds": {"quality"},
    "POST /api/v1/releases": {"quality"},
    "POST /api/v1/results": {"quality", "system"},
    "POST /api/v1/lots": {"system"},
    "POST /api/v1/work-orders": {"system"},
    "PATCH /api/v1/work-orders/{id:path}": {"system"},
}
ROUTES = [
    *(f"{method} {route.path}" for router in ROUTERS for route in router.routes for method in route.methods),
    *("GET /health", "GET /openapi.json"),
]


def ask(client, route, day):
    method, path = route.split()
    path = re.sub("{id.*?}", day.shipment, path).format(name="base.css", format="csv")
    return client.request(method, path, json=None if method == "GET" else {})


def test_without_a_key_only_the_sign_in_page_its_assets_and_health_are_served(shared, day):
    client = shared.client()
    assert len(ROUTES) > 40
    for route in [*ROUTES, "GET /docs", "GET /nothing", "GET /api/v1/nothing"]:
        answer = ask(client, route, day)
        if route in PUBLIC:
            assert answer.status_code == (200 if route.startswith("GET") else 401), route
        elif "/api/" in route or "openapi" in route:
            assert (answer.status_code, answer.json()["error"]["code"]) == (401, "no-key"), route
        else:
            assert answer.status_code == 303 and answer.headers["location"].startswith("/sign-in"), route


def test_every_route_with_every_role(shared, day):
    writes = {route for route in ROUTES if not route.startswith("GET")}
    assert writes - ONLY_FOR.keys() == {"POST /sign-in", "POST /sign-out"}
    for role in db.KeyRole:
        api, browser = shared.api(role), shared.signed_in(role)
        for route in set(ROUTES) - PUBLIC - {"POST /sign-out"}:
            answer = ask(api if "/api/" in route else browser, route, day)
            forbidden = answer.status_code == 403 and "This key may not do that." in answer.text
            assert forbidden == (role not in ONLY_FOR.get(route, {role})), (role, route)
            assert answer.status_code < 500 and answer.status_code != 401, (role, route)
            assert "/sign-in" not in answer.headers.get("location", ""), (role, route)


def test_a_revoked_key_ends_at_once_with_its_sign_ins(each_engine):
    key, browser = each_engine.key("quality", "desk"), each_engine.client()
    browser.post("/sign-in", data={"key": f" {key}\n"})
    api = each_engine.client(key)
    assert (api.get("/api/v1/lots").status_code, browser.get("/lots").status_code) == (200, 200)
    db.revoke_key(each_engine.store, "desk")
    assert (api.get("/api/v1/lots").status_code, browser.get("/lots").status_code) == (401, 303)
    assert browser.post("/sign-in", data={"key": key}).status_code == 401


def test_signing_out_ends_the_sign_in_for_a_kept_cookie_too(shared):
    browser = shared.signed_in("viewer")
    kept = shared.client(cookie="=".join(*browser.cookies.items()))
    assert kept.get("/lots").status_code == 200
    send_form(browser, "/sign-out")
    assert kept.get("/lots").status_code == 303 and not browser.cookies


def test_the_cookie_is_hidden_from_scripts_is_not_the_key_and_does_not_open_the_api(shared):
    key, browser = shared.key("quality"), shared.client()
    cookie = browser.post("/sign-in", data={"key": key}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and key not in cookie
    assert browser.get("/api/v1/lots").status_code == 401


def test_a_sign_in_leads_to_the_wanted_page_and_never_to_another_site(shared):
    key, browser = shared.key("viewer"), shared.client()
    page = browser.get("/recall?source_ic=Himax", follow_redirects=True)
    assert 'name="next" value="/recall?source_ic=Himax"' in page.text
    for wanted in (
        "/recall?source_ic=Himax",
        "//a.invalid",
        "/\\a.invalid",
        "/\t/a.invalid",
        "https://a.invalid",
    ):
        answer = browser.post("/sign-in", data={"key": key, "next": wanted})
        assert answer.headers["location"] == (wanted if "recall" in wanted else "/")


def test_wrong_keys_are_limited_without_shutting_out_a_key_that_works(web):
    tester, unused = web.api("system"), web.api("viewer")
    assert tester.get("/api/v1/lots").status_code == 200
    client = web.client()
    for number in range(MAX_WRONG_KEYS):
        assert client.post("/sign-in", data={"key": f"mistyped-{number}"}).status_code == 401
    refused = unused.get("/api/v1/lots")
    assert refused.status_code == 429 and 0 < int(refused.headers["retry-after"]) <= 60
    assert client.post("/sign-in", data={"key": "again"}).status_code == 429
    assert tester.get("/api/v1/lots").status_code == 200


def test_the_limit_on_wrong_keys_ends_by_itself(web, monkeypatch):
    client, good = web.client("mistyped"), web.api("viewer")
    assert [client.get("/api/v1/lots").status_code for _ in range(MAX_WRONG_KEYS + 1)][-2:] == [401, 429]
    monkeypatch.setattr("cli.web.wrong_keys.WRONG_KEY_SECONDS", 0)
    assert good.get("/api/v1/lots").status_code == 200
