"""What the pages say and do, without a browser."""

import ast
import csv
import io
import re
from html import unescape
from pathlib import Path

import polib
import pytest
from jinja2 import Environment, nodes
from python_calamine import CalamineWorkbook

import db
from cli.web.languages import CATALOGS, look_up
from cli.web.pages import words
from cli.web.pages.rendering import TEMPLATES
from tests.rigs.web import MARKUP, hidden_fields, pages_of, send_form, serving, text_of

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="module")
def reader(shared):
    client = shared.signed_in("quality")
    client.follow_redirects = True
    return client


def links_of(answer):
    return [unescape(link) for link in re.findall(r'href="(/[^"]*)"', answer.text)]


def test_users_text_stays_text_and_every_link_leads_to_a_page(reader, day):
    links, with_markup = {}, 0
    for name, path in pages_of(day).items():
        page = reader.get(path)
        assert page.status_code == (404 if name == "error" else 200), name
        assert "<i id" not in page.text and not re.search(r"\bNone\b|Undefined", text_of(page)), name
        assert not re.search(r'(href|src|action)="(?![/#])', page.text), name
        with_markup += MARKUP in text_of(page)
        # One link of each shape is enough.
        links |= {re.sub(r"\d\w*", "", link): link for link in links_of(page) if "lang=" not in link}
    assert with_markup >= 18 and len(links) > 40
    assert {link for link in links.values() if reader.get(link).status_code != 200} == set()


def test_an_empty_store_has_every_list_and_says_that_it_is_empty(location):
    with serving(location) as web:
        client = web.signed_in("viewer")
        for path in ("/", *words.PAGES, "/floor?shift=last", "/search?q=ABC"):
            assert client.get(path).status_code == 200, path
        assert "has no modules" in text_of(client.get("/"))


def test_the_search_takes_any_id_or_name_as_typed_or_scanned(reader, day):
    module = day.modules[0]
    for text, wanted in {
        f" {module.serial.lower()} ": module.serial,
        f"]C0{module.customer_serial}": module.serial,
        "".join(chr(ord(each) + 0xFEE0) for each in day.pallet): day.pallet,
        day.purchase_order: day.shipment,
        "wo-1042": "WO-1042",
    }.items():
        assert reader.get("/search", params={"q": text}).url.path.rpartition("/")[2] == wanted
    for part, wanted in {"7v10012": day.serials[11], "example disp": day.shipment, "2208": "GL-2208"}.items():
        assert wanted in text_of(reader.get("/search", params={"q": part}))
    for text in ("%%%", "___", "'; --"):
        assert "Nothing was found" in text_of(reader.get("/search", params={"q": text}))


def test_the_leading_zeros_of_a_part_count(web, day):
    db.add_lots(web.store, day.loose[3:], {"film": "F10", "foam": "1", "tape": "00017", "frame": "A-00-01"})
    found = db.search_part(web.store, "0001")
    assert {one.lot for one in found.lots} == {"00017", "A-00-01"}
    assert day.serials[-1] in text_of(web.api("viewer").get("/search?q=0001"))


def test_an_id_that_is_not_stored_is_decoded_and_a_wrong_one_is_explained(reader):
    page = reader.get("/trace/CMR05A216CTN1TN117S9999")
    assert page.status_code == 404 and "6 Source IC Himax" in text_of(page)
    page = reader.get("/search?q=00C100017U10042")
    assert "00C100017<mark>U</mark>10042" in page.text and "/search?q=00C100017V10042" in links_of(page)


def test_a_trace_has_the_fields_the_containers_and_the_history(reader, day):
    page = reader.get(f"/trace/{day.serials[2]}")
    assert (
        "".join(re.findall("<code>(.*?)</code>", page.text))
        == day.serials[2] + day.modules[2].customer_serial
    )
    assert {f"/trace/{id}" for id in (day.cartons[0], day.pallet, day.shipment)} <= {*links_of(page)}
    story = (
        "Issued.*Tested.*Packed.*Carton closed.*Put on a pallet.*Shipped.*Put on hold.*Released.*GEMN → LEOO"
    )
    assert re.search(story, text_of(page).partition("Time line")[2])
    for id, wanted in {
        day.loose[0]: "Failed: lighting",
        day.old_id: f"is now: {day.new_id}",
        day.without_facts: "Factory not known",
        day.in_doubt: "In doubt",
        day.shipment: f"No longer on it: {day.returned}",
        day.serials[21]: f"Holds {day.reason} {day.cartons[3]}",
    }.items():
        assert wanted in text_of(reader.get(f"/trace/{id}"))


