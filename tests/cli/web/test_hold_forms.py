"""A form holds or releases exactly what the person saw and meant."""

import db
from tests.rigs.web import hidden_fields, pages_of, send_form, text_of


def test_a_recall_holds_only_the_modules_that_were_confirmed(each_engine, day):
    browser, store = each_engine.signed_in("quality", "desk"), each_engine.store
    # This lot also has a void module and a relabelled one.
    asked = browser.get("/recall/hold?lot=backlight=BL-0931")
    db.add_lots(store, day.serials[2:3], {"backlight": "BL-0931"}, "swap")
    db.add_lots(store, day.serials[3:4], {"backlight": "BL-0932"}, "swap")
    changed = send_form(browser, "/recall/hold", reason="dim", **hidden_fields(asked))
    assert changed.status_code == 409 and "Nothing was held" in text_of(changed)
    assert "Hold 65 modules?" in text_of(asked) and "Hold 65 modules?" in text_of(changed)
    assert db.list_holds(store, reason="dim") == []
    assert send_form(browser, "/recall/hold", reason="dim", **hidden_fields(changed)).status_code == 303
    held = {one.id for one in db.list_holds(store, reason="dim")}
    assert len(held) == 65 and {day.serials[2], day.new_id} <= held and db.hold_groups(store)[0].by == "desk"


def test_a_release_frees_only_the_items_that_were_shown(each_engine, day):
    browser, store = each_engine.signed_in("quality"), each_engine.store
    asked = browser.get(pages_of(day)["hold"])
    db.hold(store, day.loose[3:], day.reason)
    changed = send_form(browser, "/holds/release", reason="sorted", **hidden_fields(asked))
    assert changed.status_code == 409 and "Nothing was released" in text_of(changed)
    assert "Release 3 items" in text_of(changed) and len(db.list_holds(store, reason=day.reason)) == 3
    for wanted in ("was released from 3 items", "was already released"):
        done = send_form(browser, "/holds/release", reason="sorted", **hidden_fields(changed))
        assert wanted in text_of(browser.get(done.headers["location"]))
    assert db.list_holds(store) == [] and list(db.check(store)) == []


def test_a_second_release_of_a_module_says_that_it_is_released(web, day):
    browser = web.signed_in("quality")
    fields = hidden_fields(browser.get(pages_of(day)["held-module"]))
    answers = [send_form(browser, "/holds/release", reason="sorted", **fields) for _ in range(2)]
    first, second = (text_of(browser.get(one.headers["location"])) for one in answers)
    assert "Holds Not on hold" in first and "already released. Not on hold" in second


def test_a_lots_hold_is_released_only_on_its_own_page(web, day):
    db.hold_lot(web.store, "BL-0931", "cracks")
    page = web.signed_in("quality").get(f"/trace/{day.serials[0]}")
    assert "on the whole lot" in text_of(page) and "/holds/release" not in page.text


def test_a_scan_into_the_reason_box_changes_nothing(web, day):
    browser, before = web.signed_in("quality"), db.list_holds(web.store)
    forms = [
        ("/holds", {"id": day.serials[0]}),
        ("/holds", {"lot": day.lot}),
        ("/holds/release", hidden_fields(browser.get(pages_of(day)["hold"]))),
        ("/recall/hold", hidden_fields(browser.get(pages_of(day)["recall-hold"]))),
    ]
    scans = [day.serials[1], "00C100017V19999", day.cartons[0], f"]C0{day.modules[0].customer_serial}"]
    for (path, fields), scan in zip(forms, scans, strict=True):
        answer = send_form(browser, path, reason=scan, **fields)
        assert answer.status_code == 422 and "only an ID" in text_of(answer), scan
    assert db.list_holds(web.store) == before
    assert send_form(browser, "/holds", id=day.serials[0], reason=f"as {scans[0]}").status_code == 303


def test_a_form_that_comes_after_the_end_of_a_sign_in_is_said_not_to_be_done(web, day):
    browser, page = web.signed_in("quality", "desk"), f"/trace/{day.serials[0]}"
    db.revoke_key(web.store, "desk")
    answer = browser.post("/holds", data={"id": day.serials[0]}, headers={"Referer": web.url + page})
    sign_in = browser.get(answer.headers["location"])
    assert "nothing was held or released" in text_of(sign_in) and hidden_fields(sign_in) == {"next": page}
    again = browser.post("/holds/release", headers={"Referer": f"{web.url}/holds/release"})
    assert again.headers["location"] == "/sign-in?unsent=true"
