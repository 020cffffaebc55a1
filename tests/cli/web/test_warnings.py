"""An answer that may be wrong or incomplete says so, in words that fit a browser or a system."""

import shutil

import db
from tests.rigs.web import serving, text_of


def test_a_server_on_a_retired_store_answers_nothing_from_it(web, day, server):
    api, browser, key = web.api("viewer"), web.signed_in("viewer"), web.key("viewer")
    db.copy_to(web.store, server.new_database())
    for path in (f"/api/v1/trace/{day.serials[0]}", "/api/v1/holds", "/api/v1/events", "/health"):
        answer = api.get(path)
        assert (answer.status_code, answer.json()["error"]["code"]) == (503, "store-retired"), path
    for page in (browser.get("/floor"), web.client().post("/sign-in", data={"key": key})):
        assert "start the server again" in text_of(page) and "postgresql" not in page.text


def test_the_warnings_of_a_restored_store_reach_the_pages_and_the_api(web, day, shell, tmp_path):
    key = web.key("quality")
    db.backup(web.store, tmp_path / "backup.db")
    shutil.copy(tmp_path / "backup.db", shell.options[1])
    with serving(shell.options[1]) as restored:
        client = restored.client(key)
        for path in (f"trace/{day.serials[0]}", "holds", "events", "lots", "results", "recall?line=1"):
            (warning,) = client.get(f"/api/v1/{path}").json()["warnings"]
            assert "is a backup" in warning, path
        for path in (f"/trace/{day.serials[0]}", "/floor", "/lots", "/recall?line=1"):
            assert text_of(client.get(path)).count("is a backup") == 1, path
        shell("restore", "--settle", "--skip", 100, "--reason", "disk failed")
        first = client.get("/api/v1/recall?line=1").json()
        assert "was restored on" in first["warnings"][0]
        for path in ("/recall?line=1", "/recall/hold?line=1"):
            assert "A recall misses what was issued" in text_of(client.get(path)), path


def test_holds_are_found_by_the_reason_that_was_given(web, day):
    client = web.api("quality")
    for lot, reason in (("GL-2208", "notice 5"), ("glass=GL-9", "notice 6")):
        client.post("/api/v1/holds", json={"lot": lot, "reason": reason}).raise_for_status()
    page = client.get("/api/v1/holds?reason=notice 5").json()
    assert len(page["items"]) == 21 and [one["lot"] for one in page["lots"]] == ["GL-2208"]
    assert client.get("/api/v1/holds", params={"reason": page["items"][0]["held"]}).json() == page
    assert {one["lot"] for one in client.get("/api/v1/holds").json()["lots"]} == {"GL-2208", "GL-9"}
    assert client.get("/api/v1/holds?reason=notice 6").json()["lots"][0]["part"] == "glass"
    wrong = client.get("/api/v1/holds?reason=notice5")
    assert wrong.status_code == 409 and "lot GL-2208: notice 5" in wrong.json()["error"]["message"]


def test_an_empty_or_misspelt_filter_is_not_ignored(shared):
    client = shared.api("viewer")
    for path in (
        "modules?shipment=",
        "modules?work_order=%20",
        "cartons?model=",
        "holds?reason=",
        "lots?part=",
    ):
        assert client.get(f"/api/v1/{path}").status_code == 422, path
    assert client.get("/api/v1/events?cursor=").status_code == 200
    assert "Did you mean 'backlight'?" in client.get("/api/v1/lots?part=backlite").json()["warnings"][0]
    assert client.get("/api/v1/lots?part=Back-light").json()["warnings"] == []


def test_a_time_with_no_zone_is_warned_of_unless_the_site_has_a_timezone(web, day, shell):
    def warned(server, time):
        body = [{"serial": day.loose[3], "test": "aging", "result": "pass", "time": time}]
        answer = server.api("system").post("/api/v1/results", json=body).json()
        assert len(answer["items"]) == 1
        return any("no zone" in text for text in answer["warnings"])

    with serving(web.store.backend.path) as without:
        assert warned(without, "2021-07-29T08:00:00") and not warned(without, "2021-07-29T08:00:00+08:00")
    shell.configure('timezone = "Asia/Taipei"')
    with serving(web.store.backend.path, shell.site) as in_taipei:
        assert not warned(in_taipei, "2021-07-29T09:00:00")


def test_messages_name_parameters_and_not_options(web, day):
    client, system = web.api("quality"), web.api("system")
    db.hold_lot(web.store, "BL-0931", "cracks")
    lots = [{"serial": day.serials[0], "part": "glass", "lot": "other"}]
    asked = {
        "recall": "such as 'lot'",
        "recall?line=x!": "'line' cannot be",
        "recall?where=x": "'where' is",
        "recall?source-ic=Himax": "Did you mean 'source_ic'?",
        "recall?from=21/12": "from: expected a day, such as",
        "modules?shipment=S123": "'S123' is not the ID of a shipment",
        "trace/WO-1042": "WO-1042 is a work order",
        "work-orders/WO-9": "the list of work orders",
    }
    answers = [(client.get(f"/api/v1/{path}"), wanted) for path, wanted in asked.items()] + [
        (system.post("/api/v1/lots", json=lots), "?reason="),
        (client.post("/api/v1/holds", json={"lot": "A"}), "Give a 'reason'"),
        (client.post("/api/v1/releases", json={"ids": day.serials[:1]}), "Release the lot BL-0931"),
        (client.post("/api/v1/releases", json={"ids": day.serials[15:16]}), "with 'hold'"),
        (client.post("/api/v1/releases", json={"ids": [day.pallet]}), "The trace of"),
        (client.post("/api/v1/releases", json={"lot": "A"}), "with 'all' and 'hold'"),
    ]
    for answer, wanted in answers:
        message = answer.json()["error"]["message"]
        assert wanted in message and "--" not in message and "paneltrace" not in message, message
    assert "each in a 'lot' of its own" in text_of(client.get("/recall?lot=A1,A2"))