def test_a_buyers_id_is_drawn_field_by_field(shell):
    shell.options[3] = str(EXAMPLES / "dell-ppid.toml")
    (row,) = shell.json("issue", "V236H1-LE5", "--count", 1, "--output", "plates.zpl")
    with serving(shell.options[1], EXAMPLES / "dell-ppid.toml") as web:
        page = web.api("viewer").get(f"/trace/{row['buyer_serial']}")
    assert "".join(re.findall("<code>(.*?)</code>", page.text)) == row["serial"] + row["buyer_serial"]


def test_a_recall_shows_places_customers_and_unknowns(reader, day):
    page = reader.get("/recall", params={"lot": f"glass={day.lot}", "model": "", "from": ""})
    assert [*page.url.params] == ["lot"]
    for wanted in (
        "Modules that match 46 Modules that may match 1 Shipped 13 Customers affected 1",
        "No lot is recorded for the part: 1 module They are NOT in the tables",
        f"{day.customer} {day.purchase_order} 13",
        "In cartons 28",
    ):
        assert wanted in text_of(page)
    assert day.without_facts in text_of(
        reader.get(next(link for link in links_of(page) if "include_" in link))
    )


def test_the_form_keeps_every_filter_of_the_address(reader):
    page = reader.get("/recall?lot=GL-2208&lot=BL-0931&zbd=0&include_unknown=1&from=20210728").text
    assert re.findall(r'name="(?:lot|from)" type="\w+" value="(.*?)"', page) == [
        "GL-2208",
        "BL-0931",
        "",
        "2021-07-28",
    ]
    assert 'value="false" selected' in page and 'value="true" checked' in page
    wrong = reader.get("/recall?source_ic=Himaz")
    assert (
        wrong.status_code == 422 and 'value="Himaz"' in wrong.text and "Modules that match" not in wrong.text
    )


def test_a_lot_is_held_and_released(web):
    browser = web.signed_in("quality")
    assert "GL-2208 glass 21" in text_of(browser.get("/holds/lot?lot=gl-2208"))
    assert "Check the spelling" in text_of(browser.get("/holds/lot?lot=GL-9"))
    held = browser.get(
        send_form(browser, "/holds", lot="gl-2208", reason="Cracks\n100%25").headers["location"]
    )
    assert "Release 21 items" in text_of(held)
    done = send_form(browser, "/holds/release", **hidden_fields(held), reason="sorted")
    assert "released from 21 items" in text_of(browser.get(done.headers["location"]))
    assert not db.lot_holds(web.store)


def test_a_viewer_is_offered_no_change(shared, day):
    browser = shared.signed_in("viewer")
    for name in ("held-module", "hold", "holds", "recall"):
        page = browser.get(pages_of(day)[name])
        assert page.status_code == 200 and not re.search('action="/holds|/recall/hold', page.text), name


def test_the_floor_has_the_days_figures(reader, day):
    text = text_of(reader.get("/floor"))
    assert (
        "Modules packed 42 Cartons closed 6 First-pass yield 97.8% Refused scans 4 Labels in doubt 2" in text
    )
    assert f"pack-3{MARKUP} 14" in text and f"{day.order} 41 / 84" in text and "Failed a test 1" in text
    assert sum(map(int, re.findall(r'role="img" aria-label="(\d+)"', reader.get("/floor").text))) == 42
    assert "Modules packed 0" in text_of(reader.get("/floor?date=2021-07-28"))
    assert reader.get("/floor?date=2021-07-28&shift=last").status_code == 422


