"""The API gives what the commands give, and its writes are safe to send again."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from urllib.parse import quote

import pytest

import db
from cli.web.queries import RecallQuery


@pytest.fixture
def command(shell, shared):
    shell.options[1] = str(shared.store.backend.path)
    return shell.json


def all_pages(client, path, limit, **query):
    items, cursor = [], {}
    while True:
        page = (
            client.get(f"/api/v1/{path}", params=query | cursor | {"limit": limit}).raise_for_status().json()
        )
        items += page["items"]
        if not page.get("more", page["next"]):
            return items
        assert len(page["items"]) == limit
        cursor = {"cursor": page["next"]}


def test_objects_are_those_of_the_commands(shared, day, command):
    client = shared.api("viewer")
    for id in (day.modules[2].customer_serial, day.old_id, day.cartons[0], day.pallet, day.purchase_order):
        assert [client.get(f"/api/v1/trace/{quote(id)}").json()] == command("trace", id)
    assert [client.get("/api/v1/decode/00c100017v10042").json()] == command("decode", "00c100017v10042")
    assert all_pages(client, "recall", 20, source_ic="Himax", include_unknown=True) == command(
        "recall", "--source-ic", "Himax", "--include-unknown"
    )
    for kind in ("modules", "cartons", "pallets", "shipments"):
        assert all_pages(client, kind, 100) == command("list", kind)
    assert all_pages(client, "work-orders", 100) == command("work-order", "list")
    assert all_pages(client, "lots", 100) == command("lot", "list")


def test_errors_are_those_of_the_commands(shared, shell):
    shell.options[1] = str(shared.store.backend.path)
    client = shared.api("viewer")
    for path, words, status in (
        ("trace/00C100017V19999", ["trace", "00C100017V19999"], 404),
        ("trace/00C100017U10042", ["trace", "00C100017U10042"], 422),
        ("recall?source_ic=Himaz", ["recall", "--source-ic", "Himaz"], 422),
    ):
        answer, printed = client.get(f"/api/v1/{path}"), shell(*words, "--json", status=None).err
        assert (answer.status_code, answer.json()) == (
            status,
            json.loads(printed.splitlines()[-1].replace("--source-ic", "'source_ic'")),
        )


def test_no_filter_of_a_recall_is_ignored(shared):
    values = {"lot": ["A"], "where": ["a=b"], "zbd": True} | dict.fromkeys(
        ("from", "to", "date"), "2021-07-28"
    )
    names = {field.alias or name for name, field in RecallQuery.model_fields.items()} - {"include_unknown"}
    reached = set()
    for name in names:
        filters = RecallQuery.model_validate({name: values.get(name, "1")}).filters()
        changed = {field for field in db.Filters.__dataclass_fields__ if getattr(filters, field)}
        assert changed, name
        reached |= changed
    assert reached == db.Filters.__dataclass_fields__.keys()
    client = shared.api("viewer")
    for query in (
        "sourceic=Himax",
        "source_ic=Himax&source_ic=Sharp",
        "date=2021-07-28&to=2021-07-29",
        "line=1&fab=",
    ):
        assert client.get(f"/api/v1/recall?{query}").status_code == 422, query


def test_a_recall_counts_the_modules_that_it_does_not_list(shared):
    page = shared.api("viewer").get("/api/v1/recall?source_ic=Sharp").json()
    assert (page["items"], page["unknown"], page["unknown_causes"]) == ([], 1, {"no-customer-id": 1})


def test_small_pages_add_up_to_the_whole_list(each_engine):
    client = each_engine.api("viewer")
    sizes = {
        "modules": 23,
        "cartons": 2,
        "shipments": 1,
        "holds": 1,
        "lots": 1,
        "work-orders": 1,
        "results": 25,
    }
    for path, limit in (sizes | {"events": 17}).items():
        whole = all_pages(client, path, 1000)
        assert len(whole) > limit and all_pages(client, path, limit) == whole, path
        assert client.get(f"/api/v1/{path}?cursor=nonsense").status_code == 422


def test_each_write_is_done_once_in_the_name_of_its_key(each_engine, day):
    web, serial = each_engine, day.loose[3]
    quality, system = web.api("quality", "desk"), web.api("system", "mes")
    writes = [
        (system, "POST", "work-orders", {"id": "WO/7", "model": "M270H5-LA2", "quantity": 7}),
        (system, "PATCH", "work-orders/WO%2F7", {"quantity": 14}),
        (system, "POST", "lots", [{"serial": serial, "part": "polarizer", "lot": "P1"}]),
        (system, "POST", "results", [{"serial": serial, "test": "hipot", "result": "FAIL"}]),
        (quality, "POST", "holds", {"ids": [serial], "reason": "look"}),
        (quality, "POST", "releases", {"ids": [serial], "reason": "fine"}),
        (quality, "POST", "holds", {"lot": "polarizer=P1", "reason": "bubbles"}),
        (quality, "POST", "releases", {"lot": "polarizer=P1"}),
    ]
    cursor = quality.get("/api/v1/events?limit=1000").json()["next"]

    def send_all():
        return [
            client.request(method, f"/api/v1/{path}", json=body, headers={"Idempotency-Key": str(number)})
            for number, (client, method, path, body) in enumerate(writes)
        ]

    first = [answer.raise_for_status().json() for answer in send_all()]
    feed = quality.get("/api/v1/events", params={"cursor": cursor}).json()
    assert [(event["kind"], event["operator"]) for event in feed["items"]] == [
        *((kind, "mes") for kind in ("work-order-created", "work-order-changed", "lot-added", "tested")),
        *((kind, "desk") for kind in ("held", "released", "lot-held", "held", "lot-released", "released")),
    ]
    again = send_all()
    assert [answer.json() for answer in again] == first
    assert all(answer.headers["idempotent-replayed"] == "true" for answer in again)
    assert quality.get("/api/v1/events", params={"cursor": feed["next"]}).json()["items"] == []
    assert list(db.check(web.store)) == []


def test_the_same_write_from_many_threads_is_done_once(each_engine, day):
    client = each_engine.client(each_engine.key("system"), idempotency_key="run-17")
    body = [{"serial": day.loose[3], "test": "aging", "result": "pass"}]
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: client.post("/api/v1/results", json=body), range(6)))
    assert {(answer.status_code, answer.text) for answer in answers} == {(200, answers[0].text)}
    assert [one.test for one in db.trace(each_engine.store, day.loose[3]).results].count("aging") == 1
    other = client.post("/api/v1/results", json=[body[0] | {"result": "fail"}])
    assert (other.status_code, other.json()["error"]["code"]) == (422, "idempotency-key")


def test_results_are_stored_all_or_none_unless_unknown_ids_may_be_skipped(web, day):
    client, time = web.api("system"), "2021-07-29T08:30:00+08:00"
    body = [
        {"serial": id, "test": "aging", "result": "pass", "time": time}
        for id in (day.loose[3], "00C100017V19999")
    ]

    def times():
        return [one.at for one in db.trace(web.store, day.loose[3]).results if one.test == "aging"]

    assert client.post("/api/v1/results", json=body).status_code == 404 and times() == []
    answer = client.post("/api/v1/results?skip_unknown=true", json=body).json()
    assert answer["skipped_ids"] == ["00C100017V19999"] and times() == [datetime.fromisoformat(time)]


def test_a_body_that_cannot_be_used_gets_a_cause(shared):
    client = shared.client(shared.key("quality"), content_type="application/json", idempotency_key="1")
    for body in (
        b"",
        b"{",
        b"\xff",
        b"[" * 5000,
        b'{"id": ["A"]}',
        b'{"ids": ["\\ud800"]}',
        b'{"ids": [1e999]}',
        b"{}",
    ):
        answer = client.post("/api/v1/holds", content=body)
        assert answer.status_code in (400, 422) and answer.json()["error"]["message"], body[:20]
    assert shared.api("quality").post("/api/v1/holds", data={"lot": "A"}).status_code == 415