def test_lists_are_filtered_and_paged(reader, day, monkeypatch):
    monkeypatch.setattr("cli.web.pages.containers._PAGE_SIZE", 3)
    seen, path = [], "/cartons?state=closed"
    while path:
        page = reader.get(path)
        seen += re.findall(r"/packing-lists/(\w+)", page.text)
        path = unescape("".join(re.findall('rel="next" href="(.*?)"', page.text)))
    assert seen == [*day.cartons[:1:-1], "C2107280001L"]
    assert "Nothing to show" in text_of(reader.get("/cartons?to=2021-01-01"))


def test_a_packing_list_shows_what_left_and_what_came_back(reader, day):
    text = text_of(reader.get(f"/packing-lists/{day.shipment}"))
    assert all(serial in text for serial in day.serials[:14]) and f"{day.returned} Returned" in text
    assert "was cancelled" in text_of(reader.get(f"/packing-lists/{day.cancelled}"))
    assert reader.get(f"/downloads/shipments/{day.shipment}.pdf").content.startswith(b"%PDF")


def test_a_download_is_the_commands_file_has_no_formula_and_leaves_nothing_behind(
    web, day, shell, monkeypatch
):
    db.hold(web.store, day.serials[:1], "=1+1")
    shell.options[1] = str(web.store.backend.path)
    shell("recall", "--line", 1, "--output", "recall.csv")
    Path("temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(Path("temporary").absolute()))
    client = web.api("viewer")
    answer = client.get("/downloads/recall.csv?line=1")
    assert (
        answer.content == Path("recall.csv").read_bytes()
        and "attachment" in answer.headers["content-disposition"]
    )
    assert next(csv.DictReader(io.StringIO(answer.text)))["holds"] == "'=1+1"
    book = CalamineWorkbook.from_filelike(io.BytesIO(client.get("/downloads/recall.xlsx?line=1").content))
    assert "=1+1" in book.get_sheet_by_index(0).to_python()[1]
    assert client.get("/downloads/recall.csv?source_ic=Himaz").status_code == 422
    assert not any(Path("temporary").iterdir())


def test_the_language_is_the_readers_choice_then_the_browsers_then_the_sites(shared, shell):
    def language(client, path="/sign-in"):
        return re.search('<html lang="(.*?)"', client.get(path).text)[1]

    client = shared.client(accept_language="de,zh-HK;q=0.8,en;q=0.5")
    assert [language(client), language(client, "/sign-in?lang=zh_CN"), language(client)] == [
        *("zh-Hant", "zh-Hans", "zh-Hans")
    ]
    assert '<html lang="zh-Hant"' in shared.client().get("/floor?lang=zh_TW", follow_redirects=True).text
    shell.configure('language = "zh_CN"')
    with serving(shell.options[1], shell.site) as web:
        assert language(web.client(accept_language="en-US")) == "zh-Hans"


def texts_to_translate():
    for file in TEMPLATES.parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "phrase":
                yield node.args[0].value
    for file in TEMPLATES.rglob("*.html"):
        for call in Environment().parse(file.read_text("utf-8")).find_all(nodes.Call):
            texts = {"_": call.args[:1], "counted": call.args[1:3]}.get(getattr(call.node, "name", ""), ())
            yield from (text.value for text in texts)


def test_every_text_is_translated_with_its_placeholders():
    used = set(texts_to_translate())
    for language in ("zh_TW", "zh_CN"):
        assert {entry.msgid for entry in polib.pofile(str(CATALOGS / f"{language}.po"))} <= used
        assert {text for text in used if look_up(language)(text) == text} == {"FAB ID"}
        for text in used:
            assert {*re.findall("{.*?}", text)} == {*re.findall("{.*?}", look_up(language)(text))}


def test_every_fixed_word_of_the_store_has_a_name():
    for fixed, names in (
        (db.State, words.STATES),
        (db.UnknownCause, words.UNKNOWN_CAUSES),
        (db.LabelState, words.LABELS),
        (db.Source, words.SOURCES),
    ):
        assert set(fixed) <= names.keys()
